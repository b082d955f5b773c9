//! Lookups, on the golden files.

use std::collections::BTreeMap;
use std::fs;

use fks_reader::{Access, Checked, Dict, Entry, Error, Info, Key, KeyType, Kind, Layout};
use fks_reader::{Mapping, OpenOptions, Preload, ShardSet, Usage};

const RED: &[u8] = b"red";

pub fn run(layout: Layout) {
    let path = |name: &str| format!("golden/{layout}-{name}");
    let load = |name: &str| Dict::load(path(&format!("{name}.idx"))).unwrap();

    for (name, len) in [("reverse.idx", 281), ("shards", 280)] {
        let mapped: Dict<Mapping> = unsafe { Dict::open(path(name)) }.unwrap();
        index(&mapped, len);
        for access in [Access::Auto, Access::Resident, Access::Random, Access::Sequential] {
            for preload in [Preload::Nothing, Preload::Directory, Preload::All] {
                let options = OpenOptions::new().access(access).preload(preload).lock(false);
                index(&unsafe { options.open(path(name)) }.unwrap(), len);
                index(&options.load(path(name)).unwrap(), len);
            }
        }
    }
    let bytes = fs::read(path("tiny.idx")).unwrap();
    map(&Dict::new(&[&[0], &bytes[..]].concat()[1..]).unwrap());
    map(&Dict::new(bytes).unwrap());
    map(&unsafe { OpenOptions::default().lock(true).open(path("tiny.idx")) }.unwrap());

    integers(&load("integers"), &load("integer-map"));
    lists(&load("multi-ids"), &load("multi"));
    shards(&path("shards"));
    description(&load("tiny"), &Dict::load(path("shards")).unwrap(), layout);

    let set = load("set");
    assert_eq!(
        (set.kind(), set.contains("apple"), set.contains("durian")),
        (Kind::Set, true, false)
    );
    assert_eq!((set.id("apple"), set.get("apple")), (None, None));
    assert!(load("empty").is_empty() && !set.is_empty());
    assert_eq!(load("ignore-case").id("Straße"), Some(1));
    assert_eq!((load("nfc").id("Cafe\u{301}"), load("nfc").id("café")), (Some(3), None));
}

fn all<T>(answers: impl Iterator<Item = Result<T, Error>>) -> Vec<T> {
    answers.map(Result::unwrap).collect()
}

fn index(dict: &Dict, len: usize) {
    assert_eq!((dict.kind(), dict.key_type(), dict.len()), (Kind::Index, KeyType::Bytes, len));
    dict.verify().unwrap();
    assert!(dict.contains("apple") && dict.contains(b"") && !dict.contains(String::from("durian")));
    assert_eq!((dict.id("żółć"), dict.id("durian"), dict.get("apple")), (Some(6u64), None, None));
    let keys = ["banana", "durian"];
    assert!(dict.contains_many(keys).eq([true, false]));
    assert!(dict.id_many(&keys).eq([Some(1), None]));
    let key: Key<'_> = dict.key(1).unwrap();
    assert_eq!((key.as_bytes(), key.as_u64()), (Some(&b"banana"[..]), None));
    assert!(key == "banana" && key != b"apple" && key.len() == 6 && key.as_ref() == b"banana");
    assert!(dict.key(999).is_none());
    assert_eq!(dict.iter().count(), len);
    assert!(dict.iter().all(|entry| dict.key(entry.id().unwrap()) == Some(entry.key())));

    let checked: Checked<'_> = dict.checked();
    assert!(checked.contains("apple").unwrap() && !checked.contains("durian").unwrap());
    assert_eq!((checked.id("żółć").unwrap(), checked.id("durian").unwrap()), (Some(6), None));
    assert_eq!(all(checked.contains_many(keys)), [true, false]);
    assert_eq!(all(checked.id_many(keys)), [Some(1), None]);
    assert_eq!((checked.key(1).unwrap(), checked.key(999).unwrap()), (Some(key), None));
}

fn map<B: AsRef<[u8]>>(dict: &Dict<B>) {
    assert_eq!((dict.get("apple"), dict.get("durian"), dict.id("apple")), (Some(RED), None, None));
    let (keys, values) = (["apple", "cherry", "durian"], [Some(RED), Some(&b""[..]), None]);
    assert!(dict.get_many(keys).eq(values));

    // Answers borrow from the dictionary, not from the key, the view or the entry.
    let value: Option<&[u8]> = { dict.checked().get(&String::from("apple")).unwrap() };
    assert_eq!((value, dict.checked().get("durian").unwrap()), (Some(RED), None));
    assert_eq!(all(dict.checked().get_many(keys)), values);
    fn pair<'a>(entry: Entry<'a>) -> (&'a [u8], &'a [u8]) {
        assert_eq!(entry.id(), None);
        (entry.key().as_bytes().unwrap(), entry.value().unwrap())
    }
    let expected = [("apple", "red"), ("banana", "yellow"), ("cherry", "")];
    let expected = BTreeMap::from(expected.map(|(key, value)| (key.as_bytes(), value.as_bytes())));
    assert_eq!(BTreeMap::from_iter(dict.iter().map(pair)), expected);
    assert_eq!(BTreeMap::from_iter(all(dict.checked().iter()).into_iter().map(pair)), expected);
}

