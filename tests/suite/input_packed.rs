//! Compression, encodings, binary files, and inputs without end.

use std::io::{Read, repeat};

use fksbuild::input::{self, ErrorKind, Format, ReadOptions, Source};

use crate::common::*;

fn xz(bytes: &[u8]) -> Vec<u8> {
    liblzma::encode_all(bytes, 0).unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()).read_to_end(&mut out).unwrap();
    out
}

/// Records, and two hash tables whose contents no reader of records looks at.
fn binary_cdb(records: &Pairs) -> Vec<u8> {
    let word = |number: usize| (number as u32).to_le_bytes();
    let body: Vec<u8> = records
        .iter()
        .flat_map(|(key, value)| [&word(key.len())[..], &word(value.len()), key, value].concat())
        .collect();
    let end = 2048 + body.len();
    let pointers = (0..256).flat_map(|table: usize| {
        [word(end + 16 * table.min(2)), word(if table < 2 { 2 } else { 0 })]
    });
    pointers.flatten().chain(body).chain([1; 32]).collect()
}

#[test]
fn streams_may_be_joined_padded_or_packed_twice_but_not_cut() {
    let (folder, expected) = (Folder::quick(), [("a", "1"), ("b", "2")]);
    let packers =
        [("bgz", gzip as fn(&[u8]) -> Vec<u8>), ("zst", zstd), ("xz", xz), ("bz2", bzip2)];
    for (extension, pack) in packers {
        let (name, whole) = (format!("in.csv.{extension}"), pack(b"a,1\nb,2\n"));
        for bytes in [
            [pack(b"a,"), pack(b""), pack(b"1\nb,2\n")].concat(),
            [pack(b"a,1\n"), vec![0; 3], pack(b"b,2\n"), vec![0; 300_001]].concat(),
            gzip(&whole),
        ] {
            assert_clean(&name, bytes, "", &expected);
        }
        for len in 10..whole.len() {
            folder.build(&name, &whole[..len], "").fails(&[&name, "cut short"]);
        }
        assert_refused(&name, [&whole[..], b"c,3\n and more text"].concat(), "", &["damaged"]);
    }
    assert_refused("in", (0..5).fold(b"a".to_vec(), |bytes, _| gzip(&bytes)), "", &["4 times"]);
    assert_clean("in", "BZh9 is a word\n", "", &[("BZh9 is a word", "0")]);
}

#[test]
fn a_binary_cdb_file_is_found_by_its_content_and_must_be_whole() {
    let records = pairs(&[("", "\r\n"), (" a\n", "")]);
    let (folder, file) = (Folder::new(), binary_cdb(&records));
    for (name, bytes) in
        [("in.cdb", file.clone()), ("in.txt", file.clone()), ("in.gz", gzip(&file))]
    {
        folder.build(name, bytes, "").ok();
        assert_eq!(folder.built(), records);
    }
    // This one's records end at 0x8b1f, so it starts with the mark of gzip.
    let unlucky = vec![(b"k".to_vec(), vec![7; 0x8b1f - 2048 - 9])];
    folder.build("in.cdb", binary_cdb(&unlucky), "").ok();
    assert_eq!(folder.built(), unlucky);

    for len in 2048..file.len() {
        folder.build("in.cdb", &file[..len], "").fails(&["cut short"]);
    }
    assert_refused("in.cdb", [&file[..], &file].concat(), "", &["joined"]);
    assert_refused("in.cdb", [&file[..2048], &[9], &file[2049..]].concat(), "", &["record 2"]);
    assert_refused("in.cdb", &file, "--format tsv", &["--format cdb"]);
    assert_refused(
        "in.cdb",
        binary_cdb(&pairs(&[("k", "1"), ("k", "2")])),
        "",
        &["record 2", "repeats record 1"],
    );
}

