//! Each error, and its fields. The words of a message are free to change.

use std::path::{Path, PathBuf};
use std::{fs, io};

use fks_reader::{Dict, ErrorKind, Part, ShardSet};
use fksbuild::{Builder, Duplicates, Error, KeyType, Kind, Merge, Monitor, Options};
use fksbuild::{MAX_ID, MAX_KEY_LEN, MAX_VALUE_LEN};

use crate::building::{index, map};

macro_rules! reader_fails {
    ($result:expr, $($pattern:tt)+) => {{
        let error: fks_reader::Error = $result.map(drop).unwrap_err();
        assert!(matches!(error.kind(), $($pattern)+), "{error:?}");
        assert!(!error.to_string().is_empty() && !error.kind().to_string().is_empty());
    }};
}

macro_rules! builder_fails {
    ($result:expr, $($pattern:tt)+) => {{
        let error: Error = $result.map(drop).unwrap_err();
        assert!(matches!(&error, $($pattern)+), "{error:?}");
        assert!(!error.to_string().is_empty());
    }};
}

pub fn run() {
    opening();
    damage();
    shards();
    building();
}

/// A golden file with one word of its header replaced, and the header's CRC mended.
fn with_word(at: usize, word: u32) -> Vec<u8> {
    let mut bytes = fs::read("golden/fks-tiny.idx").unwrap();
    bytes[at..at + 4].copy_from_slice(&word.to_le_bytes());
    let crc = !bytes[..252].iter().fold(!0u32, |crc, &byte| {
        (0..8).fold(crc ^ u32::from(byte), |crc, _| (crc >> 1) ^ ((crc & 1) * 0xedb88320))
    });
    bytes[252..256].copy_from_slice(&crc.to_le_bytes());
    bytes
}

fn opening() {
    reader_fails!(Dict::load("missing.idx"), ErrorKind::Io(cause) if cause.kind() == io::ErrorKind::NotFound);
    assert_eq!(Dict::load("missing.idx").unwrap_err().path(), Some(Path::new("missing.idx")));
    reader_fails!(Dict::new([b'x'; 30000]), ErrorKind::NotADictionary);
    assert_eq!(Dict::new([b'x'; 30000]).unwrap_err().path(), None);
    reader_fails!(Dict::new(with_word(8, 9999)), ErrorKind::NewerVersion { found: 9999u32, .. });
    reader_fails!(
        Dict::new(with_word(12, 1 << 31)),
        ErrorKind::UnknownFeatures { flags: 0x8000_0000u32, .. }
    );

    let bytes = fs::read("golden/fks-tiny.idx").unwrap();
    reader_fails!(
        Dict::new(&bytes[..25000]),
        ErrorKind::Length { expected: 28680u64, found: 25000u64, .. }
    );
    let tiny = Dict::new(bytes).unwrap();
    reader_fails!(
        tiny.checked().id("apple"),
        ErrorKind::WrongKind { expected: Kind::Index, found: Kind::Map, .. }
    );
    reader_fails!(
        index("plain.idx", &["a"], &Options::new()).unwrap().checked().key(0),
        ErrorKind::NoReverse
    );
}

