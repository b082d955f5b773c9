//! The Bloom filter before the probes.

use fks_reader::internal::{BLOCK, Header, Prefilter, Stored};
use fks_reader::{Dict, ErrorKind, KeyType, Part};
use fksbuild::Options;

use crate::common::*;
use crate::exercise::{exercise, mend_checksums};

fn filter_of(file: &[u8]) -> std::ops::Range<usize> {
    let Prefilter { offset, words } = Header::decode(file).unwrap().prefilter.unwrap();
    offset as usize..offset as usize + 8 * words.get() as usize
}

fn is_prefilter_damage(error: fks_reader::Error) -> bool {
    matches!(error.kind(), ErrorKind::Damaged { part: Part::Prefilter, .. })
}

#[test]
fn it_is_small_and_passes_few_absent_keys() {
    let (folder, count) = (Folder::new(), 200_000);
    for key_type in [KeyType::Bytes, KeyType::U64] {
        let options = Options::new().key_type(key_type);
        let plain = folder.index("plain", &options, numbered("", count));
        let dict = folder.index("out", &options.prefilter(true), numbered("", count));
        let more = dict.info().bytes - plain.info().bytes;
        assert!(more * 2 <= 3 * count as u64 && dict.usage().unwrap().prefilter_bytes < more);
        assert_eq!(entries(&dict), entries(&plain));

        let file = folder.read("out");
        let (params, words) = (params(&file), file[filter_of(&file)].as_chunks::<8>().0);
        let passes = |&number: &u64| {
            let (text, bytes) = (number.to_string(), number.to_le_bytes());
            let bytes = if key_type == KeyType::Bytes { text.as_bytes() } else { &bytes };
            let hash = Stored { bytes, key_type }.hash(&params);
            let word = words[((u128::from(hash) * words.len() as u128) >> 64) as usize];
            params.mask(hash) & !u64::from_le_bytes(word) == 0
        };
        let passed = (count as u64..2 * count as u64).filter(passes).count();
        assert!((count / 100..count / 40).contains(&passed), "{passed}");
    }
}

/// Only a reader that asks the filter can take a stored key for absent.
#[test]
fn every_lookup_asks_it_and_checked_ones_check_it() {
    let (folder, keys) = (Folder::new(), numbered("", 40_000));
    let forms: [fn(Options) -> Options; 3] =
        [|it| it, |it| it.ignore_case(true), |it| it.key_type(KeyType::U64)];
    for options in each_layout().flat_map(|options| forms.map(|form| form(options.clone()))) {
        folder.index("out", &options.prefilter(true), &keys);
        let mut file = folder.read("out");
        let filter = filter_of(&file);
        file[filter].fill(0);
        let dict = Dict::new(&file).unwrap();
        assert!(keys.iter().all(|key| dict.id(key).is_none() && dict.id_all(key).count() == 0));
        assert!(!(0..1000).any(|key| dict.contains_u64(key)));
        for len in [1, 16, 17, 33, keys.len()] {
            assert!(!dict.contains_many(&keys[..len]).any(|found| found));
        }
        let (checked, some) = (dict.checked(), &keys[..2000]);
        assert!(some.iter().all(|key| is_prefilter_damage(checked.id(key).unwrap_err())));
        assert!(checked.id_many(some).all(|id| is_prefilter_damage(id.unwrap_err())));
        assert!(is_prefilter_damage(dict.verify().unwrap_err()));

        mend_checksums(&mut file);
        assert!(is_prefilter_damage(Dict::new(&file).unwrap().verify().unwrap_err()));
        assert!(!exercise(&file, &keys[..10]));
    }
}

#[test]
fn damage_to_any_of_its_blocks_is_never_taken_for_absence() {
    let (folder, keys) = (Folder::new(), numbered("key", 40_000));
    assert!(folder.index("out", &Options::new().prefilter(true), &keys).info().partitions > 2);
    let sound = folder.read("out");
    for at in filter_of(&sound).step_by(BLOCK) {
        let mut file = sound.clone();
        file[at..at + BLOCK].fill(0);
        let dict = Dict::new(&file).unwrap();
        // So many lookups make the sound partitions trusted as a whole.
        let answers: Vec<_> = keys.iter().map(|key| dict.checked().contains(key).ok()).collect();
        assert!(!answers.contains(&Some(false)) && answers.contains(&None));
        assert!(answers.iter().flatten().count() > keys.len() * 9 / 10);
        assert!(dict.checked().contains_many(&keys).map(Result::ok).eq(answers));
    }
}

#[test]
fn a_reader_that_does_not_know_the_flag_loses_nothing() {
    for name in ["cuckoo-prefiltered.idx", "fks-prefiltered.idx"] {
        let mut file = golden_bytes(name);
        let expected = entries(&Dict::new(&file).unwrap());
        assert_eq!(file[12..20], [0, 0, 0, 0, 3, 0, 0, 0]);
        file[16] ^= 0x82;
        mend_checksums(&mut file);
        let dict = Dict::new(&file).unwrap();
        dict.verify().unwrap();
        assert!(!dict.info().prefilter && entries(&dict) == expected);
    }
}

#[test]
fn memory_and_threads_do_not_change_its_bytes() {
    let (folder, keys) = (Folder::new(), numbered("key", 300_000));
    let options = Options::new().prefilter(true);
    folder.index("free", &options.clone().threads(1), &keys);
    folder.index("bounded", &options.threads(3).memory(1 << 20), &keys);
    assert!(folder.read("free") == folder.read("bounded"));
}

#[test]
fn a_merge_keeps_it_if_any_input_has_it_and_can_add_or_drop_it() {
    let folder = Folder::new();
    folder.pipe("fksbuild - plain", "apple\n").ok();
    folder.pipe("fksbuild --prefilter --shards 2 - filtered", "banana\n").ok();
    for (inputs, kept) in [
        ("plain", false),
        ("filtered --shards 0", true),
        ("plain filtered", true),
        ("--prefilter plain", true),
        ("plain filtered --no-prefilter", false),
    ] {
        folder.run(&format!("fks merge out {inputs}")).ok();
        assert_eq!(folder.load("out").info().prefilter, kept, "{inputs}");
        let json = folder.run("fks info out --json").ok().out;
        let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
        assert_eq!((json["prefilter"] == true, json["prefilter_bytes"] != 0), (kept, kept));
    }
}

#[test]
fn shards_with_it_have_other_names_than_shards_without() {
    let folder = Folder::new();
    let build = |prefilter| {
        folder.index("out", &Options::new().shards(2).prefilter(prefilter), ["apple"]).info().build
    };
    assert_ne!(build(true), build(false));
}
