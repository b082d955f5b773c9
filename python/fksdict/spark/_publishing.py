"""On the driver: turns the attempts that Spark accepted into the published dictionary."""

import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from pyarrow import fs

from .._native import Manifest, Staging
from .._settings import StrPath
from ._attempts import InDirectory, InStore
from ._places import MANIFEST, PIECE, Store, locate

_T = TypeVar("_T")
# A shard, an attempt at one, or the mark of a build that has been replaced.
_OURS = re.compile(r"([0-9a-f]{16})(-\d{5}\.idx|-attempt-[0-9a-f]{32}|\.retired)")
# The seconds after which a job that has written nothing more is taken to be dead.
_ABANDONED = 24 * 3600


@dataclass(frozen=True)
class Accepted:
    attempt: str
    shard: str
    size: int


def attempt_name(build: int) -> str:
    return f"{build:016x}-attempt-{secrets.token_hex(16)}"


def in_parallel(work: Callable[[_T], object], items: Iterable[_T]) -> None:
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(work, items))


class ToDirectory:
    """On a mounted file system, shards are replaced as the command replaces them."""

    def __init__(self, path: str, manifest: Manifest) -> None:
        self._manifest, self._staging = manifest, Staging(path)
        directory = self._staging.directory.with_name(f".fksbuild-{secrets.token_hex(8)}")
        self.attempts = InDirectory(directory.absolute(), os.geteuid())
        directory.mkdir()
        # Executors may run as any user. Some file systems have no modes.
        with suppress(OSError):
            directory.chmod(0o1733)

    def publish(self, accepted: list[Accepted]) -> None:
        in_parallel(self._adopt, accepted)
        self._staging.publish(self._manifest)

    def close(self) -> None:
        shutil.rmtree(self.attempts.directory, ignore_errors=True)
        self._staging.close()

    def _adopt(self, accepted: Accepted) -> None:
        attempt = self.attempts.directory / accepted.attempt
        shard = self._staging.directory / accepted.shard
        if attempt.stat().st_uid == self._staging.directory.stat().st_uid:
            attempt.replace(shard)
            return
        # Only its owner could give another user's file the dictionary's permissions.
        shutil.copyfile(attempt, shard)
        with shard.open("rb") as copy:
            os.fsync(copy.fileno())


class ToStore:
    """Only the manifest is ever overwritten, and only a build that was replaced is ever removed.

    An attempt is copied to its shard's name, as one that Spark has given up on may still be
    running, and must not be able to overwrite a published shard.
    """

    def __init__(self, store: Store, manifest: Manifest) -> None:
        if store.is_file():
            raise OSError(f"{store.path}: shards need a directory, and this is a file; remove it")
        # It is an error here if the manifest is something else's.
        store.manifest()
        # Object stores have no directories, and may not let a job ask about its bucket.
        if store.filesystem.type_name not in ("s3", "gcs"):
            store.filesystem.create_dir(store.path)
        self._store, self._manifest, self.attempts = store, manifest, InStore(store)
        self._retired = _retired(store.files())
        self._may_be_live = False

    def publish(self, accepted: list[Accepted]) -> None:
        store = self._store
        in_parallel(self._adopt, accepted)
        files = store.files()
        for it in accepted:
            if it.shard not in files or files[it.shard].size != it.size:
                raise OSError(f"{store.at(it.shard)} did not arrive whole; nothing was published")
        old = store.manifest()
        self._may_be_live = True
        self._write_manifest(old)
        # What stays only takes room, so failures from here on are not errors.
        with suppress(OSError, ValueError):
            if old is not None:
                store.create(f"{old.build:016x}.retired").close()
            live = {it.build for it in (old, store.manifest()) if it is not None}
            _remove(store, [name for name in files if _build_of(name) in self._retired - live])

    def close(self) -> None:
        with suppress(OSError):
            own = [name for name in self._store.files() if _build_of(name) == self._manifest.build]
            _remove(self._store, [it for it in own if "attempt" in it or not self._may_be_live])

    def _adopt(self, accepted: Accepted) -> None:
        filesystem, attempt = self._store.filesystem, self._store.at(accepted.attempt)
        try:
            filesystem.copy_file(attempt, self._store.at(accepted.shard))
        except (OSError, NotImplementedError):
            # S3 copies at most 5 GB by itself.
            with (
                filesystem.open_input_stream(attempt, compression=None) as source,
                self._store.create(accepted.shard) as upload,
            ):
                shutil.copyfileobj(source, upload, PIECE)

    def _write_manifest(self, old: Manifest | None) -> None:
        try:
            self._put(self._manifest)
        except BaseException:
            # An object store replaces an object whole, but a file system may have cut it short.
            with suppress(OSError):
                try:
                    self._store.manifest()
                except ValueError:
                    self._put(old) if old else _remove(self._store, [MANIFEST])
            raise

    def _put(self, manifest: Manifest) -> None:
        store, filesystem = self._store, self._store.filesystem
        while isinstance(filesystem, fs.SubTreeFileSystem):
            filesystem = filesystem.base_fs
        # These two empty a file as soon as it is opened, so the manifest takes a detour.
        is_local = re.search(r"\blocal\b", filesystem.type_name) is not None
        is_direct = not is_local and filesystem.type_name != "abfs"
        name = MANIFEST if is_direct else attempt_name(self._manifest.build)
        with store.create(name) as upload:
            upload.write(manifest.encode())
        if not is_direct:
            replace = store.filesystem.move if is_local else store.filesystem.copy_file
            replace(store.at(name), store.at(MANIFEST))


def clean(path: StrPath, *, filesystem: Any = None) -> int:
    """Removes the shards that `write` has replaced in a store, and gives the number of files.

    A `lookup` that began before the last build fails after this. A build that was never published
    is removed too, once its last file is a day old: until then, its job may be running.
    """
    store = locate(path, filesystem)
    if not isinstance(store, Store):
        store = Store(fs.LocalFileSystem(), os.path.abspath(store))
    files = {name: info for name, info in store.files().items() if _OURS.fullmatch(name)}
    # Read after the listing, so that a build that is published in between counts as live.
    live = store.manifest()
    limit = time.time() - _ABANDONED
    recent = {_build_of(name) for name, info in files.items() if store.time_of(info) > limit}
    running = recent - _retired(files)

    def is_stale(name: str) -> bool:
        if live is not None and _build_of(name) == live.build:
            return "attempt" in name
        # Without a manifest, there is no telling which shards it will name once it is back.
        return _build_of(name) not in running and (live is not None or "attempt" in name)

    stale = list(filter(is_stale, files))
    _remove(store, stale)
    return len(stale)


def _build_of(name: str) -> int | None:
    found = _OURS.fullmatch(name)
    return int(found[1], 16) if found else None


def _retired(names: Iterable[str]) -> set[int | None]:
    return {_build_of(name) for name in names if name.endswith(".retired")} - {None}


def _remove(store: Store, names: list[str]) -> None:
    def remove(name: str) -> None:
        with suppress(FileNotFoundError):
            store.filesystem.delete_file(store.at(name))

    # The marks go last, so that a later build finishes what this one could not.
    in_parallel(remove, [name for name in names if not name.endswith(".retired")])
    in_parallel(remove, [name for name in names if name.endswith(".retired")])
