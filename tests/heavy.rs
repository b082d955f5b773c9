//! Cases that need gigabytes of disk: `cargo test --release --test heavy`.

#[allow(dead_code)]
#[path = "suite/common.rs"]
mod common;

use common::*;
use fks_reader::Dict;
use fksbuild::{Builder, Kind};

#[test]
fn values_of_a_gibibyte_and_records_across_byte_2_to_the_32_are_found() {
    let folder = Folder::new();
    let (mut value, keys) = (vec![0; 1 << 30], numbered("key", 100_000));
    for options in each_layout() {
        let mut builder =
            Builder::new(folder.path("out"), Kind::Map, &options.memory(64 << 20)).unwrap();
        for number in 1..=5 {
            value.fill(number);
            builder.insert_value([number], &value).unwrap();
        }
        keys.iter().for_each(|key| builder.insert_value(key, key).unwrap());
        builder.finish().unwrap();
        #[allow(unsafe_code)]
        // SAFETY: nothing else knows of the file.
        let file = unsafe { memmap2::Mmap::map(&std::fs::File::open(folder.path("out")).unwrap()) }
            .unwrap();
        let dict = Dict::new(&file).unwrap();
        dict.verify().unwrap();
        let huge: Vec<&[u8]> =
            (1..=5).map(|number| dict.checked().get([number]).unwrap().unwrap()).collect();
        assert!(
            huge.iter().zip(1..).all(|(value, number)| value.len() == 1 << 30
                && value.iter().all(|&byte| byte == number))
        );
        assert!(huge.iter().any(|value| value.as_ptr_range().contains(&file[1 << 32..].as_ptr())));
        assert!(keys.iter().all(|key| dict.get(key) == Some(key)));
    }
}

#[test]
fn a_key_of_a_mebibyte_and_a_value_of_a_gibibyte_pass_through_every_format() {
    let folder = Folder::new();
    let (key, value) = (vec![b'k'; 1 << 20], vec![b'v'; 1 << 30]);
    folder.build("in.tsv", [&key, &b"\t"[..], &value].concat(), "").ok();
    let expected = folder.read("out.idx");
    assert!(folder.load("out.idx").get(&key) == Some(&value));
    for format in ["tsv", "csv", "jsonl", "cdb"] {
        let dump = folder.run(&format!("fks dump out.idx --format {format}")).ok().out;
        folder.pipe(&format!("fksbuild --format {format} - again.idx"), dump).ok();
        assert!(folder.read("again.idx") == expected, "{format}");
    }
}
