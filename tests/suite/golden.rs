//! The hash tables that earlier releases drew, and the numbers that `format.md` gives.

use fks_reader::KeyType;
use fks_reader::internal::{BODY, HEADER_LEN, Stored, route, routing_hash};
use fksbuild::Options;

use crate::common::*;
use crate::exercise::listed_keys;

/// The keys of the golden file `LAYOUT-NAME`, from its list of entries, as a keyless one has none.
pub fn golden_keys(name: &str) -> Vec<Vec<u8>> {
    let name = name.split_once('-').unwrap().1.trim_end_matches(".idx");
    listed_keys(&golden_bytes(&format!("{name}.entries")))
}

#[test]
fn the_default_seed_still_draws_the_same_tables() {
    let folder = Folder::new();
    folder.index("out", &Options::new(), [""]);
    assert!(
        folder.read("out")[HEADER_LEN..BODY] == golden_bytes("fks-empty.idx")[HEADER_LEN..BODY]
    );
}

#[test]
fn the_test_vectors_in_the_specification_hold() {
    let file = golden_bytes("fks-tiny.idx");
    let params = params(&file);
    let specification = include_str!("../../format.md");
    for len in [0, 1, 7, 8, 16, 17, 32, 33, 64, 65, 256, 257] {
        let key: Vec<u8> = (1..=len).map(|byte| byte as u8).collect();
        let hash = Stored { bytes: &key, key_type: KeyType::Bytes }.hash(&params);
        let row = format!(
            "| {len} | `{:016x}` | `{hash:016x}` | `{:016x}` | `{:016x}` | {} |",
            params.fingerprint(&key),
            params.salted(&key, 1),
            routing_hash(&key),
            route(&key, 1000)
        );
        assert!(specification.contains(&row), "{row}");
    }
}
