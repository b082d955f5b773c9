//! Keys of the type i64, and numbers of one sign type among keys of another.

use fks_reader::internal::{Manifest, mix};
use fks_reader::{Dict, ErrorKind, KeyType, ShardSet};
use fksbuild::{Builder, Duplicates, Error, Kind, Options};

use crate::common::*;
use crate::exercise::mend_checksums;

const EDGES: [i64; 5] = [i64::MIN, -1, 0, 1, i64::MAX];

fn typed(key_type: KeyType) -> Options {
    Options::new().key_type(key_type)
}

/// Each layout, on the direct path and on both indirect ones.
fn each_path(key_type: KeyType) -> impl Iterator<Item = Options> {
    each_layout().map(move |options| options.key_type(key_type)).flat_map(|options| {
        [options.clone(), options.clone().shards(Some(3)), options.duplicates(Duplicates::All)]
    })
}

#[test]
fn every_call_finds_signed_keys() {
    let asked: Vec<i64> =
        EDGES.into_iter().chain((1..3000).map(|n| mix(n).cast_signed())).collect();
    let held = &asked[..2000];
    let ids: Vec<Option<u64>> =
        (0..asked.len() as u64).map(|id| (id < 2000).then_some(id)).collect();
    let all = || asked.iter().copied();
    for options in each_path(KeyType::I64).chain(each_path(KeyType::Bytes)) {
        let folder = Folder::quick();
        let reversible = options.clone().reverse(true);
        let mut index = Builder::new(folder.path("index"), Kind::Index, &reversible).unwrap();
        let mut map = Builder::new(folder.path("map"), Kind::Map, &options).unwrap();
        for &key in held {
            index.insert_i64(key).unwrap();
            map.insert_i64_value(key, key.to_be_bytes()).unwrap();
        }
        index.finish().and(map.finish()).unwrap();
        let (index, map) = (folder.load("index"), folder.load("map"));

        for (key, &id) in all().zip(&ids) {
            let bytes = key.to_be_bytes();
            let value = id.map(|_| &bytes[..]);
            assert_eq!((index.id_i64(key), index.checked().id_i64(key).unwrap()), (id, id));
            assert_eq!((map.get_i64(key), map.checked().get_i64(key).unwrap()), (value, value));
            assert_eq!(map.contains_i64(key), id.is_some());
            assert_eq!(map.checked().contains_i64(key).unwrap(), id.is_some());
            assert_eq!(index.id(key.to_string()), id);
        }
        let present = || ids.iter().map(Option::is_some);
        let values = || all().map(|key| map.get_i64(key));
        assert!(index.id_many_i64(all()).eq(ids.clone()));
        assert!(index.checked().id_many_i64(all()).map(Result::unwrap).eq(ids.clone()));
        assert!(map.contains_many_i64(all()).eq(present()));
        assert!(map.checked().contains_many_i64(all()).map(Result::unwrap).eq(present()));
        assert!(map.get_many_i64(all()).eq(values()));
        assert!(map.checked().get_many_i64(all()).map(Result::unwrap).eq(values()));
        assert!(held.iter().zip(0..).all(|(key, id)| index.key(id).unwrap() == key.to_string()));
    }
}

