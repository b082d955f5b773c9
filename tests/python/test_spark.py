"""On real Spark, bound to loopback."""

import os
import socket
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import fksdict
import fksdict.spark
import pytest
from fksdict import _native
from fksdict.spark._publishing import Accepted, ToDirectory
from fksdict.spark._write import _Job, _labels, _local_directory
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

    def test_prefixes_and_domains_are_built_and_then_join(self, spark):
        routes = spark.createDataFrame([(44, "UK"), (4420, "London")], ["n", "v"])
        fksdict.spark.write(routes, "routes", key="n", value="v", shards=3, match="prefix")
        calls = spark.createDataFrame([(442079,), (4411,), (33,)], ["n"])
        found = fksdict.spark.lookup(calls, "routes", key="n", text=True).collect()
        assert dict(found) == {442079: "London", 4411: "UK", 33: None}
        names = spark.createDataFrame([("Bücher.example",), ("b.example",)], ["name"])
        fksdict.spark.write(names, "names", key="name", shards=3, match="domain")
        asked = spark.createDataFrame([("www.bücher.example",), ("example",)], ["name"])
        found = fksdict.spark.lookup(asked, "names", key="name").collect()
        assert dict(found) == {"www.bücher.example": True, "example": False}

    def test_negative_keys_are_signed_and_then_join(self, spark, sh):
        table = spark.range(-300, 300)
        with pytest.raises(Exception, match="key type i64 would hold it"):
            fksdict.spark.write(table, "spark", key="id", shards=3, key_type="u64")
        fksdict.spark.write(table, "spark", key="id", shards=3)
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
        table = spark.range(1).withColumn("span", F.expr("interval 1 month"))
        for arguments, message in [
            ({"key": "x"}, "no column"),
            ({"key": "span"}, "cast"),
            ({"value": "span"}, "cast"),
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

    def test_large_integers_stay_exact_beside_a_null(self, spark):
        fksdict.build("ids", {2**53: 1, 2**53 + 1: 2**43})
        table = spark.createDataFrame([(2**53 + 1,), (None,)], "k long").coalesce(1)
        found = fksdict.spark.lookup(table, "ids", key="k").collect()
        assert [row.value for row in found] == [2**43, None]

    def test_other_columns_may_have_any_name_and_type(self, spark):
        table = spark.range(2).selectExpr(
            "string(id) `geo.k`", "id `GEO.K`", "1 twin", "2 twin", "make_ym_interval(1, 2) wait"
        )
        fksdict.spark.write(
            table,
            f"file:{Path('map').absolute()}",
            key="geo.k",
            value="geo.k",
            shards=1,
            compress=True,
        )
        joined = fksdict.spark.lookup(
            table, Path("map").absolute().as_uri(), key="geo.k", output="a.b", text=True
        )
        assert joined.columns == [*table.columns, "a.b"] and fksdict.open("map").info()["compress"]
        rows = joined.drop("wait").collect()
        assert [tuple(row) for row in rows] == [("0", 0, 1, 2, "0"), ("1", 1, 1, 2, "1")]

    def test_what_would_be_unclear_is_refused(self, spark):
        fksdict.build("map", {"a": "1"})
        table = spark.range(1).selectExpr("'A' k", "1 Value", "1 twin", "2 twin")
        for arguments, message in [
            ({"key": "k"}, "'Value' exists"),
            ({"key": "twin", "output": "new"}, "several columns"),
            ({"key": "k", "output": "new", "path": "dbfs:/map"}, "/dbfs"),
            ({"key": "k", "output": "new", "path": Path("s3://bucket/map")}, "two slashes"),
            ({"key": "k", "output": "new", "path": "unknown://bucket/map"}, "filesystem="),
        ]:
            with pytest.raises(ValueError, match=message):
                fksdict.spark.lookup(table, **{"path": "map", **arguments})
        if hasattr(F, "collate"):
            with pytest.raises(TypeError, match="UTF8_LCASE"):
                fksdict.spark.lookup(
                    table.select(F.collate("k", "UTF8_LCASE").alias("k")), "map", key="k"
                )

    def test_the_case_of_names_follows_the_session_whose_settings_cannot_be_read(
        self, spark, monkeypatch
    ):
        fksdict.build("map", {"a": "1"})
        table, get = spark.range(1).selectExpr("'a' k", "1 Value"), type(spark.conf).get

        def refuse(conf, name, *default):
            assert name != "spark.sql.caseSensitive"
            return get(conf, name, *default)

        monkeypatch.setattr(type(spark.conf), "get", refuse)
        with pytest.raises(ValueError, match="'Value' exists"):
            fksdict.spark.lookup(table, "map", key="k")
        spark.conf.set("spark.sql.caseSensitive", "true")
        try:
            assert fksdict.spark.lookup(table, "map", key="k").columns == ["k", "Value", "value"]
        finally:
            spark.conf.unset("spark.sql.caseSensitive")

    def test_a_client_of_spark_connect_writes_and_looks_up(self, spark):
        pytest.importorskip("grpc")
        # The running JVM serves it, which spares starting another.
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        settings = spark._jsc.sc().conf()
        settings.set("spark.connect.grpc.binding.address", "127.0.0.1")
        settings.set("spark.connect.grpc.binding.port", str(port))
        server = spark._jvm.org.apache.spark.sql.connect.SparkConnectPlugin().driverPlugin()
        server.init(spark._jsc.sc(), None)
        try:
            client = Path(__file__).with_name("on_connect.py")
            subprocess.run([sys.executable, client, f"sc://127.0.0.1:{port}"], check=True)
        finally:
            server.shutdown()
        assert fksdict.open("mounted") == {-1: b"v-1", 0: b"v0", 1: b"v1"}

    def test_each_shard_has_a_task_of_its_own(self, spark):
        for count in (1, 7, 1000):
            labels = spark.createDataFrame([(label,) for label in _labels(count)], "label int")
            tasks = labels.selectExpr(f"pmod(hash(label), {count})").collect()
            assert [row[0] for row in tasks] == list(range(count))

    def test_tasks_spill_to_sparks_local_directories(self, spark):
        own = spark.sparkContext.parallelize([0], 1).map(lambda _: _local_directory()).first()
        assert Path(own).name.startswith("blockmgr-")

    def test_the_recipe_in_the_docs_runs(self, spark, blocks):
        names = {"spark": spark}
        exec("\n".join(blocks("docs/sharding.md", "python")), names)
        assert [row.country for row in names["found"].collect()] == [b"country-7", None]


def test_executors_may_run_as_another_user_than_the_driver():
    """Only root can be two users. For anyone else, this tests one with a strict umask."""
    other = 65534 if os.geteuid() == 0 else os.geteuid()
    with tempfile.TemporaryDirectory() as home:
        os.chmod(home, 0o755)
        fksdict.build(f"{home}/out", ["old"], shards=1)
        os.chmod(f"{home}/out/MANIFEST", 0o640)
        settings = {"threads": 1}
        manifest = _native.Manifest(settings, 7, 1)
        with closing(ToDirectory(f"{home}/out", manifest)) as target:
            job = _Job("set", settings, {}, 7, [0], target.attempts, None)
            reading, writing = os.pipe()
            if (executor := os.fork()) == 0:
                try:
                    os.setuid(other)
                    os.umask(0o077)
                    os.write(writing, job.make(0, [], "/tmp")[0].encode())
                finally:
                    os._exit(0)
            os.close(writing)
            os.waitpid(executor, 0)
            target.publish([Accepted(os.read(reading, 99).decode(), manifest.names[0], 0)])
        shard = Path(home, "out", manifest.names[0]).stat()
        assert (shard.st_uid, shard.st_mode & 0o777) == (os.geteuid(), 0o640)
        assert fksdict.open(f"{home}/out") == set() and len(os.listdir(f"{home}/out")) == 2


def test_a_task_that_fails_on_its_first_attempt_is_harmless_on_separate_executors(
    sh, spark_on, tmp_path_factory, monkeypatch
):
    log = tmp_path_factory.mktemp("attempts")

    def flaky(job, batches):
        from fksdict.spark._write import _Job

        context = TaskContext.get()
        (log / f"{context.partitionId()}-{context.attemptNumber()}").touch()
        if context.attemptNumber() == 0 and context.partitionId() % 2 == 0:
            # It leaves a whole, valid file that lacks most of the shard's rows.
            list(_Job.build(job, [next(batches)[:1]]))
            raise RuntimeError("the first attempt fails")
        yield from _Job.build(job, batches)

    # The executors import the real one.
    monkeypatch.setattr(_Job, "build", property(lambda job: lambda batches: flaky(job, batches)))
    output = Path("spark").absolute()
    sh(
        "fksbuild --format tsv --shards 4 - command",
        "".join(f"{k}\t{v}\n" for k, v in ROWS).encode(),
    )
    table = spark_on("local-cluster[2,1,1024]").createDataFrame(ROWS, ["k", "v"])
    fksdict.spark.write(table, output, key="k", value="v", shards=4)
    assert sorted(os.listdir(log)) == ["0-0", "0-1", "1-0", "2-0", "2-1", "3-0"]
    assert shards("spark") == shards("command") and len(os.listdir("spark")) == 5
