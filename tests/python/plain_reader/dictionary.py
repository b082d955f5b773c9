"""A whole dictionary: one file, or shards under a manifest."""

import mmap
import re
from collections.abc import Iterator
from pathlib import Path
from zlib import crc32

from .basics import FormatError, Unsupported, require
from .file import File, Value
from .hashing import route, scale
from .header import BLOCKLIST, DOMAIN, IGNORE_CASE, NFC, PREFIX
from .keys import Key, candidates_of, stored_key, typed_key
from .ranks import ranks, spell

MANIFEST = re.compile(
    rb"(fks-manifest ([123])\nbuild ([0-9a-f]{16})\nshards ([1-9][0-9]{0,4})\n"
    rb"key-type (bytes|u64|i64)\nignore-case ([01])\nnfc ([01])\n"
    rb"(?:match (prefix|domain)\n)?)crc32 ([0-9a-f]{8})\n"
)


def read_file(path: Path) -> File:
    with path.open("rb") as file:
        is_large = path.stat().st_size > 2**26
        return File(mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) if is_large else file.read())


def read_set(directory: Path) -> list[File]:
    require((directory / "MANIFEST").exists(), "no manifest", "foreign")
    text = (directory / "MANIFEST").read_bytes()
    require(not re.match(rb"fks-manifest ([4-9]|[1-9][0-9]+)\n", text), "manifest version", "newer")
    manifest = MANIFEST.fullmatch(text)
    if manifest is None:
        raise FormatError("manifest syntax", "damaged")
    lines, version, build, shards, key_type, ignore_case, nfc, match, crc = manifest.groups()
    require(crc32(lines) == int(crc, 16), "manifest CRC")
    require((version == b"2") == (key_type == b"i64"), "manifest syntax")
    require((version == b"3") == (match is not None), "manifest syntax")
    require(int(shards) <= 65536, "manifest syntax")
    matching = {None: 0, b"prefix": PREFIX, b"domain": DOMAIN}[match]
    code = [b"bytes", b"u64", b"i64"].index(key_type)
    keying = (code, int(ignore_case) * IGNORE_CASE | int(nfc) * NFC | matching)
    paths = [directory / f"{build.decode()}-{i:05}.idx" for i in range(int(shards))]
    require(all(path.exists() for path in paths), "shard is missing", "shard")
    files = [read_file(path) for path in paths]
    for i, file in enumerate(files):
        place = (file.build, file.shard, file.shards)
        require(place == (int(build, 16), i, len(files)), "shard out of place", "shard")
        folding = file.flags & (IGNORE_CASE | NFC | PREFIX | DOMAIN)
        require((file.key_type, folding) == keying, "shard differs from manifest", "shard")
    shapes = {(f.kind, f.layout, f.align, f.flags, f.reverse, f.bits, f.value_type) for f in files}
    require(len(shapes) == 1, "shards differ", "shard")
    return files


class Dictionary:
    """A file or its shards. Ids and integer keys are ints, and a set's one value is empty."""

    def __init__(self, path: Path, *, allow_inexact: bool = False) -> None:
        self.files = read_set(path) if path.is_dir() else [read_file(path)]
        self.first = self.files[0]
        is_allowed = allow_inexact or not self.first.keyless
        require(is_allowed, "a keyless dictionary gives inexact answers", "inexact")

    def get(self, key: Key) -> list[Value] | None:
        """The key's values, of which there is one unless `multi`, or None if it is absent."""
        return self.decide(key)[1]

    def decide(self, key: Key) -> tuple[bytes | None, list[Value] | None]:
        """The stored key or the rule that decides, and the values."""
        stored, flags = stored_key(key, self.first), self.first.flags
        keys = [] if stored is None else candidates_of(stored, flags)
        hits = ((it, self.files[scale(route(it), len(self.files))].get(it)) for it in keys)
        present = [(it, values) for it, values in hits if values is not None]
        if not flags & BLOCKLIST:
            return present[0] if present else (None, None)
        best, rule = 0, None
        for name, (value,) in present:
            own, under = ranks(bytes(value))
            if (rank := own if name == keys[0] else under) > best:
                best, rule = rank, spell(name, own, under, is_own=name == keys[0])
        return rule, [b""] if best in (1, 3) else None

    def __iter__(self) -> Iterator[tuple[Key, list[Value]]]:
        if self.first.keyless:
            raise Unsupported("a keyless dictionary has no keys to list")
        return (
            (typed_key(file.key(record.key), file), file.values(record))
            for file in self.files
            for record in file.records()
        )

    def key_of(self, id_: int) -> Key | None:
        if not self.first.reverse:
            raise Unsupported("no reverse table")
        keys = (file.key_of(id_) for file in self.files)
        return next((typed_key(key, self.first) for key in keys if key is not None), None)
