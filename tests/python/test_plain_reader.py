"""A reader written from format.md alone agrees with the golden files and the test vectors."""

import math
import re
import shutil
import struct
from functools import cache
from pathlib import Path
from zlib import crc32

import pytest
from plain_reader import hashing, header
from plain_reader.basics import FormatError
from plain_reader.dictionary import Dictionary
from plain_reader.file import File, Value, unpack
from plain_reader.keys import Key, fold_key
from plain_reader.verify import verify_crcs

ROOT = Path(__file__).resolve().parents[2]
GOLDEN = ROOT / "tests" / "golden"
LAYOUTS = {"cuckoo": header.CUCKOO, "fks": header.FKS}
RIBBON = {"ribbon": header.RIBBON}
DICTIONARIES = sorted(it for it in GOLDEN.glob("v*/*") if it.suffix not in (".entries", ".queries"))
MATCHING = [path for path in DICTIONARIES if path.parent.name == "v1-match"]
PATHS = [path for path in DICTIONARIES if path not in MATCHING]
# Listed here, not read from the headers, so that a misread flag cannot drop a case.
REVERSE_TABLES = {
    "compressed": "dense",
    "integers": "dense",
    "multi-ids": "dense",
    "prefiltered": "dense",
    "reverse": "dense",
    "shards": "grouped",
    "signed": "dense",
    "sparse-multi": "grouped",
    "sparse-ids": "grouped",
}
RIBBON_BITS = {
    "filter": 8,
    "filter-empty": 16,
    "filter-narrow": 3,
    "filter-partitions": 9,
    "filter-wide-shards": 32,
}
KEYLESS_BITS = RIBBON_BITS | {
    "keyless": 8,
    "keyless-map": 20,
    "keyless-multi-shards": 32,
    "keyless-salted": 12,
}
SAMPLES = 10_000


def name_of(path: Path) -> str:
    return path.stem.split("-", 1)[1]


def each_of(paths: list[Path]) -> pytest.MarkDecorator:
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


every_golden = each_of(PATHS)
every_exact = each_of([path for path in PATHS if name_of(path) not in KEYLESS_BITS])
every_keyless = each_of([path for path in PATHS if name_of(path) in KEYLESS_BITS])
both_layouts = pytest.mark.parametrize("layout", LAYOUTS)


def golden(layout: str, name: str) -> Path:
    (path,) = GOLDEN.glob(f"*/{layout}-{name}" + ("" if name.endswith("shards") else ".idx"))
    return path


def opened(path: Path) -> Dictionary:
    return Dictionary(path, allow_inexact=name_of(path) in KEYLESS_BITS)


@cache
def expected(path: Path) -> dict[Key, list[Value]]:
    """The entries that belong in a golden file, from cdb's text format."""
    text = (path.parent / f"{name_of(path)}.entries").read_bytes()
    file = opened(path).files[0]
    lengths = re.compile(rb"\+(\d+),(\d+):")
    entries: dict[Key, list[Value]] = {}
    at = 0
    while head := lengths.match(text, at):
        arrow = head.end() + int(head[1])
        at = arrow + len(b"->") + int(head[2]) + len(b"\n")
        key, value = text[head.end() : arrow], text[arrow + 2 : at - 1]
        values = entries.setdefault(key if file.key_type == header.BYTES else int(key), [])
        values.append(int(value) if file.kind == header.INDEX else value)
    assert text[at:] == b"\n"
    return entries


def altered(key: Key) -> list[Key]:
    if isinstance(key, int):
        return [key + 1, key ^ 2**63, key + 2**64, key - 2**64]
    return [key + b"\0", key[:-1], key[:-1] + bytes(byte ^ 128 for byte in key[-1:])]


def false_positives(path: Path) -> int:
    """How many of `SAMPLES` absent keys are found."""
    dictionary = opened(path)
    as_bytes = dictionary.files[0].key_type == header.BYTES
    absent: list[Key] = [b"absent %d" % n if as_bytes else 2**40 + n for n in range(SAMPLES)]
    assert expected(path).keys().isdisjoint(absent)
    return sum(dictionary.get(key) is not None for key in absent)


def plausible_counts(bits: int) -> tuple[float, float]:
    """The least and most false positives that a rate of 2^-bits explains."""
    mean = SAMPLES / 2**bits
    # Four standard deviations, and one more key as they say little about a mean near zero.
    error = 4 * math.sqrt(mean) + 1
    return mean - error, mean + error


