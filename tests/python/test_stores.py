"""File objects and Spark against a real S3 server, on loopback."""

import io
import os
import random
import threading
from contextlib import suppress
from pathlib import Path

import fksdict
import fksdict.spark
import fsspec
import pytest
from fksdict._reader import Opening
from fksdict.spark._cache import Cache
from fksdict.spark._places import locate
from fksdict.spark._published import Published
from fksdict.spark._publishing import ToStore
from fksdict.spark._stores import Store
from pyarrow import fs
from stores import MIB, answer, publish, upload


def names(s3):
    return sorted(Store(s3.filesystem, s3.place).files())


def users(spark, version, count=300):
    return spark.range(count).selectExpr("concat('user-', id) k", f"concat('{version}-', id) v")


def write(spark, s3, version, shards=2):
    frame = users(spark, version)
    return fksdict.spark.write(frame, s3.url(s3.place), key="k", value="v", shards=shards)


def joined(spark, s3, **options):
    asked = spark.createDataFrame([("user-7",), ("nobody",), (None,)], "k string")
    options = {"cache_dir": Path("cache").absolute(), "text": True, **options}
    return fksdict.spark.lookup(asked, s3.url(s3.place, "s3a"), key="k", **options)


def values(frame):
    return [row.value for row in frame.collect()]


def published(s3):
    version = Published.at(Store(s3.filesystem, s3.place))
    return dict(version.open(Opening(text=True), {}))


@pytest.mark.parametrize(
    ("layout", "preload", "most"),
    [("cuckoo", "nothing", 2.5), ("fks", "nothing", 2.5), ("fks", "directory", 1.1)],
)
def test_a_hit_straight_from_s3_takes_few_requests(s3, layout, preload, most):
    fksdict.build("local", range(400_000), layout=layout)
    upload(s3, "local", s3.place)
    keys = random.Random(1).sample(range(400_000), 200)
    with s3.filesystem.open_input_file(s3.place) as file:
        # With next to no cache, as for a file that is far larger.
        d = fksdict.open(file, preload=preload, cache="64K")
        # Preloading takes a request for each of the 32 partitions.
        assert s3.requests.total() < (6 if preload == "nothing" else 40)
        s3.requests.clear()
        assert [d[key] for key in keys] == keys
        assert 0.9 * len(keys) < s3.requests.total() <= most * len(keys)
        assert d.get_many(keys) == keys


def test_a_dictionary_goes_to_s3_and_each_host_fetches_it_once(spark, s3, sh):
    summary = write(spark, s3, "a", shards=3)
    assert summary.keys == 300 and len(names(s3)) == 4
    os.mkdir("copy")
    fs.copy_files(s3.place, str(Path("copy").absolute()), source_filesystem=s3.filesystem)
    assert fksdict.open("copy", text=True) == dict(users(spark, "a").collect())
    sh("fks verify copy")

    found = fksdict.spark.lookup(
        users(spark, "a").repartition(6),
        s3.place,
        filesystem=s3.filesystem,
        key="k",
        cache_dir=Path("cache").absolute(),
    )
    s3.requests.clear()
    for _ in range(2):
        assert all(row.value == row.v.encode() for row in found.collect())
    fetches = {path: count for (method, path), count in s3.requests.items() if method == "GET"}
    assert fetches == {f"{s3.place}/{name}": 1 for name in names(s3) if name != "MANIFEST"}


def test_a_rebuild_during_a_lookup_leaves_it_its_version_until_the_next(spark, s3):
    write(spark, s3, "a")
    first, late = joined(spark, s3), joined(spark, s3, cache_dir=Path("other host").absolute())
    # The second build is published between the lookup's start and its first fetch.
    fetching, rebuilt, found = threading.Event(), threading.Event(), []
    old = set(names(s3)) - {"MANIFEST"}

    def stall(request):
        if request["REQUEST_METHOD"] == "GET" and request["PATH_INFO"].split("/")[-1] in old:
            fetching.set()
            rebuilt.wait(120)
        return False

    s3.refuses = stall
    job = threading.Thread(target=lambda: found.extend(values(first.coalesce(1))))
    job.start()
    assert fetching.wait(120)
    write(spark, s3, "b")
    rebuilt.set()
    job.join()
    assert found == ["a-7", None, None] and values(joined(spark, s3))[0] == "b-7"

    write(spark, s3, "c")
    assert not old & set(names(s3)) and len(names(s3)) == 6
    with pytest.raises(Exception, match="was rebuilt"):
        late.collect()
    assert fksdict.spark.clean(s3.url(s3.place)) == 3
    assert len(names(s3)) == 3 and published(s3)["user-7"] == "c-7"


