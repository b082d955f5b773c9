"""Building sharded dictionaries on Apache Spark, and joining against them.

Paths are on a file system that the driver and the executors all mount at the same place.
"""

import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Literal

try:
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyspark.sql import Column, DataFrame, functions, types
except ImportError as error:
    raise ImportError("fksdict.spark needs: pip install 'fksdict[spark]'") from error

from . import _native, _reader
from ._build import Settings, Summary, draw_seed
from ._columns import from_arrow
from ._signals import cleanly_killable

__all__ = ["lookup", "write"]

_TEXT = (types.StringType, types.BinaryType, types.VarcharType, types.CharType)
_BUILT = "shard int, name string, records long, keys long, bytes long"


def write(
    dataframe: DataFrame,
    path: str | os.PathLike[str],
    *,
    key: str,
    value: str | None = None,
    shards: int,
    layout: Literal["cuckoo", "fks"] = "cuckoo",
    duplicates: Literal["error"] | None = None,
    key_type: Literal["bytes", "u64", "i64"] | None = None,
    ignore_case: bool = False,
    normalize: Literal["nfc"] | None = None,
    prefilter: bool = False,
    align: int = 1,
    seed: int | Literal["random"] = 0,
    memory: int | str = "256M",
    temp_dir: str | os.PathLike[str] | None = None,
) -> Summary:
    """Builds a map, or without `value` a set, and publishes it atomically in the directory `path`.

    An integer column gives u64 keys, unless `key_type` says otherwise: negative keys need "i64".
    Each task uses at most `memory`, and spills to `temp_dir`: by default, the executor's own
    temporary directory.
    """
    if duplicates not in (None, "error"):
        raise ValueError('rows have no order, so duplicates must be None or "error"')
    is_integer = _is_integer_key(dataframe, key)
    if value is not None and not isinstance(_type_of(dataframe, value), _TEXT):
        raise TypeError(f"the value column {value!r} must be string or binary; cast it")
    settings = Settings(
        kind="set" if value is None else "map",
        layout=layout,
        duplicates=duplicates,
        key_type=key_type or ("u64" if is_integer else "bytes"),
        ignore_case=ignore_case,
        normalize=normalize,
        prefilter=prefilter,
        align=align,
        seed=draw_seed(seed),
        memory=str(memory),
        threads=1,
        temp_dir=temp_dir,
    )
    columns = [_column(key).alias("key")]
    if value is not None:
        columns.append(_column(value).alias("value"))
    rows = dataframe.select(*columns)
    build = secrets.randbits(64)

    with (
        cleanly_killable(),
        closing(_native.Staging(_local(path), settings, build, shards)) as staging,
    ):
        on_driver = replace(settings, temp_dir=None)

        def write_empty(shard: int) -> int:
            return _native.build(staging.shard_path(shard), on_driver, [], (build, shard, shards))[
                2
            ]

        # Bad options fail here, not in every task.
        write_empty(0)
        routed = rows.mapInArrow(
            partial(_route, settings, shards, {"key": key, "value": value}),
            types.StructType(
                [*rows.schema.fields, types.StructField("shard", types.IntegerType())]
            ),
        )
        task = partial(_build_shards, settings, staging.directory, build, shards)
        built = routed.repartitionById(shards, "shard").mapInArrow(task, _BUILT).collect()

        # Spark reports one attempt of each task. The files of any others are left out.
        if len({row["shard"] for row in built}) != len(built):
            raise RuntimeError("Spark split a shard between tasks; nothing was published")
        for row in built:
            (staging.directory / row["name"]).replace(staging.shard_path(row["shard"]))
        empty = sum(map(write_empty, set(range(shards)) - {row["shard"] for row in built}))
        staging.publish()
    records, keys, size = (sum(row[name] for row in built) for name in ("records", "keys", "bytes"))
    return Summary(records=records, keys=keys, bytes=size + empty)


