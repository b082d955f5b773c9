//! Most of a small file is hash tables, so the input is a list of changes to a golden file.

#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;

use fks_fuzz::exercise::{exercise, listed_keys, mend_checksums};
use fks_reader::internal::{BLOCK, BODY};

/// Each golden file, and some of its keys.
type Sample = (Vec<u8>, Vec<Vec<u8>>);

static SAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(|| {
    let golden = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/golden");
    let folders = std::fs::read_dir(golden).unwrap();
    let folders = folders.filter_map(|folder| folder.unwrap().path().read_dir().ok());
    let mut paths: Vec<_> = folders.flatten().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let sample = |path: &PathBuf| {
        let file = std::fs::read(path).ok().filter(|file| file.len() < 60_000)?;
        let name = path.file_name()?.to_str()?.strip_suffix(".idx")?.split_once('-')?.1;
        let list = std::fs::read(path.with_file_name(format!("{name}.entries"))).unwrap();
        Some((file, listed_keys(&list).into_iter().step_by(7).take(100).collect()))
    };
    paths.iter().filter_map(sample).collect()
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    exercise(data, &[]);
    let &[choice, mend, ref changes @ ..] = data else { return };
    let (mut file, mut keys) = SAMPLES[usize::from(choice) % SAMPLES.len()].clone();
    for &[block, low, high, byte] in changes.as_chunks().0 {
        let at = match block {
            0..64 => usize::from(low) % 192,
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