#[test]
fn no_number_wraps_around() {
    // The second and third key of each list have the same bytes as those of the other.
    let signed = ["7", "-1", "-9223372036854775808", "9223372036854775807"];
    let unsigned = ["7", "18446744073709551615", "9223372036854775808", "9223372036854775807"];
    let (as_i64, as_u64) = ([7, -1, i64::MIN, i64::MAX], [7, u64::MAX, 1 << 63, (1 << 63) - 1]);
    for (key_type, keys, others) in
        [(KeyType::I64, signed, unsigned), (KeyType::U64, unsigned, signed)]
    {
        let (all, shared) = ([0, 1, 2, 3].map(Some), [Some(0), None, None, Some(3)]);
        let (by_i64, by_u64) = if key_type == KeyType::I64 { (all, shared) } else { (shared, all) };
        for options in each_path(key_type) {
            let folder = Folder::quick();
            let dict = folder.index("out", &options.reverse(true), keys);
            assert_eq!(others.map(|key| dict.id(key)), shared);
            assert_eq!(as_i64.map(|key| dict.id_i64(key)), by_i64);
            assert_eq!(as_u64.map(|key| dict.id_u64(key)), by_u64);
            assert!(dict.id_many_i64(as_i64).eq(by_i64) && dict.id_many_u64(as_u64).eq(by_u64));
            for id in 0..4 {
                let key = dict.key(id as u64).unwrap();
                assert_eq!(key.as_i64(), by_i64[id].map(|_| as_i64[id]));
                assert_eq!(key.as_u64(), by_u64[id].map(|_| as_u64[id]));
                assert_eq!(key.as_bytes(), None);
            }
        }
    }
}

#[test]
fn signed_text_is_a_minus_sign_and_digits_within_range() {
    let folder = Folder::new();
    let dict = folder.index("out", &typed(KeyType::I64), EDGES.map(|key| key.to_string()));
    for (text, id) in [("-0009223372036854775808", 0), ("-01", 1), ("-0", 2), ("001", 3)] {
        assert_eq!(dict.id(text), Some(id), "{text}");
    }
    let beyond = ["-9223372036854775809", "9223372036854775808", "-18446744073709551615"];
    for text in
        ["", "-", "--1", "+1", "- 1", " -1", "-1 ", "0-1", "-1.0", "−1"].iter().chain(&beyond)
    {
        assert_eq!(dict.id(text), None, "{text}");
    }
}

#[test]
fn a_refused_key_is_told_its_range_and_the_type_that_would_hold_it() {
    let folder = Folder::new();
    let builder = |key_type| Builder::new(folder.path("out"), Kind::Set, &typed(key_type)).unwrap();
    let (mut signed, mut unsigned) = (builder(KeyType::I64), builder(KeyType::U64));
    for (refused, says) in [
        (signed.insert("x"), "from -9223372036854775808 to 9223372036854775807"),
        (signed.insert_u64(1 << 63), "to 9223372036854775807 (the key type u64 would hold it)"),
        (unsigned.insert("x"), "from 0 to 18446744073709551615"),
        (unsigned.insert_i64(-1), "to 18446744073709551615 (the key type i64 would hold it)"),
    ] {
        let error = refused.unwrap_err();
        assert!(matches!(error, Error::NotANumber { .. }));
        assert!(
            error.to_string().ends_with(&format!("{says}; correct it, or use byte keys")),
            "{error}"
        );
    }
    for mut builder in [signed, unsigned] {
        builder.insert_u64(5).and(builder.insert_i64(i64::MAX)).unwrap();
        builder.finish().unwrap();
        assert_eq!(entries(&folder.load("out")), pairs(&[("5", ""), ("9223372036854775807", "")]));
    }
}

