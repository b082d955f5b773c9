"""Other builds of the Rust crates: portable, no_std, and as a dependency."""

from pathlib import Path

import pytest


def test_vector_and_portable_builds_give_the_same_bytes_and_answers(root, sh, layout):
    target = root / "target/portable"
    # Unoptimized and without Parquet, it compiles in a fraction of the time.
    flags = "--config profile.dev.opt-level=0 --no-default-features -F cli,fks-reader/portable"
    sh(f"cd '{root}' && cargo build --locked -p fksbuild {flags} --target-dir '{target}'")
    portable = f"'{target}/debug'"
    keys = [b"%d" % n * (1 + n % 7) * (90 if n % 500 == 0 else 1) for n in range(60_000)]
    Path("keys").write_bytes(b"\n".join(keys[::2]))
    sh(f"fksbuild --layout {layout} keys vector")
    sh(f"{portable}/fksbuild --layout {layout} keys plain")
    assert Path("vector").read_bytes() == Path("plain").read_bytes()
    answers = sh(f"{portable}/fks get vector -", b"\n".join(keys))
    assert answers == sh("fks get vector -", b"\n".join(keys)) and answers.count(b"\n") >= 30_000
    for golden in (root / "tests/golden").glob(f"*/{layout}-*"):
        sh(f"{portable}/fks verify '{golden}'")


def test_the_core_needs_neither_std_nor_an_allocator_and_refuses_folded_files(root, project):
    source = """
#![no_std]
#![no_main]
use fks_reader::{Dict, ErrorKind};

#[link(name = "c")]
unsafe extern "C" { safe fn abort() -> !; }
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! { abort() }

#[unsafe(no_mangle)]
extern "C" fn main() -> i32 {
    let dict = Dict::new(include_bytes!("GOLDEN/cuckoo-index.idx")).unwrap();
    dict.verify().unwrap();
    assert!(dict.id_many(["banana", "durian"]).eq([Some(1), None]));
    let folded = Dict::new(include_bytes!("GOLDEN/cuckoo-ignore-case.idx"));
    assert!(matches!(folded.unwrap_err().kind(), ErrorKind::NeedsUnicode));
    0
}
""".replace("GOLDEN", str(root / "tests/golden/v1"))
    reader = f'fks-reader = {{ path = "{root}/crates/fks-reader", default-features = false }}\n'
    project(source, reader + '[profile.release]\npanic = "abort"\nlto = true\n', "run --release")


@pytest.mark.parametrize("page", ["README.md", "docs/rust.md"])
def test_the_rust_examples_run_without_the_command_lines_dependencies(
    root, sh, blocks, project, page
):
    dependencies = (
        f'fks-reader = {{ path = "{root}/crates/fks-reader" }}\n'
        f'fksbuild = {{ path = "{root}", default-features = false, features = ["input"] }}\n'
    )
    sh(f"fksbuild '{root}/examples/fruit.txt' fruit.idx")
    body = "".join(f"{{\n{block}}}\n" for block in blocks(page, "rust"))
    project(
        f"fn main() -> Result<(), Box<dyn std::error::Error>> {{\n{body}Ok(())\n}}", dependencies
    )
    tree = project("", dependencies, "tree")
    assert b"zstd" in tree and b"clap" not in tree
    tree = project("", dependencies.replace('"input"', ""), "tree")
    assert b"memmap2" in tree and not any(name in tree for name in (b"clap", b"csv", b"zstd"))
