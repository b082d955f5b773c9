"""libfksdict, installed and used as a C programmer would."""

from pathlib import Path

import pytest

VALGRIND = "valgrind --quiet --error-exitcode=99 --leak-check=full"


@pytest.fixture(scope="session")
def prefix(sh, tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    sh(f"'{Path(__file__).parents[2]}/crates/fks-c/install' {prefix}")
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
    flags = "-Wall -Wextra -Werror -g $(pkg-config --cflags fksdict)"
    return lambda source: sh(f"{compiler} {flags} '{source}' -o program {libraries}")


def test_the_example_in_the_docs_runs_clean_under_valgrind(root, sh, blocks, compile_c):
    Path("example.c").write_text(blocks("docs/c.md", "c")[0])
    compile_c("example.c")
    sh(f"fksbuild --key sku --value price '{root}/examples/shop.csv' prices.idx")
    assert sh(f"{VALGRIND} ./program").decode() == blocks("docs/c.md", "text")[0]


def test_every_function_keeps_its_contract_clean_under_valgrind(root, sh, compile_c):
    compile_c(root / "tests/c/api.c")
    golden = root / "tests/golden/v1"
    Path("damaged.idx").write_bytes((golden / "fks-tiny.idx").read_bytes().replace(b"red", b"rod"))
    assert sh(f"ln -s '{golden}' golden && {VALGRIND} ./program") == b"ok\n"
