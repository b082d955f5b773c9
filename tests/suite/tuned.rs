//! The tuned lookups and batches, held to the walk.

use fks_reader::Dict;
use fks_reader::internal::{BODY, Header, mix, uint};
use fks_reader::test_hooks::{Step, walk, walk_to_answer};
use fksbuild::{Builder, Duplicates, KeyType, Kind, Layout, Match, Options};

use crate::common::*;

/// Draws numbers below a bound, from a seed.
fn dice(seed: u64) -> impl FnMut(usize) -> usize {
    let mut state = seed << 32;
    move |bound| {
        state += 1;
        (mix(state) % bound as u64) as usize
    }
}

/// Builds a dictionary of a form that the seed decides. Gives keys, of which every other is stored.
fn build(folder: &Folder, seed: u64) -> Vec<Vec<u8>> {
    let mut roll = dice(seed);
    let kind = [Kind::Index, Kind::Set, Kind::Map][roll(3)];
    let key_type = [KeyType::Bytes, KeyType::Bytes, KeyType::U64, KeyType::I64][roll(4)];
    let keyless = (roll(5) == 0).then(|| 1 + roll(32) as u32);
    let options = Options::new()
        .layout(LAYOUTS[roll(2)])
        .seed(if roll(2) == 0 { 0 } else { seed })
        .key_type(key_type)
        .keyless(keyless)
        .ignore_case(key_type == KeyType::Bytes && roll(5) == 0)
        .duplicates(if roll(5) == 0 { Duplicates::All } else { Duplicates::First })
        .prefilter(roll(4) == 0 && (keyless.is_none() || kind != Kind::Set))
        .compress(roll(4) == 0)
        .align(if kind == Kind::Map && roll(5) == 0 { 16 } else { 1 })
        .shards((roll(5) == 0).then_some(3));
    // Lengths are fixed, or spread over inline records alone, or over far ones too.
    let (key_spread, value_spread) = ([1, 30, 400][roll(3)], [1, 60, 900][roll(3)]);
    let mut keys: Vec<Vec<u8>> = (0..[10, 600, 6000][roll(3)])
        .map(|n| match key_type {
            KeyType::Bytes => format!("{n:05}{}", &"Key ".repeat(100)[..roll(key_spread)]).into(),
            KeyType::I64 => (-(mix(n) as i64 >> 1)).to_string().into(),
            _ => mix(n).to_string().into(),
        })
        .collect();
    if key_type == KeyType::Bytes && keyless.is_none() && roll(4) == 0 {
        // Under the default seed, these give their partition a salt.
        keys.extend(colliding(80));
    }
    let mut builder = Builder::new(folder.path("out"), kind, &options).unwrap();
    for key in keys.iter().step_by(2).chain(keys.iter().step_by(14)) {
        let value = vec![roll(256) as u8; 3 + roll(value_spread)];
        if kind == Kind::Map { builder.insert_value(key, value) } else { builder.insert(key) }
            .unwrap();
    }
    builder.finish().unwrap();
    keys
}

/// Each tuned way to look up `$keys` gives what `$expected` does.
macro_rules! assert_tuned {
    ($dict:expr, $keys:expr, $one:ident, $many:ident, $expected:expr) => {{
        let (dict, expected) = ($dict, || $expected);
        assert!($keys.map(|key| dict.$one(key)).eq(expected()));
        assert!(dict.$many($keys).eq(expected()));
        // The first checked lookups in a partition take the walk, and the later ones do not.
        assert!($keys.map(|key| dict.checked().$one(key).unwrap()).eq(expected()));
        assert!(dict.checked().$many($keys).map(Result::unwrap).eq(expected()));
    }};
}

