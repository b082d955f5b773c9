"""Joining a DataFrame against a dictionary."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa
from pyspark.sql import Column, DataFrame, functions, types

from .. import _native, _reader
from .._columns import as_column
from .._reader import Opening
from .._settings import StrPath
from . import _frames
from ._cache import Cache
from ._places import locate
from ._published import Published, identity_of, rebuilt
from ._stores import Store

Opener = Callable[[], AbstractContextManager[_reader.Dict | _reader.Set]]


def lookup(
    dataframe: DataFrame,
    path: StrPath,
    *,
    key: str | Sequence[str],
    output: str = "value",
    filesystem: Any = None,
    text: bool = False,
    inexact: bool = False,
    cache_dir: StrPath | None = None,
    cache_size: int | str = "8G",
) -> DataFrame:
    """Adds the column `output`, without a shuffle: a left join against the dictionary at `path`.

    It is binary for a map, or with `text` string, and long for an index, with null for absent keys.
    For a set it is boolean. Several names are a key of several parts. A keyless dictionary
    needs `inexact`.

    Each host fetches a store's shards once, and keeps up to `cache_size` of them under `cache_dir`:
    by default, its temporary directory.
    """
    names = _frames.key_names(dataframe, key)
    _frames.check_new(dataframe, output)
    place, opening = locate(path, filesystem), Opening(text=text, inexact=inexact)
    opener: Opener
    if isinstance(place, Store):
        size = 0 if cache_size == 0 else _native.parse_size("cache_size", str(cache_size))
        cache = Cache(None if cache_dir is None else os.fsdecode(cache_dir), size)
        version = Published.at(place)
        dictionary, opener = version.open(opening, {}), partial(cache.open, version, opening)
    else:
        dictionary = _reader.open(place, inexact=inexact)
        opener = partial(_open_mounted, dictionary.path, identity_of(dictionary), opening)
    with dictionary:
        kinds = {"map": "string" if text else "binary", "index": "long", "set": "boolean"}
        kind = kinds[dictionary._kind]

    # Only the keys go to Python, so the other columns may have any name and type.
    rows = _frames.numbered(dataframe)
    keys = [rows[_frames.position_of(dataframe, name)] for name in names]
    kinds_of_key = [_frames.type_of(dataframe, name) for name in names]

    def on_arrow(batches: Iterator[tuple[pa.Array, ...]]) -> Iterator[pa.Array]:
        return _answers(opener, kind, map(_parts, batches))

    def on_pandas(batches: Iterator[tuple[pd.Series, ...]]) -> Iterator[pd.Series]:
        restored = (list(map(_restored, _parts(batch), kinds_of_key)) for batch in batches)
        return (it.to_pandas(integer_object_nulls=True) for it in _answers(opener, kind, restored))

    udfs: Any = functions
    if hasattr(functions, "arrow_udf"):
        found = udfs.arrow_udf(on_arrow, kind)(*keys)
    else:
        found = udfs.pandas_udf(on_pandas, kind)(*map(_for_pandas, keys, kinds_of_key))
    return rows.select("*", found).toDF(*dataframe.columns, output)


def _parts(batch: Any) -> list[Any]:
    """Spark gives a tuple only for several columns."""
    return list(batch) if isinstance(batch, tuple) else [batch]


def _for_pandas(key: Column, kind: types.DataType) -> Column:
    """pandas would get times without their zone, and beside a null would round integers."""
    if isinstance(kind, types.TimestampType):
        return functions.unix_micros(key).cast("string")
    return key.cast("string") if isinstance(kind, types.IntegralType) else key


def _restored(keys: pd.Series, kind: types.DataType) -> Any:
    if isinstance(kind, types.TimestampType):
        return pa.array(keys, pa.string()).cast(pa.int64()).cast(pa.timestamp("us", "UTC"))
    return keys


def _key_of(parts: list[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    columns = (
        it if isinstance(it, _native.Column) else _native.Column.of_keys(it, None)
        for it in map(as_column, parts)
    )
    return _native.Column.joined(list(columns), False)


def _answers(opener: Opener, kind: str, batches: Iterable[list[Any]]) -> Iterator[pa.Array]:
    arrow = {"string": pa.string(), "binary": pa.binary(), "long": pa.int64()}
    with opener() as dictionary:
        for parts in batches:
            # Spark gives each task one processor.
            found = dictionary.get_arrow(_key_of(parts), threads=1)
            yield found.is_valid() if kind == "boolean" else found.cast(arrow[kind])


def _open_mounted(path: str, identity: str, opening: Opening) -> _reader.Dict | _reader.Set:
    dictionary = _reader.open(path, text=opening.text, inexact=opening.inexact)
    if identity_of(dictionary) != identity:
        raise rebuilt(path)
    return dictionary
