"""One version of a dictionary in a store, which stays the same for as long as a job needs it."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pyarrow as pa

from .. import _reader
from .._files import Ranges
from .._native import FormatError, Handle
from .._reader import Opening
from ._places import MANIFEST, Store

# What a dictionary of one file is called among the files of its version.
SINGLE = "dictionary.idx"


@dataclass(frozen=True)
class Published:
    store: Store
    build: int
    manifest: bytes | None
    sizes: dict[str, int]
    """Of each file, by its name, in the order of the shards."""

    @classmethod
    def at(cls, store: Store) -> Self:
        if store.is_file():
            with store.filesystem.open_input_file(store.path) as file:
                info = _opened(store.path, file, Opening(inexact=True)).info()
            return cls(store, info["build"], None, {SINGLE: info["bytes"]})
        manifest = store.manifest()
        if manifest is None:
            raise FileNotFoundError(f"{store.path}: there is no dictionary here")
        files = store.files()
        if missing := [name for name in manifest.names if name not in files]:
            raise FormatError(f"{store.at(missing[0])} is missing; copy or build it again")
        sizes = {name: files[name].size for name in manifest.names}
        return cls(store, manifest.build, manifest.encode(), sizes)

    def path_of(self, name: str) -> str:
        return self.store.path if name == SINGLE else self.store.at(name)

    def open(self, opening: Opening, copies: dict[str, Path]) -> _reader.Dict | _reader.Set:
        """Reads in ranges: from these local copies, and from the store for the other files."""

        def file_of(name: str) -> Any:
            if name == MANIFEST and self.manifest is not None:
                return io.BytesIO(self.manifest)
            if name in copies:
                return pa.OSFile(str(copies[name]))
            return self.store.filesystem.open_input_file(self.path_of(name))

        if self.manifest is not None:
            handle = Handle.of_shards(self.store.path, lambda name: Ranges(file_of(name)), opening)
            return _reader.opened(handle, None, opening)
        dictionary = _opened(self.store.path, file_of(SINGLE), opening)
        if dictionary.info()["build"] != self.build:
            raise rebuilt(self.store.path)
        return dictionary


def rebuilt(path: str) -> RuntimeError:
    return RuntimeError(f"{path} was rebuilt; call lookup again")


def _opened(name: str, file: Any, opening: Opening) -> _reader.Dict | _reader.Set:
    return _reader.opened(Handle.of_ranges(name, Ranges(file), opening), file, opening)
