"""The programs in tests/release, against today's code."""

import runpy
import shutil
import sys
from pathlib import Path

import pytest


@pytest.fixture
def v1(root):
    Path("golden").symlink_to(root / "tests/golden/v1")
    return root / "tests/release/v1"


def test_the_rust_program_passes(root, v1, project):
    shutil.copytree(v1 / "rust", "src")
    dependencies = (
        f'fks-reader = {{ path = "{root}/crates/fks-reader" }}\n'
        f'fksbuild = {{ path = "{root}", default-features = false }}\n'
    )
    assert project((v1 / "rust/main.rs").read_text(), dependencies) == b"ok\n"


def test_the_rust_program_without_default_features_passes(root, v1, project):
    features = 'default-features = false, features = ["portable"]'
    reader = f'fks-reader = {{ path = "{root}/crates/fks-reader", {features} }}\n'
    assert project((v1 / "rust/bare.rs").read_text(), reader) == b"ok\n"


def test_the_c_program_passes_with_the_released_header(v1, sh, compile_c):
    # The program cannot be edited to please a later compiler, so warnings are not errors.
    compile_c(v1 / "c/program.c", warnings="")
    assert sh("./program") == b"ok\n"


def test_the_c_program_passes_with_todays_header(v1, sh, compile_c):
    compile_c(shutil.copy(v1 / "c/program.c", "."), warnings="")
    assert sh("./program") == b"ok\n"


def test_the_python_program_passes(v1, sh):
    assert sh(f"'{sys.executable}' '{v1}/python/library.py'") == b"ok\n"


def test_the_spark_program_passes(v1, spark, capsys):
    runpy.run_path(str(v1 / "python/on_spark.py"))
    assert capsys.readouterr().out == "ok\n"


def test_the_shell_program_passes(v1, sh):
    assert sh(f"bash '{v1}/shell/commands.sh'") == b"ok\n"
