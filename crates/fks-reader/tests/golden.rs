//! Every golden file, read in every way. It needs no builder, so it runs on any target.

#![cfg(feature = "unicode")]

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use fks_reader::{Dict, Entry, Kind, Layout, OpenOptions, RangeOptions};

type Values = Vec<Vec<u8>>;
type Entries = BTreeMap<Vec<u8>, Values>;

fn paths_in(directory: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    directory.read_dir().unwrap().map(|entry| entry.unwrap().path())
}

/// From `+KLEN,VLEN:KEY->VALUE` and LF, for each value.
fn parse(mut text: &[u8]) -> Entries {
    let mut entries = Entries::new();
    while let Some(colon) = text.iter().position(|&byte| byte == b':') {
        let (key_len, value_len) =
            str::from_utf8(&text[1..colon]).unwrap().split_once(',').unwrap();
        let (key, rest) = text[colon + 1..].split_at(key_len.parse().unwrap());
        let (value, rest) = rest[2..].split_at(value_len.parse().unwrap());
        entries.entry(key.into()).or_default().push(value.into());
        text = &rest[1..];
    }
    assert_eq!(text, b"\n");
    entries
}

fn decimal(id: u64) -> Vec<u8> {
    id.to_string().into()
}

fn contents(entry: Entry<'_>, kind: Kind) -> (Vec<u8>, Values) {
    let values = entry.ids().map(decimal).chain(entry.values().map(Vec::from)).chain(entry.rules());
    let is_bare = kind == Kind::Set && entry.rules().next().is_none();
    (entry.key().to_vec(), values.chain(is_bare.then(Vec::new)).collect())
}

fn check(path: &Path, layout: Layout, expected: &Entries) {
    // SAFETY: golden files never change.
    #[allow(unsafe_code)]
    let dict = unsafe { OpenOptions::new().inexact(true).open(path) }.unwrap();
    let ranged = RangeOptions::new().inexact(true).open(path).unwrap();
    let (kind, reverse, keyless) = (dict.kind(), dict.info().reverse, dict.info().keyless);
    assert_eq!(Dict::load(path).is_err(), keyless.is_some());
    assert_eq!((dict.layout(), dict.len()), (layout, expected.len()));

    let altered = expected.keys().take(2000).map(|key| [key, &b"\x01"[..]].concat());
    // Which absent keys pass is a matter of chance, but the readers must agree on them.
    let (passed, absent): (Vec<_>, Vec<_>) =
        altered.partition(|key| keyless.is_some() && dict.contains(key));
    assert!(passed.len() <= 4 + ((2 * absent.len()) >> keyless.unwrap_or(0).min(20)));
    assert!(ranged.contains_many(&passed).all(Result::unwrap));
    let keys: Vec<_> = expected.keys().cloned().chain(absent).collect();
    let first = || keys.iter().map(|key| expected.get(key).map(|values| values[0].clone()));
    let present = || first().map(|value| value.is_some());
    assert!(dict.checked().contains_many(&keys).map(Result::unwrap).eq(present()));
    assert!(keys.iter().map(|key| dict.contains(key)).eq(present()));
    assert!(dict.contains_many(&keys).eq(present()));
    assert!(ranged.contains_many(&keys).map(Result::unwrap).eq(present()));
    if kind == Kind::Index {
        assert!(keys.iter().map(|key| dict.id(key).map(decimal)).eq(first()));
        assert!(dict.id_many(&keys).map(|id| id.map(decimal)).eq(first()));
        assert!(expected.iter().all(|(key, ids)| dict.id_all(key).map(decimal).eq(ids.clone())));
    } else if kind == Kind::Map {
        assert!(keys.iter().map(|key| dict.get(key).map(Vec::from)).eq(first()));
        assert!(dict.get_many(&keys).map(|value| value.map(Vec::from)).eq(first()));
        assert!(expected.iter().all(|(key, values)| dict.get_all(key).eq(values)));
        assert!(ranged.get_many(&keys).map(Result::unwrap).eq(first()));
    }
    dict.verify().unwrap();
    ranged.verify().unwrap();
    if keyless.is_some() {
        return;
    }
    for entry in dict.iter() {
        let key = entry.key();
        assert!(
            key.as_u64().is_none_or(|it| dict.contains_u64(it) && dict.id_u64(it) == entry.id())
        );
        assert!(
            key.as_i64()
                .is_none_or(|it| dict.contains_i64(it) && dict.get_i64(it) == entry.value())
        );
        assert!(!reverse || entry.ids().all(|id| dict.key(id) == Some(key)));
    }
    assert!(dict.iter().map(|entry| contents(entry, kind)).collect::<Entries>() == *expected);
}

fn check_matching(path: &Path, expected: &Entries, queries: &str) {
    let (dict, ranged) = (Dict::load(path).unwrap(), RangeOptions::new().open(path).unwrap());
    assert!(
        dict.iter().map(|entry| contents(entry, dict.kind())).collect::<Entries>() == *expected
    );
    let rows: Vec<Vec<&str>> = queries.lines().map(|line| line.split('\t').collect()).collect();
    for row in &rows {
        let matched = (row[1] != "absent").then(|| Vec::from(row[2]));
        assert_eq!(
            (dict.matched(row[0]), ranged.matched(row[0]).unwrap()),
            (matched.clone(), matched.clone())
        );
        assert_eq!(dict.contains(row[0]), row[1] == "present");
        if dict.kind() != Kind::Set {
            let values =
                dict.id_all(row[0]).map(decimal).chain(dict.get_all(row[0]).map(Vec::from));
            assert_eq!(
                values.collect::<Values>(),
                matched.map_or(Vec::new(), |it| expected[&it].clone())
            );
        }
    }
    let (keys, present) =
        (rows.iter().map(|row| row[0]), rows.iter().map(|row| row[1] == "present"));
    assert!(dict.contains_many(keys.clone()).eq(present.clone()));
    assert!(ranged.contains_many(keys).map(Result::unwrap).eq(present));
    ranged.verify().unwrap();
}

#[test]
fn every_golden_file_opens_whole() {
    let golden = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/golden");
    let folders = paths_in(&golden).filter(|path| path.is_dir() && !path.ends_with("patch-1"));
    let is_kept = |path: &PathBuf| path.extension().is_none_or(|it| it != "queries");
    let paths: Vec<_> = folders.flat_map(|folder| paths_in(&folder)).filter(is_kept).collect();
    let lists = || paths.iter().filter(|path| path.extension().is_some_and(|it| it == "entries"));
    let mut checked = 0;
    for list in lists() {
        let expected = parse(&std::fs::read(list).unwrap());
        let name = list.file_stem().unwrap().to_str().unwrap();
        let extension = if name.ends_with("shards") { "" } else { ".idx" };
        let is_ribbon = name.starts_with("filter");
        for &layout in
            if is_ribbon { &[Layout::Ribbon][..] } else { &[Layout::Cuckoo, Layout::Fks] }
        {
            println!("{layout}-{name}");
            let path = list.with_file_name(format!("{layout}-{name}{extension}"));
            match std::fs::read_to_string(list.with_extension("queries")) {
                Ok(queries) => check_matching(&path, &expected, &queries),
                Err(_) => check(&path, layout, &expected),
            }
            checked += 1;
        }
    }
    assert!(checked >= 70 && paths.len() == checked + lists().count());
}