def lookup(
    dataframe: DataFrame, path: str | os.PathLike[str], *, key: str, output: str = "value"
) -> DataFrame:
    """Adds the column `output`, without a shuffle: a left join against the dictionary at `path`.

    It is binary for a map and long for an index, with null for absent keys, and boolean for a set.
    """
    _is_integer_key(dataframe, key)
    if output in dataframe.columns:
        raise ValueError(f"the column {output!r} exists already; pass another name as output")
    with _reader.open(_local(path)) as dictionary:
        info, dictionary_path = dictionary.info(), dictionary.path
    kinds = {"map": types.BinaryType(), "index": types.LongType(), "set": types.BooleanType()}
    schema = types.StructType(
        [*dataframe.schema.fields, types.StructField(output, kinds[info["kind"]])]
    )
    position = dataframe.columns.index(key)

    def join(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        with _reader.open(dictionary_path) as opened:
            if opened.info()["build"] != info["build"]:
                raise RuntimeError(f"{dictionary_path} was rebuilt; call lookup again")
            ask = opened.contains_many if info["kind"] == "set" else opened.get_many
            kind = {"map": pa.binary(), "index": pa.int64(), "set": pa.bool_()}[info["kind"]]
            for batch in batches:
                yield batch.append_column(output, pa.array(ask(batch.column(position)), kind))

    return dataframe.mapInArrow(join, schema)


def _local(path: str | os.PathLike[str]) -> str:
    name = os.fsdecode(path)
    if "://" in name:
        raise ValueError(f"{name}: give a path on a mounted file system, not a URL")
    return name


def _column(name: str) -> Column:
    """The column with exactly this name, even if it has a dot."""
    return functions.col("`" + name.replace("`", "``") + "`")


def _type_of(dataframe: DataFrame, name: str) -> types.DataType:
    if name not in dataframe.columns:
        raise ValueError(f"there is no column {name!r}; the columns are {dataframe.columns}")
    return dataframe.schema[name].dataType


def _is_integer_key(dataframe: DataFrame, name: str) -> bool:
    kind = _type_of(dataframe, name)
    if not isinstance(kind, (*_TEXT, types.IntegralType)):
        raise TypeError(f"the key column {name!r} must be string, binary or integer; cast it")
    return isinstance(kind, types.IntegralType)


def _route(
    settings: Settings,
    shards: int,
    names: dict[str, str | None],
    batches: Iterable[pa.RecordBatch],
) -> Iterator[pa.RecordBatch]:
    """On an executor: checks each row, and adds its shard."""
    for batch in batches:
        for role in batch.schema.names:
            if batch[role].null_count:
                raise ValueError(
                    f"the {role} column {names[role]!r} holds a null; drop or fill those rows"
                )
        keys = batch["key"]
        numbers = pa.py_buffer(_native.route(from_arrow(keys), settings, shards))
        yield batch.append_column(
            "shard", pa.Array.from_buffers(pa.int32(), len(keys), [None, numbers])
        )


def _build_shards(
    settings: Settings, directory: Path, build: int, shards: int, batches: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    """On an executor: builds a shard under a name of this attempt's own, and reports it."""
    if not directory.is_dir():
        raise OSError(f"{directory} is not on this executor; use a shared file system")
    settings = replace(settings, temp_dir=settings.temp_dir or tempfile.gettempdir())
    for shard, own in groupby(_runs(batches), key=lambda run: run[0]):
        name = f"attempt-{secrets.token_hex(16)}"
        columns = (
            (from_arrow(rows["key"]), from_arrow(rows["value"]) if settings.kind == "map" else None)
            for _, rows in own
        )
        records, keys, size = _native.build(
            directory / name, settings, columns, (build, shard, shards)
        )
        yield pa.record_batch(
            {
                "shard": pa.array([shard], pa.int32()),
                "name": [name],
                "records": [records],
                "keys": [keys],
                "bytes": [size],
            }
        )


def _runs(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[int, pa.RecordBatch]]:
    """Rows by shard. A task has one shard, unless Spark has joined some partitions end to end."""
    for batch in batches:
        for shard in pc.unique(batch["shard"]):
            yield shard.as_py(), batch.filter(pc.equal(batch["shard"], shard))
