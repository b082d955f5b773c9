"""Immutable dictionary files that open at once and answer in at most two probes."""

from ._build import build
from ._commands import Difference, Estimate, Patched, build_from, diff, install, merge, patch
from ._native import FormatError
from ._reader import Dict, Set, from_bytes, open
from ._settings import InputWarning, Summary

__all__ = [
    "Dict",
    "Difference",
    "Estimate",
    "FormatError",
    "InputWarning",
    "Patched",
    "Set",
    "Summary",
    "build",
    "build_from",
    "diff",
    "from_bytes",
    "install",
    "merge",
    "open",
    "patch",
]
