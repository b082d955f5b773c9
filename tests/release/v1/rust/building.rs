//! Builds, merges and hot reload.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use fks_reader::{Dict, OpenOptions, Reloader};
use fksbuild::{Builder, Duplicates, KeyType, Kind, Layout, Merge, Monitor, Options, Summary};

type Outcome = Result<(), fksbuild::Error>;

pub fn run(layout: Layout) {
    let options = Options::new().layout(layout);
    kinds(&options, layout).unwrap();
    other_options(&options).unwrap();
    merges(&options).unwrap();
    reloads(&options).unwrap();
}

pub fn index(path: &str, keys: &[&str], options: &Options) -> Result<Dict, fksbuild::Error> {
    let mut builder = Builder::new(path, Kind::Index, options)?;
    keys.iter().try_for_each(|key| builder.insert(key))?;
    builder.finish()?;
    Ok(Dict::load(path)?)
}

pub fn map(pairs: &[(&str, &str)], options: &Options) -> Result<Dict, fksbuild::Error> {
    let mut builder = Builder::new(Path::new("map.idx"), Kind::Map, options)?;
    pairs.iter().try_for_each(|(key, value)| builder.insert_value(key, value))?;
    builder.finish()?;
    Ok(Dict::load("map.idx")?)
}

fn kinds(options: &Options, layout: Layout) -> Outcome {
    let monitor = Monitor::new();
    let mut builder =
        Builder::new("set.idx", Kind::Set, &options.clone().monitor(&monitor.clone()))?;
    builder.insert("a")?;
    builder.insert(b"a")?;
    builder.insert_u64(7)?;
    let summary: Summary = builder.finish()?;
    let set = Dict::load("set.idx")?;
    assert_eq!([summary.records, summary.keys], [3u64, 2]);
    assert_eq!([summary.bytes, summary.retries], [set.info().bytes, set.info().retries]);
    assert_eq!(summary.bytes, fs::metadata("set.idx").unwrap().len());
    assert_eq!([monitor.records_read(), monitor.records_written()], [3u64, 3]);
    assert_eq!((set.kind(), set.layout()), (Kind::Set, layout));
    assert!(set.contains_many(["a", "7", "b"]).eq([true, true, false]));

    let mut dropped = Builder::new("set.idx", Kind::Set, &Options::default())?;
    dropped.insert("b")?;
    drop(dropped);
    assert_eq!(Dict::load("set.idx")?.info(), set.info());

    let mut builder = Builder::new("ids.idx", Kind::Index, &options.clone().reverse(true))?;
    builder.insert_id("far", 1 << 40)?;
    builder.insert_id("near", 5)?;
    builder.finish()?;
    let ids = Dict::load("ids.idx")?;
    assert!(ids.id("far") == Some(1 << 40) && ids.key(5).unwrap() == "near");

    let mut builder = Builder::new("u64.idx", Kind::Map, &options.clone().key_type(KeyType::U64))?;
    builder.insert_u64_value(u64::MAX, "most")?;
    builder.insert_value("007", [7u8])?;
    builder.finish()?;
    let numbers = Dict::load("u64.idx")?;
    assert!(numbers.get_many_u64([u64::MAX, 7]).eq([Some(&b"most"[..]), Some(&[7])]));
    Ok(())
}

fn other_options(options: &Options) -> Outcome {
    let with = || options.clone();
    for (policy, expected) in [
        (Duplicates::First, &["1"][..]),
        (Duplicates::Last, &["2"]),
        (Duplicates::All, &["1", "2"]),
    ] {
        let dict = map(&[("a", "1"), ("a", "2")], &with().duplicates(policy))?;
        assert!(dict.get_all("a").eq(expected.iter().map(|value| value.as_bytes())));
    }
    assert_eq!(map(&[("a", "1"), ("a", "1")], &with().duplicates(Duplicates::Identical))?.len(), 1);
    assert_eq!(index("repeat.idx", &["a", "a", "b"], options)?.id("b"), Some(2));

    let pairs = [("Straße", "1"), ("Café", "2")];
    let form = with().ignore_case(true).nfc(true).align(64).seed(9).shards(None);
    let dict = map(&pairs, &form)?;
    assert!(dict.contains("STRASSE") && dict.contains("cafe\u{301}"));
    assert!(dict.iter().all(|entry| entry.value().unwrap().as_ptr() as usize % 64 == 0));
    let info = dict.info();
    assert_eq!((info.ignore_case, info.nfc, info.align, info.seed), (true, true, 64, 9));

    let bytes = fs::read("map.idx").unwrap();
    fs::create_dir_all("spill").unwrap();
    map(&pairs, &Options::like(&info).memory(32u64 << 20).threads(1usize).temp_dir("spill"))?;
    assert!(fs::read("map.idx").unwrap() == bytes);

    let sharded = index("sharded", &["a", "b", "c"], &with().shards(3))?;
    assert_eq!((sharded.info().shards, sharded.id("c")), (Some(3), Some(2)));
    assert_eq!(index("sharded", &["a"], &with().shards(Some(2)))?.info().shards, Some(2));
    Ok(())
}

fn merges(options: &Options) -> Outcome {
    let inputs = [index("1.idx", &["a", "b"], options)?, index("2.idx", &["c", "a"], options)?];
    let mut merge: Merge<'_> = Merge::new("1.idx", &inputs, &Options::like(&inputs[0].info()))?;
    merge.delete("b")?;
    assert_eq!(merge.finish()?.keys, 2);
    assert!(Dict::load("1.idx")?.id_many(["a", "b", "c"]).eq([Some(0), None, Some(2)]));

    let (old, new) =
        (map(&[("a", "old"), ("b", "kept")], options)?, map(&[("a", "new")], options)?);
    Merge::new("merged.idx", [&old, &new], options)?.finish()?;
    assert!(Dict::load("merged.idx")?.get_many(["a", "b"]).eq([Some(&b"new"[..]), Some(b"kept")]));
    Ok(())
}

fn reloads(options: &Options) -> Outcome {
    index("live.idx", &["old"], options)?;
    let reloaders: [Reloader; 3] =
        [Reloader::load("live.idx")?, unsafe { Reloader::open("live.idx")? }, unsafe {
            OpenOptions::new().open_reloader("live.idx")?
        }];
    assert!(reloaders.iter().all(|reloader| !reloader.refresh().unwrap()));
    index("live.idx", &["new"], options)?;
    for reloader in &reloaders {
        let before: Arc<Dict> = reloader.snapshot();
        assert!(reloader.refresh()?);
        assert!(before.contains("old") && reloader.snapshot().contains("new"));
    }
    fs::remove_file("live.idx").unwrap();
    for reloader in &reloaders {
        assert!(reloader.refresh().is_err() && reloader.snapshot().contains("new"));
    }
    Ok(())
}
