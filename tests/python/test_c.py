"""libfksdict, installed and used as a C programmer would."""

from pathlib import Path

VALGRIND = "valgrind --quiet --error-exitcode=99 --leak-check=full"


def test_the_example_in_the_docs_runs_clean_under_valgrind(root, sh, blocks, compile_c):
    Path("example.c").write_text(blocks("docs/c.md", "c")[0])
    compile_c("example.c")
    sh(f"fksbuild --key sku --value price '{root}/examples/shop.csv' prices.idx")
    assert sh(f"{VALGRIND} ./program").decode() == blocks("docs/c.md", "text")[0]


def test_every_function_keeps_its_contract_clean_under_valgrind(root, sh, compile_c):
    compile_c(root / "tests/c/api.c")
    golden = root / "tests/golden/v1"
    Path("damaged.idx").write_bytes((golden / "fks-tiny.idx").read_bytes().replace(b"red", b"rod"))
    for suffix in ("", "-i64", "-compress", "-keyless", "-typed", "-match"):
        Path(f"golden{suffix}").symlink_to(f"{golden}{suffix}")
    assert sh(f"{VALGRIND} ./program") == b"ok\n"


def test_a_program_that_links_the_library_by_path_runs_anywhere(root, sh, blocks, prefix):
    Path("example.c").write_text(blocks("docs/c.md", "c")[0])
    sh(f"ln -s {prefix} prefix && cc -I prefix/include example.c prefix/lib/libfksdict.so")
    sh(f"mkdir away && fksbuild --key sku --value price '{root}/examples/shop.csv' away/prices.idx")
    assert sh(f"cd away && LD_LIBRARY_PATH={prefix}/lib ../a.out") == b"B-007 costs 12.50\n"
