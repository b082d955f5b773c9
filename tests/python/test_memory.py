"""Builds and merges stay within their memory and their temporary space, whatever the input.

Each runs under `ulimit -d`, which really refuses memory, and takes half of that as its bound.
"""

import os
import subprocess
from pathlib import Path

import pytest

BOUND = 32 << 20

# Each is several times the bound, in the input or in the output.
INPUTS = {
    "short": "seq 4000000 | sed 's/.*/k&\\t&/'",
    "hot key": 'seq 4000000 | awk \'{print ($1 % 10 ? "hot" : $1) "\\t" $1}\'',
    "long lists": "seq 800000 | awk '{print $1 % 2000 \"\\t\" $1 % 7}'",
    "few large": """awk 'BEGIN { big = sprintf("%1000s", "x"); gsub(/ /, "x", big)
        for (n = 0; n < 400000; n++) {
            printf "%d\\t", n
            for (k = n % 2000 ? (n % 10 == 0) : 500; k > 0; k--) printf "%s", big
            print "v" } }'""",
}


@pytest.fixture
def profile():
    return "release"


@pytest.fixture(scope="module")
def inputs(sh, tmp_path_factory):
    home = tmp_path_factory.mktemp("inputs")
    for number, script in enumerate(INPUTS.values()):
        sh(f"{script} >{home}/{number}.tsv")
    yield {name: home / f"{number}.tsv" for number, name in enumerate(INPUTS)}
    sh(f"rm -r {home}")


@pytest.fixture
def capped(sh):
    def run(command):
        sh(f"ulimit -d {2 * BOUND >> 10}; /usr/bin/time -f %M -o peak {command}")
        assert int(Path("peak").read_text()) << 10 <= 1.25 * BOUND, command

    yield run
    sh("rm -rf ./*")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("short", ""),
        ("short", "--layout fks --set --ignore-case --threads 8"),
        ("short", "--set --prefilter"),
        ("short", "--ids --reverse --shards 3"),
        ("short", "--key 1 --reverse --duplicates all"),
        ("short", "--whole-row --shards 300"),
        ("short", "--compress --layout fks --threads 8"),
        ("short", "--compress --key 1 --reverse --shards 3"),
        ("hot key", "--duplicates last"),
        ("hot key", "--duplicates all --compress"),
        ("hot key", "--duplicates all --align 32 --layout fks"),
        ("hot key", "--key 1 --duplicates all --reverse --shards 2"),
        ("long lists", "--duplicates all --align 64"),
        ("long lists", "--duplicates all --align 256 --shards 2"),
        ("long lists", "--key 1 --duplicates all --reverse"),
        ("few large", ""),
        ("few large", "--compress"),
        ("few large", "--align 512 --duplicates all --layout fks"),
    ],
)
def test_a_build_and_a_merge_of_it_keep_the_bound_and_their_bytes(
    sh, inputs, capped, name, options
):
    capped(f"fksbuild {options} {inputs[name]} out")
    sh(f"fksbuild {options} --memory 2G {inputs[name]} free && diff -r out free && rm -r free")
    capped("fks merge again out")
    sh("fks diff out again")


@pytest.mark.parametrize(
    ("name", "options"),
    [("short", "--shards 3"), ("hot key", "--duplicates all"), ("few large", "--compress")],
)
def test_a_patch_is_made_and_applied_within_the_bound(sh, inputs, capped, name, options):
    sh(f"fksbuild {options} {inputs[name]} new")
    sh(f"sed '1~3d' {inputs[name]} | fksbuild --format tsv --seed 1 {options} - old")
    capped("sh -c 'fks diff --patch day old new; test $? = 1'")
    capped("fks patch old day")
    sh("fks diff old new")


def test_a_small_merge_keeps_the_bound(sh, inputs, capped):
    sh(f"fksbuild {inputs['few large']} out; printf '2000\\tx' | fksbuild --format tsv - new")
    capped("fks merge out out new")
    assert sh("fks verify out >&2; fks get out 2000") == b"x\n"


def test_a_block_list_keeps_the_bound(sh, capped):
    sh('seq 3000000 | awk \'{print ($1 % 3 ? "||" $1 % 1900000 : "@@|1") ".example^"}\' >list')
    capped("fksbuild --format blocklist list out")
    assert sh("fks get out --rule 1.example", code=1) == b"@@|1.example^\n"
    capped("fks merge again out")
    sh("fksbuild --format blocklist --memory 2G list free && cmp out free && fks diff out again")


