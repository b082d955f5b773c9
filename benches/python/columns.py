"""Columns in and out, against the command and a Rust batch: columns.py KEYS SCRATCH"""

import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import fksdict
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

QUERIES = 1_000_000
ROUNDS = 7


def seconds(run: Callable[[], object]) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def report(title: str, runs: dict[str, Callable[[], float]], most: float) -> None:
    """The first run is the peer of the others, in each of the interleaved rounds."""
    rounds = [[run() for run in runs.values()] for _ in range(ROUNDS + 1)][1:]
    print(f"\n| {title} | ms | over the first (≤ {most}) |\n|---|--:|--:|")
    for number, name in enumerate(runs):
        taken = statistics.median(times[number] for times in rounds)
        ratio = statistics.median(times[number] / times[0] for times in rounds)
        print(f"| {name} | {1000 * taken:.0f} | {ratio:.2f} |")


def main(keys: Path, scratch: Path) -> None:
    words, path = keys.read_text("utf-8").splitlines(), scratch / "words.idx"
    table = pa.table({"word": words})
    frames = {"Arrow": table, "Polars": pl.DataFrame(table), "pandas": table.to_pandas()}
    command: list[str | Path] = ["target/release/fksbuild", "--quiet", keys, path]

    def build(run: Callable[[], object]) -> Callable[[], float]:
        def anew() -> float:
            path.unlink(missing_ok=True)
            return seconds(run)

        return anew

    builds = {"`fksbuild`": build(lambda: subprocess.run(command, check=True))}
    for name, frame in frames.items():
        builds[name] = build(partial(fksdict.build, path, frame, key="word"))
    builds["a list"] = build(partial(fksdict.build, path, words))
    report("building words", builds, 1.5)

    ids = random.Random(1).choices(range(len(words)), k=QUERIES)
    asked = [words[id] for id in ids]
    (scratch / "queries").write_text("".join(f"{id}\t{words[id]}\n" for id in ids), "utf-8")
    rust: list[str | Path] = ["benches/target/release/one-batch", path, scratch / "queries"]
    dictionary = fksdict.open(path)

    def look_up(column: Iterable[str]) -> float:
        if not np.array_equal(dictionary.get_array(column), ids):
            raise SystemExit("get_array gave a wrong answer")
        return seconds(lambda: dictionary.get_array(column))

    lookups: dict[str, Callable[[], float]] = {
        "a checked batch in Rust": lambda: float(subprocess.check_output(rust))
    }
    for name, make in {"Arrow": pa.array, "Polars": pl.Series, "pandas": pd.Series}.items():
        lookups[name] = partial(look_up, make(asked))
    lookups["a list"] = partial(look_up, asked)
    report(f"`get_array` of {QUERIES:,} words", lookups, 1.5)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[2]) as directory:
        main(Path(sys.argv[1]), Path(directory))
