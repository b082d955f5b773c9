//! Key sets that break hash tables, and the memory bound.

use fks_reader::internal::{Stored, mix};
use fks_reader::{Dict, KeyType};
use fksbuild::{Builder, Duplicates, Error, Kind, MAX_KEY_LEN, Options};

use crate::common::*;

/// Small enough that a few thousand records spill.
const TIGHT: u64 = 1;

#[test]
fn every_small_size_builds_under_many_seeds() {
    let (folder, keys) = (Folder::quick(), numbered("key", 301));
    for options in each_layout() {
        for size in 0..=300 {
            for seed in 0..if size < 40 { 8 } else { 2 } {
                let dict = folder.index(
                    "out",
                    &options.clone().seed(seed + 1000 * size as u64),
                    &keys[..size],
                );
                assert_ids(&dict, &keys[..size]);
                assert_eq!(dict.iter().count(), size);
                assert!(!dict.contains(&keys[size]) && !dict.contains(""));
            }
        }
    }
}

#[test]
fn structured_keys_build_as_readily_as_random_ones() {
    const COUNT: u64 = 1 << 16;
    let cube =
        |number: u64| (0..8).map(|byte| (number >> (2 * byte) & 3) as u8).collect::<Vec<u8>>();
    let shapes: [&dyn Fn(u64) -> Vec<u8>; 6] = [
        &|number| number.to_string().into_bytes(),
        &|number| number.to_be_bytes().to_vec(),
        &cube,
        &|number| cube(number).repeat(3),
        &|number| format!("{}{number}", "prefix/".repeat(40)).into_bytes(),
        &|number| format!("{number}{}", "/suffix".repeat(10)).into_bytes(),
    ];
    let folder = Folder::new();
    for options in each_layout() {
        for shape in shapes {
            let keys: Vec<Vec<u8>> = (0..COUNT).map(shape).collect();
            let dict = folder.index("out", &options, &keys);
            assert_ids(&dict, &keys);
            assert!(dict.info().retries <= 1, "{:?}", dict.info());
        }
    }
}

#[test]
fn integer_keys_are_fixed_width_records_with_typed_lookups() {
    let folder = Folder::new();
    let keys = || (0..50_000).chain([u64::MAX]);
    for options in each_layout() {
        let mut builder =
            Builder::new(folder.path("out"), Kind::Index, &options.key_type(KeyType::U64)).unwrap();
        keys().for_each(|key| builder.insert_u64(key).unwrap());
        assert!(matches!(builder.insert("18446744073709551616"), Err(Error::NotANumber { .. })));
        assert_eq!(builder.finish().unwrap().retries, 0);
        let dict = folder.load("out");
        assert!(dict.id_many_u64(keys()).eq((0..50_001).map(Some)));
        assert!(
            dict.checked()
                .id_many_u64(keys())
                .map(Result::unwrap)
                .eq(keys().map(|key| dict.id_u64(key)))
        );
        assert!(
            !dict.contains_u64(50_000)
                && !dict.contains_many_u64(50_000..60_000).any(|found| found)
        );
        assert_eq!(
            [dict.id("007"), dict.id("seven"), dict.id(""), dict.id(7u64.to_le_bytes())],
            [Some(7), None, None, None]
        );
        assert!(dict.usage().unwrap().table_bytes < 4 * 50_000);
    }
    let text = folder.index("text", &Options::new(), ["12", "007"]);
    assert_eq!(text.id_many_u64([12, 7]).collect::<Vec<_>>(), [Some(0), None]);
}

#[test]
fn keys_with_one_fingerprint_are_all_kept_in_memory_and_when_spilling() {
    let folder = Folder::new();
    for count in [2, 17, 30_000] {
        let keys = [colliding(count), numbered("other", 40_000)].concat();
        for options in each_layout() {
            assert_ids(&folder.index("held", &options, &keys), &keys);
            assert_ids(&folder.index("filtered", &options.clone().prefilter(true), &keys), &keys);
            let repeated = keys.iter().chain(&keys[..2]);
            assert_ids(&folder.index("spilled", &options.memory(TIGHT), repeated), &keys);
        }
    }
}

