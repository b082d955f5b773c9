"""The Go examples of the docs, and the frozen programs, in a module outside the repository."""

import re
import shutil
from pathlib import Path

import pytest

REQUIRE = "go mod edit -require fksdict@v0.0.0 -replace fksdict=./fksbuild/go"


@pytest.fixture(autouse=True)
def module(scratch, root, sh, monkeypatch):
    monkeypatch.setenv("CGO_ENABLED", "0")
    monkeypatch.setenv("GOPROXY", "off")
    Path("fksbuild").symlink_to(root)
    sh("go mod init example")


def test_the_examples_print_what_the_page_shows(root, sh):
    page = (root / "docs/go.md").read_text()
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", page, flags=re.MULTILINE | re.DOTALL)
    printed, shown = [], []
    for language, block in blocks:
        if language == "sh":
            sh(block)
        elif language == "go":
            Path("main.go").write_text(block)
            assert sh("go vet . && gofmt -l main.go") == b""
            printed.append(sh("go run .").decode())
        else:
            shown.append(block)
    assert printed == shown != []


def test_the_readmes_example_finds_its_key(sh, blocks):
    (body,) = blocks("README.md", "go")
    imports = 'import ("fmt"; "log"; "fksdict")'
    Path("main.go").write_text(f"package main\n{imports}\nfunc main() {{\n{body}}}\n")
    sh(f"{REQUIRE}; fksbuild fksbuild/examples/fruit.txt fruit.idx")
    assert sh("go run .") == b"2 true <nil>\n"


def test_the_frozen_programs_pass(root, sh):
    Path("golden").symlink_to(root / "tests/golden")
    sh(REQUIRE)
    programs = sorted(root.glob("tests/release/*/go/main.go"))
    assert programs
    for program in programs:
        shutil.copy(program, ".")
        assert sh("go run .") == b"ok\n"