#[test]
fn the_commands_take_and_print_negative_keys() {
    let folder = Folder::new();
    folder.pipe("fksbuild --key-type i64 --reverse - old", "-5\n7\n-9223372036854775808\n").ok();
    folder.pipe("fksbuild --key-type i64 --shards 2 - more", "-6\n-5\n").ok();
    folder.run("fks get old -5").ok().prints("0\n");
    folder.run("fks get old 5").exits(1);
    folder.pipe("fks get more -", "-5\n5\n").ok().prints("-5\t1\n");
    folder.run("fks key old 2").ok().prints("-9223372036854775808\n");
    assert!(String::from_utf8(folder.run("fks info more").ok().out).unwrap().contains("i64"));

    folder.write("gone", "-9223372036854775808\n");
    folder.run("fks merge out.idx old more --delete gone").ok();
    assert_eq!(folder.built(), pairs(&[("-5", "0"), ("-6", "3"), ("7", "1")]));
    folder.run("fks diff old out.idx").exits(1).prints("-\t-9223372036854775808\t2\n+\t-6\t3\n");
    let dump = folder.run("fks dump more").ok().out;
    folder.build("dump.tsv", dump, "--key-type i64").ok();
    assert_eq!(folder.built(), pairs(&[("-5", "1"), ("-6", "0")]));

    folder.build("twice.tsv", "-5\ta\n-05\tb\n", "--key-type i64").fails(&["\"-5\" repeats"]);
    folder.build("keys.txt", "-5\n", "--key-type i64 --ignore-case").fails(&["no case"]);
    folder.build("keys.txt", "-5\n", "--key-type u64").fails(&["line 1", "i64"]);
    folder.pipe("fksbuild --key-type u64 - unsigned", "7\n").ok();
    folder.run("fks merge mixed old unsigned").fails(&["its key type is u64, not i64"]);
    folder.run("fks diff old unsigned").fails(&["--key-type"]);
}

#[test]
#[allow(unsafe_code)]
fn the_manifest_alone_routes_a_negative_key() {
    let path = golden_path("fks-signed-shards");
    for key in EDGES.map(|key| key.to_string()) {
        // SAFETY: golden files never change.
        let owner =
            unsafe { ShardSet::open(&path, [ShardSet::open(&path, []).unwrap().shard_of(&key)]) };
        assert!(owner.unwrap().dict_for(&key).unwrap().contains(&key));
    }
}

/// The flag and the manifest's version are what make the first release say to upgrade.
#[test]
fn signed_dictionaries_are_marked_and_no_others() {
    for (key_type, flags, version) in
        [(KeyType::Bytes, 0, 1), (KeyType::U64, 0, 1), (KeyType::I64, 8, 2)]
    {
        let folder = Folder::new();
        folder.index("out", &typed(key_type).shards(Some(1)), ["1"]);
        let manifest = String::from_utf8(folder.read("out/MANIFEST")).unwrap();
        assert!(manifest.starts_with(&format!("fks-manifest {version}\n")));
        let with_version = |other: u32| {
            let body =
                format!("fks-manifest {other}{}", &manifest[14..manifest.find("crc32").unwrap()]);
            let text = format!("{body}crc32 {:08x}\n", crc32fast::hash(body.as_bytes()));
            Manifest::decode(text.as_bytes())
        };
        assert_eq!(with_version(version).unwrap().rule.key_type, key_type);
        assert!(matches!(
            with_version(version + 1).unwrap_err().kind(),
            ErrorKind::NewerVersion { .. }
        ));
        assert!(matches!(with_version(version - 1).unwrap_err().kind(), ErrorKind::Damaged { .. }));

        let mut file = folder.read(&folder.shards("out")[0]);
        assert_eq!(file[8..16], [1, 0, 0, 0, flags, 0, 0, 0]);
        file[12] ^= 8;
        mend_checksums(&mut file);
        assert!(matches!(Dict::new(file).unwrap_err().kind(), ErrorKind::Damaged { .. }));
    }
}

#[test]
fn the_floats_that_built_a_file_find_their_keys_from_the_command() {
    let folder = Folder::new();
    for options in ["--key-type i64", "--key-type i64 --duplicates all"] {
        folder.pipe(&format!("fksbuild {options} - out.idx"), "1.0\n-7.00\n").ok();
        folder.run("fks get out.idx -7.0").ok().prints("1\n");
        folder.pipe("fks get out.idx -", "1.0\n1.5\n-7\n").ok().prints("1.0\t0\n-7\t1\n");
        folder.pipe("fks get out.idx - --absent", "1.0\n1.5\n2.0\n").ok().prints("1.5\n2.0\n");
    }
    folder.pipe("fksbuild - out.idx", "1\n").ok();
    folder.run("fks get out.idx 1.0").exits(1);
}
