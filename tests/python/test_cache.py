"""The copies of published dictionaries that Spark's tasks share on each host."""

import errno
import fcntl
import os
from contextlib import suppress
from pathlib import Path

import fksdict
import fksdict.spark
import pytest
from fksdict._reader import Opening
from fksdict.spark._cache import Cache
from fksdict.spark._published import Published
from fksdict.spark._stores import Store
from stores import upload


@pytest.fixture(autouse=True)
def nfs(monkeypatch):
    """Its rules: a lock needs a file that is open in the same way, and an open file stays."""
    flock, unlink = fcntl.flock, os.unlink

    def lock(handle, how):
        mode = fcntl.fcntl(handle, fcntl.F_GETFL) & os.O_ACCMODE
        if mode == (os.O_RDONLY if how & fcntl.LOCK_EX else os.O_WRONLY):
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        flock(handle, how)

    def remove(path, *, dir_fd=None):
        file = os.stat(path, dir_fd=dir_fd)
        for handle in os.listdir("/dev/fd") if str(path).endswith(".lock") else []:
            with suppress(OSError):
                assert not os.path.samestat(os.fstat(int(handle)), file), f"{path} is open"
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(fcntl, "flock", lock)
    monkeypatch.setattr(os, "unlink", remove)


def uploaded(s3, name, shards=4):
    fksdict.build(name, {f"key{n}": name for n in range(1000)}, shards=shards)
    upload(s3, name, f"{s3.bucket}/{name}")
    return Published.at(Store(s3.filesystem, f"{s3.bucket}/{name}"))


def answers(dictionary):
    return set(dictionary.get_many(f"key{n}" for n in range(1000)))


def cached():
    return sum(file.stat().st_size for file in Path("cache").rglob("*.idx"))


def test_it_drops_the_longest_unused_but_nothing_that_is_in_use(s3):
    a, b, c = (uploaded(s3, name) for name in "abc")
    size = sum(a.sizes.values())
    cache = Cache("cache", size * 5 // 2)
    with cache.open(a, Opening()) as held:
        for version, name in [(b, b"b"), (c, b"c"), (b, b"b")]:
            with cache.open(version, Opening()) as d:
                assert answers(d) == {name} and cached() == 2 * size
        with cache.open(b, Opening()), cache.open(c, Opening()) as d:
            assert answers(d) == {b"c"} and cached() == cache.size
        s3.requests.clear()
        with cache.open(a, Opening()) as d:
            assert answers(d) == answers(held) == {b"a"} and not s3.requests


@pytest.mark.parametrize("size", [0, 1 << 20])
def test_one_file_is_read_as_a_directory_is(s3, size):
    version = uploaded(s3, "a", shards=None)
    with Cache("cache", size).open(version, Opening()) as d:
        assert answers(d) == {b"a"} and (cached() > 0) == (size > 0)
    fksdict.build("b", ["other"])
    upload(s3, "b", version.store.path)
    with (
        pytest.raises(RuntimeError, match="rebuilt"),
        Cache("new", size).open(version, Opening()),
    ):
        pass


def test_a_file_that_differs_only_in_its_options_is_another_version(s3):
    for ignore_case in (False, True):
        fksdict.build("a", ["key"], ignore_case=ignore_case)
        upload(s3, "a", s3.place)
        version = Published.at(Store(s3.filesystem, s3.place))
        with Cache("cache", 1 << 20).open(version, Opening()) as d:
            assert ("KEY" in d) == ignore_case


def test_a_second_task_replaces_no_file_that_another_host_may_have_open(s3):
    version, cache = uploaded(s3, "a"), Cache("cache", 1 << 20)
    with cache.open(version, Opening()), next(Path("cache").rglob("MANIFEST")).open() as held:
        with cache.open(version, Opening()) as d:
            assert answers(d) == {b"a"}
        assert os.fstat(held.fileno()).st_nlink == 1


def test_the_server_may_know_us_as_another_user(s3, monkeypatch):
    version, real = uploaded(s3, "a"), os.geteuid()
    monkeypatch.setattr(os, "geteuid", lambda: real + 1)
    with Cache("cache", 1 << 20).open(version, Opening()) as d:
        assert answers(d) == {b"a"}
    if real == 0:
        os.chown("cache/fksdict-cache-1", 65534, -1)
        with pytest.raises(PermissionError, match="another user's"):
            Cache("cache", 1 << 20).open(version, Opening()).__enter__()


def test_a_mount_without_locks_says_what_to_do(s3, monkeypatch):
    def refuse(handle, how):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(fcntl, "flock", refuse)
    with pytest.raises(OSError, match=r"cache\.lock: No locks available; pass a cache_dir"):
        Cache("cache", 1 << 20).open(uploaded(s3, "a"), Opening()).__enter__()


def test_a_damaged_shard_is_never_kept(s3):
    version, cache = uploaded(s3, "a"), Cache("cache", 1 << 20)
    with cache.open(version, Opening()):
        pass
    for file in Path("cache").rglob("*.idx"):
        file.write_bytes(file.read_bytes().replace(b"key", b"kez"))
    with pytest.raises(fksdict.FormatError), cache.open(version, Opening()) as d:
        answers(d)
    with cache.open(version, Opening()) as d:
        assert answers(d) == {b"a"}

    shard = min(Path("a").glob("*.idx"))
    shard.write_bytes(shard.read_bytes().replace(b"key", b"kez"))
    upload(s3, "a", version.store.path)
    with (
        pytest.raises(fksdict.FormatError, match=f"{s3.bucket}/a/{shard.name}"),
        Cache("new", 1 << 20).open(version, Opening()),
    ):
        pass
    assert not list(Path("new").rglob("*.idx"))
