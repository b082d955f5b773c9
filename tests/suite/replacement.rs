//! Replacing the output, with real processes. Failing each write is tested in `src/fault_tests.rs`.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command};
use std::time::Instant;

use fks_reader::Dict;
use fksbuild::{Builder, Error, Kind, Options};

use crate::common::*;

fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -s {name} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn readers_keep_their_old_answers_through_a_rebuild() {
    let folder = Folder::new();
    folder.build("in.txt", "a\nb\n", "").ok();
    #[allow(unsafe_code)]
    // SAFETY: the file is replaced by rename, which is what this test shows.
    let old = unsafe { Dict::open(folder.path("out.idx")) }.unwrap();
    folder.build("in.txt", "b\n", "").ok();
    assert_eq!((old.id("b"), folder.load("out.idx").id("b")), (Some(1), Some(0)));
    old.verify().unwrap();
}

#[test]
fn a_bad_output_is_refused_before_any_input_is_read() {
    let folder = Folder::new();
    folder.write("in.txt", "a\n");
    fs::create_dir(folder.path("folder")).unwrap();
    folder.write("folder/notes.txt", "mine");
    fs::hard_link(folder.path("in.txt"), folder.path("hard")).unwrap();
    symlink("in.txt", folder.path("soft")).unwrap();
    symlink("loop", folder.path("loop")).unwrap();
    assert!(Command::new("mkfifo").arg(folder.path("fifo")).status().unwrap().success());
    for output in ["in.txt", "./in.txt", "hard", "soft"] {
        folder.run(&format!("fksbuild in.txt {output}")).fails(&["same file"]);
    }
    let redirected = folder
        .command("fksbuild - in.txt")
        .stdin(fs::File::open(folder.path("in.txt")).unwrap())
        .output();
    assert_eq!(redirected.unwrap().status.code(), Some(2));

    let cases = [
        ("folder", "directory"),
        ("fifo", "device, a pipe"),
        ("new/", "name a file"),
        ("no/out", "No such"),
        ("loop", "links"),
        ("-", "standard output"),
        ("--shards 2 in.txt", "directory"),
        ("--shards 2 folder", "other files"),
        ("--temp-dir no out", "No such"),
    ];
    for (output, cause) in cases {
        // Standard input stays open and empty, so a command that read it would never end.
        let mut child = folder.command(&format!("fksbuild - {output}")).spawn().unwrap();
        let _stdin = child.stdin.take();
        let ended = child.wait_with_output().unwrap();
        Run {
            code: ended.status.code().unwrap(),
            out: ended.stdout,
            err: String::from_utf8(ended.stderr).unwrap(),
        }
        .fails(&[cause]);
    }
    assert_eq!(folder.read("in.txt"), b"a\n");
    assert_eq!(folder.names(""), ["fifo", "folder", "hard", "in.txt", "loop", "soft"]);
}

#[test]
fn a_new_output_has_ordinary_permissions_and_a_replaced_one_keeps_its_own() {
    let folder = Folder::new();
    let mode = |name: &str| fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o777;
    folder.build("in.txt", "a\n", "").ok();
    assert_eq!(mode("out.idx"), mode("in.txt"));
    for old in [0o600, 0o444, 0o666] {
        fs::set_permissions(folder.path("out.idx"), Permissions::from_mode(old)).unwrap();
        folder.build("in.txt", "b\n", "").ok();
        assert_eq!(mode("out.idx"), old);
    }
    folder.run("fksbuild --shards 2 in.txt set").ok();
    fs::create_dir(folder.path("plain")).unwrap();
    assert_eq!((mode("set"), mode("set/MANIFEST")), (mode("plain"), mode("in.txt")));
    fs::set_permissions(folder.path("set/MANIFEST"), Permissions::from_mode(0o640)).unwrap();
    folder.run("fksbuild --shards 3 in.txt set").ok();
    assert!(folder.names("set").iter().all(|name| mode(&format!("set/{name}")) == 0o640));
}

#[test]
fn a_replaced_output_keeps_its_owner_where_that_is_allowed() {
    let folder = Folder::new();
    let owner =
        |name: &str| fs::metadata(folder.path(name)).map(|it| (it.uid(), it.gid())).unwrap();
    folder.build("in.txt", "a\n", "").ok();
    folder.run("fksbuild --shards 2 in.txt set").ok();
    for name in ["out.idx", "set/MANIFEST"] {
        // Only root may give a file away. For others, the owner stays the builder's own.
        let _ = std::os::unix::fs::chown(folder.path(name), Some(1234), Some(1235));
    }
    let expected = owner("out.idx");
    folder.build("in.txt", "b\n", "").ok();
    folder.run("fksbuild --shards 2 in.txt set").ok();
    let files = [folder.shards("set"), vec!["set/MANIFEST".into(), "out.idx".into()]].concat();
    assert!(files.iter().all(|name| owner(name) == expected));
}

#[test]
fn someone_elses_manifest_is_not_replaced_even_if_it_appears_during_the_build() {
    let folder = Folder::new();
    let start = || Builder::new(folder.path("set"), Kind::Set, &Options::new().shards(2));
    let builder = start().unwrap();
    fs::create_dir(folder.path("set")).unwrap();
    folder.write("set/MANIFEST", "mine");
    folder.write("set/0123456789abcdef-00000.idx", "a copy");
    assert!(matches!(builder.finish(), Err(Error::Output { .. })) && start().is_err());
    assert_eq!((folder.read("set/MANIFEST"), folder.names("set").len()), (b"mine".to_vec(), 2));
}

