"""Every public name and keyword of fksdict.spark, as first released.

Run it as library.py is run, but in a process that has a Spark session.
"""

import os
from pathlib import Path

import fksdict
from fksdict.spark import lookup, write
from pyspark.sql import SparkSession

spark = SparkSession.active()
words = spark.createDataFrame([("Straße", "1"), ("Café", "2"), ("Café", "2")], "k string, v string")
os.mkdir("spill")

summary = write(
    dataframe=words,
    path=Path("map"),
    key="k",
    value="v",
    shards=2,
    layout="fks",
    duplicates=None,
    key_type="bytes",
    ignore_case=True,
    normalize="nfc",
    align=8,
    seed=9,
    memory="64M",
    temp_dir=Path("spill").absolute(),
)
built = fksdict.open("map")
info = built.info()
assert isinstance(summary, fksdict.Summary)
assert (summary.records, summary.keys, summary.bytes) == (3, 2, info["bytes"])
assert built == {b"strasse": b"1", "café".encode(): b"2"}
names = ["shards", "layout", "ignore_case", "normalize", "align", "seed"]
assert [info[name] for name in names] == [2, "fks", True, "nfc", 8, 9]

numbers = spark.range(0, 3, 1, 1)
write(
    numbers,
    "set",
    key="id",
    shards=1,
    duplicates="error",
    key_type="u64",
    seed="random",
    memory=64 << 20,
)
built = fksdict.open("set")
assert built == {0, 1, 2} and built.info()["layout"] == "cuckoo" and built.info()["seed"] != 0
write(numbers, "default", key="id", shards=1)
assert fksdict.open("default") == {0, 1, 2}

asked = spark.createDataFrame([("STRASSE", 2), ("banana", 3), (None, None)], "k string, n long")
joined = lookup(asked.coalesce(1), "map", key="k")
joined = lookup(dataframe=joined, path=Path("golden/cuckoo-shards"), key="k", output="id")
joined = lookup(joined, "set", key="n", output="present")
assert joined.dtypes[2:] == [("value", "binary"), ("id", "bigint"), ("present", "boolean")]
assert [tuple(row) for row in joined.collect()] == [
    ("STRASSE", 2, b"1", None, True),
    ("banana", 3, None, 1, False),
    (None, None, None, None, False),
]

for kind, call in [
    (ValueError, lambda: write(words, "map", key="missing", shards=1)),
    (ValueError, lambda: write(words, "map", key="k", shards=1, duplicates="last")),
    (TypeError, lambda: write(words.selectExpr("map(k, v) AS k"), "map", key="k", shards=1)),
    (ValueError, lambda: lookup(words, "map", key="k", output="v")),
    (Exception, lambda: write(words, "map", key="k", shards=1, duplicates="error")),
]:
    try:
        call()
    except kind:
        assert fksdict.open("map").info() == info
    else:
        raise AssertionError(f"no {kind.__name__}")
print("ok")
