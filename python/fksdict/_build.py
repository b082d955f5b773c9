"""Building a dictionary from an iterable."""

import os
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from numbers import Integral
from typing import Any, Literal

from . import _native
from ._signals import cleanly_killable


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a build did. Records beyond `keys` repeated a key."""

    records: int
    keys: int
    bytes: int


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A build's options, in the form that the native builder reads."""

    kind: str
    layout: str
    duplicates: str | None
    key_type: str
    ignore_case: bool
    normalize: str | None
    prefilter: bool
    align: int
    seed: int
    memory: str | None
    threads: int | None
    temp_dir: str | os.PathLike[str] | None
    reverse: bool = False
    shards: int | None = None


def draw_seed(seed: int | Literal["random"]) -> int:
    return secrets.randbits(64) if seed == "random" else seed


def build(
    path: str | os.PathLike[str],
    records: Iterable[Any],
    *,
    layout: Literal["cuckoo", "fks"] = "cuckoo",
    kind: Literal["index", "set", "map"] | None = None,
    set: bool = False,
    duplicates: Literal["error", "first", "last", "all"] | None = None,
    key_type: Literal["bytes", "u64", "i64"] | None = None,
    ignore_case: bool = False,
    normalize: Literal["nfc"] | None = None,
    reverse: bool = False,
    prefilter: bool = False,
    align: int = 1,
    seed: int | Literal["random"] = 0,
    shards: int | None = None,
    memory: int | str | None = None,
    threads: int | None = None,
    temp_dir: str | os.PathLike[str] | None = None,
) -> Summary:
    """Streams `records` into a dictionary, which replaces `path` atomically.

    Keys alone give an index, or with `set` a set. Pairs, or a Mapping, give a map; if their values
    are integers, they give an index with those ids. The first record decides this, and whether
    `key_type` is "u64", so give `kind` and `key_type` if there may be no records. Negative keys
    need `key_type="i64"`. The other options are the command's.
    """
    if kind not in ((None, "set") if set else (None, "index", "set", "map")):
        raise ValueError('kind must be "index", "set" or "map", and agree with set')
    kind = "set" if set else kind
    if isinstance(records, str | bytes | bytearray):
        raise TypeError("records must be an iterable of keys or pairs, not one string")
    if isinstance(records, Mapping) and kind != "set":
        kind = kind or ("map" if not records and not reverse else None)
        records = records.items()
    rest = iter(records)
    first = list(islice(rest, 1))
    key = first[0] if first else None
    form: str = kind or ("map" if not first and align > 1 else "index")
    if isinstance(key, tuple | list):
        if kind == "set" or len(key) != 2:
            raise TypeError("a record must be a key, or, unless in a set, a key and a value")
        has_ids = kind == "index" or (kind is None and isinstance(key[1], Integral))
        key, form = key[0], "ids" if has_ids else "map"

    settings = Settings(
        kind=form,
        layout=layout,
        duplicates=duplicates,
        key_type=key_type or ("u64" if isinstance(key, Integral) else "bytes"),
        ignore_case=ignore_case,
        normalize=normalize,
        reverse=reverse,
        prefilter=prefilter,
        align=align,
        seed=draw_seed(seed),
        shards=shards,
        memory=None if memory is None else str(memory),
        threads=threads,
        temp_dir=temp_dir,
    )
    with cleanly_killable():
        count, keys, size = _native.build(os.fsdecode(path), settings, chain(first, rest))
    return Summary(records=count, keys=keys, bytes=size)