#[test]
fn every_tuned_way_gives_the_answers_of_the_plain_walk() {
    let mut layouts = Vec::new();
    for seed in 0..300 {
        let folder = Folder::quick();
        println!("seed {seed}");
        let keys = build(&folder, seed);
        let dict = &folder.load("out");
        let walked: Vec<_> = keys.iter().map(|key| walk(dict, key, &mut |_| {})).collect();
        assert!(walked.iter().step_by(2).all(Option::is_some));
        let (present, ids) =
            (walked.iter().map(Option::is_some), walked.iter().map(|it| it.map(uint)));
        assert_tuned!(dict, keys.iter(), contains, contains_many, present.clone());
        match dict.kind() {
            Kind::Index => assert_tuned!(dict, keys.iter(), id, id_many, ids.clone()),
            Kind::Map => assert_tuned!(dict, keys.iter(), get, get_many, walked.iter().copied()),
            _ => {}
        }
        let text = || keys.iter().map(|key| str::from_utf8(key).unwrap());
        let (unsigned, signed) =
            (|| text().map(|it| it.parse().unwrap()), || text().map(|it| it.parse().unwrap()));
        match (dict.key_type(), dict.kind()) {
            (KeyType::U64, Kind::Index) => {
                assert_tuned!(dict, unsigned(), id_u64, id_many_u64, ids.clone())
            }
            (KeyType::U64, _) => {
                assert_tuned!(dict, unsigned(), contains_u64, contains_many_u64, present.clone())
            }
            (KeyType::I64, Kind::Map) => {
                assert_tuned!(dict, signed(), get_i64, get_many_i64, walked.iter().copied())
            }
            (KeyType::I64, _) => {
                assert_tuned!(dict, signed(), contains_i64, contains_many_i64, present.clone())
            }
            _ => {}
        }
        layouts.push(dict.layout());
    }
    assert!([Layout::Cuckoo, Layout::Fks, Layout::Ribbon].iter().all(|it| layouts.contains(it)));
}

#[test]
fn every_tuned_way_to_match_gives_the_answers_of_the_plain_walk() {
    for seed in 0..60 {
        let (folder, mut roll) = (Folder::quick(), dice(seed));
        let options = Options::new()
            .layout(LAYOUTS[roll(2)])
            .matching([Match::Prefix, Match::Domain][seed as usize % 2])
            .ignore_case(roll(4) == 0)
            .prefilter(roll(2) == 0)
            .compress(roll(4) == 0)
            .shards((roll(4) == 0).then_some(3));
        // Some are too short, too long or too capital for the quick scan of a name.
        let labels = ["a", "bc", "def", "Ghi", "example", "long-label-of-twenty-six-b"];
        let names: Vec<String> = (0..2000)
            .map(|_| (0..2 + roll(5)).map(|_| labels[roll(6)]).collect::<Vec<_>>().join("."))
            .collect();
        let dict = &folder.index("out", &options, &names[..50]);
        let ids: Vec<_> =
            names.iter().map(|name| walk_to_answer(dict, name.as_bytes()).map(uint)).collect();
        assert!((100..1900).contains(&ids.iter().flatten().count()), "seed {seed}");
        assert_tuned!(dict, names.iter(), id, id_many, ids.iter().copied());
    }
}

/// The walk makes at most two probes. A tuned lookup needs no byte that the walk did not read.
#[test]
fn a_tuned_lookup_answers_from_the_walks_probes_alone() {
    for seed in 1000..1150 {
        let folder = Folder::quick();
        let keys = build(&folder, seed);
        if folder.path("out").is_dir() {
            continue;
        }
        let sound = folder.read("out");
        let (dict, header) = (Dict::new_inexact(&sound).unwrap(), Header::decode(&sound).unwrap());
        let tokens =
            header.compression.map_or(0, |it| usize::from(it.key_tokens + it.value_tokens));
        for key in keys.iter().take(12).chain(keys.iter().rev().take(4)) {
            let mut bare = sound.clone();
            bare[BODY + 16 * tokens..].fill(0);
            let value = walk(&dict, key, &mut |step| {
                if let Step::Read(range) = step {
                    bare[range.clone()].copy_from_slice(&sound[range]);
                }
            });
            let bare = Dict::new_inexact(bare).unwrap();
            assert_eq!(bare.contains(key), value.is_some(), "seed {seed}");
            assert_eq!(bare.contains_many([key]).next(), Some(value.is_some()), "seed {seed}");
            assert_eq!((bare.id(key), bare.get(key)), (dict.id(key), dict.get(key)), "seed {seed}");
        }
    }
}
