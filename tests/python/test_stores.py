"""File objects and Spark against a real S3 server, on loopback."""

import os
import random
import secrets
import threading
from pathlib import Path

import fksdict
import fksdict.spark
import fsspec
import pytest
from fksdict._reader import Opening
from fksdict.spark._cache import Cache
from fksdict.spark._places import Store
from fksdict.spark._published import Published
from fksdict.spark._publishing import ToStore
from pyarrow import fs
from s3 import Server


@pytest.fixture(scope="module")
def server():
    server = Server()
    yield server
    server.stop()


@pytest.fixture
def s3(server):
    """With a new bucket, and `place` for a dictionary in it."""
    server.refuses = lambda request: False
    server.bucket = secrets.token_hex(6)
    server.place = f"{server.bucket}/users.d"
    server.filesystem.create_dir(server.bucket)
    server.requests.clear()
    return server


def upload(s3, local, remote):
    for file in Path(local).iterdir() if Path(local).is_dir() else [Path(local)]:
        name = f"{remote}/{file.name}" if Path(local).is_dir() else remote
        with s3.filesystem.open_output_stream(name) as out:
            out.write(file.read_bytes())
    s3.requests.clear()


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


class TestCache:
    def version(self, s3, name, shards=4):
        fksdict.build(name, {f"key{n}": name for n in range(1000)}, shards=shards)
        upload(s3, name, f"{s3.bucket}/{name}")
        return Published.at(Store(s3.filesystem, f"{s3.bucket}/{name}"))

    def answers(self, dictionary):
        return set(dictionary.get_many(f"key{n}" for n in range(1000)))

    def cached(self):
        return sum(file.stat().st_size for file in Path("cache").rglob("*.idx"))

    def test_it_drops_the_longest_unused_but_nothing_that_is_in_use(self, s3):
        a, b, c = (self.version(s3, name) for name in "abc")
        size = sum(a.sizes.values())
        cache = Cache("cache", size * 5 // 2)
        with cache.open(a, Opening()) as held:
            for version, name in [(b, b"b"), (c, b"c"), (b, b"b")]:
                with cache.open(version, Opening()) as d:
                    assert self.answers(d) == {name} and self.cached() == 2 * size
            with cache.open(b, Opening()), cache.open(c, Opening()) as d:
                assert self.answers(d) == {b"c"} and self.cached() == cache.size
            s3.requests.clear()
            with cache.open(a, Opening()) as d:
                assert self.answers(d) == self.answers(held) == {b"a"} and not s3.requests

    @pytest.mark.parametrize("size", [0, 1 << 20])
    def test_one_file_is_read_as_a_directory_is(self, s3, size):
        version = self.version(s3, "a", shards=None)
        with Cache("cache", size).open(version, Opening()) as d:
            assert self.answers(d) == {b"a"} and (self.cached() > 0) == (size > 0)
        fksdict.build("b", ["other"])
        upload(s3, "b", version.store.path)
        with (
            pytest.raises(RuntimeError, match="rebuilt"),
            Cache("new", size).open(version, Opening()),
        ):
            pass

    def test_a_file_that_differs_only_in_its_options_is_another_version(self, s3):
        for ignore_case in (False, True):
            fksdict.build("a", ["key"], ignore_case=ignore_case)
            upload(s3, "a", s3.place)
            version = Published.at(Store(s3.filesystem, s3.place))
            with Cache("cache", 1 << 20).open(version, Opening()) as d:
                assert ("KEY" in d) == ignore_case

    def test_a_damaged_shard_is_never_kept(self, s3):
        version, cache = self.version(s3, "a"), Cache("cache", 1 << 20)
        with cache.open(version, Opening()):
            pass
        for file in Path("cache").rglob("*.idx"):
            file.write_bytes(file.read_bytes().replace(b"key", b"kez"))
        with pytest.raises(fksdict.FormatError), cache.open(version, Opening()) as d:
            self.answers(d)
        with cache.open(version, Opening()) as d:
            assert self.answers(d) == {b"a"}

        shard = min(Path("a").glob("*.idx"))
        shard.write_bytes(shard.read_bytes().replace(b"key", b"kez"))
        upload(s3, "a", version.store.path)
        with (
            pytest.raises(fksdict.FormatError, match=f"{s3.bucket}/a/{shard.name}"),
            Cache("new", 1 << 20).open(version, Opening()),
        ):
            pass
        assert not list(Path("new").rglob("*.idx"))
