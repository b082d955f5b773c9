"""Building a sharded dictionary from a DataFrame."""

import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import count, groupby
from pathlib import Path
from typing import Any, Literal

import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame, types

from .. import _native, _reader
from .._settings import KeyType, Layout, Match, Settings, StrPath, Summary, ValueType, settings_of
from .._signals import cleanly_killable
from . import _frames
from ._attempts import Counts, InDirectory, InStore
from ._places import locate
from ._published import Published
from ._publishing import Accepted, ToDirectory, ToStore, attempt_name, in_parallel
from ._stores import Store

_BUILT = "shard long, name string, records long, keys long, bytes long"
# The bytes of parcels that go back to Spark together.
_BATCH = 4 << 20
_MEMORY = "256M"


def write(
    dataframe: DataFrame,
    path: StrPath,
    *,
    key: str | Sequence[str],
    value: str | None = None,
    shards: int,
    filesystem: Any = None,
    layout: Layout = "cuckoo",
    duplicates: Literal["error"] | None = None,
    key_type: KeyType | None = None,
    ignore_case: bool = False,
    normalize: Literal["nfc"] | None = None,
    match: Match | None = None,
    prefilter: bool = False,
    compress: bool = False,
    keyless: int | None = None,
    align: int = 1,
    value_type: ValueType | None = None,
    min_keys: int | str | None = None,
    seed: int | Literal["random"] = 0,
    memory: int | str = _MEMORY,
    temp_dir: StrPath | None = None,
) -> Summary:
    """Builds a map, or without `value` a set, and publishes it atomically in the directory `path`.

    Several names are a key of several parts. An integer column gives u64 keys, or i64 if one is
    negative. Finding that out reads the column once more, unless `key_type` is given.

    Each task uses at most `memory`, and spills to `temp_dir`: by default, one of Spark's local
    directories.
    """
    settings = settings_of(locals(), but="dataframe path key value shards filesystem temp_dir")
    key_type = settings["key_type"]
    if duplicates not in (None, "error"):
        raise ValueError('rows have no order, so duplicates must be None or "error"')
    names = {"key": _frames.key_names(dataframe, key), "value": [] if value is None else [value]}
    first, *others = (_frames.type_of(dataframe, name) for name in names["key"])
    is_integer = isinstance(first, types.IntegralType) and not others
    if value is not None:
        own_type = _frames.value_type_of(dataframe, value)
        settings["value_type"] = settings["value_type"] or own_type
    positions = (_frames.position_of(dataframe, name) for name in names["key"] + names["value"])
    rows = _frames.numbered(dataframe).selectExpr(
        *(f"_{at} AS c{number}" for number, at in enumerate(positions))
    )
    place, kind = locate(path, filesystem), "set" if value is None else "map"
    settings.update(key_type=key_type or ("u64" if is_integer else "bytes"), threads=1)
    # Bad options fail here, not in every task.
    _native.Manifest(settings, 0, shards)
    with tempfile.TemporaryDirectory() as directory:
        _native.build_shard(Path(directory, "empty"), kind, settings, (0, 0, shards), [])
    if is_integer and key_type is None and not rows.where(rows["c0"] < 0).isEmpty():
        settings["key_type"] = "i64"

    manifest = _native.Manifest(settings, secrets.randbits(64), shards)
    budget = _native.parse_size("memory", str(memory or _MEMORY))
    with (
        cleanly_killable(),
        closing(
            ToStore(place, manifest, budget)
            if isinstance(place, Store)
            else ToDirectory(place, manifest)
        ) as target,
    ):
        job = _Job(
            kind, settings, names, manifest.build, _labels(shards), target.attempts, temp_dir
        )
        parcels = rows.mapInArrow(job.route, "label int, parcel binary")
        built = parcels.repartition(shards, "label").mapInArrow(job.build, _BUILT).collect()
        # Spark reports one attempt of each task. The files of any others are left out.
        made = {shard: (name, (records, keys, size)) for shard, name, records, keys, size in built}
        if len(made) != len(built):
            raise RuntimeError("Spark split a shard between tasks; nothing was published")
        in_parallel(
            lambda shard: made.update({shard: job.make(shard, [], tempfile.gettempdir())}),
            set(range(shards)) - made.keys(),
        )
        records, keys, size = map(sum, zip(*(counts for _, counts in made.values()), strict=True))
        if min_keys is not None:
            replaced = _keys_at(place) if isinstance(min_keys, str) else 0
            _native.check_min_keys(min_keys, keys, replaced, os.fsdecode(path))
        files = manifest.names
        target.publish(
            [Accepted(name, files[it], counts[2]) for it, (name, counts) in made.items()]
        )
    return Summary(records=records, keys=keys, bytes=size)


