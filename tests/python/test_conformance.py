"""The second reader runs the conformance cases."""

import os
import shutil
import struct
from pathlib import Path
from urllib.parse import quote_from_bytes, unquote_to_bytes
from zlib import crc32

import pytest
from plain_reader import header
from plain_reader.basics import FormatError, Unsupported, require
from plain_reader.dictionary import Dictionary
from plain_reader.keys import typed_key
from plain_reader.ranks import rules
from plain_reader.verify import verify

COMMITTED = Path(__file__).parents[1] / "conformance/cases.txt"
FILES = [COMMITTED, *map(Path, filter(None, [os.environ.get("FKS_CASES")]))]
PLAIN = bytes(range(0x21, 0x7F)).translate(None, b'"%')
TYPE_NAMES = "int8 int16 int32 int64 uint8 uint16 uint32 uint64 float16 float32 float64"
TYPES = dict(zip(header.VALUE_TYPES.values(), TYPE_NAMES.split(), strict=True))


def quoted(key):
    if key is None:
        return "none"
    return f'"{quote_from_bytes(key if isinstance(key, bytes) else b"%d" % key, PLAIN)}"'


def parsed(word):
    return unquote_to_bytes(word[1:-1]) if word.startswith('"') else int(word)


def item(value):
    if isinstance(value, float):
        return struct.pack(">d", value).hex()
    return str(value) if isinstance(value, int) else quoted(value)


def listed(values):
    return f"[{' '.join(map(item, values))}]"


def facts(dictionary):
    files, first = dictionary.files, dictionary.first
    digests = [file.digest for file in files]
    found = {
        "kind": ["index", "set", "map"][first.kind],
        "layout": ["cuckoo", "fks", "ribbon"][first.layout],
        "key-type": ["bytes", "u64", "i64"][first.key_type],
        "keys": sum(file.key_count for file in files),
        "values": sum(file.value_count for file in files),
        "id-limit": max(file.id_limit for file in files),
        "bytes": sum(len(file.data) for file in files),
        "multi": int(bool(first.flags & header.MULTI)),
        "ignore-case": int(bool(first.flags & header.IGNORE_CASE)),
        "nfc": int(bool(first.flags & header.NFC)),
        "match": {0: "exact", header.PREFIX: "prefix", header.DOMAIN: "domain"}[first.matching],
        "blocklist": int(bool(first.flags & header.BLOCKLIST)),
        "reverse": int(first.reverse),
        "prefilter": int(bool(first.prefilter)),
        "compressed": int(bool(first.flags & header.COMPRESSED)),
        "keyless": first.bits,
        "align": first.align,
        "shards": first.shards,
        "value-type": TYPES.get(first.value_type, "none"),
        "digest": "none" if None in digests else f"{sum(digests) % 2**128:032x}",
    }
    return " ".join(f"{name}={value}" for name, value in found.items())


def entries(dictionary):
    lines = []
    for key, values in dictionary:
        if dictionary.first.kind == header.SET:
            values = rules(key, values[0]) if dictionary.first.flags & header.BLOCKLIST else []
        lines.append(f"{quoted(key)} {listed(values)}\n")
    return f"{len(lines)} {crc32(''.join(lines).encode()):08x}"


def look_up(dictionary, name, key):
    first = dictionary.first
    kind = {"contains": first.kind, "matched": first.kind, "id": header.INDEX, "ids": header.INDEX}
    if first.kind != kind.get(name, header.MAP) or (name == "numbers" and not first.value_type):
        raise Unsupported(name)
    decided, values = dictionary.decide(key)
    match name:
        case "contains":
            return str(values is not None).lower()
        case "matched":
            return quoted(decided and typed_key(decided, first))
        case "ids" | "values":
            return listed(values or [])
        case _ if values is None:
            return "none"
        case "id" | "get":
            return item(values[0])
        case "numbers":
            require(len(values[0]) % struct.calcsize(f"<{first.value_type}") == 0, "row")
            return listed(it for (it,) in struct.iter_unpack(f"<{first.value_type}", values[0]))


class Case:
    def __init__(self, path):
        self.path = path

    def copied(self, name):
        if self.path != Path("copy"):
            copy = shutil.copytree if self.path.is_dir() else shutil.copyfile
            shutil.rmtree("copy", ignore_errors=True)
            Path("copy").unlink(missing_ok=True)
            self.path = Path(copy(self.path, "copy"))
        return self.path / name

    def edit(self, words):
        match words:
            case ["write", name, at, data]:
                with self.copied(name).open("r+b") as file:
                    os.pwrite(file.fileno(), parsed(data), int(at))
            case ["resize", name, length]:
                os.truncate(self.copied(name), int(length))
            case ["remove", name]:
                self.copied(name).unlink()
            case _:
                raise AssertionError(words)

    def answer(self, words):
        match words:
            case ["open", *inexact]:
                self.dictionary = Dictionary(self.path, allow_inexact=bool(inexact))
            case ["verify"]:
                for file in self.dictionary.files:
                    verify(file)
            case ["info"]:
                return facts(self.dictionary)
            case ["entries"]:
                return entries(self.dictionary)
            case ["key", id_]:
                return quoted(self.dictionary.key_of(int(id_)))
            case [name, key]:
                return look_up(self.dictionary, name, parsed(key))
        return "ok"


@pytest.mark.parametrize("cases", FILES, ids=lambda path: path.parent.name)
def test_every_call_gives_its_answer(cases):
    wrong, calls = [], 0
    for number, line in enumerate(cases.read_text().splitlines(), 1):
        call, _, expected = line.partition(" = ")
        if line.startswith("dict "):
            case = Case(cases.parent / line.removeprefix("dict "))
        elif expected:
            calls += 1
            try:
                found = case.answer(call.split(" "))
            except FormatError as error:
                found = f"!{error.kind}"
            except Unsupported:
                found = "!unsupported"
            if expected != "*" and found not in expected.split(" | "):
                wrong.append(f"{number}: {line[:200]}, but it is {found[:200]}")
        elif line and not line.startswith("#"):
            case.edit(line.split(" "))
    assert calls > 1000
    assert wrong[:20] == []