#[test]
fn a_file_is_named_for_what_it_is_whatever_the_options() {
    for (bytes, what) in [
        (&b"PK\x03\x04\x14\0"[..], "spreadsheet"),
        (b"ARROW1\0\0\xff\xff\xff\xff", "Feather"),
        (b"\xff\xff\xff\xff\x78\0\0\0\x10\0\0\0\0\0", "Arrow"),
        (b"\x93NUMPY\x01\0", "NumPy"),
        (b"ORC\x11\0\0\0\0\xff", "ORC"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12\n", "git lfs pull"),
    ] {
        for (name, options) in
            [("in", ""), ("in.dat", "--key id"), ("in.parquet", "--key id"), ("in.csv", "--raw")]
        {
            assert_refused(name, bytes, options, &[name, what]);
        }
    }
    assert_refused("in.parquet", "a,1\n", "", &["not a Parquet file"]);
    assert_refused("in", b"a\0\0\xfe", "", &["binary file"]);
    assert_clean("in", "ORCA\nPARENT\n", "", &[("ORCA", "0"), ("PARENT", "1")]);
}

#[test]
fn encodings_go_by_pythons_names_too_and_ascii_is_strict() {
    for (names, bytes, text) in [
        ("cp949 949 euc_kr uhc ms949", &b"\xc7\xd1"[..], "한"),
        ("cp936 gb2312 euc_cn", b"\xd6\xd0", "中"),
        ("cp950 big5hkscs", b"\xa4\xa4", "中"),
        ("cp932 shift_jis mskanji sjis", b"\x82\xa0", "あ"),
        ("euc_jp eucjp", b"\xa4\xa2", "あ"),
        ("iso8859_2 latin2 l2", b"\xb1", "ą"),
        ("iso8859_15 latin9 latin_9", b"\xa4", "€"),
        ("cp1250 windows_1250 1250", b"\xb9", "ą"),
        ("koi8_r", b"\xc1", "а"),
        ("mac_cyrillic", b"\xe0", "а"),
        ("mac_roman", b"\x8e", "é"),
        ("cp437 IBM850 cp852", b"caf\x82", "café"),
        ("cp866", b"\xa0", "а"),
        ("utf_8 utf-8-sig U8", "é".as_bytes(), "é"),
        ("utf_16_le utf-16", b"\xe9\0", "é"),
        ("ascii US-ASCII", b"cafe", "cafe"),
    ] {
        for name in names.split(' ') {
            assert_clean("in.txt", bytes, &format!("--encoding {name}"), &[(text, "0")]);
        }
    }
    assert_refused("in.txt", "a\ncafé\n", "--encoding ascii", &["line 2", "ASCII"]);
    Folder::new()
        .build("in.txt", "café\n", "--encoding latin1")
        .ok()
        .says(&["valid UTF-8", "leave out --encoding"]);
}

#[test]
fn a_key_that_never_ends_is_refused_near_the_keys_limit() {
    let of = |format| ReadOptions::new().format(format);
    for (start, options) in [
        ("", of(Format::Lines)),
        ("", of(Format::Vocab)),
        ("", of(Format::Hosts)),
        ("", of(Format::Tiktoken)),
        ("a 1\n", of(Format::Pairs)),
        ("", of(Format::Tsv)),
        ("a\t1\n", of(Format::Tsv)),
        ("v\t", of(Format::Tsv).key("k")),
        ("v\tk\n1\t", of(Format::Tsv).key("k")),
        ("a\\\n", of(Format::Tsv).escaped(true)),
        ("a,1\n", of(Format::Csv)),
        ("1,\"", of(Format::Csv).key("2")),
        ("\"", of(Format::Jsonl)),
        ("{\"value\":1,\"key\":\"", of(Format::Jsonl)),
        ("{\"u\":{\"id\":\"", of(Format::Jsonl).key("u.id")),
        ("{\"", of(Format::Json)),
        ("[{\"key\":\"", of(Format::Json)),
        ("{\"a\":1,\"", ReadOptions::new()),
    ] {
        let mut endless = start.as_bytes().chain(repeat(b'k')).take(1 << 30);
        let outcome = input::read(Source::new("t.json", &mut endless), &options, |_| {
            Ok::<_, input::Error>(())
        });
        let error = outcome.unwrap_err();
        assert!(
            matches!(error.kind(), ErrorKind::Limit) && error.to_string().contains("16 MiB"),
            "{error}"
        );
        assert!(endless.limit() > (1 << 30) - (34 << 20), "{options:?}");
    }
}

#[test]
fn a_value_may_be_longer_than_a_key() {
    let value = "v".repeat(17 << 20);
    for (name, options, start, end) in [
        ("t.tsv", ReadOptions::new(), "k\t", "\n"),
        ("t.tsv", ReadOptions::new().escaped(true), "k\t", "\n"),
        ("t.csv", ReadOptions::new(), "k,\"", "\"\n"),
        ("t", ReadOptions::new().format(Format::Pairs), "k ", "\n"),
        ("t.json", ReadOptions::new(), "{\"value\":\"", "\",\"key\":\"k\"}\n"),
        ("t.json", ReadOptions::new(), "{\"k\":\"", "\"}"),
    ] {
        let (text, mut records) = ([start, &value, end].concat(), 0);
        let read = input::read(Source::new(name, text.as_bytes()), &options, |record| {
            records += usize::from(record.key == b"k" && record.value == Some(value.as_bytes()));
            Ok::<_, input::Error>(())
        });
        assert!(read.is_ok() && records == 1, "{name} {start}: {read:?}");
    }
}
