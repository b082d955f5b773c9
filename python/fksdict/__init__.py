"""Immutable dictionary files that open at once and answer in at most two probes."""

from ._build import Summary, build
from ._native import FormatError
from ._reader import Dict, Set, open

__all__ = ["Dict", "FormatError", "Set", "Summary", "build", "open"]
