//! Text as people save it.

use crate::common::*;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn line_ends_marks_encodings_and_compression_give_the_same_file() {
    let samples = [
        ("in.txt", "żółw\nb\n😀\n"),
        ("in.tsv", "żółw\t1\nb\t\n😀\t3\n"),
        ("in.csv", "żółw,1\nb,\n😀,\"3\"\n"),
        ("in.jsonl", "{\"key\":\"żółw\",\"value\":1}\n{\"key\":\"😀\",\"value\":\"\"}\n"),
    ];
    let folder = Folder::new();
    for ((name, clean), layout) in samples
        .into_iter()
        .flat_map(|sample| LAYOUTS.map(|layout| (sample, format!("--layout {layout}"))))
    {
        folder.build(name, clean, &layout).ok();
        let expected = folder.read("out.idx");
        let (marked, (front, back)) = (format!("\u{feff}{clean}"), clean.as_bytes().split_at(3));
        let variants = [
            clean.replace('\n', "\r\n").into_bytes(),
            clean.replace('\n', "\r").into_bytes(),
            clean.replacen('\n', "\r", 1).replacen('\n', "\r\n", 1).into_bytes(),
            clean.strip_suffix('\n').unwrap().into(),
            format!("\n \t\n{}", clean.replace('\n', "\n\n  \n")).into_bytes(),
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked.replace('\n', "\r\n"), u16::to_be_bytes),
            [gzip(front), gzip(back)].concat(),
            [zstd(front), zstd(back)].concat(),
            gzip(&utf16(&marked, u16::to_le_bytes)),
        ];
        for (number, variant) in variants.iter().enumerate() {
            folder.build(name, variant, &layout).ok();
            assert!(folder.read("out.idx") == expected, "{name}, variant {number}");
        }
    }
}

#[test]
fn the_format_comes_from_the_extension_in_any_case() {
    let folder = Folder::new();
    for (name, input) in [
        ("A.CSV", b"a,1\n".to_vec()),
        ("a.v2.Tsv.GZ", gzip(b"a\t1\n")),
        ("a.csv.zst", zstd(b"a,1\n")),
    ] {
        folder.build(name, input, "").ok();
        assert_eq!(folder.built(), pairs(&[("a", "1")]));
    }
    folder.build("csv", "a,1\n", "").ok();
    assert_eq!(folder.built(), pairs(&[("a,1", "0")]));
}

#[test]
fn a_compressed_stream_cut_anywhere_is_an_error() {
    let folder = Folder::new();
    for whole in [gzip(b"one\ntwo\nthree\n"), zstd(b"one\ntwo\nthree\n")] {
        for len in 4..whole.len() {
            folder.build("in.txt", &whole[..len], "").fails(&["in.txt", "cut short"]);
        }
    }
    assert_eq!(folder.names(""), ["in.txt"]);
}

#[test]
fn spaces_are_trimmed_with_one_note_and_kept_with_raw() {
    let folder = Folder::new();
    for (name, input) in [("in.tsv", " a \t1\n\t\nb\t 2\n"), ("in.csv", " a ,1\n , ,\nb, \"2\" \n")]
    {
        let run = folder.build(name, input, "").ok().says(&["trimmed: 2", "--raw"]);
        assert_eq!(run.err.matches("note").count(), 1);
        assert_eq!(folder.built(), pairs(&[("a", "1"), ("b", "2")]));
    }
    folder.build("in.txt", " a\n\nb \n", "").ok().says(&["trimmed: 2", "--raw"]);
    assert_eq!(folder.built(), pairs(&[("a", "0"), ("b", "1")]));
    folder.build("in.txt", "\u{feff} a\r\n\nb\rc", "--raw").ok();
    assert_eq!(folder.built(), pairs(&[("", "1"), ("b\rc", "2"), ("\u{feff} a\r", "0")]));
    folder.build("in.csv", "\u{feff}a , 1\r\n,\n", "--raw").ok();
    assert_eq!(folder.built(), pairs(&[("", ""), ("\u{feff}a ", " 1\r")]));
}

#[test]
fn bad_text_is_an_error_with_its_line_and_is_never_replaced() {
    let folder = Folder::new();
    let far_in = [&b"x,1\r\n".repeat(100_000)[..], b"caf\xe9,1\n"].concat();
    for name in ["in.txt", "in.csv"] {
        folder.build(name, &far_in, "").fails(&[name, "line 100001", "--encoding", "--raw"]);
    }
    folder.build("in.csv", b"a,\"1\n2\xff\"\n", "").fails(&["line 2"]);
    folder.build("in.txt", b"a\nb\xc5", "").fails(&["line 2", "UTF-8"]);
    folder.build("in.txt", b"\xff\xfea\0\n\0\0\xd8b\0", "").fails(&["line 2", "UTF-16LE"]);
    folder.build("in.txt", b"\xff\xfea\0\n\0b", "").fails(&["line 2", "UTF-16LE"]);
    folder.build("in.txt", b"a\n\x81\n", "--encoding shift_jis").fails(&["line 2", "Shift_JIS"]);
    folder.build("in.txt", b"\xff\xfe\0\0a\0\0\0", "").fails(&["UTF-32", "iconv"]);
    folder
        .build("in.txt", utf16("ab\nкот\n", u16::to_le_bytes), "")
        .fails(&["--encoding utf-16le"]);
    folder.build("in.txt", "a", "--encoding klingon").fails(&["klingon", "windows-1252"]);

    for (input, options) in [
        (b"caf\xe9\n".to_vec(), "--encoding latin-1"),
        (utf16("café\n", u16::to_be_bytes), "--encoding UTF-16BE"),
    ] {
        folder.build("in.txt", input, options).ok();
        assert_eq!(folder.built(), pairs(&[("café", "0")]));
    }
}

