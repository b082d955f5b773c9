//! `fks diff --patch` and `fks patch`.

use std::collections::BTreeMap;

use fks_reader::Dict;
use fks_reader::internal::mix;
use fksbuild::input::Source;
use fksbuild::{Error, Options, PatchInfo};

use crate::common::*;

type Text = fn(u64) -> String;

/// Rows of a key and a value. Each day has lost, gained and changed some.
fn rows(day: u64, key: Text, value: Text) -> String {
    let is_there = |&number: &u64| !mix(number + 1000 * day).is_multiple_of(10);
    let row = |number: u64| {
        let values = (0..=(number + day * u64::from(number.is_multiple_of(7))) % 3)
            .map(|at| value(number + at + day * u64::from(number.is_multiple_of(5))));
        values.map(|value| format!("{}\t{value}\n", key(number))).collect::<String>()
    };
    (0..300).filter(is_there).map(row).collect()
}

fn rules(dict: &Dict) -> BTreeMap<Vec<u8>, Vec<Vec<u8>>> {
    dict.iter().map(|entry| (entry.key().to_vec(), entry.rules().collect())).collect()
}

#[test]
fn a_chain_gives_the_new_entries_in_the_targets_own_form() {
    let (text, number): (Text, Text) = (|it| format!("Key {it}"), |it| it.to_string());
    let large: Text = |it| {
        "some text ".repeat([0, 3, 4000, 30_000][it as usize % 64 / 16 * usize::from(it % 16 == 5)])
    };
    let cases = [
        ("--format tsv --duplicates first", text, large),
        ("--format tsv --duplicates all", text, large),
        ("--format tsv --set --ignore-case --match prefix", text, number),
        (
            "--format tsv --ids --duplicates all --key-type i64",
            |it| (it as i64 - 99).to_string(),
            number,
        ),
        ("--format tsv --key 1 --duplicates first --reverse", text, number),
        (
            "--format tsv --duplicates last --value-type float32 --align 8 --key-type u64",
            number,
            number,
        ),
        (
            "--format blocklist",
            |it| format!("{}.example", it / 2),
            |it| ["CNAME .", "CNAME rpz-passthru."][it as usize % 8 / 7].into(),
        ),
    ];
    for (options, key, value) in cases {
        let folder = Folder::quick();
        let build = |day, form: &str, name: &str| {
            folder.pipe(&format!("fksbuild {options} {form} - {name}"), rows(day, key, value)).ok()
        };
        for (day, form) in [(0, ""), (1, "--layout fks --compress --seed 9"), (2, "--shards 3")] {
            build(day, form, &format!("day{day}"));
        }
        let summary = folder.run("fks diff --json day0 day1").exits(1).out;
        assert_eq!(folder.run("fks diff --json --patch mon day0 day1").exits(1).out, summary);
        folder.run("fks diff --patch tue day1 day2 --memory 1M").exits(1);
        assert!(folder.run("fks diff --patch - day1 day2").exits(1).out == folder.read("tue"));
        let expected = folder.load("day2");
        for (name, form) in
            [("a", "--layout fks --seed 5 --prefilter"), ("b", "--shards 2 --compress")]
        {
            build(0, form, name);
            let before = folder.load(name).info();
            folder.run(&format!("fks patch {name} mon tue --output free{name}")).ok();
            folder
                .run(&format!("fks patch {name} mon tue --memory 1M --threads 1"))
                .ok()
                .says(&["applied 2 patches"]);
            let (dict, after) = (folder.load(name), folder.load(name).info());
            assert!(
                entries(&dict) == entries(&expected) && rules(&dict) == rules(&expected),
                "{options}"
            );
            let form = |it: &fks_reader::Info| {
                (
                    it.layout,
                    it.seed,
                    it.shards,
                    it.compress,
                    it.prefilter,
                    it.reverse,
                    it.align,
                    it.value_type,
                    it.multi,
                )
            };
            assert_eq!((form(&after), after.digest), (form(&before), expected.info().digest));
            assert_eq!(after, folder.load(&format!("free{name}")).info());
        }
    }
}

