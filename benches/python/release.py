"""Measures the working tree beside the latest release, in one run: benches/release [PART...]"""

import random
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "benches/target/release-beside"
TREES = [WORK / "released", ROOT]
TARGETS = [WORK / "target-released", WORK / "target"]
WORDS = Path("/usr/share/dict/polish")

# Hits come first among the queries, and then as many misses.
QUERIES, WARM_UP, SLICE = 1_500_000, 300_000, 10_000

# A dictionary's input, and its options. Those marked `*` are timed in every way and mode.
DICTIONARIES = [
    ("words", "* --layout cuckoo"),
    ("words", "* --layout fks"),
    ("urls", "* --layout cuckoo"),
    ("urls", "* --layout fks"),
    ("integers", "* --key-type u64"),
    ("integers", "* --key-type u64 --layout fks"),
    ("values", "* --format tsv"),
    ("values", "* --format tsv --layout fks"),
    ("words", "--prefilter"),
    ("words", "--compress"),
    ("words", "--compress --layout fks"),
    ("words", "--set --keyless 8"),
    ("words", "--set --keyless 16"),
    ("words", "--keyless 8"),
    ("words", "--ignore-case"),
    ("words", "--duplicates all"),
    ("words", "--shards 8"),
]
USUAL = ["plain loop hit", "plain loop miss", "plain batch hit", "plain batch miss"]
FURTHER = ["plain chained hit", "plain 8 hit", "checked loop hit", "checked batch hit"]
RANGED = ["ranged loop hit", "ranged batch hit"]

# Each writes `out`, or prints. `words.idx` is in the released bytes.
COMMANDS = [
    "fksbuild {words} out",
    "fksbuild --layout fks {words} out",
    "fksbuild --compress {words} out",
    "fksbuild --set --keyless 8 {words} out",
    "fksbuild --memory 64M --shards 4 {urls} out",
    "fksbuild {urls} out",
    "fksbuild --key-type u64 {integers} out",
    "fksbuild --format tsv {values} out",
    "fksbuild --format csv --key name --value price {table} out",
    "fksbuild --format jsonl --key name --value price {records} out",
    "fksbuild --key name --whole-row {parquet} out",
    "fksbuild {zstd} out",
    "fksbuild {xz} out",
    "fks merge out words.idx",
    "fks install words.idx out",
    "fks verify words.idx",
    "fks dump words.idx",
    "fks diff words.idx words.idx",
    "fks diff words.idx ../reseeded.idx",
    "fks get words.idx - < {words}",
]


def sh(line: str, directory: Path = WORK) -> str:
    return subprocess.run(line, shell=True, cwd=directory, check=True, stdout=-1, text=True).stdout


def seconds(line: str, directory: Path = WORK) -> float:
    started = time.perf_counter()
    sh(line, directory)
    return time.perf_counter() - started


def generated(name: str) -> Iterator[str]:
    draw = random.Random(name)

    def letters(least: int, most: int) -> str:
        return draw.randbytes(most).hex()[: draw.randint(least, most)]

    if name == "table":
        yield "name,price"
    for n in range({"urls": 10_000_000, "integers": 10_000_000}.get(name, 2_000_000)):
        if name == "urls":
            yield f"https://www.{letters(4, 14)}.org/{letters(2, 22)}/{n}"
        elif name == "integers":
            yield str(draw.getrandbits(38) << 25 | n << 1)
        elif name == "values":
            yield f"item:{n}\t{'v' * int(20 * 100 ** draw.random())}"
        elif name == "table":
            yield f'"{letters(4, 14)} {n}",{n / 7:.2f}'
        else:
            yield f'{{"name":"{letters(4, 14)} {n}","count":{n},"price":{n / 7:.2f}}}'


def source(name: str) -> Path:
    """An input file, which is made when it is first needed."""
    path = WORDS if name == "words" else WORK / f"input.{name}"
    convert = (
        "import pyarrow.json as j, pyarrow.parquet as p; p.write_table(j.read_json('{}'), 'new')"
    )
    if not path.exists():
        if name in ("zstd", "xz"):
            sh(f"{name} -1 < {WORDS} > new")
        elif name == "parquet":
            sh(f'{ROOT}/.venv/bin/python -c "{convert.format(source("records"))}"')
        else:
            with (WORK / "new").open("w") as out:
                out.writelines(f"{line}\n" for line in generated(name))
        (WORK / "new").rename(path)
    return path