#[test]
fn a_pipe_that_gives_a_byte_at_a_time_is_read_the_same() {
    struct Drip<'a>(&'a [u8]);
    impl std::io::Read for Drip<'_> {
        fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
            let len = out.len().min(1);
            self.0.read(&mut out[..len])
        }
    }
    use fksbuild::input::{Error, Format, ReadOptions, Source, read};
    let text = "\u{feff}".to_owned() + &"ż,\"😀\r\n\"\"\" \r\n\r\n".repeat(100);
    for (format, input) in [Format::Csv, Format::Lines].into_iter().flat_map(|format| {
        [(format, text.clone().into_bytes()), (format, utf16(&text, u16::to_le_bytes))]
    }) {
        let mut records = Vec::new();
        read(Source::new("in", Drip(&input)), &ReadOptions::new().format(format), |record| {
            records.push((record.line, record.key.to_vec(), record.value.map(<[u8]>::to_vec)));
            Ok::<(), Error>(())
        })
        .unwrap();
        let last = if format == Format::Csv {
            (298, "ż".into(), Some("😀\r\n\"".into()))
        } else {
            (299, "\"\"\"".into(), None)
        };
        assert_eq!(records.last(), Some(&last));
    }
}

#[test]
fn likely_mistakes_are_built_as_asked_with_a_note() {
    let folder = Folder::new();
    folder.build("in.txt", "a\t1\nb\t2\n", "").ok().says(&["--format tsv"]);
    assert_eq!(folder.built(), pairs(&[("a\t1", "0"), ("b\t2", "1")]));
    folder.build("in.txt", "Word\ncat\n", "").ok().says(&["line 1", "--header"]);
    folder.build("in.csv", "town,people\nOslo,700000\n", "").ok().says(&["line 1", "--header"]);
    assert_eq!(folder.built(), pairs(&[("Oslo", "700000"), ("town", "people")]));
    folder.build("in.csv", "a;1,5\nb;2,5\n", "").ok().says(&["--delimiter ';'"]);
    folder.build("in.tsv", "\"a\"\t1\n", "").ok().says(&["--format csv --delimiter tab"]);
    folder.build("in.csv", "a,1\n,kg\n", "").ok().says(&["empty key", "line 2"]);
    folder.build("in.txt", "a,1\nb,2\n", "").ok().says(&["--format csv"]);
    for name in ["in.txt", "in.csv"] {
        folder.build(name, "\u{feff}a\n\u{feff}b\n", "").ok().says(&["byte-order mark", "line 2"]);
    }
    folder
        .build("in.csv", "k,v\na,1\nk,v\nb,2\n", "--header")
        .ok()
        .says(&["repeat the header", "line 3"]);
    folder.build("in.json", "[1,2,3]", "--key 1").ok().says(&["one array", "--format json"]);
    folder.build("in.txt", "", "").ok().says(&["no keys"]);
    for (name, input) in [
        ("in.txt", "cat\ndog\n"),
        ("in.csv", "cat,kot\ndog,pies\n"),
        ("in.tsv", "cat\t1\ndog\t2\n"),
    ] {
        assert_eq!(folder.build(name, input, "").ok().err.lines().count(), 1);
    }
}

#[test]
fn files_that_are_not_text_are_named_and_nothing_is_overwritten() {
    let folder = Folder::new();
    folder.build("keys.txt", "a\n", "").ok();
    for options in ["", "--raw", "--format cdb"] {
        folder.run(&format!("fksbuild {options} out.idx keys.txt")).fails(&[
            "out.idx",
            "dictionary",
            "swapped",
        ]);
    }
    assert_eq!(folder.read("keys.txt"), b"a\n");
    folder.build("in.tgz", gzip(&[&[0; 257][..], b"ustar\0"].concat()), "").fails(&["tar archive"]);
    folder.build("in.xlsx", b"PK\x03\x04\x14\0", "").fails(&["in.xlsx", "spreadsheet", "CSV"]);
    folder.build("in.csv", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "").fails(&["spreadsheet"]);
    assert_eq!(folder.built(), pairs(&[("a", "0")]));
}

#[test]
fn limits_are_refused_quickly_and_by_line() {
    let folder = Folder::new();
    folder.run("fksbuild --raw /dev/zero out.idx").fails(&["line 1", "16 MiB"]);
    folder
        .build("in.tsv", format!("a\t1\n{}\t2\n", "k".repeat(17 << 20)), "")
        .fails(&["line 2", "16 MiB"]);
    folder.build("in.cdb", "+1,9999999999:a->", "").fails(&["line 1", "2048 MiB"]);
    folder.build("in.csv", ",".repeat(2 << 20), "").fails(&["line 1", "columns"]);
    let nested = |depth: usize| {
        format!("{{\"key\":\"[[\",\"value\":{}{}}}", "[".repeat(depth), "]".repeat(depth))
    };
    folder.build("in.jsonl", nested(999), "").ok();
    folder.build("in.jsonl", nested(100_000), "").fails(&["line 1", "1000 levels"]);
}
