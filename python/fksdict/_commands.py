"""What the commands do with files."""

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal, overload

from . import _native, _reader
from ._columns import as_keys
from ._settings import (
    Duplicates,
    InputWarning,
    KeyType,
    Layout,
    Match,
    StrPath,
    Summary,
    ValueType,
    settings_of,
    summary_of,
)
from ._signals import cleanly_killable

Names = str | int | Sequence[str | int] | None
Compared = StrPath | _reader.Dict | _reader.Set


@dataclass(frozen=True, kw_only=True)
class Difference:
    """How many keys there are of each sort, and the keys in both over the keys in either."""

    added: int
    removed: int
    changed: int
    unchanged: int
    jaccard: float


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The Jaccard similarity of a sample. The true one is within `error` in 999 cases of 1,000."""

    jaccard: float
    error: float
    sampled: int


@dataclass(frozen=True, kw_only=True)
class Patched:
    """How many patches were applied, and how many had been already; and what the result is."""

    applied: int
    skipped: int
    digest: str
    keys: int
    bytes: int


def build_from(
    path: StrPath,
    inputs: StrPath | Iterable[StrPath],
    *,
    format: str | None = None,
    key: Names = None,
    value: Names = None,
    whole_row: bool = False,
    set: bool = False,
    ids: bool = False,
    header: bool = False,
    skip_lines: int = 0,
    skip_nulls: bool = False,
    delimiter: str | None = None,
    comment: str | None = None,
    root: str | None = None,
    encoding: str | None = None,
    escaped: bool = False,
    escape_char: str | None = None,
    trim_end: bool = False,
    raw: bool = False,
    subdomains: bool = False,
    allow: StrPath | Iterable[StrPath] = (),
    preview: bool = False,
    strict: bool = False,
    skip_bad: int = 0,
    min_keys: int | str | None = None,
    value_type: ValueType | None = None,
    layout: Layout = "cuckoo",
    duplicates: Duplicates | None = None,
    key_type: KeyType = "bytes",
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
    """Builds from files, as `fksbuild` does with the options of these names.

    `key`, `value` and `allow` may each be a list. Each note becomes an `InputWarning`.
    With `preview`, it prints how each input is read, and every note, and leaves `path` alone.
    """
    settings = settings_of(locals(), but="path inputs preview")
    settings.update(key=_names(key), value=_names(value), allow=_paths(allow or ()))
    output = None if preview else os.fsdecode(path)
    shown: list[str] = []
    try:
        with cleanly_killable():
            counts, notes = _native.build_from(output, shown, _paths(inputs), settings)
    finally:
        if preview:
            print(*shown, end="")
    for note in [] if preview else notes:
        warnings.warn(note, InputWarning, stacklevel=2)
    return summary_of(counts)


def merge(
    path: StrPath,
    inputs: StrPath | Iterable[StrPath],
    *,
    delete: Iterable[Any] | None = None,
    layout: Layout | None = None,
    prefilter: bool | None = None,
    compress: bool | None = None,
    keyless: int | None = None,
    value_type: ValueType | None = None,
    min_keys: int | str | None = None,
    shards: int | None = None,
    memory: int | str | None = None,
    threads: int | None = None,
    temp_dir: StrPath | None = None,
    force: bool = False,
) -> Summary:
    """Streams dictionaries into a new one, as `fks merge` does. `path` may be one of them.

    `delete` is the keys to leave out, as an iterable or an array. An option that is None follows
    the inputs, and `shards=0` gives one file.
    """
    settings = settings_of(locals(), but="path inputs delete")
    keys = as_keys(() if delete is None else delete)
    deletions: Iterable[Any] = [keys]
    if not isinstance(keys, _native.Column):
        rest = iter(keys)
        deletions = iter(lambda: list(islice(rest, 16384)), [])
    with cleanly_killable():
        return summary_of(_native.merge(os.fsdecode(path), _paths(inputs), deletions, settings))


@overload
def diff(
    old: Compared,
    new: Compared,
    *,
    keys: bool = False,
    estimate: Literal[False] = False,
    patch: StrPath | None = None,
    memory: int | str | None = None,
    temp_dir: StrPath | None = None,
    force: bool = False,
    threads: int | None = None,
) -> Difference: ...
@overload
def diff(
    old: Compared,
    new: Compared,
    *,
    keys: bool = False,
    estimate: Literal[True],
    threads: int | None = None,
) -> Estimate: ...
def diff(
    old: Compared,
    new: Compared,
    *,
    keys: bool = False,
    estimate: bool = False,
    patch: StrPath | None = None,
    memory: int | str | None = None,
    temp_dir: StrPath | None = None,
    force: bool = False,
    threads: int | None = None,
) -> Difference | Estimate:
    """Compares two dictionaries, open or by path, as `fks diff` does.

    With `keys`, only those are compared, and the kinds may differ. `estimate` takes a sample of
    them, in a time that does not grow with the dictionaries. `patch` is a file to write the changes
    to, within `memory`, for `fksdict.patch`.
    """
    settings = settings_of(locals(), but="old new keys estimate patch")
    if patch is not None and (keys or estimate):
        raise ValueError("a patch holds whole entries; leave out keys and estimate")
    if patch is None and (memory or temp_dir or force):
        raise ValueError(
            "memory, temp_dir and force are for a patch; pass patch, or leave them out"
        )
    access: Any = "random" if estimate else "resident" if patch is None else "sequential"
    first, second = (
        (
            it if isinstance(it, _native.Reader) else _reader.open(it, inexact=True, access=access)
        )._handle
        for it in (old, new)
    )
    if estimate:
        jaccard, error, sampled = _native.estimate(first, second)
        return Estimate(jaccard=jaccard, error=error, sampled=sampled)
    if patch is None:
        counts = _native.diff(first, second, keys, threads)
    else:
        with cleanly_killable():
            counts, note = _native.write_patch(os.fsdecode(patch), first, second, settings)
        if note:
            warnings.warn(note, InputWarning, stacklevel=2)
    added, removed, changed, unchanged, jaccard = counts
    return Difference(
        added=added, removed=removed, changed=changed, unchanged=unchanged, jaccard=jaccard
    )


def patch(
    path: StrPath,
    patches: StrPath | Iterable[StrPath],
    *,
    output: StrPath | None = None,
    min_keys: int | str | None = None,
    memory: int | str | None = None,
    threads: int | None = None,
    temp_dir: StrPath | None = None,
    force: bool = False,
) -> Patched:
    """Applies patches, oldest first, and replaces `path` once, or else `output`: `fks patch`.

    Those that it has had already are passed over. One for another base raises `ValueError`, and a
    damaged one `FormatError`. Nothing then changes.
    """
    settings = settings_of(locals(), but="path patches output")
    paths = os.fsdecode(path if output is None else output), os.fsdecode(path)
    with cleanly_killable():
        applied, skipped, digest, counts = _native.patch(*paths, _paths(patches), settings)
    return Patched(applied=applied, skipped=skipped, digest=digest, keys=counts[1], bytes=counts[2])


def install(
    source: StrPath,
    destination: StrPath,
    *,
    force: bool = False,
    min_keys: int | str | None = None,
    threads: int | None = None,
) -> Summary:
    """Copies a dictionary, verifies the copy, and puts it in place atomically: `fks install`."""
    with cleanly_killable():
        paths = os.fsdecode(source), os.fsdecode(destination)
        settings = {"min_keys": min_keys, "threads": threads}
        return summary_of(_native.install(*paths, force, settings))


def _names(names: Names) -> list[str]:
    return [str(name) for name in ([names] if isinstance(names, str | int) else names or [])]


def _paths(paths: StrPath | Iterable[StrPath]) -> list[str]:
    if isinstance(paths, str | bytes | os.PathLike):
        return [os.fsdecode(paths)]
    if hasattr(paths, "read"):
        raise TypeError("inputs must be paths, not an open file")
    return [os.fsdecode(path) for path in paths]
