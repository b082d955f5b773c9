//! Any records and options, against a HashMap.

use std::collections::HashMap;

use fksbuild::{Builder, Duplicates, KeyType, Kind, Options};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::common::*;

/// Short strings over a few bytes repeat and share prefixes; long ones cross every size limit.
fn bytes() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![
        6 => vec(select(&[0u8, 1, b'a', 255][..]), 0..5),
        6 => vec(any::<u8>(), 0..40),
        1 => vec(any::<u8>(), 40..300),
        2 => (0..30usize, any::<u8>()).prop_map(|(times, last)| [&b"it compresses, ".repeat(times)[..], &[last]].concat()),
    ]
}

fn records() -> impl Strategy<Value = (KeyType, Pairs)> {
    let number =
        || prop_oneof![0..50u64, any::<u64>()].prop_map(|number| number.to_string().into_bytes());
    let fixed = |most: usize| (0..most).prop_map(|len| vec(any::<u8>(), len));
    prop_oneof![
        4 => (Just(KeyType::Bytes), vec((bytes(), bytes()), 0..200)),
        2 => (Just(KeyType::Bytes), (fixed(140), fixed(140)).prop_flat_map(|pair| vec(pair, 0..60))),
        1 => (Just(KeyType::Bytes), fixed(300).prop_flat_map(|value| vec((bytes(), value), 0..60))),
        1 => (Just(KeyType::U64), vec((number(), bytes()), 0..200)),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_layout_and_kind_answers_as_a_hash_map_does(
        (key_type, records) in records(),
        others in vec(bytes(), 0..50),
        policy in select(&[Duplicates::First, Duplicates::Last, Duplicates::All][..]),
        align in select(&[1usize, 1, 1, 8, 256][..]),
        shards in select(&[None, None, None, Some(1), Some(3)][..]),
        reverse: bool,
        prefilter: bool,
        compress: bool,
        seed: u64,
    ) {
        let mut model: HashMap<&[u8], Vec<usize>> = HashMap::new();
        for (id, (key, _)) in records.iter().enumerate() {
            let ids = model.entry(key).or_default();
            match policy {
                Duplicates::First if !ids.is_empty() => {}
                Duplicates::Last => *ids = vec![id],
                _ => ids.push(id),
            }
        }
        let mut queries: Vec<Vec<u8>> = records.iter().flat_map(|(key, _)| [key.clone(), [key, &b"\0"[..]].concat()]).collect();
        queries.extend(others.into_iter().filter(|key| key_type == KeyType::Bytes || !key.starts_with(b"0")));

        let folder = Folder::quick();
        for options in each_layout() {
            for kind in [Kind::Index, Kind::Set, Kind::Map] {
                let options: Options = options.clone().duplicates(policy).key_type(key_type).seed(seed).shards(shards).prefilter(prefilter).compress(compress)
                    .reverse(reverse && kind == Kind::Index)
                    .align(if kind == Kind::Map { align } else { 1 });
                let mut builder = Builder::new(folder.path("out"), kind, &options).unwrap();
                for (key, value) in &records {
                    if kind == Kind::Map { builder.insert_value(key, value) } else { builder.insert(key) }.unwrap();
                }
                let summary = builder.finish().unwrap();
                assert_eq!((summary.records, summary.keys), (records.len() as u64, model.len() as u64));

                let dict = folder.load("out");
                assert_eq!((dict.len(), dict.iter().count()), (model.len(), model.len()));
                assert!(dict.iter().all(|entry| model.contains_key(&*entry.key())));
                for key in &queries {
                    let kept = |wanted: Kind| model.get(&key[..]).filter(|_| kind == wanted).into_iter().flatten();
                    let ids: Vec<u64> = kept(Kind::Index).map(|&id| id as u64).collect();
                    let values: Vec<&[u8]> = kept(Kind::Map).map(|&id| &records[id].1[..]).collect();
                    assert_eq!(dict.contains(key), model.contains_key(&key[..]));
                    assert_eq!(dict.checked().contains(key).unwrap(), dict.contains(key));
                    assert_eq!((dict.id(key), dict.get(key)), (ids.first().copied(), values.first().copied()));
                    assert_eq!(dict.id_all(key).collect::<Vec<_>>(), ids);
                    assert_eq!(dict.get_all(key).collect::<Vec<_>>(), values);
                    assert!(dict.get_all(key).all(|value| value.as_ptr().addr() % align == 0));
                }
                assert!(dict.contains_many(&queries).eq(queries.iter().map(|key| dict.contains(key))));
                assert!(dict.id_many(&queries).eq(queries.iter().map(|key| dict.id(key))));
                assert!(dict.get_many(&queries).eq(queries.iter().map(|key| dict.get(key))));
                for (id, (key, _)) in records.iter().enumerate() {
                    let has_id = reverse && kind == Kind::Index && model[&key[..]].contains(&id);
                    assert_eq!(dict.key(id as u64).as_deref(), has_id.then_some(&key[..]));
                }
            }
        }
    }
}
