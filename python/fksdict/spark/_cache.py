"""On an executor: the copies of published dictionaries that all tasks on a host share.

Each version has a directory. Three locks keep order: one on the cache, held briefly to share out
its room; a shared one on a version, while it is in use; and one for fetching into that. Each is a
file of its own, as NFS locks only what is open for writing, which a directory cannot be.
"""

import fcntl
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from .. import _reader
from .._native import FormatError, Handle
from .._reader import Opening
from ._published import SINGLE, Published, identity_of, rebuilt
from ._stores import MANIFEST

# Holds the bytes that a version may take. Its time is that of the last use.
_ROOM = "room"
_IN_USE, _FETCHING = "in-use.lock", "fetching.lock"
# Has the cache's lock. Earlier releases take all that is beside the versions for a directory.
_LOCKS = "locks"
# Large enough for the system to cache a download in huge pages.
_PIECE = 8 << 20


@dataclass(frozen=True)
class Cache:
    directory: str | None
    size: int

    @contextmanager
    def open(self, version: Published, opening: Opening) -> Iterator[_reader.Dict | _reader.Set]:
        """Maps the version if all of it fits. Shards that do not are read from the store."""
        home = (root := self._root()) / hashlib.sha256(version.identity.encode()).hexdigest()[:32]
        with ExitStack() as in_use:
            with _locked(root / _LOCKS / "cache.lock", fcntl.LOCK_EX):
                in_use.enter_context(_locked(home / _IN_USE, fcntl.LOCK_SH))
                names = self._share_out(home, version.sizes)
            with _locked(home / _FETCHING, fcntl.LOCK_EX):
                _fill(version, names, home)
            try:
                if len(names) < len(version.sizes):
                    dictionary = version.open(opening, {name: home / name for name in names})
                else:
                    path = str(home if version.manifest else home / SINGLE)
                    dictionary = _reader.opened(Handle.of_path(path, opening), path, opening)
                with dictionary:
                    yield dictionary
            except FormatError:
                # The local disk may be at fault, so Spark's next attempt fetches them again.
                with _locked(home / _FETCHING, fcntl.LOCK_EX):
                    _drop_damaged(version, names, home)
                raise

    def _root(self) -> Path:
        """Each user has one, as whoever can write there decides the answers."""
        root = Path(self.directory or tempfile.gettempdir(), f"fksdict-cache-{os.geteuid()}")
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _is_ours(root):
            raise PermissionError(f"{root} is another user's; remove it, or pass another cache_dir")
        return root

    def _share_out(self, home: Path, sizes: dict[str, int]) -> list[str]:
        """Makes room, the longest unused going first, and gives the files that have some."""
        homes = [it for it in home.parent.iterdir() if it.is_dir() and it.name != _LOCKS]
        others = {it: _room_of(it) for it in homes if it != home}
        for other in sorted(others, key=lambda it: others[it][0]):
            if sum(room for _, room in others.values()) + sum(sizes.values()) <= self.size:
                break
            if _is_unused(other):
                # NFS keeps a removed file for as long as it is open, and so its directory too.
                shutil.rmtree(other, ignore_errors=True)
                del others[other]
        # Other tasks may be reading what it has already.
        room = max(self.size - sum(room for _, room in others.values()), _room_of(home)[1])
        names = [
            name for name, end in zip(sizes, accumulate(sizes.values()), strict=True) if end <= room
        ]
        (home / _ROOM).write_text(str(sum(sizes[name] for name in names)))
        return names


def _is_ours(directory: Path) -> bool:
    if (owner := directory.lstat().st_uid) == os.geteuid():
        return True
    # An NFS server may know us as another user, as it usually does root.
    with suppress(OSError), tempfile.TemporaryFile(dir=directory) as ours:
        return os.fstat(ours.fileno()).st_uid == owner
    return False


def _is_unused(home: Path) -> bool:
    """It stays so while the cache is locked."""
    with suppress(BlockingIOError), _locked(home / _IN_USE, fcntl.LOCK_EX | fcntl.LOCK_NB):
        return True
    return False


def _room_of(home: Path) -> tuple[float, int]:
    """When a version was last used, and the bytes that it may take."""
    try:
        return (home / _ROOM).stat().st_mtime, int((home / _ROOM).read_text())
    except (FileNotFoundError, ValueError):
        return 0, sum(file.stat().st_size for file in home.iterdir())


@contextmanager
def _locked(path: Path, how: int) -> Iterator[None]:
    path.parent.mkdir(exist_ok=True)
    handle = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        try:
            fcntl.flock(handle, how)
        except BlockingIOError:
            raise
        except OSError as error:
            message = f"cannot lock {path}: {error.strerror}; pass a cache_dir on a local disk"
            raise OSError(error.errno, message) from error
        yield
    finally:
        os.close(handle)


def _verify(version: Published, file: Path) -> None:
    with _reader.open(file, inexact=True, access="resident") as copy:
        identity = str(copy.info()["build"]) if version.manifest else identity_of(copy)
        if identity != version.identity:
            raise rebuilt(version.store.path)
        copy.verify(threads=1)


def _drop_damaged(version: Published, names: list[str], home: Path) -> None:
    for name in names:
        try:
            _verify(version, home / name)
        except (FormatError, FileNotFoundError):
            (home / name).unlink(missing_ok=True)


def _fill(version: Published, names: list[str], home: Path) -> None:
    """Replaces no sound file, as on NFS that takes it from the other hosts that have it open."""
    # A listing asks the server, whereas `exists` may remember that a file was missing.
    present = set(os.listdir(home))
    for name in names:
        if name not in present:
            _fetch(version, name, home)
    kept = (home / MANIFEST).read_bytes() if MANIFEST in present else None
    if version.manifest is not None and version.manifest != kept:
        (home / "partial").write_bytes(version.manifest)
        (home / "partial").replace(home / MANIFEST)


def _fetch(version: Published, name: str, home: Path) -> None:
    remote, partial = version.path_of(name), home / "partial"
    try:
        with version.store.stream(remote) as source, partial.open("wb") as copy:
            shutil.copyfileobj(source, copy, _PIECE)
        _verify(version, partial)
        partial.replace(home / name)
    except FileNotFoundError as error:
        raise rebuilt(version.store.path) from error
    except FormatError as error:
        raise FormatError(str(error).replace(str(partial), remote)) from None
    finally:
        partial.unlink(missing_ok=True)
