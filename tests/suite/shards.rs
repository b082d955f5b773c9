//! Sharded dictionaries.

#![allow(unsafe_code)]

use std::fs;

use fks_reader::{Dict, ErrorKind, ShardSet};
use fksbuild::Options;

use crate::common::*;

#[test]
fn a_set_answers_as_one_file_does_with_the_ids_of_the_whole_input() {
    let (folder, keys) = (Folder::quick(), numbered("klucz-ż", 3000));
    for options in each_layout() {
        for shards in [1, 2, 7, 300] {
            let dict = folder.index("set", &options.clone().shards(shards).reverse(true), &keys);
            assert_ids(&dict, &keys);
            assert!(keys.iter().zip(0..).step_by(7).all(|(key, id)| dict.key(id).unwrap() == key));
            assert_eq!((dict.info().shards, dict.key(3000)), (Some(shards), None));
            assert_eq!(folder.names("set").len(), shards as usize + 1);
        }
    }
}

#[test]
fn empty_shards_are_written_too() {
    let folder = Folder::quick();
    for shards in [4, 520] {
        assert_eq!(
            folder.index("set", &Options::new().shards(shards), ["only"]).id("only"),
            Some(0)
        );
        assert_eq!(folder.names("set").len(), shards as usize + 1);
    }
}

#[test]
fn a_set_is_reproducible_and_its_routing_does_not_depend_on_the_seed() {
    let (folder, keys) = (Folder::new(), numbered("key", 60_000));
    let options = Options::new().shards(3);
    let contents = |set: &str| -> Vec<_> {
        folder
            .names(set)
            .iter()
            .map(|name| (name.clone(), folder.read(&format!("{set}/{name}"))))
            .collect()
    };
    folder.index("a", &options, &keys);
    folder.index("b", &options.clone().memory(1).threads(1), &keys);
    assert!(contents("a") == contents("b"));

    folder.index("c", &options.seed(9), &keys);
    for (a, c) in folder.shards("a").iter().zip(folder.shards("c")) {
        let shard = folder.load(a);
        assert_eq!(entries(&shard), entries(&folder.load(&c)));
        // Were routing tied to the hash inside, a shard's keys would crowd into a few buckets.
        assert!((19_000..21_000).contains(&shard.len()) && shard.info().retries == 0);
    }
}

#[test]
fn a_missing_foreign_or_misplaced_shard_is_an_error() {
    let folder = Folder::new();
    let build = |set: &str, prefix: &str| {
        folder.index(set, &Options::new().shards(3), numbered(prefix, 50));
        folder.shards(set).iter().map(|name| folder.path(name)).collect::<Vec<_>>()
    };
    let (ours, theirs) = (build("set", "a"), build("other", "b"));
    folder.index("plain", &Options::new(), ["a1"]);
    for wrong in [&ours[2], &theirs[1], &folder.path("plain")] {
        fs::copy(wrong, &ours[1]).unwrap();
        assert!(matches!(
            Dict::load(folder.path("set")).unwrap_err().kind(),
            ErrorKind::WrongShard { shard: 1, .. }
        ));
        folder.run("fks get set absent").fails(&["not shard 1"]);
    }
    fs::remove_file(&ours[1]).unwrap();
    assert!(matches!(
        Dict::load(folder.path("set")).unwrap_err().kind(),
        ErrorKind::MissingShard { shard: 1, .. }
    ));
    folder.run("fks get set absent").fails(&["shard 1 is missing"]);
    fs::remove_file(folder.path("set/MANIFEST")).unwrap();
    folder.run("fks get set absent").fails(&["manifest"]);
}

#[test]
fn every_truncation_and_flipped_bit_of_the_manifest_is_found() {
    let folder = Folder::quick();
    folder.index("set", &Options::new().shards(2), ["a"]);
    let sound = folder.read("set/MANIFEST");
    let flipped = (0..8 * sound.len()).map(|bit| {
        sound
            .iter()
            .enumerate()
            .map(|(at, byte)| byte ^ u8::from(at == bit / 8) << (bit % 8))
            .collect()
    });
    for manifest in flipped.chain((0..sound.len()).map(|len| sound[..len].to_vec())) {
        folder.write("set/MANIFEST", manifest);
        let error = Dict::load(folder.path("set")).unwrap_err();
        assert_eq!(error.path(), Some(&*folder.path("set/MANIFEST")));
    }
}

#[test]
fn a_server_opens_only_the_shards_that_it_owns() {
    let (folder, keys) = (Folder::new(), numbered("Klucz-Ż", 200));
    folder.index("set", &Options::new().shards(4).ignore_case(true), &keys);
    fs::remove_file(folder.path(&folder.shards("set")[0])).unwrap();
    // SAFETY: the shards are not changed.
    let open = |owned: &[u32]| unsafe { ShardSet::open(folder.path("set"), owned.to_vec()) };
    let set = open(&[1, 3]).unwrap();
    assert_eq!((set.shard_count(), set.shard(3).unwrap().info().shard), (4, Some(3)));
    for (key, id) in keys.iter().zip(0..) {
        match set.dict_for(key) {
            Ok(dict) => assert_eq!((set.shard_of(key) % 2, dict.id(key)), (1, Some(id))),
            Err(error) => {
                assert!(matches!(error.kind(), ErrorKind::ShardNotOpen { shard: 0 | 2, .. }))
            }
        }
    }
    assert!(open(&[0]).is_err() && open(&[4]).is_err());
}

#[test]
fn every_command_takes_a_set() {
    let folder = Folder::new();
    folder.build("in.txt", "a\nb\nc\n", "--reverse").ok();
    folder.run("fksbuild --reverse --shards 2 in.txt set/").ok();
    folder.run("fks get set b").ok().prints("1\n");
    folder.pipe("fks get set -", "c\nd\na\n").ok().prints("c\t2\na\t0\n");
    folder.run("fks key set 2").ok().prints("c\n");
    assert_eq!(folder.run("fks dump set").ok().out.len(), 12);
    for line in [
        "info set",
        "verify set",
        "diff set out.idx",
        "merge set set out.idx",
        "merge flat set --shards 0",
        "diff flat set",
    ] {
        folder.run(&format!("fks {line}")).ok();
    }
    folder
        .run(&format!("fks merge flat {}", folder.shards("set").join(" ")))
        .fails(&["one shard", "directory"]);
    assert!(folder.path("flat").is_file() && folder.names("set").len() == 3);
}

/// No builder writes these, but the format allows them.
#[test]
fn a_batch_hashes_with_each_shards_own_tables_where_those_differ() {
    use fksbuild::internal::{shard_builder, shard_of};

    let (folder, keys) = (Folder::quick(), numbered("key", 3000));
    let manifest = fks_reader::internal::Manifest { build: 7, shards: 3, rule: Default::default() };
    std::fs::create_dir(folder.path("out")).unwrap();
    for shard in 0..3 {
        let path = folder.path(&format!("out/{}", manifest.shard_name(shard)));
        let options = fksbuild::Options::new().seed(shard.into());
        let mut builder =
            shard_builder(&path, fksbuild::Kind::Index, &options, manifest.shard(shard)).unwrap();
        let mut own =
            (0..).zip(&keys).filter(|it| shard_of(it.1, manifest.rule, 3).unwrap() == shard);
        own.try_for_each(|(id, key)| builder.insert_id(key, id)).unwrap();
        builder.finish().unwrap();
    }
    folder.write("out/MANIFEST", manifest.encode());
    assert!(folder.load("out").id_many(&keys).eq((0..3000).map(Some)));
}