#[test]
fn a_symbolic_link_stays_one_and_its_target_is_replaced() {
    let folder = Folder::new();
    symlink("target.idx", folder.path("out.idx")).unwrap();
    for key in ["a", "b"] {
        folder.build("in.txt", key, "").ok();
        assert!(folder.path("out.idx").is_symlink() && folder.load("target.idx").contains(key));
    }
}

#[test]
fn a_limit_on_file_size_is_an_error_that_leaves_the_old_file() {
    let folder = Folder::new();
    folder.build("in.txt", "old\n", "").ok();
    folder.write("in.txt", numbered("key", 100_000).join(&b'\n'));
    for options in ["", "--memory 1M"] {
        let script = format!("ulimit -f 200 && exec \"$0\" {options} in.txt out.idx");
        let output = Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_fksbuild")])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert!(
            output.status.code() == Some(2)
                && String::from_utf8_lossy(&output.stderr).contains("cannot write")
        );
        assert_eq!(folder.built(), pairs(&[("old", "0")]));
        assert_eq!(folder.names(""), ["in.txt", "out.idx"]);
    }
}

#[test]
fn sigint_and_sigterm_end_a_waiting_build_and_leave_no_files() {
    let folder = Folder::new();
    let input = numbered("key", 200_000).join(&b'\n');
    for (name, number) in [("INT", 2), ("TERM", 15)] {
        for options in ["", "--shards 3"] {
            let mut command = folder.command(&format!("fksbuild --memory 1M {options} - out"));
            #[allow(unsafe_code)]
            // SAFETY: `signal` may be called between fork and exec. Tests that run in a script's
            // background would else pass on an ignored SIGINT.
            let command = unsafe {
                command.pre_exec(move || {
                    libc::signal(number, libc::SIG_DFL);
                    Ok(())
                })
            };
            let mut child = command.spawn().unwrap();
            let mut stdin = child.stdin.take().unwrap();
            stdin.write_all(&input).unwrap();
            signal(&child, name);
            assert_eq!(child.wait().unwrap().signal(), Some(number));
            assert_eq!(folder.names(""), [""; 0]);
        }
    }
}

#[test]
fn a_build_killed_at_any_moment_leaves_the_old_output_or_the_whole_new_one() {
    const TRIES: u32 = 16;
    for options in ["", "--shards 4"] {
        let folder = Folder::new();
        let line = format!("fksbuild --memory 2M {options} new.txt out.idx");
        folder.write("new.txt", numbered("key", 100_000).join(&b'\n'));
        let start = Instant::now();
        folder.run(&line).ok();
        let (whole, mut interrupted) = (start.elapsed(), 0);
        for (name, step) in
            ["TERM", "KILL"].into_iter().flat_map(|name| (0..TRIES).map(move |step| (name, step)))
        {
            folder.build("old.txt", "old\n", options).ok();
            let mut child = folder.command(&line).spawn().unwrap();
            std::thread::sleep(whole * step / (TRIES - 3));
            signal(&child, name);
            child.wait().unwrap();
            let len = folder.load("out.idx").len();
            assert!(len == 1 || len == 100_000);
            interrupted += usize::from(len == 1);
            if name == "TERM" {
                assert_eq!(folder.names(""), ["new.txt", "old.txt", "out.idx"]);
                assert!(options.is_empty() || folder.names("out.idx").len() == 5);
            }
        }
        assert!(interrupted > 0);
    }
}

#[test]
fn and_so_does_a_patch() {
    const TRIES: u32 = 8;
    // The first rebuilds one partition, and the second everything.
    for (options, keys) in [("", 100_001), ("--shards 4", 101_000)] {
        let folder = Folder::new();
        for (name, keys) in [("old", 100_000), ("new", keys)] {
            folder
                .pipe(&format!("fksbuild {options} - {name}"), numbered("key", keys).join(&b'\n'))
                .ok();
        }
        folder.run("fks diff --patch day old new").exits(1);
        let start = Instant::now();
        folder.run("fks patch old day --output live").ok();
        let (whole, mut interrupted) = (start.elapsed(), 0);
        for (name, step) in
            ["TERM", "KILL"].into_iter().flat_map(|name| (0..TRIES).map(move |step| (name, step)))
        {
            folder.run("fks install old live").ok();
            let mut child = folder.command("fks patch live day").spawn().unwrap();
            std::thread::sleep(whole * step / (TRIES - 2));
            signal(&child, name);
            child.wait().unwrap();
            let len = folder.load("live").len();
            assert!(len == 100_000 || len == keys);
            interrupted += usize::from(len == 100_000);
            assert!(name == "KILL" || folder.names("") == ["day", "live", "new", "old"]);
            folder.run("fks patch live day").ok();
            assert_eq!(folder.load("live").len(), keys);
        }
        assert!(interrupted > 0);
    }
}

#[test]
fn builds_that_race_to_one_path_do_not_mix() {
    for options in ["", "--shards 5"] {
        let folder = Folder::new();
        let inputs = ["a", "b", "c"].map(|name| (name, numbered(name, 5000)));
        inputs.iter().for_each(|(name, keys)| folder.write(name, keys.join(&b'\n')));
        for _ in 0..10 {
            let children = inputs.each_ref().map(|(name, _)| {
                folder.command(&format!("fksbuild {options} {name} out")).spawn().unwrap()
            });
            for child in children {
                let output = child.wait_with_output().unwrap();
                assert!(output.status.success(), "{output:?}");
            }
            let dict = folder.load("out");
            assert_ids(&dict, &inputs.iter().find(|(_, keys)| dict.contains(&keys[0])).unwrap().1);
            assert_eq!(folder.names(""), ["a", "b", "c", "out"]);
            assert!(options.is_empty() || folder.names("out").len() == 6);
        }
    }
}
