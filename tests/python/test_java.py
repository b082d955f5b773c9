"""The Java examples of the docs, and the frozen programs. `mvn -f java package` must have run."""

import re
import sys
from pathlib import Path

import pytest

PAGE = "docs/java.md"
JAR = "java/target/fksdict-0.1.0.jar"


@pytest.fixture
def outputs(root, blocks):
    """Saves the page's programs as if in a clone, and gives what each must print."""
    for name in ["examples", "java"]:
        Path(name).symlink_to(root / name)
    shown = {}
    for source, output in zip(blocks(PAGE, "java"), blocks(PAGE, "text"), strict=True):
        name = re.search(r"public class (\w+)", source)[1]
        Path(f"{name}.java").write_text(source)
        shown[name] = output.encode()
    return shown


def test_the_programs_print_what_the_page_shows(sh, blocks, outputs):
    first, _ = blocks(PAGE, "sh")
    assert sh(first) == outputs.pop("Shop")
    del outputs["Orders"]
    assert outputs
    for name, output in outputs.items():
        sh(f"javac -Xlint:all -Werror -cp {JAR} {name}.java")
        assert sh(f"java -cp {JAR}:. {name}") == output, name


def test_the_spark_job_prints_what_the_page_shows(sh, blocks, outputs, monkeypatch, tmp_path):
    import pyspark

    home = Path(pyspark.__file__).parent
    Path("spark-defaults.conf").write_text(
        "spark.master local[2]\n"
        "spark.driver.host 127.0.0.1\n"
        "spark.driver.bindAddress 127.0.0.1\n"
        "spark.ui.enabled false\n"
    )
    monkeypatch.setenv("SPARK_CONF_DIR", str(tmp_path))
    monkeypatch.setenv("SPARK_HOME", str(home))
    monkeypatch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
    monkeypatch.setenv("PYSPARK_PYTHON", sys.executable)
    monkeypatch.setenv("PATH", str(home / "bin"), prepend=":")
    first, job = blocks(PAGE, "sh")
    sh(first)
    assert sh(job) == outputs["Orders"]


def test_the_frozen_programs_pass(root, sh):
    Path("golden").symlink_to(root / "tests/golden")
    programs = sorted(root.glob("tests/release/*/java/Program.java"))
    assert programs
    for program in programs:
        assert sh(f"java -cp '{root / JAR}' '{program}'") == b"ok\n"


def test_the_readmes_example_finds_its_key(root, sh, blocks):
    (body,) = blocks("README.md", "java")
    main = "public static void main(String[] args) throws Exception"
    Path("Main.java").write_text(f"class Main {{ {main} {{ {body} }} }}")
    sh(f"fksbuild '{root}/examples/fruit.txt' fruit.idx")
    assert sh(f"java -cp '{root / JAR}' Main.java") == b"2\n"
