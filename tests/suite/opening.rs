//! What cannot be opened as usual: other files, and dictionaries that cannot be mapped.

use std::process::Command;

use fks_reader::{Dict, ErrorKind, RangeDict};
use fksbuild::Options;

use crate::common::*;

#[test]
fn a_file_that_is_no_dictionary_is_told_for_what_it_is() {
    use std::io::Read;
    let file = golden_bytes("fks-tiny.idx");
    let packed = |mut encoder: Box<dyn Read + '_>| {
        let mut bytes = Vec::new();
        encoder.read_to_end(&mut bytes).unwrap();
        bytes
    };
    let after = |start: &[u8], skipped: usize| [start, &file[skipped..]].concat();
    let utf16 = file.iter().flat_map(|&byte| [byte, 0]);
    let cases: Vec<(Vec<u8>, &str)> = vec![
        (vec![], "empty"),
        (vec![0; 30_000], "zeros"),
        (gzip(&file), "`gunzip`"),
        (zstd(&file), "`unzstd`"),
        (packed(Box::new(liblzma::read::XzEncoder::new(&file[..], 0))), "`unxz`"),
        (packed(Box::new(bzip2::read::BzEncoder::new(&file[..], Default::default()))), "`bunzip2`"),
        (after(b"\x04\x22\x4d\x18", 0), "`unlz4`"),
        (after(b"PK\x03\x04", 0), "`unzip`"),
        ([&b"a.idx"[..], &[0; 252], b"ustar  \0", &[0; 247], &file].concat(), "`tar -xf`"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\n".into(), "`git lfs pull`"),
        (b"\n<!DOCTYPE HTML>\n<title>404</title>".into(), "HTML page"),
        (b"<?xml version=\"1.0\"?><Error><Code>NoSuchKey</Code></Error>".into(), "XML"),
        (after(b"\x89FKS\n\x1a\n", 8), "text mode"),
        (after(b"\x89FKS\r\r\n\x1a\r\n", 8), "text mode"),
        (after(b"\x09", 1), "text mode"),
        (String::from_utf8_lossy(&file).as_bytes().into(), "text mode"),
        ([0xff, 0xfe].into_iter().chain(utf16).collect(), "text mode"),
        ("apple\ncafé\n".repeat(99).into(), "it is text"),
        ("aFKS\n".into(), "it is text"),
        (golden_bytes("fks-shards/MANIFEST"), "name its directory"),
        (vec![1, 2, 3], "no magic number"),
    ];
    let folder = Folder::new();
    for (bytes, expected) in cases {
        folder.write("file", &bytes);
        for error in [
            Dict::new(&bytes).unwrap_err(),
            Dict::load(folder.path("file")).unwrap_err(),
            RangeDict::open(folder.path("file")).unwrap_err(),
        ] {
            assert!(matches!(error.kind(), ErrorKind::NotADictionary));
            assert!(error.to_string().contains(expected), "{expected}: {error}");
        }
        folder.run("fks get file a").fails(&["file: not a dictionary", expected]);
    }
    let error = RangeDict::open(folder.path("")).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::NotADictionary));
}

#[test]
fn get_takes_a_way_of_access_or_no_mapping() {
    let folder = Folder::new();
    folder.build("in.tsv", "a\t1\nb\t2\na\t3\n", "--duplicates all --shards 2").ok();
    let ways = ["auto", "resident", "random", "sequential", "random --no-mmap"];
    for option in ways.map(|way| format!("--access {way}")).into_iter().chain(["--no-mmap".into()])
    {
        folder.run(&format!("fks get {option} out.idx a")).ok().prints("1\n3\n");
        folder.run(&format!("fks get out.idx c {option}")).exits(1).prints("");
        let line = format!("fks get out.idx - {option}");
        folder.pipe(&line, "b\r\nc\na").ok().prints("b\t2\na\t1\na\t3\n");
        folder.pipe(&format!("{line} --absent"), "b\nc\n").ok().prints("c\n");
    }
    folder.run("fks get --no-mmap --access resident out.idx a").fails(&["leave out one"]);
}

/// Runs `fks` under these limits of the shell.
#[cfg(target_os = "linux")]
fn limited(folder: &Folder, limits: &str, arguments: &str) -> Run {
    let script = format!("{limits} && exec \"$0\" {arguments}");
    let mut command = Command::new("sh");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_fks")]).current_dir(folder.path(""));
    let output = command.output().unwrap();
    let err = String::from_utf8(output.stderr).unwrap();
    Run { code: output.status.code().expect(&err), out: output.stdout, err }
}

#[test]
#[cfg(target_os = "linux")]
fn every_command_reads_a_dictionary_that_is_larger_than_the_address_space() {
    let keys: Vec<_> = numbered("key", 2500).iter().map(|key| key.repeat(4000)).collect();
    let keys = [numbered("key", 2000), keys].concat();
    let folder = Folder::new();
    folder.index("big", &Options::new().reverse(true), &keys);
    folder.index("other", &Options::new().shards(Some(3)), &keys[..4490]);
    folder.write("queries", "key5\nnothing\nkey1999\n");
    assert!(folder.read("big").len() > 60_000 << 10);
    for arguments in [
        "get big key7",
        "get big nothing",
        "get big - < queries",
        "key big 4000",
        "dump big",
        "info big",
        "info other --json",
        "verify big",
        "diff big other",
    ] {
        let expected = limited(&folder, "true", arguments);
        assert!(expected.code < 2);
        let run = limited(&folder, "ulimit -v 60000", arguments).exits(expected.code);
        assert!(run.out == expected.out && run.err == expected.err, "{arguments}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn shards_can_outnumber_the_descriptors() {
    let folder = Folder::quick();
    folder.index("out", &Options::new().shards(Some(120)), numbered("key", 1000));
    folder.write("queries", numbered("key", 1000).join(&b'\n'));
    let expected = limited(&folder, "true", "get out - < queries").ok();
    let run = limited(&folder, "ulimit -n 80", "get --no-mmap out - < queries").ok();
    assert_eq!(run.out, expected.out);
}

/// The test runs itself again, under a limit.
#[test]
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn a_refused_mapping_says_why_and_keeps_the_systems_number() {
    const NAME: &str = "opening::a_refused_mapping_says_why_and_keeps_the_systems_number";
    let Some(path) = std::env::var_os("FKS_TEST_HUGE") else {
        let folder = Folder::new();
        folder.write("huge", golden_bytes("fks-tiny.idx"));
        let file = std::fs::File::options().write(true).open(folder.path("huge")).unwrap();
        file.set_len(4 << 30).unwrap();
        let mut command = Command::new("sh");
        command.args(["-c", "ulimit -v 1000000 && exec \"$0\" --exact \"$1\""]);
        command.arg(std::env::current_exe().unwrap()).arg(NAME);
        let output = command.env("FKS_TEST_HUGE", folder.path("huge")).output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        return assert!(report.contains("ok. 1 passed"), "{report}");
    };
    // SAFETY: nothing changes the file.
    for error in [unsafe { Dict::open(&path) }.unwrap_err(), Dict::load(&path).unwrap_err()] {
        assert!(
            matches!(error.kind(), ErrorKind::Io(io) if io.raw_os_error() == Some(libc::ENOMEM))
        );
        let parts = ["`ulimit -v`", "`vm.max_map_count`", "`RangeDict`"];
        assert!(parts.iter().all(|part| error.to_string().contains(part)), "{error}");
    }
}
