"""Patches from Python, and a reading of them that follows format.md alone."""

import struct
from pathlib import Path
from zlib import crc32

import fksdict
import pytest
import xxhash
import zstandard
from plain_reader.basics import WORD, varint
from plain_reader.dictionary import Dictionary
from plain_reader.hashing import mix
from plain_reader.header import INDEX, SET

GOLDEN = Path(__file__).parents[1] / "golden"


def test_python_writes_and_applies_the_commands_patch(sh):
    fksdict.build("old", {"a": "1", "b": "2"})
    fksdict.build("new", {"b": "3", "c": "4"}, layout="fks")
    assert fksdict.diff("old", "new", patch="day", memory="32M") == fksdict.diff("old", "new")
    assert sh("fks diff --patch - old new", code=1) == Path("day").read_bytes()
    live = fksdict.open("old")
    done = fksdict.patch("old", ["day"])
    assert (done.applied, done.keys, done.digest) == (1, 2, fksdict.open("new").digest())
    assert live.refresh() and dict(live) == {b"b": b"3", b"c": b"4"}
    assert live.info()["digest"] == done.digest
    assert fksdict.patch("old", "day").skipped == 1


def test_python_raises_for_the_wrong_patch_and_warns_of_moved_ids():
    for name, keys in {"old": "abcd", "new": "zabcd", "other": "x"}.items():
        fksdict.build(name, list(keys))
    with pytest.warns(fksdict.InputWarning, match="ids=True"):
        fksdict.diff("old", "new", patch="day")
    with pytest.raises(ValueError, match="another base"):
        fksdict.patch("other", ["day"])
    Path("cut").write_bytes(Path("day").read_bytes()[:-1])
    with pytest.raises(fksdict.FormatError, match="truncated"):
        fksdict.patch("old", ["cut"])
    with pytest.raises(ValueError, match="whole entries"):
        fksdict.diff("old", "new", patch="day", keys=True)


def stored_entries(dictionary):
    is_bare = dictionary.files[0].kind == SET and dictionary.files[0].value_len == 0
    return {
        key if isinstance(key, bytes) else (key % WORD).to_bytes(8, "little"): (
            [] if is_bare else items
        )
        for key, items in dictionary
    }


def digest_of(entries):
    total = 0
    for key, items in entries.items():
        halves = divmod(xxhash.xxh3_128_intdigest(key), WORD)
        for item in items:
            is_id = isinstance(item, int)
            added = (item, item) if is_id else divmod(xxhash.xxh3_128_intdigest(item), WORD)
            halves = [mix((mix(x) + y) % WORD) for x, y in zip(halves, added, strict=True)]
        total += halves[0] * WORD + halves[1]
    return total % WORD**2


def unpacked(patch):
    assert patch[:12] == b"\x89FKP\r\n\x1a\n\1\0\0\0"
    crc, at, changes = crc32(patch[:76]), 80, b""
    assert patch[76:80] == struct.pack("<I", crc)
    while True:
        end = at + 4 + int.from_bytes(patch[at : at + 4], "little")
        crc = crc32(patch[at:end], crc)
        assert patch[end : end + 4] == struct.pack("<I", crc)
        if end == at + 4:
            assert end + 4 == len(patch)
            return changes
        changes += zstandard.decompress(patch[at + 4 : end], 1 << 18)
        at = end + 4


def apply(patch, entries):
    kind, is_blocklist, has_lists = patch[12], patch[17], patch[18]
    changes, at, key = unpacked(patch), 0, b""
    while at < len(changes):
        shared = changes[at]
        number, at = varint(changes, at + 1)
        rest, code = divmod(number, 4)
        key, at = key[:shared] + changes[at : at + rest], at + rest
        assert (entries.pop(key, None) is None) == (code == 1)
        if code == 0:
            continue
        entries[key] = items = [changes[at : at + 1]] if is_blocklist else []
        at += is_blocklist
        while kind != SET and (has_lists or not items):
            number, at = varint(changes, at)
            if number == 0:
                break
            items.append(number - 1 if kind == INDEX else changes[at : at + number - 1])
            at += 0 if kind == INDEX else number - 1


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("patch-1/*.patch")), ids=lambda it: it.stem)
def test_the_specification_is_enough_to_apply_a_golden_patch(path):
    name = path.stem + ("" if path.stem.endswith("shards") else ".idx")
    (base,) = GOLDEN.glob(f"*/fks-{name}")
    patch, entries = path.read_bytes(), stored_entries(Dictionary(base))
    assert digest_of(entries) == int.from_bytes(patch[20:36], "little")
    apply(patch, entries)
    assert digest_of(entries) == int.from_bytes(patch[36:52], "little")
    fksdict.patch(base, path, output="out")
    assert entries == stored_entries(Dictionary(Path("out")))


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("v1-digest/*.idx")), ids=lambda it: it.stem)
def test_a_golden_header_has_the_digest_of_its_entries(path):
    header = path.read_bytes()[:256]
    assert header[16] & 8
    assert digest_of(stored_entries(Dictionary(path))) == int.from_bytes(header[176:192], "little")
