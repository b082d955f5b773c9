"""What a second thread gives a build, and the command's lookups: threads.py KEYS SCRATCH"""

import filecmp
import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

ROUNDS = 5
COMMANDS = "target/release"


def seconds(line: str) -> float:
    started = time.perf_counter()
    subprocess.run(line, shell=True, check=True)
    return time.perf_counter() - started


def builds(keys: Path, words: list[str], scratch: Path) -> None:
    table = pa.table({"word": words, "price": [n % 100_000 / 4 for n in range(len(words))]})
    pyarrow.csv.write_csv(table, scratch / "t.csv")
    pyarrow.parquet.write_table(table, scratch / "t.parquet")
    with (scratch / "t.jsonl").open("w", encoding="utf-8") as out:
        out.writelines(json.dumps(row, ensure_ascii=False) + "\n" for row in table.to_pylist())
    subprocess.run("sync", check=True)
    columns = f"--key word --value price {scratch}/t"
    inputs = {
        "lines": str(keys),
        "CSV": f"{columns}.csv",
        "JSON Lines": f"{columns}.jsonl",
        "Parquet": f"{columns}.parquet",
    }

    def build(source: str, threads: int) -> float:
        (scratch / f"{threads}.idx").unlink(missing_ok=True)
        return seconds(
            f"{COMMANDS}/fksbuild -q --threads {threads} {source} {scratch}/{threads}.idx"
        )

    print("\n| a build of words from | one thread, s | two over one (≤ 0.65) |\n|---|--:|--:|")
    for name, source in inputs.items():
        pairs = [(build(source, 1), build(source, 2)) for _ in range(ROUNDS + 1)][1:]
        if not filecmp.cmp(scratch / "1.idx", scratch / "2.idx", shallow=False):
            raise SystemExit("the number of threads changed the bytes")
        one, ratio = (
            statistics.median(it) for it in zip(*((a, b / a) for a, b in pairs), strict=True)
        )
        print(f"| {name} | {one:.2f} | {ratio:.2f} |")


def lookups(keys: Path, words: list[str], scratch: Path) -> None:
    ids = random.Random(1).choices(range(len(words)), k=len(words))
    (scratch / "lines").write_text("".join(f"{words[id]}\n" for id in ids), "utf-8")
    (scratch / "queries").write_text("".join(f"{id}\t{words[id]}\n" for id in ids), "utf-8")
    seconds(f"{COMMANDS}/fksbuild -q {keys} {scratch}/words.idx && sync")
    batch: list[str | Path] = [
        "benches/target/release/one-batch",
        scratch / "words.idx",
        scratch / "queries",
    ]
    print("\n| `fks get -` of words | over a checked batch in Rust (≤ 1.5) |\n|---|--:|")
    for threads in (1, 2):
        get = f"{COMMANDS}/fks get --threads {threads} {scratch}/words.idx -"
        line = f"{get} <{scratch}/lines >/dev/null"
        ratios = [seconds(line) / float(subprocess.check_output(batch)) for _ in range(ROUNDS)]
        print(f"| `--threads {threads}` | {statistics.median(ratios):.2f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[2]) as directory:
        keys = Path(sys.argv[1])
        for part in (builds, lookups):
            part(keys, keys.read_text("utf-8").splitlines(), Path(directory))