fn damage() {
    let sound = fs::read("golden/fks-reverse.idx").unwrap();
    let field = |at: usize| u64::from_le_bytes(sound[at..at + 8].try_into().unwrap()) as usize;
    let flipped = |at: usize| {
        let mut bytes = sound.clone();
        bytes[at] ^= 1;
        Dict::new(bytes)
    };
    let banana = sound.windows(6).position(|bytes| bytes == b"banana").unwrap();
    for (at, expected) in [
        (32, Part::Header),
        (300, Part::HashTables),
        (banana, Part::Partition(0u32)),
        (field(56), Part::PartitionTable),
        (field(64) - 1, Part::ReverseTable),
        (field(64), Part::Checksums),
    ] {
        let error = flipped(at).and_then(|dict| dict.verify()).unwrap_err();
        let &ErrorKind::Damaged { part, offset, cause, .. } = error.kind() else {
            panic!("{error:?}")
        };
        let (offset, cause): (u64, &'static str) = (offset, cause);
        assert_eq!(part, expected);
        assert!(offset < sound.len() as u64 && !cause.is_empty() && !part.to_string().is_empty());
    }
    reader_fails!(flipped(banana).unwrap().checked().id("banana"), ErrorKind::Damaged { .. });
}

fn shards() {
    let name = |shard: u32| format!("3ff95189c4c50190-{shard:05}.idx");
    let copy = |from: &str, to: &str| {
        let bytes = fs::read(format!("golden/fks-shards/{from}")).unwrap();
        fs::write(format!("partial/{to}"), bytes).unwrap();
    };
    fs::create_dir("partial").unwrap();
    copy("MANIFEST", "MANIFEST");
    [0, 1, 3].into_iter().for_each(|shard| copy(&name(shard), &name(shard)));
    reader_fails!(Dict::load("partial"), ErrorKind::MissingShard { shard: 2u32, .. });
    let owner = unsafe { ShardSet::open("partial", [0]) }.unwrap();
    reader_fails!(owner.shard(1), ErrorKind::ShardNotOpen { shard: 1u32, .. });
    copy(&name(3), &name(2));
    reader_fails!(Dict::load("partial"), ErrorKind::WrongShard { shard: 2u32, .. });

    let manifest = fs::read_to_string("partial/MANIFEST").unwrap();
    fs::write("partial/MANIFEST", manifest.replace("shards 4", "shards 5")).unwrap();
    reader_fails!(Dict::load("partial"), ErrorKind::Damaged { part: Part::Manifest, .. });
}

fn building() {
    let new = Options::new;
    builder_fails!(index("missing/out.idx", &[], &new()), Error::Io { action, path, error, .. }
        if !action.is_empty() && path.iter().any(|name| name == "missing") && error.kind() == io::ErrorKind::NotFound);
    fs::create_dir("folder").unwrap();
    builder_fails!(index("folder", &[], &new()), Error::Output { path, reason, .. }
        if path.ends_with("folder") && !reason.is_empty());
    builder_fails!(map(&[], &new().align(3)), Error::Usage(reason) if !reason.is_empty());
    builder_fails!(map(&[("a", "1"), ("a", "2")], &new()),
        Error::Duplicate { key, first: 1u64, second: 2u64, conflict: true, .. } if key == b"a");
    builder_fails!(index("out.idx", &["x"], &new().key_type(KeyType::U64)), Error::NotANumber { key, .. } if key == b"x");

    let mut builder =
        Builder::new("out.idx", Kind::Set, &new().duplicates(Duplicates::Error)).unwrap();
    builder.set_position(10u64);
    builder.insert("a").unwrap();
    builder.insert("a").unwrap();
    builder_fails!(
        builder.finish(),
        Error::Duplicate { first: 10, second: 11, conflict: false, .. }
    );

    // A limit may rise, but not fall.
    assert!(
        MAX_KEY_LEN >= 16usize << 20 && MAX_VALUE_LEN >= 2usize << 30 && MAX_ID >= (1u64 << 44) - 1
    );
    let mut builder = Builder::new("out.idx", Kind::Map, &new()).unwrap();
    builder_fails!(builder.insert_value(vec![0; MAX_KEY_LEN + 1], ""), Error::KeyTooLong { len, .. } if *len == MAX_KEY_LEN + 1);
    builder_fails!(builder.insert_value("a", vec![0; MAX_VALUE_LEN + 1]), Error::ValueTooLong { len, .. } if *len == MAX_VALUE_LEN + 1);
    builder.insert_value("a", "1").unwrap();
    assert_eq!(builder.finish().unwrap().keys, 1);

    let mut builder = Builder::new("out.idx", Kind::Index, &new().reverse(true)).unwrap();
    builder_fails!(builder.insert_id("a", MAX_ID + 1), Error::IdTooLarge { id, .. } if *id == MAX_ID + 1);
    builder.insert_id("a", 4).unwrap();
    builder.insert_id("b", 4).unwrap();
    builder_fails!(builder.finish(), Error::SharedId { id: 4u64, .. });

    let inputs =
        ["golden/fks-tiny.idx", "golden/fks-set.idx"].map(|path| Dict::load(path).unwrap());
    builder_fails!(Merge::new("out.idx", &inputs, &new()), Error::Incompatible { input: 1usize, reason, .. } if !reason.is_empty());
    builder_fails!(Dict::load("missing.idx").map_err(Error::from), Error::Read(cause) if cause.path().is_some());

    let monitor = Monitor::default();
    let builder = Builder::new("cancelled.idx", Kind::Set, &new().monitor(&monitor)).unwrap();
    monitor.cancel();
    builder_fails!(builder.finish(), Error::Cancelled);
    assert!(!Path::new("cancelled.idx").exists());
}

/// The exact types of fields. This is only compiled: no small input gives `Unplaceable`.
#[allow(dead_code)]
fn field_types(error: Error) {
    match error {
        Error::Io { action, path, error, .. } => {
            drop::<(&'static str, PathBuf, io::Error)>((action, path, error))
        }
        Error::Output { path, reason, .. } => drop::<(PathBuf, &'static str)>((path, reason)),
        Error::Usage(reason) => {
            let _: &'static str = reason;
        }
        Error::Duplicate { key, .. } | Error::NotANumber { key, .. } => drop::<Vec<u8>>(key),
        Error::Unplaceable { keys, .. } => {
            let _: usize = keys;
        }
        Error::Incompatible { reason, .. } => drop::<String>(reason),
        Error::Read(cause) => drop::<fks_reader::Error>(cause),
        _ => {}
    }
}
