//! Every command gives the same on any number of threads.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use fks_reader::internal::{BODY, Header, mix};

use crate::common::*;

const ROWS: u64 = 60_000;

/// Enough for several portions and several partitions.
fn rows(row: impl Fn(u64) -> String) -> String {
    (0..ROWS).map(|number| row(number) + "\n").collect()
}

/// Runs `line` on one thread and on several, and gives its output if that is the same.
fn alike(folder: &Folder, line: &str, input: &str) -> Run {
    let [one, several] = [1, 4].map(|threads| {
        let run = folder.pipe(&format!("{line} --threads {threads}"), input);
        let names = if folder.path("out").is_dir() { folder.names("out") } else { Vec::new() };
        let files = names.iter().map(|name| format!("out/{name}")).chain(["out".into()]);
        let files: Vec<_> = files.map(|name| std::fs::read(folder.path(&name)).ok()).collect();
        // A build's last line has its time.
        let said = run.err.lines().filter(|it| !it.ends_with(" s")).collect::<Vec<_>>().join("\n");
        (run, said, files)
    });
    assert_eq!((one.0.code, one.1), (several.0.code, several.1), "{line}");
    assert!(one.0.out == several.0.out && one.2 == several.2, "{line}");
    several.0
}

#[test]
fn builds_have_the_same_bytes_ids_and_notes() {
    let words =
        rows(|n| if n % 977 == 0 { String::new() } else { format!("Żółw numer {}", n % 50_000) });
    let long = |n: u64| [3, 70, 300, 40_000][(n % 20_000).trailing_zeros().min(9) as usize / 3];
    let values = rows(|n| format!("key {n}\t{}", "v".repeat(long(n))));
    let numbers =
        rows(|n| format!("{}{}\t{}", mix(n) >> 12, if n % 7 == 6 { ".0" } else { "" }, 3 * n));
    let cases = [
        (&words, ""),
        (&words, "--ignore-case --duplicates all --layout fks"),
        (&words, "--compress --reverse --memory 48M"),
        (&words, "--set --keyless 8"),
        (&words, "--shards 3 --normalize nfc"),
        (&values, "--format tsv --memory 48M"),
        (&values, "--format tsv --shards 2 --compress"),
        (&numbers, "--format tsv --key-type u64 --ids --reverse"),
        (&numbers, "--format tsv --key-type i64 --value-type int32"),
    ];
    for (text, options) in cases {
        let folder = Folder::quick();
        folder.write("in", text);
        folder.write("again.gz", gzip(text.as_bytes()));
        alike(&folder, format!("fksbuild in again.gz out {options}").trim_end(), "").ok();
    }
}

#[test]
fn a_build_names_the_same_first_error_and_the_same_lines() {
    let folder = Folder::quick();
    let row = |n| match n {
        41_000 => "7\tother".into(),
        52_000 | 55_000 => "no number\tvalue".into(),
        _ => format!("{n}\tthe value of {n}"),
    };
    folder.write("in.tsv", rows(row));
    let build = |options: &str| alike(&folder, &format!("fksbuild in.tsv out {options}"), "");
    build("--key-type u64").fails(&["line 52001"]);
    build("--key-type u64 --skip-bad 1").fails(&["line 55001"]);
    build("--key-type u64 --skip-bad 2").fails(&["line 41001", "repeats line 8"]);
    build("--key 1 --duplicates error").fails(&["line"]);
    build("--key-type u64 --skip-bad 2 --duplicates last").ok().says(&["52001, 55001"]);
}

#[test]
fn the_advice_on_bad_text_does_not_depend_on_where_a_read_ends() {
    let folder = Folder::quick();
    let mut text: Vec<u8> = (0..1500).flat_map(|n| format!("key{n:0996}\n").into_bytes()).collect();
    (text[650_500], text[657_001]) = (0xff, 0);
    folder.write("in", text);
    alike(&folder, "fksbuild in out", "").fails(&["line 651", "zero bytes"]);
}

