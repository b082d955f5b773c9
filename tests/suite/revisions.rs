//! Merges and patches that rebuild only the partitions that change.

use std::collections::BTreeMap;

use fks_reader::internal::{header_of, mix, partition_of};
use fks_reader::{AnyDict, Dict};
use fksbuild::{Builder, Diff, Duplicates, KeyType, Kind, Layout, Match, Merge, Options};

use crate::common::*;

type Model = BTreeMap<Vec<u8>, Vec<u64>>;

fn value(number: u64) -> Vec<u8> {
    number.to_string().repeat(1 + number as usize % 3).into()
}

fn build(folder: &Folder, name: &str, kind: Kind, options: &Options, model: &Model) -> Dict {
    let mut builder = Builder::new(folder.path(name), kind, options).unwrap();
    for (key, number) in model.iter().flat_map(|(key, all)| all.iter().map(move |it| (key, *it))) {
        match kind {
            Kind::Index => builder.insert_id(key, number),
            Kind::Map => builder.insert_value(key, value(number)),
            _ => builder.insert(key),
        }
        .unwrap();
    }
    builder.finish().unwrap();
    folder.load(name)
}

/// The number of partitions whose tables differ, if both have equally many.
fn rebuilt(folder: &Folder, names: [&str; 2]) -> usize {
    let [old, new] = names.map(|name| {
        let (bytes, dict) = (folder.read(name), AnyDict::from(folder.load(name)));
        let all =
            (0..header_of(&dict).partitions).map(|number| partition_of(&dict, number).unwrap());
        Vec::from_iter(all.map(|it| bytes[it.offset as usize..it.table_end() as usize].to_vec()))
    });
    old.iter().zip(&new).filter(|(old, new)| old != new).count()
}

/// Applies so many changes in turn, as merges and as patches. Most are of a key or two, and a few
/// make the dictionary much larger or smaller.
fn drift(kind: Kind, options: Options, (keys, steps): (u64, u64), key: fn(u64) -> String) {
    let folder = Folder::quick();
    let items = if kind == Kind::Map { 2 } else { 1 };
    let entry = |number: u64, step: u64| {
        (
            key(number).into_bytes(),
            Vec::from_iter((0..=mix(number) % items).map(|at| number + step + at)),
        )
    };
    let mut model: Model = (0..keys).map(|number| entry(number, 0)).collect();
    let (mut next, mut reference) = (keys, build(&folder, "live", kind, &options, &model));
    for step in 1..=steps {
        let (more, fewer) = match step % 50 {
            20 => (keys * 3 / 4, 0),
            45 => (0, model.len() - keys as usize),
            _ => (mix(step) % 2, mix(!step) as usize % 2),
        };
        let gone = Vec::from_iter(
            model.keys().skip(mix(step) as usize % (model.len() - fewer)).take(fewer).cloned(),
        );
        let mut new: Model = (next..next + more).map(|number| entry(number, step)).collect();
        if more == 0 && kind == Kind::Map {
            new.extend(
                [entry(mix(step) % keys, step)].into_iter().filter(|it| !gone.contains(&it.0)),
            );
        }
        let first_id = folder.load("live").info().id_limit;
        if kind == Kind::Index {
            new.values_mut().zip(first_id..).for_each(|(ids, id)| *ids = vec![id]);
        }
        gone.iter().for_each(|key| _ = model.remove(key));
        model.extend(new.clone());
        next += more;

        let is_patch = step % 5 == 1;
        if is_patch {
            let target = build(&folder, "fresh", kind, &options, &model);
            Diff::new(&reference, &target)
                .write_patch(folder.path("patch"), &Options::new())
                .unwrap();
            fksbuild::patch(folder.path("live"), [folder.path("patch")], &Options::new()).unwrap();
        } else {
            let inputs = [folder.load("live"), build(&folder, "new", kind, &options, &new)];
            let mut merge =
                Merge::new(folder.path("live"), &inputs, &Options::like(&inputs[0].info()))
                    .unwrap();
            gone.iter().for_each(|key| merge.delete(key).unwrap());
            assert_eq!(merge.finish().unwrap().keys, model.len() as u64);
        }
        if step % 5 == 0 {
            // Loading verifies it, so that a lookup reaches every entry.
            let live = folder.load("live");
            reference = build(&folder, "fresh", kind, &options, &model);
            assert!(entries(&live) == entries(&reference), "at step {step}");
            assert_eq!(live.info().digest, reference.info().digest);
            assert!(4 * live.info().bytes <= 5 * reference.info().bytes, "at step {step}");
            assert!(
                model
                    .keys()
                    .step_by(50)
                    .all(|key| matches!(count_probes(&live, key), (true, 1..=2)))
            );
        }
    }
}

#[test]
fn hundreds_of_changes_leave_a_map_like_a_fresh_one() {
    // Aligned values make small partitions, so that there are many.
    let options = Options::new().duplicates(Duplicates::All).align(512).prefilter(true);
    drift(Kind::Map, options, (9000, 200), |it| format!("key {it}"));
}

#[test]
fn and_an_index_of_integers() {
    drift(Kind::Index, Options::new().key_type(KeyType::U64), (40_000, 50), |it| {
        (mix(it) >> 9).to_string()
    });
}

#[test]
fn and_a_set_of_prefixes() {
    let options = Options::new().layout(Layout::Fks).matching(Match::Prefix).prefilter(true);
    drift(Kind::Set, options, (40_000, 50), |it| {
        format!("{}{it}", "/path".repeat(it as usize % 7 + it as usize / 40_000))
    });
}

#[test]
fn a_small_merge_keeps_other_partitions_and_checks_them() {
    let folder = Folder::quick();
    let list: String = (0..70_000).map(|number| format!("||host-{number}.example^\n")).collect();
    folder.pipe("fksbuild --format blocklist - old", list).ok();
    folder.pipe("fksbuild --format blocklist - new", "@@|host-7.example^\n").ok();
    folder.run("fks merge free old new").ok();
    folder.run("fks merge bounded old new --memory 1M --threads 1").ok();
    assert!(
        folder.read("free") == folder.read("bounded") && folder.load("old").info().partitions == 8
    );
    assert!(rebuilt(&folder, ["old", "free"]) <= 2);
    folder
        .pipe("fks get free -", "host-7.example\nwww.host-7.example\n")
        .prints("www.host-7.example\n");
    folder.run("fks merge whole new old").ok();
    folder.run("fks diff free whole").ok();
    for eighth in 0..8 {
        let mut damaged = folder.read("old");
        let at = damaged.len() / 9 * eighth + 60_000;
        damaged[at] ^= 1;
        folder.write("damaged", damaged);
        folder.run("fks merge out damaged new").fails(&["damaged: partition"]);
    }
}

#[test]
fn what_the_files_records_cannot_hold_takes_a_whole_build() {
    let folder = Folder::quick();
    let rows: String =
        (10_000..80_000).map(|number| format!("{number}\t{}\n", number % 10)).collect();
    folder.pipe("fksbuild --format tsv - old", rows).ok();
    for (row, key) in [("12345\tlonger\n", "12345"), ("123456\t1\n", "123456")] {
        folder.pipe("fksbuild --format tsv - new", row).ok();
        folder.run("fks merge out old new").ok();
        assert_eq!(folder.load("out").get(key), Some(row[key.len() + 1..].trim().as_bytes()));
        // Without that entry, lengths are fixed again.
        folder.pipe("fks merge out out --delete -", key).ok();
        assert!(folder.load("out").info().bytes <= folder.load("old").info().bytes + 8192);
    }
}
