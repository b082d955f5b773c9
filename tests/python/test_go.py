"""The examples of docs/go.md, as they are written, in a module outside the repository."""

import re
from pathlib import Path


def test_the_examples_print_what_the_page_shows(root, sh, monkeypatch):
    monkeypatch.setenv("CGO_ENABLED", "0")
    monkeypatch.setenv("GOPROXY", "off")
    Path("fksbuild").symlink_to(root)
    sh("go mod init example")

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