/// With the dictionaries `0`, `1` and `2`, the patches `mon` and `tue` between them, and `live` as `0`.
fn week() -> Folder {
    let folder = Folder::quick();
    for (name, text) in [
        ("0", "a\t1\nb\t2\n"),
        ("live", "b\t2\na\t1\n"),
        ("1", "a\t1\nb\t3\nc\t4\n"),
        ("2", "b\t3\nd\t5\n"),
    ] {
        folder.pipe(&format!("fksbuild --format tsv - {name}"), text).ok();
    }
    folder
        .run("fks diff --patch mon 0 1")
        .exits(1)
        .prints("")
        .says(&["1 added, 0 removed, 1 changed, 1 unchanged"]);
    folder.run("fks diff --patch tue 1 2").exits(1);
    folder
}

#[test]
fn a_patch_that_does_not_fit_changes_nothing_and_one_that_was_applied_succeeds() {
    let folder = week();
    let (before, digest) =
        (folder.read("live"), folder.load("live").info().digest.unwrap().to_string());
    folder.pipe("fksbuild --set - set", "a\nb\n").ok();
    folder.run("fks merge --keyless 8 keyless 0").ok();
    for (line, parts) in [
        ("live tue", &["tue: the patch is for another base", &digest[..]][..]),
        ("live tue mon", &["mon: the patch is out of order"]),
        ("live mon mon", &["out of order"]),
        ("live mon tue --min-keys 3", &["--min-keys"]),
        ("live 1", &["1: this is a dictionary, not a patch"]),
        ("live missing", &["missing: cannot read"]),
        ("live mon --output mon", &["same file"]),
        ("mon live", &["mon: not a dictionary: it is a patch"]),
        ("set mon", &["another kind of dictionary"]),
        ("keyless mon", &["it is keyless"]),
    ] {
        folder.run(&format!("fks patch {line}")).fails(parts);
        assert!(folder.read("live") == before);
    }
    folder.run("fks diff --patch 2 0 1").fails(&["2: this is a dictionary"]);
    folder.run("fks diff --patch p 0 set").fails(&["different kinds"]);
    folder.run("fks diff --patch same 0 live").ok();
    folder.run("fks patch live same").ok().says(&["already applied"]);
    folder.run("fks patch live mon").ok();
    let inode = |name| std::os::unix::fs::MetadataExt::ino(&folder.path(name).metadata().unwrap());
    let patched = inode("live");
    folder.run("fks patch live mon").ok().says(&["1 patch already applied"]);
    folder.run("fks patch live mon --output copy").ok();
    assert_eq!(
        (inode("live"), entries(&folder.load("copy"))),
        (patched, entries(&folder.load("1")))
    );
    let both = [folder.read("mon"), folder.read("tue")].concat();
    folder.pipe("fks patch live -", &both).ok().says(&["1 patch already applied, and now 1 more"]);
    folder.run("fks diff live 2").ok();
}

#[test]
fn a_patch_that_is_cut_or_damaged_anywhere_is_refused() {
    let folder = week();
    let (sound, before) = (folder.read("mon"), folder.read("live"));
    let flipped =
        |at: usize| [&sound[..at], &[sound[at] ^ 1 << (at % 8)], &sound[at + 1..]].concat();
    let broken = (0..sound.len()).flat_map(|at| [sound[..at].to_vec(), flipped(at)]).chain([[
        &sound[..],
        b"\n",
    ]
    .concat()]);
    for bytes in broken {
        // Also where it has been applied already.
        for name in ["live", "1"] {
            let outcome = fksbuild::patch(
                folder.path(name),
                [Source::new("day", &bytes[..])],
                &Options::new(),
            );
            assert!(matches!(outcome, Err(Error::BadPatch { .. })), "{outcome:?}");
        }
    }
    assert!(folder.read("live") == before);
}

#[test]
fn a_patch_whose_changes_do_not_give_its_result_is_refused() {
    let folder = week();
    let mut patch = folder.read("mon");
    patch[36] ^= 1;
    let crc = crc32fast::hash(&patch[..76]);
    patch[76..80].copy_from_slice(&crc.to_le_bytes());
    let mut sum = crc32fast::Hasher::new();
    sum.update(&patch[..76]);
    let end = patch.len();
    for (start, at) in [(80, end - 12), (end - 8, end - 4)] {
        sum.update(&patch[start..at]);
        patch[at..at + 4].copy_from_slice(&sum.clone().finalize().to_le_bytes());
    }
    folder.pipe("fks patch live -", patch).fails(&["does not give the entries that it names"]);
    folder.run("fks diff live 0").ok();
}

