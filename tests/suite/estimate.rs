//! `fks diff --estimate`.

use fks_reader::RangeOptions;
use fksbuild::{Diff, KeyType, Kind, Layout, Options};

use crate::common::*;
use crate::spy::Spy;

#[test]
fn it_is_within_the_error_that_it_states_for_any_seeds_and_shards() {
    let (folder, keys) = (Folder::new(), numbered("", 200_000));
    let options = Options::new().key_type(KeyType::U64);
    let old = folder.of_keys("old", Kind::Set, &options, &keys[..100_000]);
    let others = [
        (0..100_000, options.clone()),
        (100_000..200_000, options.clone()),
        (10_000..110_000, options.clone().layout(Layout::Fks)),
        (50_000..130_000, options.clone().seed(7).shards(40)),
        (60_000..200_000, options.clone().compress(true)),
        (99_000..101_000, options.clone()),
        (0..0, options),
    ];
    for (number, (range, options)) in others.into_iter().enumerate() {
        let new = folder.index(&format!("new{number}"), &options, &keys[range.clone()]);
        let truth = Diff::new(&old, &new).keys_only(true).counts().unwrap().jaccard();
        for diff in [Diff::new(&old, &new), Diff::new(&new, &old)] {
            let estimate = diff.estimate().unwrap();
            assert!((estimate.jaccard - truth).abs() <= estimate.error, "{estimate:?}, {truth}");
            assert!(estimate.error <= 0.015 && (estimate.error == 0.0) == (range.len() < 10_000));
        }
    }
}

#[test]
fn what_it_reads_does_not_grow_with_the_files() {
    let folder = Folder::new();
    let bytes_read = |count: usize| {
        folder.index("out", &Options::new(), numbered("key", count));
        let spy = Spy::new(folder.read("out"));
        let dict = RangeOptions::new().open_source("out", spy.clone()).unwrap();
        assert_eq!(Diff::new(&dict, &dict).estimate().unwrap().jaccard, 1.0);
        spy.take_reads().iter().map(|range| range.len()).sum::<usize>()
    };
    assert!(bytes_read(600_000) < 2 * bytes_read(100_000));
}

#[test]
fn the_command_prints_the_figure_and_its_error() {
    let folder = Folder::new();
    folder.index("a", &Options::new(), ["ant", "bee", "cat"]);
    folder.index("b", &Options::new(), ["bee", "cat", "dog"]);
    let json = folder.run("fks diff --estimate --json a b").exits(1).out;
    let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
    assert_eq!(json, serde_json::json!({"jaccard": 0.5, "error": 0.0, "sampled": 3}));
    let line = "Jaccard similarity of the keys 1.0000 ± 0.0000, from a sample of 3 keys\n";
    folder.run("fks diff --estimate a a").ok().prints(line);
}
