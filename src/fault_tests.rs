//! Fails the Nth operation on the disk, for every N.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use fks_reader::{Dict, Kind};

use crate::builder::Builder;
use crate::error::Error;
use crate::install::Installer;
use crate::merge::run::Merge;
use crate::monitor::Monitor;
use crate::options::Options;

const KEYS: usize = 1200;

/// Spills, uses the blob file, and takes several writes of the output.
fn build(path: &Path, options: &Options, keys: usize) -> Result<(), Error> {
    let mut builder = Builder::new(path, Kind::Map, &options.clone().memory(1))?;
    for key in 0..keys {
        builder.insert_value(
            key.to_string(),
            vec![key as u8; if key % 600 == 1 { 40_000 } else { 2000 }],
        )?;
    }
    builder.finish().map(drop)
}

fn count_files(directory: &Path) -> usize {
    let below = |path: &Path| if path.is_dir() { 1 + count_files(path) } else { 1 };
    fs::read_dir(directory).unwrap().map(|entry| below(&entry.unwrap().path())).sum()
}

/// Fails each step of `replace` in turn, and gives what the steps were. It is to put `KEYS` keys at
/// a path, which has one before if `replacing`.
fn fail_each_step(
    (shards, replacing, named_files): (Option<u32>, bool, bool),
    replace: impl Fn(&Path, &Options, &Monitor) -> Result<(), Error>,
) -> BTreeSet<&'static str> {
    let options = Options::new().shards(shards).threads(1);
    let files = shards.map_or(1, |shards| shards as usize + 2);
    let mut actions = BTreeSet::new();
    for target in 1.. {
        // In memory if that can be had, as the steps have thousands of syncs between them.
        let directory = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
        let path = directory.path().join("out");
        if replacing {
            build(&path, &options, 1).unwrap();
        }
        let monitor = Monitor::new();
        let faults = &monitor.cancellation().faults;
        faults.target.store(target, Relaxed);
        faults.named_files.store(named_files, Relaxed);
        let result = replace(&path, &options.clone().monitor(&monitor), &monitor);
        let len = path.exists().then(|| Dict::load(&path).unwrap().len());
        match result {
            Ok(()) => {
                assert!(faults.steps.load(Relaxed) < target, "a failure was ignored");
                assert_eq!((len, count_files(directory.path())), (Some(KEYS), files));
                break;
            }
            // Only the very last step comes after the switch. Old shards must outlive it.
            Err(Error::Io { action: "sync the directory", .. }) if len == Some(KEYS) => {
                assert_eq!(faults.steps.load(Relaxed), target);
                actions.insert("last");
            }
            Err(Error::Io { action, .. }) => {
                assert_eq!(
                    (len, count_files(directory.path())),
                    if replacing { (Some(1), files) } else { (None, 0) },
                    "{action}"
                );
                actions.insert(action);
            }
            Err(error) => panic!("{error}"),
        }
    }
    actions
}

/// Each is the shards, whether there is an old output, and whether temporary files need names.
const CASES: [(Option<u32>, bool, bool); 5] = [
    (None, true, false),
    (None, true, true),
    (None, false, false),
    (Some(2), true, false),
    (Some(2), false, true),
];

#[track_caller]
fn assert_includes(actions: &BTreeSet<&str>, expected: &[&str]) {
    for action in ["write", "sync", "replace", "last"].iter().chain(expected) {
        assert!(actions.contains(action), "{action} is not in {actions:?}");
    }
}

#[test]
fn a_failure_of_any_step_of_a_build_leaves_the_old_output_or_the_whole_new_one() {
    for case in CASES {
        let actions = fail_each_step(case, |path, options, _| build(path, options, KEYS));
        assert_includes(&actions, &["write a temporary file in", "read a temporary file in"]);
    }
}

#[test]
fn so_does_one_of_a_merge_into_its_input() {
    let directory = tempfile::tempdir().unwrap();
    let source = directory.path().join("source");
    let mut builder = Builder::new(&source, Kind::Map, &Options::new()).unwrap();
    (0..KEYS + 5).for_each(|key| builder.insert_value(key.to_string(), "v").unwrap());
    builder.finish().unwrap();
    let source = Dict::load(source).unwrap();
    for case in CASES.into_iter().filter(|case| case.1) {
        let actions = fail_each_step(case, |path, options, _| {
            let old = Dict::load(path)?;
            let mut merge = Merge::new(path, [&old, &source], &options.clone().memory(1))?;
            // So many that they spill, with those that match among the last.
            (KEYS..KEYS + 20_000).rev().try_for_each(|key| merge.delete(key.to_string()))?;
            merge.finish().map(drop)
        });
        assert_includes(&actions, &["lock", "write a temporary file in"]);
    }
}