#[test]
fn info_says_which_patch_a_dictionary_needs() {
    let folder = week();
    let facts = |name: &str| {
        serde_json::from_slice::<serde_json::Value>(
            &folder.run(&format!("fks info --json {name}")).ok().out,
        )
        .unwrap()
    };
    let patch = facts("tue");
    assert_eq!(
        [&patch["base"], &patch["digest"]],
        [&facts("1")["digest"], &facts("2 --brief")["digest"]]
    );
    assert_eq!(
        ["added", "removed", "changed", "keys"].map(|name| patch[name].as_u64().unwrap()),
        [1, 2, 0, 2]
    );
}

#[test]
fn a_note_says_how_to_keep_ids_and_no_id_is_given_out_twice() {
    let folder = Folder::quick();
    for (name, text) in [
        ("old", "a\nb\nc\nd\n"),
        ("moved", "new\na\nb\nc\nd\n"),
        ("grown", "a\nb\nc\nd\ne\nf\n"),
        ("more", "g\n"),
    ] {
        folder.pipe(&format!("fksbuild - {name}"), text).ok();
    }
    folder.run("fks diff --patch p old moved").exits(1).says(&[
        "note: 4 of 5 keys have another id",
        "--ids",
        "fks merge",
    ]);
    folder.pipe("fks merge grown grown --delete -", "f\n").ok();
    assert!(!folder.run("fks diff --patch p old grown").exits(1).err.contains("note"));
    folder.run("fks patch old p").ok();
    folder.run("fks merge old old more").ok();
    assert_eq!(folder.load("old").id("g"), Some(6));
}

#[test]
fn a_target_gains_lists_and_a_type_if_the_new_entries_have_them() {
    let folder = week();
    folder
        .pipe("fksbuild --format tsv --duplicates all --value-type int8 - new", "a\t1\na\t2\n")
        .ok();
    folder.run("fks diff --patch p 0 new").exits(1);
    folder.run("fks patch live p").ok();
    assert_eq!(folder.run("fks dump live").out, b"a\t[1]\na\t[2]\n");
}

#[test]
fn a_scan_of_each_golden_file_gives_the_digest_of_a_fresh_build() {
    let folder = Folder::quick();
    for name in
        golden_names().iter().filter(|name| name.starts_with("fks-") && !name.contains("keyless"))
    {
        let dict = Dict::load(golden_path(name)).unwrap();
        let merge =
            fksbuild::Merge::new(folder.path(name), [&dict], &Options::like(&dict.info()).seed(77));
        merge.unwrap().finish().unwrap();
        assert_eq!(
            folder.load(name).info().digest,
            Some(fksbuild::digest(&dict).unwrap()),
            "{name}"
        );
    }
}

#[test]
fn every_golden_patch_applies() {
    let (folder, golden) =
        (Folder::quick(), std::path::Path::new(GOLDEN).with_file_name("patch-1"));
    let names = names_in(&golden);
    let names = Vec::from_iter(names.iter().filter_map(|name| name.strip_suffix(".patch")));
    assert!(names.len() >= 6);
    for name in names {
        let patch = golden.join(format!("{name}.patch"));
        let base = golden_path(&format!(
            "cuckoo-{name}{}",
            if name.ends_with("shards") { "" } else { ".idx" }
        ));
        let patched =
            fksbuild::patch_into(folder.path(name), base, [&patch], &Options::new()).unwrap();
        assert_eq!((patched.applied, patched.digest), (1, PatchInfo::read(&patch).unwrap().digest));
        let dict = folder.load(name);
        let listed = rules(&dict)
            .into_iter()
            .flat_map(|(name, rules)| rules.into_iter().map(move |rule| (name.clone(), rule)));
        let all = if dict.info().blocklist { listed.collect() } else { entries(&dict) };
        assert!(
            cdb_text(&all) == std::fs::read(golden.join(format!("{name}.result"))).unwrap(),
            "{name}"
        );
    }
}
