"""The programs in tests/release, against today's code, and the check that they stay unedited."""

import os
import runpy
import shutil
import sys
from pathlib import Path

import pytest

# Where each release's programs expect `golden` to lead.
GOLDEN = {"v1": "tests/golden/v1", "v2": "tests/golden"}


@pytest.fixture(params=GOLDEN)
def release(request, root):
    folder = root / "tests/release" / request.param
    Path("golden").symlink_to(root / GOLDEN[request.param])
    if (folder / "data").exists():
        Path("data").symlink_to(folder / "data")
    return folder


def test_every_release_has_programs_that_are_run(root):
    lines = (root / "scripts/releases.txt").read_text().splitlines()
    commits = [line for line in lines if line and not line.startswith("#")]
    folders = {path.name for path in (root / "tests/release").iterdir() if path.is_dir()}
    assert set(GOLDEN) == {f"v{number + 1}" for number in range(len(commits))}
    # The next release may have its folder already.
    assert folders - {f"v{len(commits) + 1}"} == set(GOLDEN)


@pytest.mark.parametrize(
    ("release", "program", "features"),
    [
        *((release, "main", "[]") for release in GOLDEN),
        ("v2", "input", '["input"]'),
        ("v2", "parquet", '["parquet"]'),
    ],
    indirect=["release"],
)
def test_the_rust_program_passes(root, release, project, program, features):
    shutil.copytree(release / "rust", "src")
    dependencies = (
        f'fks-reader = {{ path = "{root}/crates/fks-reader" }}\n'
        f'fksbuild = {{ path = "{root}", default-features = false, features = {features} }}\n'
    )
    assert project((release / f"rust/{program}.rs").read_text(), dependencies) == b"ok\n"


def test_the_rust_program_without_default_features_passes(root, release, project):
    features = 'default-features = false, features = ["portable"]'
    reader = f'fks-reader = {{ path = "{root}/crates/fks-reader", {features} }}\n'
    assert project((release / "rust/bare.rs").read_text(), reader) == b"ok\n"


def test_the_c_program_passes_with_the_released_header(release, sh, compile_c):
    # The program cannot be edited to please a later compiler, so warnings are not errors.
    compile_c(release / "c/program.c", warnings="")
    assert sh("./program") == b"ok\n"


def test_the_c_program_passes_with_todays_header(release, sh, compile_c):
    compile_c(shutil.copy(release / "c/program.c", "."), warnings="")
    assert sh("./program") == b"ok\n"


def test_the_python_program_passes(release, sh):
    assert sh(f"'{sys.executable}' '{release}/python/library.py'") == b"ok\n"


def test_the_spark_program_passes(release, spark, capsys):
    runpy.run_path(str(release / "python/on_spark.py"))
    assert capsys.readouterr().out == "ok\n"


def test_the_shell_program_passes(release, sh):
    assert sh(f"bash '{release}/shell/commands.sh'") == b"ok\n"


class TestCheckFrozen:
    @pytest.fixture(autouse=True)
    def repository(self, scratch, root, sh, monkeypatch):
        """A golden file that was released, and a program that was added later."""
        # Under a Git hook, these would lead to the project's own repository.
        for name in [name for name in os.environ if name.startswith("GIT_")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
        sh(f"""
            git init --initial-branch main
            git config user.name test; git config user.email test@example.invalid
            mkdir -p scripts tests/golden/v1 tests/release/v1
            cp '{root}/scripts/check-frozen' scripts
            echo old | tee tests/golden/v1/file tests/golden/README.md tests/release/README.md
            git add .; git commit -m release
            git rev-parse HEAD >scripts/releases.txt
            echo old >tests/release/v1/file
            git add .; git commit -m programs
        """)

    @pytest.mark.parametrize("file", ["tests/golden/v1/file", "tests/release/v1/file"])
    @pytest.mark.parametrize(
        "change",
        [
            "echo new >$f",
            "rm $f",
            "git mv $f $f.moved",
            "echo new >$f; git add $f; echo old >$f",
            "echo new >$f; git commit -am edit",
            "git mv $f $f.moved; git commit -m move",
            "git rm $f; git commit -m remove; git revert --no-edit HEAD",
            # Only the merge itself has the change.
            "git switch -c side; git commit --allow-empty -m side; git switch main;"
            " git merge --no-ff --no-commit side; echo new >$f; git commit -am merge",
        ],
    )
    def test_a_change_fails_and_is_named(self, sh, file, change):
        sh(f"scripts/check-frozen; f={file}; {change}")
        assert file.encode() in sh("scripts/check-frozen 2>&1", code=1)

    def test_new_files_and_readmes_are_allowed(self, sh):
        sh("echo new | tee tests/{golden,release}/{README.md,v1/added}")
        assert sh("scripts/check-frozen 2>&1") == b""
        sh("git switch -c side; git add .; git commit -m add")
        sh("git switch main; git merge --no-ff --no-edit side")
        assert sh("scripts/check-frozen 2>&1") == b""

    @pytest.mark.parametrize(
        "hide",
        ['git clone --depth 1 "file://$PWD" shallow; cd shallow', ": >scripts/releases.txt"],
    )
    def test_it_fails_if_it_cannot_see_the_release(self, sh, hide):
        assert b"history" in sh(f"{hide}; scripts/check-frozen 2>&1", code=2)