def flipped(data: bytes, at: int) -> bytes:
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


def with_header_byte(path: Path, at: int, byte: int) -> bytes:
    """A file with one header byte changed, and a CRC that still holds."""
    data = bytearray(path.read_bytes())
    data[at] = byte
    data[252:256] = crc32(data[:252]).to_bytes(4, "little")
    return bytes(data)


def test_every_entries_file_has_a_dictionary_in_each_of_its_layouts() -> None:
    names = [path.stem for path in GOLDEN.glob("*/*.entries")]
    assert names
    codes = {
        golden(layout, name): code
        for name in names
        for layout, code in (RIBBON if name in RIBBON_BITS else LAYOUTS).items()
    }
    assert {path: opened(path).files[0].layout for path in DICTIONARIES} == codes


@each_of(MATCHING)
def test_a_matching_dictionary_answers_its_queries(path: Path) -> None:
    dictionary = Dictionary(path)
    lines = (path.parent / f"{name_of(path)}.queries").read_bytes().splitlines()
    assert lines
    for query, verdict, matched in (line.split(b"\t") for line in lines):
        decided, values = dictionary.decide(query)
        assert decided == (None if verdict == b"absent" else matched), query
        assert (values is not None) == (verdict == b"present"), query
        if values and dictionary.files[0].kind != header.SET:
            assert values == expected(path)[matched]
    assert {key for key, _ in dictionary} == expected(path).keys()


@both_layouts
def test_typed_values_are_rows_of_their_type(layout: str) -> None:
    rows = [("vectors", b"the", (0.5, -1.25)), ("vectors-shards", b"k7", (7, -700))]
    for name, key, row in rows:
        dictionary = Dictionary(golden(layout, name))
        (value,) = dictionary.get(key)
        assert struct.unpack(f"<2{dictionary.files[0].value_type}", value) == row
    assert Dictionary(golden(layout, "tiny")).files[0].value_type is None


@every_exact
def test_iteration_gives_exactly_the_entries(path: Path) -> None:
    assert sorted(Dictionary(path)) == sorted(expected(path).items())


@every_golden
def test_headers_count_the_keys_and_values(path: Path) -> None:
    files = opened(path).files
    assert sum(file.key_count for file in files) == len(expected(path))
    assert sum(file.value_count for file in files) == sum(map(len, expected(path).values()))


@every_golden
def test_lookup_finds_each_key_with_its_values_in_order(path: Path) -> None:
    dictionary = opened(path)
    assert {key: dictionary.get(key) for key in expected(path)} == expected(path)


@every_exact
def test_altered_keys_are_absent(path: Path) -> None:
    dictionary, entries = Dictionary(path), expected(path)
    # The fixed key gives the empty dictionary something to miss.
    absent = {b"absent", *(other for key in list(entries)[:1000] for other in altered(key))}
    assert [key for key in absent - entries.keys() if dictionary.get(key) is not None] == []


@both_layouts
@pytest.mark.parametrize(("name", "shape"), REVERSE_TABLES.items())
def test_reverse_table_gives_the_key_of_each_id_and_of_no_other(
    layout: str, name: str, shape: str
) -> None:
    path = golden(layout, name)
    dictionary = Dictionary(path)
    assert {"grouped" if file.group_bits else "dense" for file in dictionary.files} == {shape}
    keys = {int(id_): key for key, ids in expected(path).items() for id_ in ids}
    # The range runs past the end of each dense table, into bytes that are not locators.
    for id_ in {*range(2000), *(known + step for known in keys for step in (-1, 0, 1))}:
        assert dictionary.key_of(id_) == keys.get(id_)


def test_only_the_listed_dictionaries_have_reverse_tables() -> None:
    for path in set(PATHS) - {
        golden(layout, name) for layout in LAYOUTS for name in REVERSE_TABLES
    }:
        with pytest.raises(ValueError, match="no reverse table"):
            opened(path).key_of(0)


