"""Against other people's tools and data, from Debian's packages."""

import csv
import random
from pathlib import Path

import fksdict
import pytest


def test_every_polish_word_has_its_id_and_no_altered_one_is_found(sh, layout):
    words = "/usr/share/dict/polish"
    sh(f"fksbuild --layout {layout} {words} out.idx && fks verify out.idx")
    sh(f"""cmp <(fks get out.idx - < {words}) <(awk '{{print $0 "\\t" NR - 1}}' {words})""")
    assert sh(f"fks get out.idx - < <(sed 's/$/#/' {words})", code=1) == b""
    assert len(fksdict.open("out.idx")) > 4_000_000


def cdb_records(text):
    records = []
    while text != b"\n":
        lengths, text = text[1:].split(b":", 1)
        key_len, value_len = map(int, lengths.split(b","))
        records.append((text[:key_len], text[key_len + 2 :][:value_len]))
        text = text[key_len + value_len + 3 :]
    return sorted(records, key=lambda record: record[0])


def test_every_byte_value_goes_from_cdb_and_back_unchanged(sh, layout):
    rng = random.Random(1)
    records = [(bytes([n]), bytes(range(n, 256))) for n in range(256)] + [(b"", b"")]
    records += [(rng.randbytes(rng.randrange(40)), rng.randbytes(9)) for _ in range(500)]
    text = b"".join(b"+%d,%d:%s->%s\n" % (len(k), len(v), k, v) for k, v in records) + b"\n"
    sh("cdb -c first.cdb", text)
    sh(f"cdb -d first.cdb | fksbuild --layout {layout} --format cdb --duplicates all - out.idx")
    sh("fks dump out.idx --format cdb | cdb -c second.cdb")
    assert cdb_records(sh("cdb -d second.cdb")) == cdb_records(text)
    sh("fksbuild first.cdb wrong.idx", code=2)


@pytest.mark.parametrize(
    ("table", "delimiter", "header", "key", "value"),
    [
        ("/usr/share/ieee-data/oui.csv", ",", True, 1, 2),
        ("/usr/share/ieee-data/mam.csv", ",", True, 2, 3),
        ("/usr/share/distro-info/ubuntu.csv", ",", True, 2, 1),
        ("/usr/share/unicode/UnicodeData.txt", ";", False, 0, 1),
    ],
)
def test_real_tables_give_what_the_csv_module_reads(sh, table, delimiter, header, key, value):
    flags = f"--delimiter '{delimiter}' --key {key + 1} --value {value + 1} --duplicates all"
    sh(f"fksbuild --format csv {flags} {'--header' * header} {table} out.idx")
    source, expected = Path(table).read_bytes().decode(), {}
    quoted = set(source.replace('""', "\0").split('"')[1::2])

    def stored(field):
        # Only spaces outside quotes are trimmed.
        return field if field.replace('"', "\0") in quoted else field.strip(" \t")

    with open(table, newline="", encoding="utf-8") as file:
        for row in list(csv.reader(file, delimiter=delimiter))[header:]:
            expected.setdefault(stored(row[key]).encode(), []).append(stored(row[value]).encode())
    d = fksdict.open("out.idx")
    assert len(expected) > 30
    assert {key: d.get_all(key) for key in d} == expected
