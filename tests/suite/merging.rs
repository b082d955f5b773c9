//! `fks merge` and `fks diff`.

use std::collections::BTreeMap;

use fksbuild::{Merge, Options};

use crate::common::*;

fn folder_with(inputs: &[(&str, &str, &str)]) -> Folder {
    let folder = Folder::new();
    for (name, options, text) in inputs {
        folder.pipe(&format!("fksbuild {options} - {name}"), text).ok();
    }
    folder
}

#[test]
fn later_inputs_win_and_deleted_keys_go() {
    let folder = folder_with(&[
        ("out.idx", "--format tsv --layout fks", "a\t1\nb\t2\nc\t3\n"),
        ("new", "--format tsv --align 8 --seed 5", "b\t20\nd\t40\ne\t50\n"),
    ]);
    folder.write("gone.txt", "c\r\n e\r\nnever there\r\n");
    folder.run("fks merge out.idx out.idx new --delete gone.txt").ok();
    assert_eq!(folder.built(), pairs(&[("a", "1"), ("b", "20"), ("d", "40")]));
    let info = folder.load("out.idx").info();
    assert_eq!((info.layout, info.align), (fksbuild::Layout::Fks, 8));
    folder.run("fks merge gone.txt new --delete gone.txt").fails(&["same file"]);
}

#[test]
fn a_later_list_of_values_replaces_an_earlier_one() {
    let options = "--format tsv --duplicates all";
    let folder =
        folder_with(&[("a", options, "k\t1\nk\t2\nl\t3\nl\t4\n"), ("b", options, "k\t6\nk\t5\n")]);
    folder.run("fks merge out.idx a b").ok();
    assert_eq!(folder.built(), pairs(&[("k", "6"), ("k", "5"), ("l", "3"), ("l", "4")]));
}

#[test]
fn sets_integers_and_folded_keys_merge() {
    let folder = folder_with(&[
        ("a", "--set --key-type u64", "1\n2\n"),
        ("b", "--set --key-type u64", "2\n3\n"),
        ("c", "--ignore-case", "Ab\nCd\n"),
    ]);
    folder.pipe("fks merge out.idx a b --delete -", "01\n").ok();
    assert_eq!(folder.built(), pairs(&[("2", ""), ("3", "")]));
    folder.pipe("fks merge out.idx c --delete -", "AB\n").ok();
    assert_eq!(folder.built(), pairs(&[("cd", "1")]));
}

#[test]
fn old_keys_keep_their_ids_and_no_id_is_given_out_twice() {
    let folder = folder_with(&[
        ("out.idx", "--reverse", "a\nb\nc\n"),
        ("more", "", "z\nb\ny\n"),
        ("most", "", "x\ny\n"),
    ]);
    folder.pipe("fks merge out.idx out.idx --delete -", "c\n").ok();
    folder.run("fks merge out.idx out.idx more most").ok();
    assert_eq!(
        folder.built(),
        pairs(&[("a", "0"), ("b", "1"), ("x", "5"), ("y", "4"), ("z", "3")])
    );
    folder.run("fks key out.idx 4").ok().prints("y\n");
    folder.run("fks key out.idx 2").exits(1);
}

#[test]
fn a_merge_that_spills_agrees_with_a_model() {
    let folder = Folder::new();
    let old = numbered("key", 70_000);
    let new: Vec<Vec<u8>> = numbered("key", 140_000).into_iter().rev().step_by(2).collect();
    let mut model: BTreeMap<Vec<u8>, usize> = old.iter().cloned().zip(0..).collect();
    let gone: Vec<&Vec<u8>> = old.iter().chain(&new).step_by(9).collect();
    gone.iter().for_each(|&key| _ = model.remove(key));
    let skipped: std::collections::HashSet<&Vec<u8>> =
        old.iter().chain(gone.iter().copied()).collect();
    model.extend(new.iter().filter(|key| !skipped.contains(key)).cloned().zip(old.len()..));

    let inputs = [
        folder.index("a", &Options::new().reverse(true), &old),
        folder.index("b", &Options::new().shards(2), &new),
    ];
    for (name, memory) in [("held", 1 << 30), ("out.idx", 1)] {
        let mut merge = Merge::new(
            folder.path(name),
            &inputs,
            &Options::like(&inputs[0].info()).memory(memory),
        )
        .unwrap();
        gone.iter().for_each(|key| merge.delete(key).unwrap());
        merge.finish().unwrap();
    }
    assert!(
        folder.built()
            == model
                .into_iter()
                .map(|(key, id)| (key, id.to_string().into_bytes()))
                .collect::<Pairs>()
    );
    assert!(folder.read("held") == folder.read("out.idx"));
}

#[test]
fn incompatible_inputs_are_named() {
    for (options, cause) in [
        ("--set", "set"),
        ("--key-type u64", "u64"),
        ("--ignore-case", "case"),
        ("--normalize nfc", "normalizes"),
        ("--duplicates all", "several ids"),
    ] {
        let folder = folder_with(&[("a", "", "1\n"), ("odd", options, "2\n")]);
        folder.run("fks merge out a odd").fails(&["odd: cannot be merged", cause]);
        assert_eq!(folder.names(""), ["a", "odd"]);
    }
}

#[test]
fn diff_lists_each_difference_and_gives_the_exact_similarity() {
    let folder = folder_with(&[
        ("a", "--format csv", "same,1\nchanged,2\ngone,3\n"),
        (
            "b",
            "--format csv --layout fks --shards 2",
            "same,1\nchanged,\"x\ty\\\"\n\"new\n\",4\nnewer,\n",
        ),
        ("keys", "", "same\nchanged\ngone\n"),
    ]);
    let run = folder
        .run("fks diff a b")
        .exits(1)
        .says(&["2 added, 1 removed, 1 changed, 1 unchanged", "2/5 = 0.4"]);
    let mut lines: Vec<&str> = str::from_utf8(&run.out).unwrap().lines().collect();
    lines.sort();
    assert_eq!(
        lines,
        ["+\tnew\\n\t4", "+\tnewer\t", "-\tgone\t3", "<\tchanged\t2", ">\tchanged\tx\\ty\\\\"]
    );
    folder
        .run("fks diff a b --json")
        .exits(1)
        .prints("{\"added\":2,\"changed\":1,\"jaccard\":0.4,\"removed\":1,\"unchanged\":1}\n");
    folder.run("fks diff a a").ok().prints("").says(&["3/3 = 1.0"]);
    folder.run("fks diff a keys").fails(&["map", "index", "--keys"]);
    folder.run("fks diff a keys --keys").ok();
}
