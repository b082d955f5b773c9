//! Fails the Nth operation on the disk, for every N.

use std::fs;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use fks_reader::{Dict, Kind};

use crate::builder::Builder;
use crate::error::Error;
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

#[test]
fn a_failure_of_any_write_sync_or_rename_leaves_the_old_output_or_the_whole_new_one() {
    for (shards, replacing, named_files) in [
        (None, true, false),
        (None, true, true),
        (None, false, false),
        (Some(2), true, false),
        (Some(2), false, true),
    ] {
        let options = Options::new().shards(shards);
        let files = shards.map_or(1, |shards| shards as usize + 2);
        let mut actions = std::collections::BTreeSet::new();
        for target in 1.. {
            let directory = tempfile::tempdir().unwrap();
            let path = directory.path().join("out");
            if replacing {
                build(&path, &options, 1).unwrap();
            }
            let monitor = Monitor::new();
            monitor.cancellation().faults.target.store(target, Relaxed);
            monitor.cancellation().faults.named_files.store(named_files, Relaxed);
            let result = build(&path, &options.clone().monitor(&monitor), KEYS);
            let len = path.exists().then(|| Dict::load(&path).unwrap().len());
            match result {
                Ok(()) => {
                    assert!(
                        monitor.cancellation().faults.steps.load(Relaxed) < target,
                        "a failure was ignored"
                    );
                    assert_eq!((len, count_files(directory.path())), (Some(KEYS), files));
                    break;
                }
                // Only the very last step comes after the switch. Old shards must outlive it.
                Err(Error::Io { action: "sync the directory", .. }) if len == Some(KEYS) => {
                    assert_eq!(monitor.cancellation().faults.steps.load(Relaxed), target);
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
        for action in ["write a temporary file in", "write", "sync", "replace", "last"] {
            assert!(actions.contains(action), "{action} is not in {actions:?}");
        }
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
