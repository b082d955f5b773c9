//! `fks`, as a script sees it.

use std::io::{BufRead, BufReader, Read, Write};

use crate::common::*;

#[test]
fn get_prints_the_answer_and_exits_as_grep_does() {
    let folder = Folder::new();
    for layout in LAYOUTS {
        let cases = [
            ("--key 1", "1\n", "-b\t1\na\t0\n"),
            ("--set", "", "-b\na\n"),
            ("--duplicates first", "\n", "-b\t\na\tx\n"),
            ("--duplicates all", "\n", "-b\t\na\tx\na\ty\n"),
        ];
        for (options, single, several) in cases {
            folder
                .build("in.tsv", "a\tx\n-b\t\na\ty\n", &format!("--layout {layout} {options}"))
                .ok()
                .prints("");
            folder.run("fks get out.idx -b").ok().prints(single);
            folder.run("fks get out.idx c").exits(1).prints("");
            folder.pipe("fks get out.idx -", "-b\nc\na").ok().prints(several);
            folder.pipe("fks get out.idx --absent -", "-b\nc\n a\n").ok().prints("c\n a\n");
            folder.pipe("fks get out.idx -", "c\n").exits(1).prints("");
            folder.pipe("fks get out.idx - --absent", "a\n").exits(1).prints("");
        }
        folder.run("fks get out.idx a").ok().prints("x\ny\n");
    }
    folder.run("fks get none.idx a").fails(&["none.idx", "No such file"]);
    folder.run("fks get in.tsv a").fails(&["in.tsv", "not a dictionary"]);
    folder.run("fks get /dev/zero a").fails(&["not a regular file"]);
    folder.run("fks get out.idx").fails(&["Usage"]);
}

#[test]
fn get_drops_windows_line_ends_unless_the_line_is_a_key() {
    let folder = Folder::new();
    folder.build("in.txt", "a\nb\nb\r\n", "--raw").ok();
    folder.pipe("fks get out.idx -", "\u{feff}a\r\nb\r\n").ok().prints("a\t0\nb\r\t2\n");
    folder.pipe("fks get out.idx - --raw", "a\r\n").exits(1);
    folder.pipe("fks get out.idx -", b"\xff\xfea\0\n\0").fails(&["UTF-16"]);
}

