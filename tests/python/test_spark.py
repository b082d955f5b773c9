"""On real Spark, bound to loopback."""

import os
from pathlib import Path

import fksdict
import fksdict.spark
import pytest
from pyspark import TaskContext
from pyspark.sql import functions as F

ROWS = [(f"Klucz-ż{n}", f"value {n}") for n in range(3000)]


def shards(name):
    return [
        dict(d) if isinstance(d, fksdict.Dict) else set(d)
        for d in map(fksdict.open, sorted(Path(name).glob("*.idx")))
    ]


class TestLocal:
    def test_a_map_has_the_commands_entries_in_the_same_shards(self, spark, sh, layout):
        table = spark.createDataFrame(ROWS + ROWS[:5], ["a.key", "v"])
        summary = fksdict.spark.write(
            table, "spark", key="a.key", value="v", shards=5, layout=layout, ignore_case=True
        )
        text = "".join(f"{key}\t{value}\n" for key, value in ROWS).encode()
        sh(f"fksbuild --format tsv --shards 5 --layout {layout} --ignore-case - command", text)
        assert shards("spark") == shards("command") and len(os.listdir("spark")) == 6
        assert (summary.records, summary.keys) == (3005, 3000)
        assert summary.bytes == fksdict.open("spark").info()["bytes"]
        sh("fks verify spark")

    @pytest.mark.parametrize("key_type", ["u64", "bytes"])
    @pytest.mark.parametrize("count", [0, 3])
    def test_a_set_of_integers_has_its_empty_shards_too(self, spark, sh, key_type, count):
        fksdict.spark.write(spark.range(count), "spark", key="id", shards=6, key_type=key_type)
        sh(f"seq 0 {count - 1} | fksbuild --set --shards 6 --key-type {key_type} - command")
        assert shards("spark") == shards("command") and len(shards("spark")) == 6
        sh("fks verify spark")

    def test_negative_keys_need_i64_and_then_join(self, spark, sh):
        table = spark.range(-300, 300)
        with pytest.raises(Exception, match='use key_type="i64"'):
            fksdict.spark.write(table, "spark", key="id", shards=3)
        fksdict.spark.write(table, "spark", key="id", shards=3, key_type="i64")
        sh("seq -300 299 | fksbuild --set --shards 3 --key-type i64 - command")
        assert shards("spark") == shards("command") and len(shards("spark")) == 3
        found = fksdict.spark.lookup(spark.range(-302, -298), "spark", key="id").collect()
        assert dict(found) == {-302: False, -301: False, -300: True, -299: True}

    @pytest.mark.parametrize(
        ("bad", "message"),
        [
            ((None, "x"), "key column 'k' holds a null"),
            (("x", None), "value column 'v' holds a null"),
            (("Klucz-ż7", "other"), 'duplicate key "Klucz-ż7" with different values'),
        ],
    )
    def test_a_failed_job_leaves_the_old_set(self, spark, bad, message):
        fksdict.build("set", {"old": "1"}, shards=2)
        before = sorted(os.listdir("set"))
        with pytest.raises(Exception, match=message):
            fksdict.spark.write(
                spark.createDataFrame([*ROWS, bad], ["k", "v"]), "set", key="k", value="v", shards=3
            )
        assert dict(fksdict.open("set")) == {b"old": b"1"}
        assert sorted(os.listdir("set")) == before

    def test_bad_arguments_fail_on_the_driver(self, spark):
        table = spark.range(1).withColumn("real", F.lit(0.5))
        for arguments, message in [
            ({"key": "x"}, "no column"),
            ({"key": "real"}, "cast"),
            ({"value": "real"}, "cast"),
            ({"shards": 0}, "shards"),
            ({"layout": "x"}, "layout"),
            ({"duplicates": "last"}, "order"),
        ]:
            with pytest.raises((TypeError, ValueError), match=message):
                fksdict.spark.write(table, "set", **{"key": "id", "shards": 2, **arguments})
        assert os.listdir() == []

    def test_lookup_joins_without_a_shuffle(self, spark):
        table = spark.createDataFrame([("żółw",), ("z",), (None,)], "k string")
        for records, options, expected in [
            ({"żółw": "a"}, {"shards": 3}, [b"a", None, None]),
            (["a", "żółw"], {"shards": 2}, [1, None, None]),
            (["żółw"], {"shards": 2, "set": True}, [True, False, False]),
        ]:
            fksdict.build("set", records, **options)
            joined = fksdict.spark.lookup(table, "set", key="k")
            assert [tuple(row) for row in joined.collect()] == list(
                zip(["żółw", "z", None], expected, strict=True)
            )
            assert "Exchange" not in joined._jdf.queryExecution().executedPlan().toString()
        fksdict.build("set", ["other"], shards=2, set=True)
        with pytest.raises(Exception, match="was rebuilt"):
            joined.collect()

    def test_the_recipe_in_the_docs_runs(self, spark, blocks):
        names = {"spark": spark}
        exec("\n".join(blocks("docs/sharding.md", "python")), names)
        assert [row.country for row in names["found"].collect()] == [b"country-7", None]


def test_a_task_that_fails_on_its_first_attempt_is_harmless_on_separate_executors(
    sh, spark_on, tmp_path_factory, monkeypatch
):
    log = tmp_path_factory.mktemp("attempts")

    def flaky(*arguments):
        from fksdict.spark import _build_shards

        context = TaskContext.get()
        (log / f"{context.partitionId()}-{context.attemptNumber()}").touch()
        *options, batches = arguments
        if context.attemptNumber() == 0 and context.partitionId() % 2 == 0:
            # It leaves a whole, valid file that lacks most of the shard's rows.
            list(_build_shards(*options, [next(batches)]))
            raise RuntimeError("the first attempt fails")
        yield from _build_shards(*options, batches)

    monkeypatch.setattr(fksdict.spark, "_build_shards", flaky)
    output = Path("spark").absolute()
    sh(
        "fksbuild --format tsv --shards 4 - command",
        "".join(f"{k}\t{v}\n" for k, v in ROWS).encode(),
    )
    table = spark_on("local-cluster[2,1,1024]").createDataFrame(ROWS, ["k", "v"])
    fksdict.spark.write(table, output, key="k", value="v", shards=4)
    assert sorted(os.listdir(log)) == ["0-0", "0-1", "1-0", "2-0", "2-1", "3-0"]
    assert shards("spark") == shards("command") and len(os.listdir("spark")) == 5