@pytest.mark.parametrize("step", ["upload", "copy", "manifest"])
def test_a_job_that_fails_half_way_leaves_the_published_dictionary(spark, s3, step, monkeypatch):
    fksdict.build("old", {"user-7": "old"}, shards=2)
    upload(s3, "old", s3.place)
    before, frame = names(s3), users(spark, "new")
    if step == "upload":
        # Large enough for several parts, of which the first arrives.
        frame = spark.range(30).selectExpr("string(id) k", "repeat(string(id % 10), 1000000) v")
    s3.refuses = {
        "upload": lambda request: "partNumber=2" in request["QUERY_STRING"],
        "copy": lambda request: (
            request["REQUEST_METHOD"] in ("PUT", "POST")
            and request["PATH_INFO"].endswith("00001.idx")
        ),
        "manifest": lambda request: (
            request["REQUEST_METHOD"] in ("PUT", "POST")
            and request["PATH_INFO"].endswith("MANIFEST")
        ),
    }[step]
    with pytest.raises(Exception, match=r"made to fail|ACCESS_DENIED"):
        fksdict.spark.write(frame, s3.url(s3.place), key="k", value="v", shards=2)
    s3.refuses = lambda request: False
    assert published(s3) == {"user-7": "old"}
    # A manifest that was sent may still arrive, so its shards are left for a time.
    fksdict.spark.clean(s3.url(s3.place))
    assert (names(s3) != before) >= (step == "manifest")
    monkeypatch.setattr("fksdict.spark._publishing._ABANDONED", -60)
    fksdict.spark.clean(s3.url(s3.place))
    assert names(s3) == before


def test_of_two_jobs_at_once_the_last_to_publish_wins_whole(spark, s3, monkeypatch):
    write(spark, s3, "a")
    waiting, go = threading.Event(), threading.Event()

    write_manifest = ToStore._write_manifest

    def stall_the_first(target, old):
        if not waiting.is_set():
            waiting.set()
            go.wait(120)
        write_manifest(target, old)

    monkeypatch.setattr(ToStore, "_write_manifest", stall_the_first)
    slow = threading.Thread(target=write, args=(spark, s3, "slow", 3))
    slow.start()
    assert waiting.wait(120)
    for version in "bc":
        write(spark, s3, version)
    fksdict.spark.clean(s3.url(s3.place))
    assert published(s3)["user-7"] == "c-7"
    go.set()
    slow.join()
    assert published(s3) == dict(users(spark, "slow").collect())


@pytest.mark.parametrize("filesystem", [fs.LocalFileSystem(), fsspec.filesystem("file")], ids=repr)
def test_any_filesystem_is_a_store(spark, filesystem):
    path, frame = str(Path("new/users.d").absolute()), spark.range(-50, 50)
    options = {"filesystem": filesystem, "key": "id"}
    fksdict.spark.write(frame, path, shards=2, keyless=20, **options)
    with pytest.raises(ValueError, match="inexact=True"):
        fksdict.spark.lookup(frame, path, **options)
    found = fksdict.spark.lookup(
        frame, path, inexact=True, cache_size=0, cache_dir=os.getcwd(), **options
    )
    assert (
        values(found) == [True] * 100 and fksdict.open(path, inexact=True).info()["keyless"] == 20
    )


def adapted(filesystem):
    return fs.PyFileSystem(fs.FSSpecHandler(filesystem))


# The ways to reach a place through fsspec, as a path and a file system.
THROUGH_FSSPEC = {
    "s3fs": lambda s3: (f"s3://{s3.place}", s3.s3fs()),
    "whole files": lambda s3: (s3.place, s3.s3fs(default_cache_type="all")),
    "adapted": lambda s3: (s3.place, adapted(s3.s3fs())),
    "subtree": lambda s3: ("users.d", fs.SubTreeFileSystem(s3.bucket, adapted(s3.s3fs()))),
    "dir": lambda s3: ("users.d", fsspec.filesystem("dir", path=s3.bucket, fs=s3.s3fs())),
    **{
        kind: lambda s3, kind=kind: (
            s3.place,
            fsspec.filesystem(kind, fs=s3.s3fs(), cache_storage=os.path.abspath(kind)),
        )
        for kind in ("simplecache", "filecache", "blockcache")
    },
}