#[test]
fn get_answers_each_line_before_the_next_arrives() {
    let folder = Folder::new();
    folder.build("in.txt", "a\nb\n", "").ok();
    let mut child = folder.command("fks get out.idx -").spawn().unwrap();
    let (mut stdin, mut stdout) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (question, answer) in [("a\n", "a\t0"), ("absent\nb\na", "b\t1"), ("\n", "a\t0")] {
        stdin.write_all(question.as_bytes()).unwrap();
        assert_eq!(stdout.next().unwrap().unwrap(), answer);
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_pipe_ends_a_command_quietly_and_a_full_disk_does_not() {
    let folder = Folder::new();
    folder.build("in.txt", numbered("key", 100_000).join(&b'\n'), "").ok();
    for line in ["fks dump out.idx", "fks get out.idx -"] {
        let input = || std::fs::File::open(folder.path("in.txt")).unwrap();
        let mut child = folder.command(line).stdin(input()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    }
    if let Ok(full) = std::fs::File::options().write(true).open("/dev/full") {
        let output = folder.command("fks get out.idx key7").stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
    }
}

#[test]
fn key_gives_the_key_of_an_id() {
    let folder = Folder::new();
    for options in ["", "--layout fks"] {
        folder.build("in.txt", "a\nb\na\nc\n", &format!("--reverse {options}")).ok();
        folder.run("fks key out.idx 3").ok().prints("c\n");
        folder.run("fks key out.idx 2").exits(1).prints("");
        folder.run("fks key out.idx 4").exits(1).prints("");
    }
    folder.build("in.txt", "a\n", "").ok();
    folder.run("fks key out.idx 0").fails(&["out.idx", "--reverse"]);
    folder.build("in.tsv", "a\t1\n", "--reverse").fails(&["index"]);
}

#[test]
fn info_accounts_for_every_byte() {
    let folder = Folder::new();
    folder.build("in.txt", "a\nbc\n", "--layout fks --reverse --seed 18446744073709551615").ok();
    let info: serde_json::Value =
        serde_json::from_slice(&folder.run("fks info out.idx --json").ok().out).unwrap();
    let len = folder.read("out.idx").len() as u64;
    let expected = serde_json::json!({"keys": 2, "kind": "index", "layout": "fks", "bytes": len, "format_version": 1, "key_bytes": 3, "seed": "18446744073709551615"});
    expected.as_object().unwrap().iter().for_each(|(name, value)| assert_eq!(&info[name], value));
    let parts = info.as_object().unwrap().iter().filter(|(name, _)| name.ends_with("_bytes"));
    assert_eq!(parts.map(|(_, bytes)| bytes.as_u64().unwrap()).sum::<u64>(), len);
    let text = String::from_utf8(folder.run("fks info out.idx").ok().out).unwrap();
    assert!(["load", "retries", "key bytes"].iter().all(|name| text.contains(name)));
    folder.run("fks verify out.idx").ok().prints(&format!("ok: 2 keys, {len} bytes\n"));
}

#[test]
fn an_empty_dictionary_works_in_every_command() {
    let folder = Folder::new();
    for layout in LAYOUTS {
        folder.build("in.txt", "", &format!("--layout {layout}")).ok();
        folder.run("fks get out.idx a").exits(1);
        folder.run("fks dump out.idx").ok().prints("");
        folder.run("fks dump out.idx --format cdb").ok().prints("\n");
        for line in [
            "verify out.idx",
            "info out.idx",
            "diff out.idx out.idx",
            "merge out.idx out.idx out.idx",
        ] {
            folder.run(&format!("fks {line}")).ok();
        }
    }
}

#[test]
fn messages_escape_control_characters_and_quiet_prints_errors_only() {
    let folder = Folder::new();
    let runs = [
        folder.build("in\x07.tsv", "\x1b[2J\t1\n\x1b[2J\t2\n", "--quiet").says(&["\\u{1b}[2J"]),
        folder.run("fksbuild --layout \x1b[2J a b"),
    ];
    for run in runs {
        assert!(!run.exits(2).err.contains(['\x1b', '\x07']));
    }
    assert_eq!(folder.build("in.txt", " a\na\n", "--quiet").ok().err, "");
}

#[test]
fn a_random_seed_differs_from_build_to_build() {
    let folder = Folder::new();
    let seed = || {
        (folder.build("in.txt", "a\n", "--seed random").ok(), folder.load("out.idx").info().seed).1
    };
    assert_ne!(seed(), seed());
}

#[test]
fn help_completions_and_man_pages_cover_both_commands() {
    let folder = Folder::new();
    let contains = |bytes: &[u8], text: &str| String::from_utf8_lossy(bytes).contains(text);
    for line in ["fksbuild --help", "fks --help", "fks get --help", "fks merge --help"] {
        assert!(contains(&folder.run(line).ok().out, "Example"));
    }
    for shell in ["bash", "zsh", "fish"] {
        assert!(contains(&folder.run(&format!("fks completions {shell}")).ok().out, "absent"));
        assert!(contains(
            &folder.run(&format!("fks completions {shell} fksbuild")).ok().out,
            "ignore-case"
        ));
    }
    folder.run("fks man pages").ok();
    assert!(
        contains(&folder.read("pages/fksbuild.1"), "layout")
            && contains(&folder.read("pages/fks-get.1"), "absent")
    );
}

#[test]
fn standard_input_is_named_only_once() {
    let folder = Folder::new();
    folder.build("in.txt", "a\n", "").ok();
    let allowing = "fksbuild --format blocklist --allow - - out.idx";
    for line in ["fksbuild - - out.idx", allowing, "fks patch out.idx - -"] {
        folder.pipe(line, "a.example\n").fails(&["standard input can be read only once"]);
    }
}