#[cfg(feature = "input")]
#[test]
fn and_one_of_a_patch() {
    for case in CASES.into_iter().filter(|case| case.1) {
        let directory = tempfile::tempdir().unwrap();
        let [old, new, patch] = ["old", "new", "patch"].map(|name| directory.path().join(name));
        build(&old, &Options::new(), 1).unwrap();
        build(&new, &Options::new(), KEYS).unwrap();
        let (old, new) = (Dict::load(old).unwrap(), Dict::load(new).unwrap());
        crate::diff::Diff::new(&old, &new).write_patch(&patch, &Options::new()).unwrap();
        let actions = fail_each_step(case, |path, options, _| {
            crate::patch::apply::patch(path, [&patch], &options.clone().memory(1)).map(drop)
        });
        assert_includes(&actions, &["lock", "write a temporary file in"]);
    }
}

#[test]
fn and_one_of_a_merge_that_copies_partitions() {
    let directory = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
    let path = directory.path().join("out");
    build(&path, &Options::new(), 2 * KEYS).unwrap();
    let (old, before) = (Dict::load(&path).unwrap(), fs::read(&path).unwrap());
    for target in 1.. {
        let monitor = Monitor::new();
        monitor.cancellation().faults.target.store(target, Relaxed);
        let options = Options::like(&old.info()).monitor(&monitor);
        let outcome = Merge::new(&path, [&old], &options)
            .and_then(|mut merge| merge.delete("7").and_then(|()| merge.finish()));
        assert_eq!(count_files(directory.path()), 1);
        if fs::read(&path).unwrap() != before {
            assert!(matches!(outcome, Err(Error::Io { action: "sync the directory", .. })));
            // Only the partitions of that key and of the end were built.
            assert!(monitor.records_written() < KEYS as u64 && target > 5);
            return assert_eq!(Dict::load(&path).unwrap().len(), 2 * KEYS - 1);
        }
        assert!(matches!(outcome, Err(Error::Io { .. })));
    }
}

#[test]
fn and_so_does_one_of_an_install() {
    for case in CASES.into_iter().chain([(Some(33), true, false)]) {
        let directory = tempfile::tempdir().unwrap();
        let source = directory.path().join("source");
        build(&source, &Options::new().shards(case.0), KEYS).unwrap();
        let actions = fail_each_step(case, |path, _, monitor| {
            Installer::new(path, true, &Options::new().monitor(monitor)).path(&source).map(drop)
        });
        assert_includes(&actions, &["read", "read the copy of"]);
        assert_eq!(actions.contains("lock"), case.1);
    }
}

#[test]
fn a_build_cannot_finish_after_a_record_was_half_stored() {
    let directory = tempfile::tempdir().unwrap();
    let monitor = Monitor::new();
    let mut builder = Builder::new(
        directory.path().join("out"),
        Kind::Set,
        &Options::new().memory(1).monitor(&monitor),
    )
    .unwrap();
    monitor
        .cancellation()
        .faults
        .target
        .store(monitor.cancellation().faults.steps.load(Relaxed) + 2, Relaxed);
    assert!((0..100_000).filter(|key| builder.insert(key.to_string()).is_err()).count() > 0);
    assert!(builder.finish().is_err());
    assert_eq!(count_files(directory.path()), 0);
}

#[test]
fn cancelling_removes_named_temporaries_at_once() {
    for shards in [None, Some(2)] {
        let directory = tempfile::tempdir().unwrap();
        let monitor = Monitor::new();
        monitor.cancellation().faults.named_files.store(true, Relaxed);
        let builder = Builder::new(
            directory.path().join("out"),
            Kind::Set,
            &Options::new().shards(shards).monitor(&monitor),
        )
        .unwrap();
        assert_eq!(count_files(directory.path()), 1);
        monitor.cancel();
        assert_eq!(count_files(directory.path()), 0);
        assert!(matches!(builder.finish(), Err(Error::Cancelled)));
    }
}
