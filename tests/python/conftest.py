import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def root():
    return ROOT


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Each test runs in an empty directory, with the release binaries on its path."""
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    monkeypatch.setenv("PATH", f"{target / 'release'}{os.pathsep}{os.environ['PATH']}")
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
