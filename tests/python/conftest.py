import os
import secrets
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# No S3 client, here or on Spark's executors, looks anywhere for credentials or a region.
os.environ.update(
    AWS_ACCESS_KEY_ID="made-up",
    AWS_SECRET_ACCESS_KEY="made-up",
    AWS_DEFAULT_REGION="us-east-1",
    AWS_EC2_METADATA_DISABLED="true",
    AWS_CONFIG_FILE=os.devnull,
    AWS_SHARED_CREDENTIALS_FILE=os.devnull,
)


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def profile():
    return "debug"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch, profile):
    """Each test runs in an empty directory, with the commands on its path."""
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    monkeypatch.setenv("PATH", f"{target / profile}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def sh():
    def run(script, stdin=b"", code=0):
        command = ["bash", "-eo", "pipefail", "-c", script]
        done = subprocess.run(command, input=stdin, capture_output=True, check=False)
        assert done.returncode == code, done.stderr.decode(errors="replace")
        return done.stdout

    return run


@pytest.fixture(scope="session")
def blocks():
    """The fenced blocks of one language in a page of the docs."""

    def find(page, language):
        pieces = (ROOT / page).read_text().split(f"```{language}\n")[1:]
        assert pieces, f"{page} has no {language} block"
        return [piece.split("```")[0] for piece in pieces]

    return find


@pytest.fixture(params=["cuckoo", "fks"])
def layout(request):
    return request.param


@pytest.fixture(scope="session")
def prefix(sh, tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    sh(f"'{ROOT}/crates/fks-c/install' {prefix}")
    return prefix


@pytest.fixture(params=["shared", "static", "c++"])
def compile_c(request, prefix, sh, monkeypatch):
    monkeypatch.setenv("PKG_CONFIG_PATH", f"{prefix}/lib/pkgconfig")
    libraries = "$(pkg-config --libs fksdict)"
    if request.param == "static":
        libraries = "$(pkg-config --libs --static fksdict | sed s/-lfksdict/-l:libfksdict.a/)"
    else:
        monkeypatch.setenv("LD_LIBRARY_PATH", f"{prefix}/lib")
    compiler = "c++ -x c++" if request.param == "c++" else "cc -std=c99 -pedantic"

    def run(source, warnings="-Wall -Wextra -Werror"):
        flags = f"{warnings} -g $(pkg-config --cflags fksdict)"
        sh(f"{compiler} {flags} '{source}' -o program {libraries}")

    return run


@pytest.fixture
def project(root, sh):
    """Runs Cargo on a new program that has these dependencies."""

    def run(source, dependencies, command="run"):
        Path("src").mkdir(exist_ok=True)
        Path("src/main.rs").write_text(source)
        package = '[package]\nname = "user"\nedition = "2024"\n[workspace]\n'
        Path("Cargo.toml").write_text(f"{package}[dependencies]\n{dependencies}")
        shutil.copy(root / "Cargo.lock", ".")
        return sh(f"CARGO_TARGET_DIR='{root}/target/user' cargo --quiet --offline {command}")

    return run


@pytest.fixture(scope="session")
def spark_on(tmp_path_factory):
    """Spark with a given master, on loopback. A process has one, kept until another is needed."""
    from pyspark.sql import SparkSession

    home = tmp_path_factory.mktemp("spark")
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "200",
        "spark.ui.showConsoleProgress": "false",
    }
    running = {}

    def stop():
        while running:
            running.popitem()[1].stop()

    def start(master):
        if master not in running:
            stop()
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
                patch.setenv("PYSPARK_PYTHON", sys.executable)
                patch.setenv("SPARK_WORKER_DIR", str(home))
                patch.chdir(home)
                builder = SparkSession.builder.master(master).config(map=settings)
                running[master] = builder.getOrCreate()
        return running[master]

    yield start
    stop()


@pytest.fixture
def spark(spark_on):
    return spark_on("local[2]")


@pytest.fixture(scope="module")
def s3_server():
    from s3 import Server

    server = Server()
    yield server
    server.stop()


@pytest.fixture
def s3(s3_server):
    """With a new bucket, and `place` for a dictionary in it."""
    server = s3_server
    server.refuses = lambda request: False
    server.bucket = secrets.token_hex(6)
    server.place = f"{server.bucket}/users.d"
    server.filesystem.create_dir(server.bucket)
    server.requests.clear()
    return server