@pytest.mark.parametrize("options", ["--set --keyless 32", "--keyless 8 --compress --shards 3"])
def test_a_keyless_build_keeps_the_bound(sh, inputs, capped, options):
    capped(f"fksbuild {options} {inputs['short']} out")
    assert sh(f"cut -f 1 {inputs['short']} | fks get out - --absent", code=1) == b""


@pytest.mark.parametrize("options", ["", "--key 1 --reverse", "--set --shards 3"])
@pytest.mark.parametrize("kept", [1000, 3_000_000])
def test_deletions_keep_the_bound_and_give_the_size_of_a_fresh_build(
    sh, inputs, capped, options, kept
):
    # Few keys are merged with millions of deletions that match nothing, and many with most of them.
    held = kept if kept == 1000 else 4_000_000
    build = f"fksbuild --format tsv {options} -"
    sh(f"head -n {held} {inputs['short']} | {build} old")
    sh(f"head -n {kept} {inputs['short']} | {build} fresh")
    sh(f"seq {kept + 1} 6000000 | sed s/^/k/ >gone")
    capped("fks merge out old --delete gone")
    sh("fks diff out fresh && fks merge free old --delete gone --memory 4G && diff -r out free")
    sizes = [int(sh(f"du -sb {name}").split()[0]) for name in ("out", "fresh")]
    # A reverse table keeps room for the deleted ids.
    assert sizes[0] <= (1.1 if "reverse" in options else 1.01) * sizes[1]


def test_indexes_are_renumbered_within_the_bound(sh, capped):
    sh("seq 3000000 | fksbuild --reverse - a; seq 2000000 5000000 | fksbuild --layout fks - b")
    capped("fks merge out a b --delete <(seq 4000001 6000000)")
    sh("seq 4000000 | fksbuild - fresh && fks diff out fresh")


@pytest.mark.parametrize("options", ["", "--compress"])
def test_one_huge_value_is_merged_without_holding_it(sh, capped, options):
    record = "{ printf 'k\\t'; head -c 150M /dev/zero | tr '\\0' v; }"
    sh(f"{record} | fksbuild {options} --format tsv - a")
    capped("fks merge out a")
    sh("cmp a out")


def test_a_document_is_streamed_within_the_bound(sh, capped):
    records = """seq 3000000 | sed 's/.*/{"key":&,"value":[&]},/' | tr -d '\\n'"""
    sh(f"""{{ printf '['; {records}; printf '{{"key":0,"value":0}}]'; }} >in.json""")
    capped("fksbuild in.json out")
    assert sh("fks get out 77") == b"[77]\n"


@pytest.mark.parametrize(
    ("name", "start", "end", "options"),
    [
        ("in.jsonl", '{"key":"k","value":"\\\\n', '"}', ""),
        ("in.json", '[{"key":"k","value":"\\\\n', '"}]', "--whole-row"),
        ("in.csv", 'k,"', '"', "--whole-row"),
        ("in.tsv", "k\\t\\\\n", "", "--escaped"),
        ("in.txt", "k ", "", "--format pairs"),
    ],
)
def test_a_record_that_does_not_fit_twice_is_built_or_an_error(sh, name, start, end, options):
    sh(f"{{ printf '{start}'; head -c 200000000 /dev/zero | tr '\\0' v; echo '{end}'; }} >{name}")
    for limit in (150_000, 420_000):
        line = f"ulimit -v {limit}; fksbuild {options} {name} out"
        done = subprocess.run(["bash", "-c", line], capture_output=True, text=True, check=False)
        assert done.returncode == 0 or (done.returncode == 2 and "memory" in done.stderr), done
    sh("rm -f ./*")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("short", ""),
        ("short", "--shards 2"),
        ("short", "--key 1 --reverse"),
        ("hot key", "--duplicates all"),
    ],
)
def test_temporary_files_take_what_the_manual_says(sh, inputs, name, options):
    records = 4_000_000
    text = int(
        sh(f"cut -f {'1' if '--key' in options else '1,2'} {inputs[name]} | tr -d '\\t\\n' | wc -c")
    )
    room = int(17 / 16 * (max(text, 8 * records) + 16 * records))
    # A file system of just that size.
    mount = f"mount -t tmpfs -o size={room} none temp"
    os.mkdir("temp")
    build = f"fksbuild --memory 32M --temp-dir temp {options} {inputs[name]} out"
    sh(f"unshare --map-root-user --mount bash -c '{mount} && {build}' && rm -r out")
