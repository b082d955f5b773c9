//! The reader without a mapping: its answers, its reads and its cache.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use fks_reader::internal::{BLOCK, mix};
use fks_reader::{Dict, ErrorKind, Preload, RangeCursor, RangeDict, RangeOptions};
use fksbuild::{Diff, DumpFormat, Duplicates, Kind, Layout, Options};

use crate::common::*;
use crate::spy::{Spy, Store};

fn assert_agrees(mapped: &Dict, ranged: &RangeDict) {
    assert_eq!(ranged.info().unwrap(), mapped.info());
    assert_eq!(ranged.usage().unwrap(), mapped.usage().unwrap());
    ranged.verify().unwrap();
    let (mut cursor, mut keys) = (ranged.cursor(), numbered("absent", 30));
    for expected in mapped.iter() {
        let entry = cursor.next_entry().unwrap().unwrap();
        assert_eq!(entry.key(), expected.key());
        assert!(entry.ids().eq(expected.ids()) && entry.values().eq(expected.values()));
        for id in entry.ids().flat_map(|id| [id, id + 1]).filter(|_| mapped.info().reverse) {
            assert_eq!(ranged.key(id).unwrap(), mapped.key(id).map(|key| key.to_vec()));
        }
        keys.extend([entry.key().to_vec(), entry.key().to_ascii_uppercase()]);
    }
    assert!(cursor.next_entry().unwrap().is_none() && cursor.next_entry().unwrap().is_none());

    let (is_index, is_map) = (mapped.kind() == Kind::Index, mapped.kind() == Kind::Map);
    for key in &keys {
        assert_eq!(ranged.contains(key).unwrap(), mapped.contains(key));
        if is_index {
            assert_eq!(ranged.id(key).unwrap(), mapped.id(key));
            assert!(ranged.id_all(key).unwrap().eq(mapped.id_all(key)));
        } else if is_map {
            assert_eq!(ranged.get(key).unwrap().as_deref(), mapped.get(key));
            assert!(ranged.get_all(key).unwrap().eq(mapped.get_all(key)));
        }
    }
    // On the wrong kind of dictionary, both give the same error for each key.
    macro_rules! same {
        ($keys:expr, $contains:ident $id:ident $get:ident, $contains_many:ident $id_many:ident $get_many:ident) => {
            same!($keys, $contains $contains_many, |found| found);
            same!($keys, $id $id_many, |id| id);
            same!($keys, $get $get_many, |value: Option<&[u8]>| value.map(Vec::from));
        };
        ($keys:expr, $one:ident $many:ident, $owned:expr) => {
            let text = |error: fks_reader::Error| error.kind().to_string();
            let expected = || mapped.checked().$many($keys).map(|it| it.map($owned).map_err(text));
            assert!(ranged.$many($keys).map(|it| it.map_err(text)).eq(expected()));
            assert!($keys.map(|key| ranged.$one(key).map_err(text)).take(99).eq(expected().take(99)));
        };
    }
    same!(keys.iter(), contains id get, contains_many id_many get_many);
    let unsigned = || mapped.iter().filter_map(|entry| entry.key().as_u64()).chain([7, u64::MAX]);
    same!(unsigned(), contains_u64 id_u64 get_u64, contains_many_u64 id_many_u64 get_many_u64);
    let signed = || mapped.iter().filter_map(|entry| entry.key().as_i64()).chain([-7, i64::MIN]);
    same!(signed(), contains_i64 id_i64 get_i64, contains_many_i64 id_many_i64 get_many_i64);
    if !mapped.info().reverse {
        assert!(matches!(ranged.key(0).unwrap_err().kind(), ErrorKind::NoReverse));
    }
}

fn each_way() -> [RangeOptions; 4] {
    let options = RangeOptions::new();
    [
        options,
        options.cache(0).max_open(0),
        options.cache(20_000).max_open(2).preload(Preload::Directory),
        options.preload(Preload::All),
    ]
}

#[test]
fn every_golden_file_with_keys_reads_as_it_does_when_mapped() {
    let mut count = 0;
    let names = golden_names();
    for path in
        names.iter().filter(|name| !name.ends_with(".entries")).map(|name| golden_path(name))
    {
        if !path.parent().unwrap().ends_with("v1-keyless") {
            let mapped = Dict::load(&path).unwrap();
            each_way().iter().for_each(|way| assert_agrees(&mapped, &way.open(&path).unwrap()));
            count += 1;
        }
    }
    assert!(count >= 48, "{count}");
}

