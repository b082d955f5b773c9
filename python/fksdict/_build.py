"""Building a dictionary from an iterable, an array or a table."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from numbers import Integral
from typing import Any, Literal

from . import _native, _tables
from ._columns import is_instance, is_table
from ._settings import (
    Duplicates,
    InputWarning,
    KeyType,
    Layout,
    Match,
    Settings,
    StrPath,
    Summary,
    ValueType,
    settings_of,
    summary_of,
    suspect,
)
from ._signals import cleanly_killable

# So many records tell whether keys are lines.
_LINES = 8


def build(
    path: StrPath,
    records: Any,
    *,
    key: str | Sequence[str] | None = None,
    value: str | None = None,
    skip_nulls: bool = False,
    strict: bool = False,
    min_keys: int | str | None = None,
    value_type: ValueType | None = None,
    layout: Layout = "cuckoo",
    kind: Literal["index", "set", "map"] | None = None,
    set: bool = False,
    duplicates: Duplicates | None = None,
    key_type: KeyType | None = None,
    ignore_case: bool = False,
    normalize: Literal["nfc"] | None = None,
    match: Match | None = None,
    reverse: bool = False,
    prefilter: bool = False,
    compress: bool = False,
    keyless: int | None = None,
    align: int = 1,
    seed: int | Literal["random"] = 0,
    shards: int | None = None,
    memory: int | str | None = None,
    threads: int | None = None,
    temp_dir: StrPath | None = None,
    force: bool = False,
) -> Summary:
    """Streams `records` into a dictionary, which replaces `path` atomically.

    They are an iterable, an array, or a table in which `key` and `value` name columns; a list of
    names is a key of several parts, as a tuple is. Keys alone give an index, or with `set` a set.
    Pairs, a Mapping, or two columns give a map; if the values are integers, they give an index with
    those ids.

    In an iterable the first record decides this, and whether `key_type` is "u64". So give `kind`
    and `key_type` if there may be no records, and "i64" for negative keys. In an array or a table
    the types decide, and `skip_nulls` leaves out rows with a null. The other options are the
    command's.
    """
    settings = settings_of(locals(), but="path records key value skip_nulls strict kind set")
    if kind not in ((None, "set") if set else (None, "index", "set", "map")):
        raise ValueError('kind must be "index", "set" or "map", and agree with set')
    kind = "set" if set else kind
    # A table was most likely read from a file, which a slip would name as the output.
    settings["force"] = force or key is None
    if strict and min_keys is None:
        settings["min_keys"] = 1
    if value_type is not None and kind is None:
        kind = "map"
    taking = _tables.Taking(settings["key_type"], settings["value_type"], skip_nulls, strict)
    columns = _columns_of(records, key, value, taking)
    if columns is not None:
        return _from_columns(os.fsdecode(path), columns, kind, settings, skip_nulls)
    if skip_nulls:
        raise ValueError("skip_nulls is for tables and arrays; filter an iterable instead")
    return _from_objects(os.fsdecode(path), records, kind, settings, strict)


def _columns_of(
    records: Any, key: str | Sequence[str] | None, value: str | None, taking: _tables.Taking
) -> _tables.Columns | None:
    if isinstance(value, list | tuple):
        raise TypeError("value= names one column; join several first, or use build_from")
    keys: list[Any] = list(key) if isinstance(key, list | tuple) else [] if key is None else [key]
    if keys:
        return taking.table(records, keys, value)
    if is_table(records) or value is not None:
        raise TypeError("name the table's column of keys with key=, and any of values with value=")
    return taking.array(records)


def _from_columns(
    path: str, columns: _tables.Columns, kind: str | None, settings: Settings, skip_nulls: bool
) -> Summary:
    if len(columns.first) == 1:
        form = kind or "index"
    elif kind == "set":
        raise ValueError("a set has no values; leave out value=")
    else:
        are_ids = kind == "index" or (kind is None and "signed" in columns.first[1].sort)
        form = "ids" if are_ids else "map"
    settings["key_type"] = settings["key_type"] or columns.key_type()
    with cleanly_killable():
        counts, skipped = _native.build_columns(path, form, settings, columns, skip_nulls)
    if skipped:
        warnings.warn(f"rows left out for a null: {skipped}", InputWarning, stacklevel=3)
    return summary_of(counts)


def _from_objects(
    path: str, records: Iterable[Any], kind: str | None, settings: Settings, strict: bool
) -> Summary:
    if isinstance(records, str | bytes | bytearray):
        raise TypeError("records must be an iterable of keys or pairs, not one string")
    if isinstance(records, Mapping) and kind != "set":
        kind = kind or ("map" if not records and not settings["reverse"] else None)
        records = records.items()
    rest = iter(records)
    head = list(islice(rest, 1))
    key = head[0] if head else None
    form = kind or ("map" if not head and settings["align"] != 1 else "index")
    # A set has no values, so there a tuple is a key of several parts.
    if isinstance(key, list) or (isinstance(key, tuple) and kind != "set"):
        if kind == "set" or len(key) != 2:
            raise TypeError("a record must be a key, or, unless in a set, a key and a value")
        has_ids = kind == "index" or (kind is None and _is_integer(key[1]))
        key, form = key[0], "ids" if has_ids else "map"
    elif _ends_line(key):
        head += islice(rest, _LINES - 1)
        _check_lines(head, strict)

    is_integer = _is_integer(key) and not isinstance(key, bool)
    settings["key_type"] = settings["key_type"] or ("u64" if is_integer else "bytes")
    with cleanly_killable():
        counts = _native.build(path, form, settings, chain(head, rest))
    return summary_of(counts)


def _is_integer(item: object) -> bool:
    """NumPy counts its durations among the integers."""
    return isinstance(item, Integral) and not is_instance(item, "numpy", "timedelta64")


def _ends_line(key: object) -> bool:
    return isinstance(key, str | bytes) and key[-1:] in ("\n", b"\n")


def _check_lines(head: list[Any], strict: bool) -> None:
    """A file's last line may lack its end, and a vocabulary may start with tokens of whitespace."""
    lines = head if len(head) in (1, _LINES) else head[:-1]
    if all(map(_ends_line, lines)) and any(line.strip() for line in lines):
        message = (
            "the keys end in a line feed, and are stored with it; strip it, or give the file's "
            "path to build_from"
        )
        suspect(message, strict, stacklevel=4)