@both_layouts
@pytest.mark.parametrize(
    ("query", "ids"),
    [
        # The ids under ignore_case, under nfc, and under both.
        ("APPLE", (0, None, 0)),
        ("Apple", (0, 0, 0)),
        ("Stra\u00dfe", (1, None, 1)),
        ("Z\u0307o\u0301\u0142c\u0301", (None, 2, 2)),
        ("Cafe\u0301", (3, 3, 3)),
        ("Caf\u00e9", (None, 3, 3)),
        ("\u03bf\u03b4\u03bf\u03c2", (4, None, 4)),
        ("I\u0307", (5, 5, 5)),
        ("\u0130", (5, 5, 5)),
        ("\u212b", (6, 6, 6)),
        ("\u1112\u1161\u11ab\u1100\u1173\u11af", (None, 7, 7)),
        ("A\udcffB", (8, 8, 8)),
        ("A\udcfeB", (None, None, None)),
    ],
    ids=ascii,
)
def test_folded_files_answer_unfolded_queries(
    layout: str, query: str, ids: tuple[int | None, ...]
) -> None:
    key = query.encode(errors="surrogateescape")
    names = ("ignore-case", "nfc", "folded")
    answers = [Dictionary(golden(layout, name)).get(key) for name in names]
    assert answers == [None if id_ is None else [id_] for id_ in ids]


def test_folding_with_both_flags_decomposes_first() -> None:
    # U+0345 folds to a letter, so the accent stays on the alpha only if NFD has reordered them.
    both = header.IGNORE_CASE | header.NFC
    assert fold_key("\u03b1\u0345\u0301".encode(), both) == "\u03ac\u03b9".encode()


@both_layouts
def test_u64_keys_as_text_are_digits_only(layout: str) -> None:
    dictionary = Dictionary(golden(layout, "integers"))
    assert dictionary.get(b"1") == dictionary.get(b"0" * 30 + b"1") == [1]
    assert dictionary.get(b"%d" % (2**64 - 1)) == [2]
    for text in (b"", b"-0", b"+1", b" 1", b"1\n", b"%d" % 2**64, b"1" * 5000):
        assert dictionary.get(text) is None


@both_layouts
def test_i64_keys_as_text_may_start_with_a_minus_sign(layout: str) -> None:
    dictionary = Dictionary(golden(layout, "signed"))
    texts = (b"%d" % -(2**63), b"-001", b"-0", b"%d" % (2**63 - 1))
    assert [dictionary.get(text) for text in texts] == [[0], [1], [2], [3]]
    for text in (b"-", b"--1", b"+1", b"%d" % 2**63, b"%d" % (2**64 - 1), b"%d" % (-(2**63) - 1)):
        assert dictionary.get(text) is None


@both_layouts
def test_the_prefilter_turns_most_hashes_away(layout: str) -> None:
    (file,) = Dictionary(golden(layout, "prefiltered")).files
    assert 950 < sum(file.turns_away(hashing.mix(n)) for n in range(1000)) < 1000


def test_the_documented_example_of_codes_holds() -> None:
    text = " ".join((ROOT / "format.md").read_text("utf-8").split())
    example = re.search(r"the bytes `([^`]+)` are the codes `(\w+)`, `(\w+)` and `(\w+)`", text)
    assert example
    packed, *codes = example.groups()
    tokens = [b"%03x " % code for code in range(4080)]
    assert unpack(tokens, bytes.fromhex(packed)).decode().split() == codes


@pytest.mark.parametrize(
    ("packed", "text"),
    [("", b""), ("ff", b""), ("ff ff 41", b"\xffA"), ("00", b""), ("00 20 01", b"bc")],
    ids=["empty", "empty literal", "literal", "no whole code", "code that the table lacks"],
)
def test_any_bytes_can_be_unpacked(packed: str, text: bytes) -> None:
    assert unpack([b"a", b"bc"], bytes.fromhex(packed)) == text


@every_keyless
def test_a_keyless_dictionary_opens_only_if_inexact_answers_are_allowed(path: Path) -> None:
    with pytest.raises(FormatError, match="inexact"):
        Dictionary(path)
    files = Dictionary(path, allow_inexact=True).files
    assert {file.bits for file in files} == {KEYLESS_BITS[name_of(path)]}


@every_keyless
def test_a_keyless_dictionary_refuses_iteration(path: Path) -> None:
    dictionary = opened(path)
    with pytest.raises(ValueError, match="no keys to list"):
        iter(dictionary)


@every_keyless
def test_absent_keys_are_found_no_more_often_than_the_bound(path: Path) -> None:
    _, most = plausible_counts(KEYLESS_BITS[name_of(path)])
    assert false_positives(path) <= most


def test_a_narrow_ribbon_finds_absent_keys_about_as_often_as_the_bound() -> None:
    # An upper bound alone would hold even if the sampled keys never reached the table.
    least, most = plausible_counts(RIBBON_BITS["filter-narrow"])
    assert 0 < least <= false_positives(golden("ribbon", "filter-narrow")) <= most


