"""A sharded build through Spark against the command's: spark.py KEYS SCRATCH"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import fksdict.spark
from pyspark.sql import SparkSession

SHARDS = 8
ROUNDS = 5


def main(keys: Path, scratch: Path) -> None:
    cores = os.cpu_count() or 1
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    builder = SparkSession.Builder().master(f"local[{cores}]").config("spark.driver.memory", "4g")
    spark = (
        builder.config("spark.ui.enabled", False)
        .config("spark.ui.showConsoleProgress", False)
        .getOrCreate()
    )
    rows = spark.read.text(str(keys.absolute()))
    # Starting the JVM and the Python workers is not part of a build.
    fksdict.spark.write(rows.limit(1000), scratch / "warm", key="value", shards=SHARDS)

    command: list[str | Path] = ["target/release/fksbuild", "-q", "--set", f"--shards={SHARDS}"]
    rounds = []
    for _ in range(ROUNDS):
        for name in ("spark", "command"):
            shutil.rmtree(scratch / name, ignore_errors=True)
        start = time.perf_counter()
        summary = fksdict.spark.write(rows, scratch / "spark", key="value", shards=SHARDS)
        between = time.perf_counter()
        subprocess.run([*command, keys, scratch / "command"], check=True)
        rounds.append((between - start, time.perf_counter() - between))
    spark.stop()
    names = ["`fksdict.spark.write`, local mode", "`fksbuild --shards`"]
    times = dict(zip(names, map(statistics.median, zip(*rounds, strict=True)), strict=True))
    subprocess.run(
        ["target/release/fks", "diff", "--json", scratch / "spark", scratch / "command"],
        check=True,
        stdout=subprocess.DEVNULL,
    )

    print(f"\n| {summary.keys} URLs, keys alone, in {SHARDS} shards | s | rows a second per core |")
    print("|---|--:|--:|")
    for name, taken in times.items():
        print(f"| {name} | {taken:.1f} | {summary.records / taken / cores:,.0f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[2]) as directory:
        main(Path(sys.argv[1]), Path(directory))
