"""Building a dictionary from an iterable."""

import os
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from numbers import Integral
from typing import Any, Literal

from . import _native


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
    set: bool = False,
    duplicates: Literal["error", "first", "last", "all"] | None = None,
    key_type: Literal["bytes", "u64"] | None = None,
    ignore_case: bool = False,
    normalize: Literal["nfc"] | None = None,
    reverse: bool = False,
    align: int = 1,
    seed: int | Literal["random"] = 0,
    shards: int | None = None,
    memory: int | str | None = None,
    threads: int | None = None,
    temp_dir: str | os.PathLike[str] | None = None,
) -> Summary:
    """Streams `records` into a dictionary, which replaces `path` atomically.

    The first record decides the kind. Keys alone give an index, or with `set` a set. Pairs, or a
    Mapping, give a map; if their values are integers, they give an index with those ids. If the
    first key is an integer, `key_type` defaults to "u64". The other options are the command's.
    """
    if isinstance(records, str | bytes | bytearray):
        raise TypeError("records must be an iterable of keys or pairs, not one string")
    rest = iter(records.items() if isinstance(records, Mapping) and not set else records)
    first = list(islice(rest, 1))
    key = first[0] if first else None
    if isinstance(key, tuple | list):
        if set or len(key) != 2:
            raise TypeError("a record must be a key, or, unless set=True, a key and a value")
        kind = "ids" if isinstance(key[1], Integral) else "map"
        key = key[0]
    elif set:
        kind = "set"
    else:
        is_empty_map = not first and not reverse and (isinstance(records, Mapping) or align > 1)
        kind = "map" if is_empty_map else "index"

    settings = Settings(
        kind=kind,
        layout=layout,
        duplicates=duplicates,
        key_type=key_type or ("u64" if isinstance(key, Integral) else "bytes"),
        ignore_case=ignore_case,
        normalize=normalize,
        reverse=reverse,
        align=align,
        seed=draw_seed(seed),
        shards=shards,
        memory=None if memory is None else str(memory),
        threads=threads,
        temp_dir=temp_dir,
    )
    count, keys, size = _native.build(os.fsdecode(path), settings, chain(first, rest))
    return Summary(records=count, keys=keys, bytes=size)