#[test]
fn keys_whose_hash_or_tag_is_zero_are_found() {
    let mut file = golden_bytes("fks-empty.idx");
    let hash = |file: &[u8], key: &[u8]| {
        Stored { bytes: key, key_type: KeyType::Bytes }.hash(&params(file))
    };
    let zeros = |key: &Vec<u8>| hash(&file, key) & 0xff == 0 || hash(&file, key) >> 54 == 0;
    let keys: Vec<Vec<u8>> = numbered("", 100_000).into_iter().filter(zeros).collect();
    let folder = Folder::new();
    for options in each_layout() {
        let (present, absent) = keys.split_at(keys.len() / 2);
        let dict = folder.index("out", &options, present);
        assert_ids(&dict, present);
        assert!(absent.iter().all(|key| !dict.contains(key)));
    }

    // No search can find a key whose whole hash is zero, so the tables are changed to make one.
    folder.index("out", &Options::new().layout(fksbuild::Layout::Fks), [""]);
    file = folder.read("out");
    file[256..256 + 8 * 2048].fill(0);
    let entry = 20480;
    file[entry..entry + 4].copy_from_slice(&1u32.to_le_bytes());
    crate::exercise::mend_checksums(&mut file);
    assert_eq!(hash(&file, b""), 0);
    assert_ids(&Dict::new(&file).unwrap(), &[Vec::new()]);
}

#[test]
fn any_bytes_the_empty_key_and_the_empty_value_differ_from_absent() {
    let mut records: Pairs =
        (0..=255).map(|byte| (vec![byte], vec![byte; usize::from(byte % 2)])).collect();
    records.push(Default::default());
    let folder = Folder::new();
    for options in each_layout() {
        let dict = folder.map("out", &options, &records);
        assert!(records.iter().all(|(key, value)| dict.get(key) == Some(value)));
        assert_eq!(dict.get([0, 0]), None);
        assert_eq!(folder.map("out", &options, &records[..256].to_vec()).get(""), None);
    }
}

#[test]
fn one_huge_key_or_value_leaves_the_others_compact() {
    let short: Pairs = numbered("key", 20_000).into_iter().map(|key| (key.clone(), key)).collect();
    let huge = vec![
        (vec![b'k'; 1 << 20], b"v".to_vec()),
        (b"k".to_vec(), (0..3 << 20).map(|at| mix(at) as u8).collect()),
    ];
    let folder = Folder::new();
    for options in each_layout() {
        let before = folder.map("out", &options, &short).info().bytes;
        let dict = folder.map("out", &options, &[short.clone(), huge.clone()].concat());
        assert!(huge.iter().all(|(key, value)| dict.checked().get(key).unwrap() == Some(value)));
        assert!(dict.info().bytes - (4 << 20) < before + before / 20);
    }
}

/// docs/performance.md gives these lengths.
#[test]
fn records_of_similar_lengths_are_inline_up_to_80_bytes_and_far_beyond_125() {
    let folder = Folder::quick();
    for (mean, far) in [(20, 0), (40, 0), (60, 0), (70, 0), (80, 0), (160, 5000)] {
        for spread in [0, mean / 5] {
            let len = |n: u64| mean - spread + mix(n) as usize % (2 * spread + 1);
            let record = |n: u64| (n.to_be_bytes().to_vec(), vec![0; len(n) - 8]);
            let dict = folder.map("out", &Options::new(), &(0..5000).map(record).collect());
            assert_eq!(dict.usage().unwrap().far_records, far, "{mean} ± {spread}");
        }
    }
}

#[test]
fn large_values_are_compared_in_full_when_a_key_repeats() {
    let folder = Folder::new();
    let (value, mut other) = (vec![1; 600_000], vec![1; 600_000]);
    other[599_999] = 2;
    let mut builder = Builder::new(folder.path("out"), Kind::Map, &Options::new()).unwrap();
    [&value, &value, &other].iter().for_each(|value| builder.insert_value("a", value).unwrap());
    assert!(matches!(
        builder.finish(),
        Err(Error::Duplicate { first: 1, second: 3, conflict: true, .. })
    ));
}