def queries(name: str) -> Path:
    path = WORK / f"queries.{name}"
    if not path.exists():
        with source(name).open() as lines:
            keys = [line.rstrip("\n").partition("\t")[0] for line in lines]
        hits = random.Random(1).choices(keys, k=2 * QUERIES)
        # Every integer key is even.
        miss = (lambda key: str(int(key) + 1)) if name == "integers" else (lambda k: k[:-1] + "\1")
        path.write_text("\n".join([*hits[:QUERIES], *map(miss, hits[QUERIES:])]))
    return path


def in_turns(rounds: int, measure: Callable[[int, int], float]) -> str:
    """The median ratio of our time to the release's. Each goes first in half of the rounds."""
    pairs = []
    for turn in range(rounds):
        times = {side: measure(side, turn) for side in (turn % 2, 1 - turn % 2)}
        pairs.append((times[0], times[1]))
    released = statistics.median(pair[0] for pair in pairs)
    return f"{statistics.median(ours / old for old, ours in pairs):.2f} ({released:.3g})"


def build_all() -> None:
    for tree, target in zip(TREES, TARGETS, strict=True):
        sh(f"cargo build --quiet --release --locked --target-dir {target}", tree)


def compiling() -> None:
    print("| | release | ours |\n|---|--:|--:|")
    for target in TARGETS:
        shutil.rmtree(target, ignore_errors=True)
    line = "cargo build --quiet --release --locked --target-dir {}"
    rows = {
        "`cargo build --release`, s": [
            round(seconds(line.format(target), tree))
            for tree, target in zip(TREES, TARGETS, strict=True)
        ],
        "libfksdict.so, code and constants": [
            int(sh(f"size {target}/release/libfksdict.so").split()[6]) for target in TARGETS
        ],
    }
    for name, (old, ours) in rows.items():
        print(f"| {name} | {old} | {ours} ({ours / old:.2f}) |")


def timer(side: int) -> Path:
    """Built as a user's program is, with the same profile for both."""
    project = WORK / f"timer{side}"
    project.mkdir(exist_ok=True)
    (project / "Cargo.toml").write_text(
        f'[package]\nname = "timer"\nedition = "2024"\n[workspace]\n'
        f'[[bin]]\nname = "timer"\npath = "{ROOT}/benches/src/bin/timer.rs"\n'
        f'[dependencies]\nfks-reader.path = "{TREES[side]}/crates/fks-reader"\n'
        f'[profile.release]\ncodegen-units = 1\nlto = "thin"\n'
    )
    shutil.copy(TREES[side] / "Cargo.lock", project)
    sh("cargo build --quiet --release", project)
    return project / "target/release/timer"


