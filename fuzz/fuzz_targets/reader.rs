//! Most of a small file is hash tables, so the input is a list of changes to a golden file.

#![no_main]

use std::sync::LazyLock;

use fks_fuzz::exercise::{exercise, mend_checksums};
use fks_reader::Dict;
use fks_reader::internal::{BLOCK, BODY};

/// Each golden file, and some of its keys.
type Sample = (Vec<u8>, Vec<Vec<u8>>);

static SAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(|| {
    let golden = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/golden");
    let folders = ["v1", "v1-i64", "v1-prefilter"]
        .map(|name| std::fs::read_dir(format!("{golden}/{name}")).unwrap());
    let mut paths: Vec<_> =
        folders.into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let sample = |file: Vec<u8>| {
        let keys =
            Dict::new(&file).ok()?.iter().step_by(7).map(|entry| entry.key().to_vec()).collect();
        (file.len() < 60_000).then_some((file, keys))
    };
    paths.iter().filter_map(|path| sample(std::fs::read(path).ok()?)).collect()
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    exercise(data, &[]);
    let &[choice, mend, ref changes @ ..] = data else { return };
    let (mut file, mut keys) = SAMPLES[usize::from(choice) % SAMPLES.len()].clone();
    for &[block, low, high, byte] in changes.as_chunks().0 {
        let at = match block {
            0..64 => usize::from(low) % 128,
            _ => {
                BODY + (usize::from(block) * BLOCK
                    + usize::from(u16::from_le_bytes([low, high])) % BLOCK)
                    % ((file.len() - BODY) / BLOCK * BLOCK)
            }
        };
        file[at] = byte;
    }
    if mend > 0 {
        mend_checksums(&mut file);
    }
    keys.push(changes.to_vec());
    exercise(&file, &keys);
});
