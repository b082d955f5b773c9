"""What every kind of build takes and gives."""

import os
import secrets
import warnings
from dataclasses import dataclass
from typing import Any, Literal

StrPath = str | os.PathLike[str]
Layout = Literal["cuckoo", "fks"]
KeyType = Literal["bytes", "u64", "i64"]
Match = Literal["exact", "prefix", "domain"]
ValueType = Literal[
    "int8",
    "int16",
    "int32",
    "int64",
    "uint8",
    "uint16",
    "uint32",
    "uint64",
    "float16",
    "float32",
    "float64",
]
Duplicates = Literal["error", "first", "last", "all"]
# Options by their public names, which the native module reads. None leaves one as it is.
Settings = dict[str, Any]


class InputWarning(UserWarning):
    """The input was read as asked, but that may not be what was meant."""


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a build did. Records beyond `keys` repeated a key."""

    records: int
    keys: int
    bytes: int


def suspect(message: str, is_strict: bool, stacklevel: int) -> None:
    """Warns of what may be a misread, or with `is_strict` refuses it."""
    if is_strict:
        raise ValueError(f"refused, as strict=True asks. Without it: {message}")
    warnings.warn(message, InputWarning, stacklevel=stacklevel + 1)


def summary_of(counts: tuple[int, int, int]) -> Summary:
    return Summary(records=counts[0], keys=counts[1], bytes=counts[2])


def settings_of(arguments: dict[str, Any], *, but: str) -> Settings:
    """A call's `locals()`, before it has made any of its own, without those that `but` names."""
    settings = {name: value for name, value in arguments.items() if name not in but.split()}
    if settings.get("seed") == "random":
        settings["seed"] = secrets.randbits(64)
    # A number's prefixes are those of its digits.
    if settings.get("match") not in (None, "exact"):
        settings["key_type"] = settings["key_type"] or "bytes"
    # NumPy's types and dtypes are taken for their names.
    if not isinstance(value_type := settings.get("value_type"), str | None):
        settings["value_type"] = getattr(value_type, "__name__", None) or str(value_type)
    return settings