#[test]
fn a_refused_record_is_left_out_and_the_build_goes_on() {
    let folder = Folder::new();
    let mut builder = Builder::new(folder.path("out"), Kind::Index, &Options::new()).unwrap();
    assert!(matches!(builder.insert(vec![0; MAX_KEY_LEN + 1]), Err(Error::KeyTooLong { .. })));
    assert!(matches!(builder.insert_value("a", "b"), Err(Error::Usage(_))));
    assert!(matches!(builder.insert_id("a", u64::MAX), Err(Error::IdTooLarge { .. })));
    builder.insert(vec![0; MAX_KEY_LEN]).unwrap();
    builder.finish().unwrap();
    assert_ids(&folder.load("out"), &[vec![0; MAX_KEY_LEN]]);
}

#[test]
fn memory_and_threads_do_not_change_the_bytes() {
    // Some keys are hot, and some values large, so that every way of spilling is used.
    let record = |number: u64| {
        let key = if number.is_multiple_of(3) { number % 2 } else { mix(number) % 120_000 };
        let len = if number % 20_000 == 1 { 40_000 } else { mix(!number) % 200 };
        (format!("key{key}").into_bytes(), vec![number as u8; len as usize])
    };
    let records: Pairs = (0..150_000).map(record).collect();
    let folder = Folder::new();
    for options in each_layout() {
        for policy in [Duplicates::Last, Duplicates::All] {
            let build = |options: Options| {
                let options = options.duplicates(policy);
                folder.map("map", &options, &records);
                folder.index(
                    "index",
                    &options.reverse(true),
                    records.iter().map(|record| &record.0),
                );
                (folder.read("map"), folder.read("index"))
            };
            let expected = build(options.clone().threads(1));
            assert!(expected == build(options.clone().threads(5)));
            assert!(expected == build(options.clone().memory(TIGHT)));
        }
        assert_eq!(entries(&folder.load("map")), sorted(records.clone()));
    }
}

#[test]
fn a_bin_of_many_partitions_is_split_again_to_the_same_bytes() {
    let records: Pairs =
        (0..9000u32).map(|number| (number.to_be_bytes().to_vec(), vec![1; 32_000])).collect();
    let folder = Folder::new();
    assert!(folder.map("held", &Options::new(), &records).info().partitions > 256);
    folder.map("spilled", &Options::new().memory(TIGHT), &records);
    assert!(folder.read("held") == folder.read("spilled"));
}

#[test]
fn seeds_change_the_bytes_and_not_the_answers() {
    let (folder, keys) = (Folder::new(), numbered("key", 100));
    assert_ids(&folder.index("a", &Options::new().seed(1), &keys), &keys);
    assert_ids(&folder.index("b", &Options::new().seed(2), &keys), &keys);
    assert_ne!(folder.read("a"), folder.read("b"));
}

/// Runs the command with its data segment limited, so that using more memory would end it.
#[cfg(target_os = "linux")]
#[test]
fn one_key_repeated_millions_of_times_builds_within_the_memory_bound() {
    let folder = Folder::new();
    folder.write("in.txt", "the same key\n".repeat(3_000_000) + "another\n");
    for (options, ids) in
        [("", 1), ("--layout fks --duplicates last", 1), ("--duplicates all --reverse", 3_000_000)]
    {
        let script =
            format!("ulimit -d 40000 && exec \"$0\" --memory 32M {options} in.txt out.idx");
        let mut shell = std::process::Command::new("sh");
        let output = shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_fksbuild")])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        let dict = folder.load("out.idx");
        assert_eq!(
            (dict.len(), dict.id_all("the same key").count(), dict.id("another")),
            (2, ids, Some(3_000_000))
        );
        assert!(ids > 1 || dict.info().bytes < 40_000);
    }
}
