//! Damaged files: always noticed, never a panic, never a wrong checked answer.

use fks_reader::internal::{BLOCK, BODY, HEADER_LEN, Header, mix};
use fks_reader::{Dict, ErrorKind, Part};
use fksbuild::Options;

use crate::common::*;
use crate::exercise::{exercise, mend_checksums};
use crate::golden::golden_keys;

fn word(file: &[u8], at: usize) -> usize {
    u64::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize
}

fn first_error(file: &[u8]) -> fks_reader::Error {
    Dict::new_inexact(file).and_then(|dict| dict.verify()).expect_err("the damage was missed")
}

#[test]
fn every_truncation_and_extension_is_refused_on_opening() {
    for name in ["cuckoo-map.idx", "fks-reverse.idx"] {
        let file = golden_bytes(name);
        for len in 1..file.len() {
            assert!(matches!(
                Dict::new(&file[..len]).unwrap_err().kind(),
                ErrorKind::Length { .. }
            ));
        }
        assert!(matches!(
            Dict::new([file, vec![0]].concat()).unwrap_err().kind(),
            ErrorKind::Length { .. }
        ));
    }
    assert!(matches!(Dict::new([]).unwrap_err().kind(), ErrorKind::NotADictionary));
}

#[test]
fn every_flipped_bit_is_found_and_named_and_gives_no_wrong_checked_answer() {
    let (folder, keys) = (Folder::new(), [numbered("key", 6), vec![vec![b'x'; 300]]].concat());
    for options in each_layout() {
        folder.index("out", &options.reverse(true), &keys);
        let mut file = folder.read("out");
        let (table, checksums) = (word(&file, 56), word(&file, 64));
        for bit in 0..8 * file.len() {
            let at = bit / 8;
            file[at] ^= 1 << (bit % 8);
            let ends = [
                (HEADER_LEN, Part::Header),
                (BODY, Part::HashTables),
                (table, Part::Partition(0)),
                (table + BLOCK, Part::PartitionTable),
                (checksums, Part::ReverseTable),
            ];
            let expected =
                ends.iter().find(|(end, _)| at < *end).map_or(Part::Checksums, |end| end.1);
            match first_error(&file).kind() {
                ErrorKind::Damaged { part, .. } => assert_eq!(*part, expected),
                _ => assert!(at < 12, "byte {at}"),
            }
            if let Ok(dict) = Dict::new(&file) {
                let checked = dict.checked();
                for (key, id) in keys.iter().zip(0..) {
                    dict.id(key);
                    assert!(checked.id(key).ok().is_none_or(|found| found == Some(id)));
                    assert!(checked.key(id).ok().is_none_or(|found| found.unwrap() == key));
                }
                assert!(!checked.contains("absent").unwrap_or(false));
            }
            file[at] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn damage_to_a_compressed_or_keyless_file_is_found_and_changes_no_checked_answer() {
    for name in ["cuckoo-compressed-map.idx", "fks-keyless-map.idx", "ribbon-filter.idx"] {
        let (sound, keys) = (golden_bytes(name), golden_keys(name));
        let dict = Dict::new_inexact(&sound).unwrap();
        let tokens = BODY..BODY + token_bytes(&sound);
        for at in (0..HEADER_LEN).chain((BODY..sound.len()).step_by(13)) {
            let mut file = sound.clone();
            file[at] ^= 1 << (at % 8);
            let error = first_error(&file);
            let Ok(damaged) = Dict::new_inexact(&file) else {
                let is_named =
                    matches!(error.kind(), ErrorKind::Damaged { part: Part::Tokens, .. });
                assert_eq!(is_named, tokens.contains(&at));
                continue;
            };
            assert!(!tokens.contains(&at));
            for key in keys.iter().step_by(9) {
                assert!(damaged.checked().contains(key).unwrap_or(true));
                assert!(damaged.checked().get(key).ok().is_none_or(|it| it == dict.get(key)));
            }
        }
    }
}

fn token_bytes(file: &[u8]) -> usize {
    let tokens = Header::decode(file).unwrap().compression.unwrap_or_default();
    16 * usize::from(tokens.key_tokens + tokens.value_tokens)
}

#[test]
fn a_checked_lookup_depends_only_on_its_own_partition_and_record() {
    let records: Pairs =
        numbered("key", 3000).into_iter().map(|key| (key.clone(), key.repeat(150))).collect();
    let folder = Folder::new();
    for options in each_layout() {
        folder.map("out", &options, &records);
        let sound = folder.read("out");
        for at in (BODY..word(&sound, 56)).step_by(50_021).chain([BODY + 9]) {
            let mut file = sound.clone();
            file[at] ^= 0x10;
            let dict = Dict::new(&file).unwrap();
            let answers: Vec<_> =
                dict.checked().get_many(records.iter().map(|record| &record.0)).collect();
            assert!(answers.iter().zip(&records).all(|(answer, record)| {
                answer.as_ref().ok().is_none_or(|value| *value == Some(&record.1[..]))
            }));
            assert!(
                (1..records.len() * 2 / 3)
                    .contains(&answers.iter().filter(|answer| answer.is_err()).count())
            );
            assert!(dict.checked().iter().last().unwrap().is_err());
        }
    }
}

#[test]
fn damage_to_any_block_fails_the_first_lookups_that_read_it_and_few_others() {
    let folder = Folder::new();
    let keys = numbered("key", 1500);
    // Records of one length, of many, and far ones; many of each straddle two blocks.
    let shapes: [fn(usize) -> usize; 3] = [|_| 50, |n| n % 90, |n| n % 7 * 60];
    for (options, value_len) in each_layout().flat_map(|it| shapes.map(|len| (it.clone(), len))) {
        let record = |n: usize| ([&keys[n][..], b"   "].concat()[..7].to_vec(), value_len(n));
        let records: Pairs = (0..keys.len()).map(record).map(|(k, n)| (k, vec![b'v'; n])).collect();
        folder.map("out", &options, &records);
        let sound = folder.read("out");
        let mut failures = vec![0; records.len()];
        for at in (BODY..word(&sound, 64)).step_by(BLOCK) {
            let mut file = sound.clone();
            file[at..at + BLOCK].iter_mut().for_each(|byte| *byte ^= 1);
            for ((key, value), failures) in records.iter().zip(&mut failures) {
                // Opened anew, so that no other lookup has found the damage first.
                match Dict::new(&file).unwrap().checked().get(key) {
                    Ok(found) => assert_eq!(found, Some(&value[..])),
                    Err(_) => *failures += 1,
                }
            }
        }
        // The partition's entry, and at most two blocks each for two probes and a far record.
        assert!(failures.iter().all(|count| (2..=7).contains(count)));
        assert!(failures.iter().sum::<usize>() < 4 * records.len());
    }
}

#[test]
fn mutations_under_valid_checksums_break_no_call() {
    let mut refused = 0;
    for name in
        golden_names().iter().filter(|name| name.ends_with(".idx") && !name.contains("partitions"))
    {
        let sound = golden_bytes(name);
        let keys: Vec<_> = golden_keys(name).into_iter().step_by(5).take(60).collect();
        let meaningful: Vec<usize> =
            (BODY..word(&sound, 64)).filter(|&at| sound[at] != 0).collect();
        let fields = (8..146).chain(word(&sound, 56)..word(&sound, 56) + 24);
        let changes = fields.flat_map(|at| [0, 1, 0x80, 0xff].map(|byte| (at, byte)));
        for (at, byte) in changes.chain(
            (0..200).map(|n| (meaningful[mix(n) as usize % meaningful.len()], mix(!n) as u8)),
        ) {
            let mut file = sound.clone();
            file[at] = byte;
            mend_checksums(&mut file);
            refused += usize::from(!exercise(&file, &keys));
        }
    }
    assert!(refused > 5000, "{refused}");
}

#[test]
fn impossible_fields_under_a_valid_crc_are_errors() {
    for name in ["cuckoo-index.idx", "fks-index.idx"] {
        let sound = golden_bytes(name);
        let table = word(&sound, 56);
        // No partitions, a table past the end, no buckets, too many, and offsets outside the body.
        let changes = [
            (72, 0),
            (56, 1 << 30),
            (table + 8, 0),
            (table + 8, u32::MAX),
            (table, 1 << 30),
            (table, 0),
            (table + 16, u32::MAX),
        ];
        for (at, value) in changes {
            let mut file = sound.clone();
            file[at..at + 4].copy_from_slice(&value.to_le_bytes());
            mend_checksums(&mut file);
            assert!(matches!(first_error(&file).kind(), ErrorKind::Damaged { .. }));
            assert!(Dict::new(&file).and_then(|dict| dict.checked().id("apple")).is_err());
        }
    }
}

#[test]
fn a_pointer_before_the_files_start_is_no_panic() {
    let mut file = golden_bytes("cuckoo-tiny.idx");
    let table = word(&file, 56);
    // One small bucket at offset 0, whose tags are the magic number.
    file[76..79].copy_from_slice(&[32, 0, 8]);
    file[table..table + 9].copy_from_slice(&[0, 0, 0, 0, 0, 0, 0, 0, 1]);
    mend_checksums(&mut file);
    assert!(Dict::new(&file).is_ok() && !exercise(&file, &numbered("key", 3000)));
}

#[test]
fn verify_finds_an_entry_that_no_lookup_reaches() {
    for name in ["cuckoo-index.idx", "fks-index.idx"] {
        let mut file = golden_bytes(name);
        let at = file.windows(6).position(|window| window == b"banana").unwrap();
        file[at] = b'B';
        mend_checksums(&mut file);
        assert!(first_error(&file).to_string().contains("a lookup does not reach"));
    }
}

#[test]
fn newer_versions_and_unknown_required_flags_say_to_upgrade() {
    let changed = |at: usize, byte: u8| {
        let mut file = golden_bytes("cuckoo-index.idx");
        file[at] = byte;
        mend_checksums(&mut file);
        file
    };
    assert!(first_error(&changed(8, 2)).to_string().contains("upgrade"));
    assert!(first_error(&changed(15, 0x80)).to_string().contains("upgrade"));
    // An optional flag, and a reserved byte, are for later releases to use.
    for file in [changed(19, 0x80), changed(200, 1)] {
        Dict::new(file).unwrap().verify().unwrap();
    }
}

#[test]
fn no_command_answers_from_a_damaged_file() {
    let folder = Folder::new();
    folder.index("good", &Options::new().reverse(true), ["apple", "banana"]);
    let mut file = folder.read("good");
    let at = file.windows(6).position(|window| window == b"banana").unwrap();
    file[at] ^= 1;
    folder.write("bad", file);
    for line in [
        "get bad banana",
        "get bad -",
        "get bad banana --no-mmap",
        "get bad - --no-mmap",
        "get bad - --absent",
        "key bad 1",
        "dump bad",
        "info bad",
        "verify bad",
        "diff good bad",
        "merge new bad",
    ] {
        folder
            .pipe(&format!("fks {line}"), "banana\n")
            .fails(&["bad: partition 0 is damaged"])
            .prints("");
    }
    assert_eq!(folder.names(""), ["bad", "good"]);
}