#[test]
fn dump_diff_and_get_print_the_same_in_the_same_order() {
    // One value is more than a thread may hold, and one is no TSV.
    let value = |n: u64, salt| match n {
        33_333 => "long ".repeat(1 << 20) + "end",
        44_444 => "\"a\tb\"".into(),
        _ => format!("value {}", mix(n + salt * u64::from(n.is_multiple_of(11))) % 1000),
    };
    let queries = rows(|n| format!("key {}", 2 * n / 3 + 25_000));
    for options in ["--seed 1", "--shards 2 --compress --layout fks", "--duplicates all"] {
        let folder = Folder::quick();
        folder.write("a.csv", rows(|n| format!("key {n},{}", value(n, 0))));
        folder.write("b.csv", rows(|n| format!("key {},{}", n + 100, value(n + 100, 1))));
        folder.run(&format!("fksbuild a.csv a {options}")).ok();
        folder.run("fksbuild b.csv b").ok();
        let lines = |run: Run| run.out.iter().filter(|&&byte| byte == b'\n').count() as u64;
        assert_eq!(lines(alike(&folder, "fks dump a --format jsonl", "").ok()), ROWS);
        alike(&folder, "fks dump a", "").fails(&["key 44444"]);
        assert_eq!(lines(alike(&folder, "fks get a -", &queries).ok()), 52_500);
        let changed = (100..ROWS).filter(|&n| n % 11 == 0 && value(n, 0) != value(n, 1)).count();
        for line in ["fks diff a b", "fks diff b a"] {
            let summary = format!("100 added, 100 removed, {changed} changed");
            assert_eq!(
                lines(alike(&folder, line, "").exits(1).says(&[&summary])),
                200 + 2 * changed as u64
            );
        }
    }
}

#[test]
fn the_first_damage_is_the_one_reported() {
    let folder = Folder::quick();
    folder.write("in", rows(|n| format!("a key that fills blocks quickly, {}{n}", "-".repeat(60))));
    folder.run("fksbuild in sound").ok();
    alike(&folder, "fks verify sound", "").ok();
    let mut bytes = folder.read("sound");
    let end = Header::decode(&bytes).unwrap().partition_table as usize;
    for at in [end - 9000, (BODY + end) / 2, BODY + 9] {
        bytes[at] ^= 1;
        folder.write("damaged", &bytes);
        let whole = fks_reader::Dict::new(&bytes).unwrap().verify().unwrap_err().to_string();
        alike(&folder, "fks verify damaged", "").fails(&[&whole]);
        for line in ["fks dump damaged", "fks diff sound damaged", "fks install damaged out"] {
            alike(&folder, line, "").fails(&["CRC"]);
        }
    }
}

#[test]
fn get_answers_what_has_arrived_after_a_flood_too() {
    let (folder, text) = (Folder::quick(), rows(|n| format!("key {n}")));
    folder.build("in", &text, "").ok();
    let mut command = folder.command("fks get out.idx - --threads 4");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let mut answers = BufReader::new(output).lines().map(Result::unwrap);
    std::thread::scope(|scope| {
        scope.spawn(|| input.write_all(format!("{text}key").as_bytes()).unwrap());
        assert!(
            answers.by_ref().take(ROWS as usize).eq((0..ROWS).map(|n| format!("key {n}\t{n}")))
        );
    });
    input.write_all(b" 7\n").unwrap();
    assert_eq!(answers.next().unwrap(), "key 7\t7");
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[cfg(target_os = "linux")]
#[test]
fn threads_give_way_to_a_limit_on_address_space() {
    let folder = Folder::quick();
    let text: String = (0..10 * ROWS).map(|n| format!("key {n}\n")).collect();
    folder.build("in", &text, "").ok();
    for (kib, line) in [(100_000, "dump out.idx"), (200_000, "get out.idx - <in")] {
        let script = format!("ulimit -v {kib}; exec \"$0\" {line} --threads 64");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_fks")]).current_dir(folder.path(""));
        let output = shell.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(output.stdout.lines().count() as u64, 10 * ROWS);
    }
}

#[test]
fn no_threads_at_all_are_refused() {
    for line in ["verify a", "dump a", "diff a b", "get a -", "install a b"] {
        Folder::quick().run(&format!("fks {line} --threads 0")).fails(&["--threads"]);
    }
}