def _keys_at(place: Store | str) -> int:
    """A dictionary that is missing or damaged has no keys to lose."""
    try:
        if isinstance(place, Store):
            return len(Published.at(place).open(_reader.Opening(inexact=True), {}))
        return len(_reader.open(place, inexact=True, mmap=False))
    except (FileNotFoundError, _native.FormatError):
        return 0


@dataclass(frozen=True)
class _Job:
    """What the executors do."""

    kind: str
    settings: Settings
    names: dict[str, list[str]]
    """Of the key's columns, and of the value's."""
    number: int
    labels: list[int]
    attempts: InDirectory | InStore
    temp_dir: StrPath | None

    def route(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """Checks the rows, and packs those of each shard into parcels."""
        router = _native.Router(self.settings, self.labels)

        def take(is_end: bool) -> pa.RecordBatch:
            return pa.record_batch(list(map(pa.array, router.take(is_end))), ["label", "parcel"])

        for batch in batches:
            columns = [_native.Column.of_arrow([column], True) for column in batch.columns]
            value = columns.pop() if self.names["value"] else None
            # A float is its text, whole or not, as no task can tell what the others hold.
            is_text = columns[0].sort == "float" and self.settings["key_type"] == "bytes"
            keys = (
                _native.Column.joined(columns, True) if len(columns) > 1 or is_text else columns[0]
            )
            if role := router.add(keys, value):
                name = " or ".join(map(repr, self.names[role]))
                raise ValueError(f"the {role} column {name} holds a null; drop or fill those rows")
            if router.ready >= _BATCH:
                yield take(False)
        yield take(True)

    def build(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """Builds a shard under a name of this attempt's own, and reports it."""
        temp_dir = os.fsdecode(self.temp_dir or _local_directory())
        for label, own in groupby(_runs(batches), key=lambda run: run[0]):
            shard = self.labels.index(label)
            name, counts = self.make(shard, (parcels for _, parcels in own), temp_dir)
            columns = ["shard", "name", "records", "keys", "bytes"]
            yield pa.record_batch([[cell] for cell in (shard, name, *counts)], names=columns)

    def make(
        self, shard: int, parcels: Iterable[_native.Column], temp_dir: str
    ) -> tuple[str, Counts]:
        name, settings = attempt_name(self.number), self.settings | {"temp_dir": temp_dir}
        place = (self.number, shard, len(self.labels))

        def build(path: Path) -> Counts:
            return _native.build_shard(path, self.kind, settings, place, parcels)

        return name, self.attempts.make(name, build, temp_dir)


def _runs(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[int, _native.Column]]:
    """Parcels by label. A task has one, unless Spark has joined some partitions end to end."""
    for batch in batches:
        labels, parcels = pc.unique(batch["label"]), batch["parcel"]
        for label in labels:
            own = parcels if len(labels) == 1 else parcels.filter(pc.equal(batch["label"], label))
            yield label.as_py(), _native.Column.of_arrow([own])


def _local_directory() -> str:
    """Spark gives its workers the directories that it spills to itself."""
    directories = os.environ.get("SPARK_LOCAL_DIRS", "").split(",")
    return secrets.choice(
        [it for it in directories if os.path.isdir(it)] or [tempfile.gettempdir()]
    )


def _labels(shards: int) -> list[int]:
    """For each shard, a number that `repartition` sends to the task of that shard alone.

    Spark before 4.1 can only partition by a hash, which would give some tasks several shards.
    """
    labels: dict[int, int] = {}
    for label in count():
        labels.setdefault(_spark_hash(label) % shards, label)
        if len(labels) == shards:
            break
    return [labels[shard] for shard in range(shards)]


def _spark_hash(number: int) -> int:
    """SQL's `hash` of an int: MurmurHash3 of 32 bits, with the seed 42."""

    def times(word: int, factor: int) -> int:
        return word * factor % 2**32

    def rotated(word: int, bits: int) -> int:
        return (word << bits | word >> (32 - bits)) % 2**32

    word = 42 ^ times(rotated(times(number, 0xCC9E2D51), 15), 0x1B873593)
    word = (rotated(word, 13) * 5 + 0xE6546B64) % 2**32 ^ 4
    word = times(word ^ word >> 16, 0x85EBCA6B)
    word = times(word ^ word >> 13, 0xC2B2AE35)
    word ^= word >> 16
    return word - 2**32 if word >= 2**31 else word
