"""On an executor: the copies of published dictionaries that all tasks on a host share.

Each version has a directory. Three locks keep order: one on the cache, held briefly to share out
its room; a shared one on a version's directory, while it is in use; and one for fetching into that.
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
from ._places import MANIFEST, PIECE
from ._published import SINGLE, Published, identity_of, rebuilt

# Holds the bytes that a version may take. Its time is that of the last use.
_ROOM = "room"


@dataclass(frozen=True)
class Cache:
    directory: str | None
    size: int

    @contextmanager
    def open(self, version: Published, opening: Opening) -> Iterator[_reader.Dict | _reader.Set]:
        """Maps the version if all of it fits. Shards that do not are read from the store."""
        home = (root := self._root()) / hashlib.sha256(version.identity.encode()).hexdigest()[:32]
        with ExitStack() as in_use:
            with _locked(root, fcntl.LOCK_EX):
                home.mkdir(exist_ok=True)
                in_use.enter_context(_locked(home, fcntl.LOCK_SH))
                names = self._share_out(home, version.sizes)
            with _locked(home / _ROOM, fcntl.LOCK_EX):
                for name in names:
                    if not (home / name).exists():
                        _fetch(version, name, home)
                if version.manifest is not None:
                    (home / "partial").write_bytes(version.manifest)
                    (home / "partial").replace(home / MANIFEST)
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
                with _locked(home / _ROOM, fcntl.LOCK_EX):
                    _drop_damaged(version, names, home)
                raise

    def _root(self) -> Path:
        """Each user has one, as whoever can write there decides the answers."""
        root = Path(self.directory or tempfile.gettempdir(), f"fksdict-cache-{os.geteuid()}")
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        if root.lstat().st_uid != os.geteuid():
            raise PermissionError(f"{root} is another user's; remove it, or pass another cache_dir")
        return root

    def _share_out(self, home: Path, sizes: dict[str, int]) -> list[str]:
        """Makes room, the longest unused going first, and gives the files that have some."""
        others = {it: _room_of(it) for it in home.parent.iterdir() if it != home}
        for other in sorted(others, key=lambda it: others[it][0]):
            if sum(room for _, room in others.values()) + sum(sizes.values()) <= self.size:
                break
            with suppress(BlockingIOError), _locked(other, fcntl.LOCK_EX | fcntl.LOCK_NB):
                shutil.rmtree(other)
                del others[other]
        # Other tasks may be reading what it has already.
        room = max(self.size - sum(room for _, room in others.values()), _room_of(home)[1])
        names = [
            name for name, end in zip(sizes, accumulate(sizes.values()), strict=True) if end <= room
        ]
        (home / _ROOM).write_text(str(sum(sizes[name] for name in names)))
        return names


def _room_of(home: Path) -> tuple[float, int]:
    """When a version was last used, and the bytes that it may take."""
    try:
        return (home / _ROOM).stat().st_mtime, int((home / _ROOM).read_text())
    except (FileNotFoundError, ValueError):
        return 0, sum(file.stat().st_size for file in home.iterdir())


@contextmanager
def _locked(path: Path, how: int) -> Iterator[None]:
    handle = os.open(path, os.O_RDONLY)
    try:
        fcntl.flock(handle, how)
        yield
    finally:
        os.close(handle)


def _verify(version: Published, file: Path) -> None:
    with _reader.open(file, inexact=True, access="resident") as copy:
        identity = str(copy.info()["build"]) if version.manifest else identity_of(copy)
        if identity != version.identity:
            raise rebuilt(version.store.path)
        copy.verify()


def _drop_damaged(version: Published, names: list[str], home: Path) -> None:
    for name in names:
        try:
            _verify(version, home / name)
        except (FormatError, FileNotFoundError):
            (home / name).unlink(missing_ok=True)


def _fetch(version: Published, name: str, home: Path) -> None:
    remote, partial = version.path_of(name), home / "partial"
    try:
        with (
            version.store.filesystem.open_input_stream(remote, compression=None) as source,
            partial.open("wb") as copy,
        ):
            shutil.copyfileobj(source, copy, PIECE)
        _verify(version, partial)
        partial.replace(home / name)
    except FileNotFoundError as error:
        raise rebuilt(version.store.path) from error
    except FormatError as error:
        raise FormatError(str(error).replace(str(partial), remote)) from None
    finally:
        partial.unlink(missing_ok=True)