fn integers(index: &Dict, map: &Dict) {
    let qyg = Some(&b"qyg"[..]);
    assert_eq!((index.key_type(), index.id("18446744073709551615")), (KeyType::U64, Some(2)));
    assert!(index.contains_u64(1) && !index.contains_u64(2) && !index.contains("apple"));
    assert_eq!((index.id_u64(u64::MAX), index.id_u64(2)), (Some(2), None));
    assert_eq!((map.get_u64(21), map.get_u64(22)), (qyg, None));
    assert!(index.contains_many_u64(1..3).eq([true, false]));
    assert!(index.id_many_u64([u64::MAX, 2]).eq([Some(2), None]));
    assert!(map.get_many_u64(vec![21, 22]).eq([qyg, None]));
    let key = map.iter().find(|entry| entry.value() == qyg).unwrap().key();
    assert_eq!((key.as_u64(), key.as_bytes(), &*key), (Some(21), None, &b"21"[..]));

    let (index, map) = (index.checked(), map.checked());
    assert!(index.contains_u64(1).unwrap() && !index.contains_u64(2).unwrap());
    assert_eq!((index.id_u64(u64::MAX).unwrap(), map.get_u64(21).unwrap()), (Some(2), qyg));
    assert_eq!(all(index.contains_many_u64(1..3)), [true, false]);
    assert_eq!(all(index.id_many_u64([u64::MAX, 2])), [Some(2), None]);
    assert_eq!(all(map.get_many_u64([21, 22])), [qyg, None]);
}

fn lists(index: &Dict, map: &Dict) {
    let ids: Vec<u64> = index.id_all("apple").collect();
    assert_eq!((ids.len(), &ids[..2], index.id("apple")), (14, &[0, 23][..], Some(0)));
    assert!(index.checked().id_all("apple").unwrap().eq(ids.clone()));
    assert!(index.iter().find(|entry| entry.key() == "apple").unwrap().ids().eq(ids));

    let values: Vec<&[u8]> = map.get_all("apple").collect();
    assert_eq!((values.len(), values[0], map.get("apple")), (6, RED, Some(RED)));
    assert!(map.checked().get_all("apple").unwrap().eq(values.clone()));
    assert!(map.iter().find(|entry| entry.key() == "apple").unwrap().values().eq(values));
    assert_eq!((index.id_all("durian").count(), map.get_all("durian").count()), (0, 0));
}

fn shards(path: &str) {
    let router: ShardSet = unsafe { ShardSet::open(path, []) }.unwrap();
    assert_eq!(router.shard_count(), 4u32);
    let number: u32 = router.shard_of("banana");
    let owner = unsafe { OpenOptions::new().open_shards(path, [number]) }.unwrap();
    let shard: &Dict = owner.dict_for("banana").unwrap();
    assert_eq!((shard.id("banana"), shard.info().shard), (Some(1), Some(number)));
    assert_eq!(owner.shard(number).unwrap().info(), shard.info());
    assert!(router.dict_for("banana").is_err() && owner.shard((number + 1) % 4).is_err());
}

fn description(tiny: &Dict, sharded: &Dict, layout: Layout) {
    let info: Info = tiny.info();
    assert_eq!((info.format_version, info.kind, info.key_type), (1u32, Kind::Map, KeyType::Bytes));
    assert_eq!((info.layout, tiny.layout()), (layout, layout));
    assert_eq!([info.keys, info.values, info.id_limit, info.bytes], [3u64, 3, 0, 28680]);
    assert_eq!([info.multi, info.ignore_case, info.nfc, info.reverse], [false; 4]);
    assert_eq!((info.align, [info.seed, info.partitions, info.retries]), (1usize, [0u64, 1, 0]));
    assert_eq!([info.shards, info.shard], [None::<u32>; 2]);

    let info = sharded.info();
    let build: u64 = if layout == Layout::Fks { 0x3ff95189c4c50190 } else { 0x904d42fc36c57168 };
    assert_eq!((info.shards, info.shard, info.build), (Some(4), None, build));
    assert_eq!((info.keys, info.id_limit, info.reverse), (280, 280, true));

    let usage: Usage = sharded.usage().unwrap();
    assert_eq!((usage.key_bytes, usage.value_bytes), (5691, 560));
    let rest = [usage.table_bytes, usage.reverse_bytes, usage.checksum_bytes, usage.header_bytes];
    assert!(!rest.contains(&0));
    assert_eq!(5691 + 560 + rest.iter().sum::<u64>(), info.bytes);
    assert!(usage.buckets > 0u64 && (1..280u64).contains(&usage.far_records) && usage.load > 0f64);
}
