//! Files that earlier releases wrote, and the numbers that `format.md` gives.

use fks_reader::internal::{BODY, HEADER_LEN, Stored, route, routing_hash};
use fks_reader::{Dict, KeyType};
use fksbuild::Options;
use fksbuild::input::{Error, Format, ReadOptions};

use crate::common::*;

#[test]
fn every_golden_file_opens_whole() {
    let names = golden_names();
    let features: Vec<&str> =
        names.iter().filter_map(|name| name.strip_suffix(".entries")).collect();
    assert_eq!(names.len(), 3 * features.len());
    assert!(features.len() >= 20);
    for feature in features {
        let mut expected = Pairs::new();
        fksbuild::input::read(
            golden_path(&format!("{feature}.entries")),
            &ReadOptions::new().format(Format::Cdb),
            |record| {
                expected.push((record.key.to_vec(), record.value.unwrap().to_vec()));
                Ok::<(), Error>(())
            },
        )
        .unwrap();
        for layout in LAYOUTS {
            let dict = Dict::load(golden_path(&format!(
                "{layout}-{feature}{}",
                if feature.ends_with("shards") { "" } else { ".idx" }
            )))
            .unwrap();
            assert_eq!(dict.layout(), layout);
            assert_eq!(entries(&dict), sorted(expected.clone()), "{layout}-{feature}");
            for (key, value) in &expected {
                let id = dict.id_all(key).find(|id| id.to_string().as_bytes() == value);
                assert!(
                    id.is_some()
                        || dict.get_all(key).any(|found| found == value)
                        || dict.contains(key) && value.is_empty()
                );
                assert!(!dict.info().reverse || dict.key(id.unwrap()).unwrap() == key);
            }
        }
    }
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