class TestFsspec:
    def test_spark_writes_again_and_looks_up_through_one_s3fs(self, spark, s3):
        options = {"filesystem": s3.s3fs(), "key": "k"}
        for version in "ab":
            fksdict.spark.write(users(spark, version), s3.place, value="v", shards=2, **options)
            # It leaves a listing in the cache.
            assert f"{s3.place}/MANIFEST" in options["filesystem"].ls(s3.place)
        write(spark, s3, "c")
        asked = users(spark, "c").coalesce(1)
        for size in (0, "1M"):
            found = fksdict.spark.lookup(
                asked, s3.place, cache_dir=os.getcwd(), cache_size=size, **options
            )
            assert all(row.value == row.v.encode() for row in found.collect())
        assert fksdict.spark.clean(s3.place, filesystem=options["filesystem"]) == 3

    @pytest.mark.parametrize("way", ["s3fs", "subtree", "simplecache"])
    def test_what_others_write_is_seen(self, s3, way):
        ours, theirs = locate(*THROUGH_FSSPEC[way](s3)), Store(s3.filesystem, s3.place)
        for writer, value in [(theirs, "a"), (ours, "b"), (theirs, "c")]:
            for path in (s3.bucket, s3.place):
                with suppress(FileNotFoundError):
                    ours.filesystem.handler.fs.ls(path)
            publish(writer, value, executors=theirs)
            assert answer(ours) == value
        assert len(names(s3)) == 6

    @pytest.mark.parametrize(
        ("way", "shards"), [("s3fs", None), *((it, 2) for it in THROUGH_FSSPEC)]
    )
    def test_only_the_ranges_that_are_needed_are_fetched(self, s3, way, shards):
        fksdict.build("local", range(200_000), shards=shards)
        path, filesystem = THROUGH_FSSPEC[way](s3)
        suffix = "" if shards else ".idx"
        upload(s3, "local", s3.place + suffix)
        version = Published.at(locate(path + suffix, filesystem))
        with Cache("cache", 0).open(version, Opening()) as d:
            assert d[7] == 7
        assert 0 < sum(s3.ranges) < 100_000 < min(version.sizes.values()) // 5

    @pytest.mark.parametrize("wrap", [lambda file: file, io.BufferedReader], ids=["", "buffered"])
    def test_a_file_object_fetches_only_its_ranges_too(self, s3, wrap):
        fksdict.build("local", range(200_000))
        upload(s3, "local", f"{s3.bucket}/a.idx")
        with wrap(s3.s3fs().open(f"{s3.bucket}/a.idx")) as file:
            assert fksdict.open(file)[7] == 7
        assert 0 < sum(s3.ranges) < 100_000 < os.path.getsize("local") // 10

    def test_what_is_no_file_system_is_refused(self):
        with pytest.raises(TypeError, match="pyarrow's or fsspec's, not str"):
            fksdict.spark.clean("bucket/users.d", filesystem="s3")


class TestMemory:
    @pytest.mark.parametrize("client", ["pyarrow", "s3fs"])
    def test_an_upload_reads_no_further_than_the_store_has_taken(self, s3, client):
        store, in_flight = locate(s3.place, s3.s3fs() if client == "s3fs" else s3.filesystem), []

        class Shard(io.BytesIO):
            def read(self, size):
                piece = super().read(size)
                in_flight.append(self.tell() - sum(s3.bodies))
                return piece

        data = random.Random(1).randbytes(MIB + 1) * 45
        s3.bodies.clear()
        store.upload(Shard(data), "shard", len(data), 32 * MIB)
        assert 0 < max(in_flight) <= 16 * MIB and sum(s3.bodies) == len(data)
        assert s3.s3fs().cat_file(store.at("shard")) == data

    def test_write_gives_its_memory_to_the_executors_and_to_copies_on_the_driver(self, spark, s3):
        frame = spark.range(12).selectExpr("string(id) k", "repeat(string(id % 10), 1000000) v")
        s3.refuses = lambda request: "HTTP_X_AMZ_COPY_SOURCE" in request
        s3.bodies.clear()
        summary = fksdict.spark.write(
            frame, s3.place, filesystem=s3.s3fs(), key="k", value="v", shards=1, memory="32M"
        )
        assert max(s3.bodies) == 5 * MIB and sum(s3.bodies) > 2 * summary.bytes
        assert published(s3)["11"] == "1" * 1_000_000


def test_a_volume_is_a_store_only_on_databricks(monkeypatch):
    path = "/Volumes/main/default/files/users.d"
    monkeypatch.delenv("DATABRICKS_RUNTIME_VERSION", raising=False)
    assert locate(path, None) == path
    monkeypatch.setenv("DATABRICKS_RUNTIME_VERSION", "client.2.5")
    for spelling in (path, f"dbfs:{path}", f"file://{path}/"):
        assert locate(spelling, None) == Store(fs.LocalFileSystem(), path)
    assert locate("/mnt/users.d", None) == "/mnt/users.d"
