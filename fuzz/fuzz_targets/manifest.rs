#![no_main]

use fks_reader::internal::{MAX_SHARDS, Manifest};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let with_crc = [data, format!("crc32 {:08x}\n", crc32fast::hash(data)).as_bytes()].concat();
    for text in [data, &with_crc] {
        if let Ok(manifest) = Manifest::decode(text) {
            assert!((1..=MAX_SHARDS).contains(&manifest.shards));
            assert_eq!(
                Manifest::build_of(&manifest.shard_name(manifest.shards - 1)),
                Some(manifest.build)
            );
        }
    }
    Manifest::build_of(&String::from_utf8_lossy(data));
});
