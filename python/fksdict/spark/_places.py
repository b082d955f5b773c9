"""Where a dictionary is: at a mounted path, or in a store."""

import math
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pyarrow import fs

from .._native import Manifest
from .._settings import StrPath

MANIFEST = "MANIFEST"
# Large enough for a store's parts, and for the system to cache a download in huge pages.
PIECE = 8 << 20


@dataclass(frozen=True)
class Store:
    """A path in a file system of which neither renames nor locks are expected."""

    filesystem: Any
    path: str

    def at(self, name: str) -> str:
        return f"{self.path}/{name}"

    def files(self) -> dict[str, Any]:
        """The `FileInfo` of each file in the directory, by its name."""
        found = self.filesystem.get_file_info(fs.FileSelector(self.path, allow_not_found=True))
        return {info.base_name: info for info in found if info.is_file}

    def time_of(self, info: Any) -> float:
        """When a file was written, or infinity. Of fsspec's files, a listing seldom tells."""
        with suppress(AttributeError, NotImplementedError, OSError):
            return float((info.mtime or self.filesystem.handler.fs.modified(info.path)).timestamp())
        return math.inf

    def is_file(self) -> bool:
        return bool(self.filesystem.get_file_info(self.path).is_file)

    def manifest(self) -> Manifest | None:
        try:
            # A stream is one request, so a manifest that is replaced meanwhile still comes whole.
            with self.filesystem.open_input_stream(self.at(MANIFEST), compression=None) as stream:
                text = stream.read(4097)
        except FileNotFoundError:
            return None
        return Manifest.decode(text, self.at(MANIFEST))

    def create(self, name: str) -> Any:
        return self.filesystem.open_output_stream(self.at(name), compression=None)


def locate(path: StrPath, filesystem: Any) -> str | Store:
    name = os.fsdecode(path)
    scheme, rest = _split(name)
    if filesystem is not None:
        if not isinstance(filesystem, fs.FileSystem):
            filesystem = fs.PyFileSystem(fs.FSSpecHandler(filesystem))
        is_local = isinstance(filesystem, fs.LocalFileSystem)
        return Store(filesystem, os.path.abspath(rest) if is_local else rest.rstrip("/"))
    if not scheme:
        return name
    if scheme == "file":
        if not (rest := rest.removeprefix("localhost")).startswith("/"):
            raise ValueError(f"{name}: a file URL cannot name a host; write file:///path")
        return rest
    if scheme == "dbfs":
        if not os.path.isdir("/dbfs"):
            raise ValueError(
                f"{name}: DBFS is reached through its mount at /dbfs, which is not here; give the "
                "URL of the storage behind it, or a path under /Volumes"
            )
        return Store(fs.LocalFileSystem(), "/dbfs/" + rest.strip("/"))
    # Hadoop's names for S3.
    url = re.sub(r"^s3[an]:", "s3:", name)
    try:
        filesystem, inside = fs.FileSystem.from_uri(url)
    except ValueError as error:
        raise ValueError(f"pyarrow.fs cannot open this {scheme} URL; pass filesystem=") from error
    return Store(filesystem, inside.rstrip("/"))


def _split(name: str) -> tuple[str, str]:
    """A URL's scheme and the rest. `Path` and Hadoop both write one slash where there were two."""
    if found := re.fullmatch(r"([a-zA-Z][\w+.-]*)://(.*)|(file|dbfs):(/.*)", name):
        return (found[1] or found[3]).lower(), found[2] if found[1] else found[4]
    if re.match(r"(s3[an]?|gc?s|abfss?|hdfs):/", name):
        raise ValueError(f"{name}: a URL needs two slashes; give it as a str, as Path drops one")
    return "", name