#[test]
fn long_keys_values_and_lists_read_as_they_do_when_mapped() {
    let bytes = |seed: u64, len: u64| (0..len).map(|at| mix(seed + at) as u8).collect::<Vec<u8>>();
    let lens = [0, 1, 200, 254, 255, 1100, 4096, 4097, 70_000, 262_144, 262_145];
    let mut records: Pairs = (0..1500).map(|n| (bytes(n << 32, 9), bytes(n, n % 600))).collect();
    records.extend(lens.map(|len| (bytes(len, len), bytes(!len >> 1, len))));
    records.extend((0..12).map(|n| (vec![n as u8; 2], bytes(n, 200_000))));
    records.push((b"longer than one read".into(), bytes(5, 2_500_000)));
    let repeated = [records.clone(), records[1400..1510].to_vec()].concat();
    let folder = Folder::new();
    for options in each_layout() {
        let multi = options.clone().duplicates(Duplicates::All).align(64).shards(Some(3));
        let keys = records.iter().map(|record| &record.0);
        for (name, mapped) in [
            ("map", folder.map("map", &options, &records)),
            ("multi", folder.map("multi", &multi, &repeated)),
            ("index", folder.index("index", &options.reverse(true), keys)),
        ] {
            for way in &each_way()[1..] {
                assert_agrees(&mapped, &way.open(folder.path(name)).unwrap());
            }
        }
    }
}

#[test]
fn it_can_be_shared_between_threads() {
    fn shared<T: Send + Sync>() {}
    shared::<RangeCursor<'_>>();
    let (folder, keys) = (Folder::new(), numbered("key", 5000));
    folder.index("out", &Options::new().shards(Some(7)), &keys);
    let dict = RangeOptions::new().cache(30_000).max_open(2).open(folder.path("out")).unwrap();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                assert!(keys.iter().zip(0..).all(|(key, id)| dict.id(key).unwrap() == Some(id)));
            });
        }
    });
}

#[test]
fn dump_and_diff_take_either_reader() {
    let folder = Folder::new();
    let old = folder.map("old", &Options::new(), &pairs(&[("a", "1"), ("b", "2"), ("c", "3")]));
    folder.map("new", &Options::new(), &pairs(&[("b", "2"), ("c", "4"), ("d", "5"), ("e", "")]));
    let open = |name| RangeDict::open(folder.path(name)).unwrap();
    let (ranged, new) = (open("old"), open("new"));
    for counts in [Diff::new(&old, &new).counts(), Diff::new(&ranged, &new).counts()] {
        let counts = counts.unwrap();
        assert_eq!((counts.added, counts.removed, counts.changed, counts.unchanged), (2, 1, 1, 1));
    }
    let (mut expected, mut text) = (Vec::new(), Vec::new());
    fksbuild::dump(&old, DumpFormat::Tsv, &mut expected).unwrap();
    fksbuild::dump(&ranged, DumpFormat::Tsv, &mut text).unwrap();
    assert_eq!((text.len(), text), (12, expected));
}

#[test]
fn reads_are_few_and_the_cache_keeps_its_bound() {
    let records: Pairs =
        numbered("key", 150_000).into_iter().map(|key| (key.clone(), key.repeat(3))).collect();
    let folder = Folder::new();
    for layout in LAYOUTS {
        folder.map("out", &Options::new().layout(layout), &records);
        let file = folder.read("out");
        let open = |options: RangeOptions| {
            let spy = Spy::new(file.clone());
            let dict = options.open_source("out", Arc::clone(&spy)).unwrap();
            (spy.take_reads(), spy, dict)
        };
        let hit = |dict: &RangeDict, (key, value): &(Vec<u8>, Vec<u8>)| {
            assert_eq!(dict.get(key).unwrap().as_ref(), Some(value));
        };
        let hits = |dict: &RangeDict| records[..1000].iter().for_each(|record| hit(dict, record));

        // Opening reads the start alone, and a second round is all from the cache.
        let (opening, spy, dict) = open(RangeOptions::new());
        assert_eq!(opening, vec![0..20480; 1]);
        hits(&dict);
        assert!((500..2000).contains(&spy.take_reads().len()));
        hits(&dict);
        assert_eq!(spy.take_reads(), []);

        // With no cache to help, as in a file of any size.
        let (_, spy, dict) = open(RangeOptions::new().cache(0).preload(Preload::Directory));
        let mut total = 0;
        for record in &records[..1000] {
            hit(&dict, record);
            let reads = spy.take_reads();
            assert!(reads.len() <= if layout == Layout::Fks { 1 } else { 3 });
            assert!(reads.iter().all(|read| read.len() <= 3 * BLOCK));
            total += reads.len();
        }
        // A few records share a block with the directory, and take no read.
        assert!((950..1600).contains(&total), "{total}");

        let (_, spy, dict) = open(RangeOptions::new().cache(0).preload(Preload::All));
        hits(&dict);
        dict.usage().unwrap();
        assert_eq!(spy.take_reads(), []);

        // What is not read again was in the cache.
        let (_, spy, dict) = open(RangeOptions::new().cache(100 * BLOCK));
        let blocks = || -> BTreeSet<usize> {
            spy.take_reads().into_iter().flat_map(|read| read.step_by(BLOCK)).collect()
        };
        hits(&dict);
        let first = blocks();
        records[..1000].iter().rev().for_each(|record| hit(&dict, record));
        assert!(first.len() > 500);
        assert!((20..=100).contains(&first.difference(&blocks()).count()));

        // A batch makes one call for each step of a lookup, and joins neighbours.
        let (_, spy, dict) = open(RangeOptions::new());
        let found = dict.get_many(records[..500].iter().map(|record| &record.0));
        assert!(found.map(|it| it.unwrap().unwrap()).eq(records[..500].iter().map(|it| &it.1[..])));
        assert!(spy.calls() <= 7, "{}", spy.calls());
        assert!(spy.take_reads().len() < 500);

        // A scan reads each byte once, in a few long reads.
        let (_, spy, dict) = open(RangeOptions::new());
        dict.usage().unwrap();
        let reads = spy.take_reads();
        assert!(reads.len() <= 4 + file.len() / (2 << 20), "{reads:?}");
        assert!(reads.iter().map(|read| read.len()).sum::<usize>() <= file.len());
    }
}

