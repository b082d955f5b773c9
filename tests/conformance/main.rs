//! Writes the cases that README.md describes, and runs them on the Rust readers.

mod calls;
mod cases;
mod damaged;
mod folding;
mod fresh;
mod run;
mod sparse;
mod unicode;
mod words;

#[allow(dead_code)]
#[path = "../suite/exercise.rs"]
mod exercise;

use std::fs;
use std::path::{Path, PathBuf};

use cases::Cases;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/conformance");

/// The file in the repository must hold this text. `FKS_WRITE` makes it so.
fn assert_current(path: &Path, text: &str) {
    if std::env::var_os("FKS_WRITE").is_some() {
        fs::write(path, text).unwrap();
    }
    let is_current = fs::read_to_string(path).is_ok_and(|found| found == text);
    assert!(is_current, "{} is stale; run this test with FKS_WRITE=1", path.display());
}

/// Every golden dictionary, as a path from [`FOLDER`].
fn golden() -> Vec<String> {
    let names = |folder: &str| {
        let entries = fs::read_dir(Path::new(FOLDER).join(folder)).unwrap();
        let mut names: Vec<String> =
            entries.map(|it| format!("{folder}/{}", it.unwrap().file_name().display())).collect();
        names.sort();
        names
    };
    let folders = names("../golden").into_iter().filter(|it| it.starts_with("../golden/v"));
    let paths = folders.flat_map(|folder| names(&folder));
    paths.filter(|it| !it.ends_with(".entries") && !it.ends_with(".queries")).collect()
}

/// A golden dictionary's file with this extension, if it has one.
fn beside(path: &str, extension: &str) -> Option<Vec<u8>> {
    let (folder, name) = path.rsplit_once('/')?;
    let name = name.split_once('-')?.1.trim_end_matches(".idx");
    fs::read(format!("{FOLDER}/{folder}/{name}.{extension}")).ok()
}

fn golden_keys(path: &str) -> Vec<Vec<u8>> {
    exercise::listed_keys(&beside(path, "entries").unwrap())
}

#[test]
fn the_committed_cases_are_current_and_hold() {
    let mut cases = Cases::new(FOLDER, 1000);
    for path in golden() {
        let lines = beside(&path, "queries").unwrap_or_default();
        let queries = lines.split_inclusive(|&byte| byte == b'\n');
        let queries = queries.filter_map(|line| line.split(|&byte| byte == b'\t').next());
        let dict = cases.sound(&path, &golden_keys(&path), 3);
        queries.for_each(|query| cases.look_up(&dict, &words::quoted(query)));
    }
    // One shard alone, which holds only some of the keys.
    let shard = "../golden/v1/cuckoo-shards/904d42fc36c57168-00001.idx";
    cases.sound(shard, &golden_keys("../golden/v1/cuckoo-shards"), 12);
    damaged::write(&mut cases);
    let path = Path::new(FOLDER).join("cases.txt");
    assert_current(&path, &cases.text);
    run::run(&path);
}

/// With `FKS_FRESH`, it leaves its files in that folder for the other readers.
#[test]
fn fresh_cases_hold() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = std::env::var_os("FKS_FRESH").map_or(scratch.path().into(), PathBuf::from);
    let seed = std::env::var("FKS_SEED").map_or(0, |seed| seed.parse().expect("FKS_SEED"));
    fs::create_dir_all(&folder).unwrap();
    let mut cases = Cases::new(&folder, usize::MAX);
    fresh::write(&mut cases, seed);
    folding::write(&mut cases, seed);
    sparse::write(&mut cases, seed);
    fs::write(folder.join("cases.txt"), &cases.text).unwrap();
    run::run(&folder.join("cases.txt"));
}

#[test]
fn the_tables_of_unicode_are_current() {
    let table = unicode::table();
    for path in ["go/unicode.txt", "java/src/main/resources/fksdict/unicode.txt"] {
        assert_current(&Path::new(env!("CARGO_MANIFEST_DIR")).join(path), &table);
    }
}

#[test]
#[should_panic(expected = "cases.txt:3")]
fn a_wrong_answer_fails_the_run() {
    let scratch = tempfile::tempdir().unwrap();
    fs::copy(format!("{FOLDER}/../golden/v1/fks-tiny.idx"), scratch.path().join("a")).unwrap();
    let path = scratch.path().join("cases.txt");
    fs::write(&path, "dict a\nopen = ok\nget \"apple\" = \"blue\" | !damaged\n").unwrap();
    run::run(&path);
}
