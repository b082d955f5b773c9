"""Parquet is read, and batches are answered, alike on any number of threads."""

import os
import random
import subprocess
import threading
from pathlib import Path

import fksdict
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

ROWS = 150_000


def built(options, threads):
    Path("t.idx").unlink(missing_ok=True)
    command = ["fksbuild", *options.split(), f"--threads={threads}", "t.parquet", "t.idx"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    said = [line for line in done.stderr.splitlines() if not line.endswith(" s")]
    return said, Path("t.idx").read_bytes() if done.returncode == 0 else None


@pytest.fixture(scope="module")
def table():
    rows = range(ROWS)
    return pa.table(
        {
            "k": [f"key {n}" for n in rows],
            "gaps": [None if n % 1013 == 1000 else n / 4 for n in rows],
            "late": [None if n in (90_000, 140_000) else f"v{n % 50}" for n in rows],
            "lists": [None if n % 7 == 3 else [n, None, 1][: n % 4] for n in rows],
        }
    )


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"row_group_size": 40_001, "data_page_size": 3000, "use_dictionary": False},
        {"row_group_size": 700, "data_page_version": "2.0", "compression": "zstd"},
    ],
)
def test_parquet_gives_the_same_bytes_notes_and_errors(table, layout):
    pq.write_table(table, "t.parquet", **layout)
    for options, part in {
        "--key k --whole-row": "",
        "--key k --value gaps --skip-nulls --memory 48M": "148, first on row 1001",
        "--key k --value late": "row 90001",
        "--key k --value late --skip-bad 2": "90001, 140001",
    }.items():
        one = built(options, 1)
        assert part in "".join(one[0]) and (one[1] is None) == options.endswith("late")
        assert built(options, 3) == one


def test_damaged_parquet_gives_the_same_error(table):
    pq.write_table(table, "t.parquet", data_page_size=9000, write_page_checksum=True)
    sound, draw, failures = Path("t.parquet").read_bytes(), random.Random(1), 0
    for _ in range(6):
        damaged = bytearray(sound)
        for at in draw.sample(range(len(sound)), 2):
            damaged[at] ^= 1
        Path("t.parquet").write_bytes(damaged)
        one = built("--key k --whole-row", 1)
        assert built("--key k --whole-row", 3) == one
        failures += one[1] is None
    assert failures > 3


@pytest.mark.parametrize("threads", [None, 1, 3])
def test_batches_keep_their_order(table, threads):
    order = np.random.default_rng(1).permutation(ROWS)
    asked = pa.chunked_array([table["k"].take(order).combine_chunks(), ["absent", None]])
    ids, rows = [*order.tolist(), None, None], np.arange(2 * ROWS, dtype="int32").reshape(-1, 2)
    fksdict.build("index", table, key="k")
    fksdict.build("map", zip(table["k"].to_pylist(), rows, strict=True))
    with fksdict.open("index") as index, fksdict.open("map") as values:
        assert index.get_many(asked, threads=threads) == ids
        assert index.get_arrow(asked, threads=threads).to_pylist() == ids
        assert index.get_array(asked, threads=threads).tolist() == [*ids[:-2], -1, -1]
        assert index.contains_many(asked, threads=threads) == [it is not None for it in ids]
        found = values.get_array(asked, threads=threads)
        assert found.flags.writeable and np.array_equal(found[:-2], rows[order])
        stored = [None if id is None else rows[id].tobytes() for id in ids]
        assert values.get_many(asked, threads=threads) == stored
        assert values.get_arrow(asked, threads=threads).to_pylist() == stored
        index.verify(threads=threads)
        assert fksdict.diff(index, values, keys=True, threads=threads).unchanged == ROWS
        with pytest.raises(ValueError, match="at least 1"):
            index.get_array(asked, threads=0)


@pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="it counts threads as on Linux")
def test_threads_stay_within_their_limit_and_end_with_the_call(table):
    fksdict.build("index", table, key="k")
    index, asked = fksdict.open("index"), pa.chunked_array(table["k"].chunks * 20)

    def most_started(threads):
        caller = threading.Thread(target=index.get_array, args=[asked], kwargs={"threads": threads})
        before, most = set(os.listdir("/proc/self/task")), 0
        caller.start()
        while caller.is_alive():
            most = max(most, len(set(os.listdir("/proc/self/task")) - before))
        return most

    assert (most_started(1), most_started(3)) == (1, 3)


def test_a_forked_child_can_use_threads_again(table):
    fksdict.build("index", table, key="k")
    index, asked = fksdict.open("index"), table["k"]
    expected = index.get_array(asked, threads=3)
    if (child := os.fork()) == 0:
        try:
            os._exit(int(not np.array_equal(index.get_array(asked, threads=3), expected)))
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0