#[test]
fn shards_are_opened_when_needed_and_few_stay_open() {
    let (folder, keys) = (Folder::quick(), numbered("key", 400));
    folder.index("out", &Options::new().shards(Some(20)), &keys);
    let store = Store::of(&folder.path("out"));
    let dict = store.open(RangeOptions::new().max_open(3)).unwrap();
    assert_eq!(store.used(), 2, "the manifest, and shard 0");
    assert_eq!(dict.id("key7").unwrap(), Some(7));
    assert_eq!(store.used(), 3);
    assert!(dict.id_many(&keys).map(Result::unwrap).eq((0..400).map(Some)));
    assert_eq!((store.used(), store.open_now()), (21, 3));
}

#[test]
fn a_missing_or_foreign_shard_is_an_error_until_it_is_mended() {
    let (folder, keys) = (Folder::new(), numbered("key", 60));
    folder.index("out", &Options::new().shards(Some(3)), &keys);
    folder.index("other", &Options::new().shards(Some(3)), numbered("other", 60));
    let (shards, other) = (folder.shards("out"), folder.shards("other"));
    let (sound, owned) = (folder.read(&shards[1]), folder.load(&shards[1]));
    for stand_in in [None, Some(&other[1]), Some(&shards[2])] {
        std::fs::remove_file(folder.path(&shards[1])).unwrap();
        stand_in.into_iter().for_each(|name| folder.write(&shards[1], folder.read(name)));
        let dict = RangeDict::open(folder.path("out")).unwrap();
        for ((key, id), batched) in keys.iter().zip(0..).zip(dict.id_many(&keys)) {
            for answer in [batched, dict.id(key)] {
                assert_eq!(answer.is_err(), owned.contains(key));
                match answer.as_ref().map_err(fks_reader::Error::kind) {
                    Ok(found) => assert_eq!(*found, Some(id)),
                    Err(ErrorKind::MissingShard { shard: 1, .. }) if stand_in.is_none() => {}
                    Err(ErrorKind::WrongShard { shard: 1, .. }) if stand_in.is_some() => {}
                    Err(other) => panic!("{other}"),
                }
            }
        }
        assert!(dict.info().is_err() && dict.verify().is_err() && dict.usage().is_err());
        // By rename, so that a source which had stayed open would still be the wrong file.
        folder.write("mended", &sound);
        std::fs::rename(folder.path("mended"), folder.path(&shards[1])).unwrap();
        dict.verify().unwrap();
    }
    let dict = RangeDict::open(folder.path("out")).unwrap();
    folder.index("out", &Options::new().shards(Some(3)), ["rebuilt"]);
    assert!(matches!(dict.info().unwrap_err().kind(), ErrorKind::Changed));
}

#[test]
fn a_shard_that_a_rollback_brings_back_is_found() {
    let folder = Folder::new();
    folder.index("out", &Options::new().shards(Some(3)), numbered("key", 60));
    let (directory, asked) = (folder.path("out"), Mutex::new(BTreeSet::new()));
    // Another build is in place whenever a shard is first asked for, and is gone again at once.
    let open = move |name: &str| {
        if name != "MANIFEST" && asked.lock().unwrap().insert(name.to_owned()) {
            return Err(std::io::ErrorKind::NotFound.into());
        }
        std::fs::File::open(directory.join(name))
    };
    let dict = RangeOptions::new().open_sharded("store", open).unwrap();
    assert!(dict.id_many(&numbered("key", 60)).map(Result::unwrap).eq((0..60).map(Some)));
}