def time_cell(timers: list[subprocess.Popen[str]], cell: str) -> str:
    way, mode, outcome = cell.split()
    first, length = QUERIES * (outcome == "miss"), SLICE // (20 if way == "ranged" else 1)

    def run(side: int, start: int, count: int) -> float:
        print(way, mode, first + start, count, file=timers[side].stdin, flush=True)
        nanoseconds, found = timers[side].stdout.readline().split()  # type: ignore[union-attr]
        # A keyless dictionary lets a few absent keys pass.
        assert int(found) == count if outcome == "hit" else int(found) < count / 100, cell
        return float(nanoseconds)

    for side in (0, 1):
        run(side, 0, WARM_UP * length // SLICE)
    rounds = (QUERIES - WARM_UP) // (2 * SLICE)
    return in_turns(
        rounds, lambda side, turn: run(side, WARM_UP + (2 * turn + side) * SLICE, length)
    )


def lookups(only: str = "") -> None:
    programs, cells = [timer(0), timer(1)], USUAL + FURTHER + RANGED
    print("| ratio (the release's ns) |", " | ".join(cells), "|\n|---" + "|--:" * len(cells) + "|")
    for name, marked in DICTIONARIES:
        options = marked.lstrip("* ")
        if only not in f"{name} {options}":
            continue
        path = WORK / f"{name}{options.replace(' ', '')}.idx"
        if not path.exists():
            sh(f"{TARGETS[0]}/release/fksbuild -q {options} {source(name)} {path}")
        command = [[program, path, queries(name)] for program in programs]
        timers = [subprocess.Popen(it, stdin=-1, stdout=-1, text=True) for it in command]
        row = [time_cell(timers, cell) for cell in (cells if marked != options else USUAL)]
        print(f"| {name} `{options}` |", " | ".join(row), "|", flush=True)
        for process in timers:
            process.communicate()


def commands(only: str = "") -> None:
    print("| command | ratio (the release's s) |\n|---|--:|")
    sh(f"{TARGETS[0]}/release/fksbuild -q {WORDS} words.idx")
    sh(f"{TARGETS[0]}/release/fksbuild -q --seed 1 {WORDS} reseeded.idx")
    for command in (command for command in COMMANDS if only in command):
        names = [part.partition("}")[0] for part in command.split("{")[1:]]
        line = command.format(**{name: source(name) for name in names})

        def run(side: int, _: int, line: str = line) -> float:
            sh(f"rm -rf side{side}; mkdir side{side}; ln -s ../words.idx side{side}")
            return seconds(
                f"{TARGETS[side]}/release/{line} > printed 2> ../log", WORK / f"side{side}"
            )

        print(f"| `{command}` | {in_turns(7, run)} |", flush=True)
        for old in (path for path in (WORK / "side0").rglob("*") if path.is_file()):
            ours = WORK / "side1" / old.relative_to(WORK / "side0")
            assert without_digest(old) == without_digest(ours), f"{ours} has other bytes"


def without_digest(path: Path) -> bytearray:
    """The release records none in a header, and so has another flag and CRC there too."""
    data = bytearray(path.read_bytes())
    if data.startswith(b"\x89FKS"):
        data[16] &= ~8
        data[176:192], data[252:256] = bytes(16), bytes(4)
    return data


GET_ARRAY = """
import sys, time, fksdict, numpy, pyarrow
words = pyarrow.array(open(sys.argv[1], encoding="utf-8").read().splitlines())
ids = numpy.random.default_rng(1).integers(len(words), size=10_000_000)
asked, dictionary = words.take(ids), fksdict.open("words.idx")
for _ in sys.stdin:
    started = time.perf_counter()
    found = dictionary.get_array(asked)
    taken = time.perf_counter() - started
    assert numpy.array_equal(found, ids)
    print(taken, flush=True)
"""


def python(_: str = "") -> None:
    sh(f"{TARGETS[0]}/release/fksbuild -q {WORDS} words.idx")
    sides = []
    for side, (tree, target) in enumerate(zip(TREES, TARGETS, strict=True)):
        sh(f"rm -rf python{side}")
        wheel = f"-m {tree}/python/Cargo.toml --out python{side} --target-dir {target}"
        sh(f"{ROOT}/.venv/bin/maturin build --quiet --release {wheel}")
        sh(f"{sys.executable} -m zipfile -e python{side}/*.whl python{side}")
        command = ["env", f"PYTHONPATH=python{side}", sys.executable, "-c", GET_ARRAY, str(WORDS)]
        sides.append(subprocess.Popen(command, cwd=WORK, stdin=-1, stdout=-1, text=True))

    def run(side: int, _: int) -> float:
        print(file=sides[side].stdin, flush=True)
        return float(sides[side].stdout.readline())  # type: ignore[union-attr]

    in_turns(1, run)
    print("| Python | ratio (the release's s) |\n|---|--:|")
    print(f"| `get_array` of 10M words | {in_turns(15, run)} |")
    for process in sides:
        process.communicate()


def main() -> None:
    release = (ROOT / "scripts/releases.txt").read_text().split()[-1]
    if not (TREES[0] / release).exists():
        shutil.rmtree(TREES[0], ignore_errors=True)
        TREES[0].mkdir(parents=True)
        sh(f"git archive {release} | tar -xm -C {TREES[0]} && touch {TREES[0] / release}", ROOT)
    for part in sys.argv[1:] or ["compiling", "lookups", "commands", "python"]:
        name, _, only = part.partition("=")
        if name == "compiling":
            compiling()
        else:
            build_all()
            {"lookups": lookups, "commands": commands, "python": python}[name](only)
        print()


main()