@every_golden
def test_a_flipped_byte_is_refused(path: Path) -> None:
    for file in opened(path).files:
        size = len(file.data)
        # A stride under the block size reaches every block.
        for at in (*range(0, 256, 5), *range(256, size, 4001), size - 1):
            with pytest.raises(FormatError):
                verify_crcs(File(flipped(file.data, at)))


@pytest.mark.parametrize(
    ("at", "byte", "problem"), [(8, 2, "version"), (15, 128, "required flags")]
)
def test_a_higher_version_or_unknown_required_flag_is_refused(
    at: int, byte: int, problem: str
) -> None:
    with pytest.raises(FormatError, match=problem):
        File(with_header_byte(golden("fks", "tiny"), at, byte))


@pytest.mark.parametrize(
    ("layout", "name", "at", "byte", "problem"),
    [
        ("fks", "compressed", 132, 0, "token tables CRC"),
        ("fks", "keyless", 20, header.RIBBON, "ribbon layout"),
        ("ribbon", "filter", 20, header.FKS, "ribbon layout"),
        ("ribbon", "filter", 12, 0, "ribbon layout"),
        ("ribbon", "filter", 84, 0, "bits"),
        ("ribbon", "filter", 84, 33, "bits"),
        ("fks", "keyless-map", 85, 2, "signature length"),
        ("fks", "keyless-map", 85, 9, "signature length"),
    ],
)
def test_a_header_that_breaks_a_rule_of_its_feature_is_refused(
    layout: str, name: str, at: int, byte: int, problem: str
) -> None:
    with pytest.raises(FormatError, match=problem):
        File(with_header_byte(golden(layout, name), at, byte))


@both_layouts
def test_a_flipped_manifest_byte_is_refused(layout: str, tmp_path: Path) -> None:
    directory = shutil.copytree(golden(layout, "shards"), tmp_path / "set")
    manifest = (directory / "MANIFEST").read_bytes()
    for at in range(len(manifest)):
        (directory / "MANIFEST").write_bytes(flipped(manifest, at))
        with pytest.raises(FormatError, match=r"manifest (syntax|CRC)"):
            Dictionary(directory)


@pytest.mark.parametrize(
    ("at", "byte", "problem"),
    [
        (104, 0, "out of place"),
        (112, 1, "out of place"),
        (116, 5, "out of place"),
        (12, header.NFC, "differs from manifest"),
        (21, header.MAP, "shards differ"),
    ],
    ids=["build", "shard", "shards", "folding", "kind"],
)
def test_a_shard_that_does_not_fit_its_set_is_refused(
    at: int, byte: int, problem: str, tmp_path: Path
) -> None:
    directory = shutil.copytree(golden("fks", "folded-shards"), tmp_path / "set")
    shard = min(directory.glob("*.idx"))
    shard.write_bytes(with_header_byte(shard, at, byte))
    with pytest.raises(FormatError, match=problem):
        Dictionary(directory)


def test_keyless_shards_that_differ_in_bits_are_refused(tmp_path: Path) -> None:
    directory = shutil.copytree(golden("fks", "keyless-multi-shards"), tmp_path / "set")
    shard = min(directory.glob("*.idx"))
    shard.write_bytes(with_header_byte(shard, 84, 31))
    with pytest.raises(FormatError, match="shards differ"):
        Dictionary(directory, allow_inexact=True)


def test_the_documented_test_vectors_hold() -> None:
    section = (ROOT / "format.md").read_text("utf-8").split("## Test vectors")[1].split("\n## ")[0]
    # The first row holds the column names; the rule under it has no space after its bar.
    rows = [line for line in section.splitlines() if line.startswith("| ")][1:]
    assert len(rows) >= 12
    words = Dictionary(golden("fks", "tiny")).files[0].words
    for row in rows:
        n, *hexadecimal, shard = (cell.strip(" `") for cell in row.strip("|").split("|"))
        key = bytes((i + 1) % 256 for i in range(int(n)))
        fingerprint, route = hashing.fingerprint(words, key), hashing.route(key)
        assert [int(cell, 16) for cell in hexadecimal] == [
            fingerprint,
            hashing.tabulate(words, fingerprint),
            hashing.tabulate(words, hashing.poly(words, key, 1)),
            route,
        ], row
        assert hashing.scale(route, 1000) == int(shard), row
