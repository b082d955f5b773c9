//! `--compress`: smaller files, and the same answers.

use fks_reader::internal::mix;
use fks_reader::{Error, RangeDict};
use fksbuild::{Diff, Duplicates, Kind, Layout, Options};

use crate::common::*;

fn url(number: usize) -> Vec<u8> {
    let section = ["news", "sport", "shop", "help"][number % 4];
    format!("https://www.example.org/{section}/article-{number}.html").into()
}

fn rows(count: usize) -> Pairs {
    let row = |n: usize| format!(r#"{{"id":{n},"country":"Poland","timezone":"Europe/Warsaw"}}"#);
    (0..count).map(|n| (url(n), row(n).into())).collect()
}

fn noise(seed: u64, len: usize) -> Vec<u8> {
    (0..len as u64).map(|at| mix(seed << 32 | at) as u8).collect()
}

fn raw_len(records: &Pairs) -> u64 {
    records.iter().map(|(key, value)| (key.len() + value.len()) as u64).sum()
}

#[test]
fn text_takes_less_than_its_input_and_noise_no_more_than_in_a_plain_file() {
    let (folder, text) = (Folder::new(), rows(30_000));
    let random: Pairs = (0..30_000).map(|n| (noise(n, 16), noise(!n, n as usize % 60))).collect();
    for options in each_layout() {
        let compress = options.clone().compress(true);
        let dict = folder.map("out", &compress, &text);
        assert!(dict.info().compress && 10 * dict.info().bytes < 4 * raw_len(&text));
        assert_eq!(entries(&dict), sorted(text.clone()));
        let sizes = [compress, options].map(|it| folder.map("out", &it, &random).info().bytes);
        assert!(100 * sizes[0] <= 103 * sizes[1], "{sizes:?}");
    }
}

/// Text, with bytes that no token has, and lengths on both sides of every limit.
fn mixed() -> Pairs {
    let lens = [0, 1, 2, 15, 16, 17, 254, 255, 256, 4097, 65_535];
    let long = |len: usize| url(len).repeat(len / 30 + 1)[..len].to_vec();
    let mut records = rows(3000);
    records.extend(lens.map(|len| (long(len), noise(1, len))));
    records.extend(lens.map(|len| ([&[255], &noise(2, len)[len.min(1)..]].concat(), long(len))));
    records.push((b"huge".into(), [long(3_000_000), noise(3, 1000)].concat()));
    records.push((b"huge noise".into(), noise(4, 1_500_000)));
    records.dedup_by(|a, b| a.0 == b.0);
    records
}

#[test]
fn every_call_gives_the_plain_bytes() {
    let records = mixed();
    let keys = || records.iter().map(|record| &record.0[..]);
    let values = || records.iter().map(|record| Some(&record.1[..]));
    let near: Vec<_> = rows(3000)
        .iter()
        .flat_map(|(key, _)| [key[..key.len() - 1].to_vec(), [key, &b"l"[..]].concat()])
        .collect();
    for options in each_layout().flat_map(|it| [it.clone(), it.shards(3).prefilter(true)]) {
        let (folder, options) = (Folder::new(), options.compress(true));
        let (dict, mut buffer) = (folder.map("out", &options, &records), Vec::new());
        assert!(dict.info().bytes < raw_len(&records) * 2 / 3);
        assert!(keys().zip(values()).all(|(key, value)| dict.get_into(key, &mut buffer) == value));
        let mut expected = values();
        let visit = |value: Option<&[u8]>| {
            assert!(expected.next() == Some(value));
            Ok::<(), Error>(())
        };
        dict.checked().visit_many(keys(), visit).unwrap();
        assert!(expected.next().is_none());
        // What is borrowed stays valid while later calls decode more.
        let borrowed: Vec<_> = records.iter().map(|it| dict.get(&it.0)).collect();
        assert!(
            dict.get_many(keys()).zip(values()).all(|it| it.0 == it.1)
                && borrowed == values().collect::<Vec<_>>()
        );
        assert!(entries(&dict) == sorted(records.clone()));
        assert!(!near.iter().any(|key| dict.contains(key)));
        let ranged = RangeDict::open(folder.path("out")).unwrap();
        assert!(ranged.get_many(keys()).zip(values()).all(|it| it.0.unwrap().as_deref() == it.1));
        assert!(!ranged.contains_many(&near).any(Result::unwrap));

        let index = folder.index("out", &options.reverse(true), keys());
        assert_ids(&index, &keys().map(Vec::from).collect::<Vec<_>>());
        for (key, id) in keys().zip(0..) {
            assert!(index.key(id).unwrap() == key);
            assert!(index.checked().key_into(id, &mut buffer).unwrap().unwrap() == key);
        }
    }
}

#[test]
fn threads_share_what_is_decoded() {
    let (folder, records) = (Folder::new(), rows(2000));
    let dict = folder.map("out", &Options::new().compress(true), &records);
    let places = || records.iter().map(|it| dict.get(&it.0).unwrap().as_ptr().addr()).collect();
    let found: [Vec<usize>; 3] = std::thread::scope(|scope| {
        [(); 3].map(|()| scope.spawn(places)).map(|thread| thread.join().unwrap())
    });
    assert!(found[0] == found[1] && found[1] == found[2]);
}

#[test]
fn lists_are_compressed_and_aligned_values_stay_in_place() {
    let folder = Folder::new();
    let lists: Pairs = rows(9000).into_iter().zip(0..).map(|(it, n)| (url(n % 70), it.1)).collect();
    for options in each_layout().map(|it| it.compress(true).duplicates(Duplicates::All)) {
        let dict = folder.map("out", &options, &lists);
        assert!(dict.info().bytes < raw_len(&lists) / 3 && entries(&dict) == sorted(lists.clone()));
        let dict = folder.map("out", &options.align(32), &lists);
        assert!(dict.get_all(url(1)).all(|value| value.as_ptr().addr() % 32 == 0));
        assert!(entries(&dict) == sorted(lists.clone()));
    }
}

#[test]
fn memory_threads_and_the_order_of_the_input_do_not_change_its_bytes() {
    let (folder, mut records) = (Folder::new(), rows(80_000));
    let options = Options::new().compress(true).layout(Layout::Fks);
    folder.map("free", &options.clone().threads(1), &records);
    records.reverse();
    folder.map("bounded", &options.threads(3).memory(1 << 20), &records);
    assert!(folder.read("free") == folder.read("bounded"));
}

#[test]
fn merges_diffs_and_dumps_see_the_plain_bytes() {
    let (folder, records) = (Folder::new(), mixed());
    let plain = folder.map("plain", &Options::new(), &records);
    folder.map("packed", &Options::new().compress(true), &records);
    for (inputs, same_as) in [
        ("packed", "packed"),
        ("packed --no-compress", "plain"),
        ("plain --compress", "packed"),
        ("plain packed", "plain"),
    ] {
        folder.run(&format!("fks merge out {inputs}")).ok();
        assert!(entries(&folder.load("out")) == entries(&plain), "{inputs}");
        assert_eq!(folder.read("out").len(), folder.read(same_as).len(), "{inputs}");
    }
    let dump = folder.run("fks dump --format cdb packed").ok().out;
    folder.pipe("fksbuild --format cdb - out", dump).ok();
    assert!(entries(&folder.load("out")) == entries(&plain));

    let mut changed = records.clone();
    changed[7].1.push(b' ');
    let new = folder.map("new", &Options::new().compress(true), &changed);
    let counts = Diff::new(&new, &plain).counts().unwrap();
    assert_eq!((counts.changed, counts.unchanged + 1), (1, records.len() as u64));
    let (key, value) = (String::from_utf8(url(5)).unwrap(), str::from_utf8(&records[5].1).unwrap());
    for flag in ["", "--no-mmap"] {
        folder.run(&format!("fks get packed {key} {flag}")).ok().prints(&format!("{value}\n"));
        let run = folder.pipe(&format!("fks get packed - {flag}"), format!("x\n{key}\n"));
        run.ok().prints(&format!("{key}\t{value}\n"));
    }
}

#[test]
fn a_set_is_compressed_after_its_keys_are_folded() {
    let (folder, keys) = (Folder::new(), (0..9000).map(url).collect::<Vec<_>>());
    let upper = keys.iter().map(|key| key.to_ascii_uppercase());
    let options = Options::new().compress(true).ignore_case(true);
    let dict = folder.of_keys("out", Kind::Set, &options, upper.clone());
    assert!(dict.usage().unwrap().key_bytes < 20 * 9000);
    assert!(dict.contains_many(upper.chain(keys.clone())).all(|found| found));
}
