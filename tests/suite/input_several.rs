//! Several inputs, and the guard on overwriting one.

use crate::common::*;

#[test]
fn inputs_are_read_as_one_each_with_its_own_header_encoding_and_compression() {
    let folder = Folder::new();
    folder.write("a.csv", "k,v\na,1\n");
    folder.write("b.tsv.gz", gzip(b"v\tk\n2\tb\n"));
    folder.write("c.csv", b"\xff\xfek\0,\0v\0\n\0c\0,\x003\0");
    folder.write("d.json", r#"[{"k":"d","v":4}]"#);
    folder.write("empty.csv", "");
    folder.run("fksbuild --key k --value v empty.csv a.csv b.tsv.gz c.csv d.json out.idx").ok();
    assert_eq!(folder.built(), pairs(&[("a", "1"), ("b", "2"), ("c", "3"), ("d", "4")]));
    folder.run("fksbuild --key k c.csv a.csv --shards 2 b.tsv.gz shards").ok();
    assert_eq!(entries(&folder.load("shards")), pairs(&[("a", "1"), ("b", "2"), ("c", "0")]));
}

#[test]
fn ids_count_on_and_give_the_bytes_of_the_joined_file() {
    let folder = Folder::new();
    folder.write("a.txt", "a\nb");
    folder.write("c.txt", "d\n");
    folder.pipe("fksbuild a.txt - c.txt several", "c\na\n").ok().says(&["1 key repeated"]);
    folder.build("all.txt", "a\nb\nc\na\nd\n", "").ok();
    assert!(folder.read("several") == folder.read("out.idx"));
    folder.write("a.txt", "a\n\n");
    folder.run("fksbuild --format vocab a.txt c.txt out.idx").ok();
    assert_eq!(folder.built(), pairs(&[("a", "0"), ("d", "2")]));
}

#[test]
fn an_error_names_its_own_input_and_line() {
    let folder = Folder::new();
    for (name, text) in [
        ("a.tsv", "x\t0\n\nk\t1\n"),
        ("b.tsv", "k\t2\n"),
        ("keys.txt", "z\n"),
        ("c.tsv", "y\t1\nw\n"),
    ] {
        folder.write(name, text);
    }
    folder.run("fksbuild a.tsv b.tsv out").fails(&["b.tsv: line 1:", "line 3 of a.tsv"]);
    folder.run("fksbuild a.tsv c.tsv out").fails(&["c.tsv: line 2:"]);
    folder.run("fksbuild a.tsv keys.txt out").fails(&["keys.txt: line 1", "keys alone", "a.tsv"]);
    folder.run("fksbuild a.tsv").fails(&["Usage"]);
    folder.run("fksbuild - - out").fails(&["standard input", "once"]);
    // A missing or unreadable last input is refused while the first is still open.
    folder.write("d.xlsx", b"PK\x03\x04");
    for last in ["none.txt", "d.xlsx"] {
        let mut child = folder.command(&format!("fksbuild - {last} out")).spawn().unwrap();
        let _open = child.stdin.take();
        assert_eq!(child.wait().unwrap().code(), Some(2));
    }
    assert!(!folder.path("out").exists());
}

#[test]
fn an_output_that_looks_like_an_input_needs_force() {
    let folder = Folder::new();
    folder.build("a.txt", "a\n", "").ok();
    for name in ["b.txt", "B.CSV", "b.tsv.gz", "b.json", "b.jsonl", "b.parquet", "b.cdb", "b.xz"] {
        for command in [format!("fksbuild a.txt {name}"), format!("fks merge {name} out.idx")] {
            folder.write(name, "mine\n");
            folder.run(&command).fails(&[name, "--force"]);
            assert_eq!(folder.read(name), b"mine\n");
            folder.run(&format!("{command} --force")).ok();
            // It is a dictionary now, whatever its name.
            folder.run(&command).ok();
            assert_eq!(folder.load(name).id("a"), Some(0));
        }
    }
    for name in ["part-0", "part-1", "part-2", "junk.idx"] {
        folder.write(name, name);
    }
    folder.run("fksbuild part-0 part-1 part-2").fails(&["part-2", "--force"]);
    std::os::unix::fs::symlink("a.txt", folder.path("link.idx")).unwrap();
    folder.run("fksbuild part-0 link.idx").fails(&["--force"]);
    folder.run("fksbuild --force part-0 a.txt a.txt").fails(&["same file"]);
    folder.write("empty.txt", "");
    for output in ["junk.idx", "empty.txt"] {
        folder.run(&format!("fksbuild part-0 part-1 {output}")).ok();
    }
}

#[test]
fn a_merge_reads_its_deletions_with_the_same_options() {
    let folder = Folder::new();
    folder.build("in.txt", "a.example\nb.example\n", "--set").ok();
    folder.write("hosts", "0.0.0.0 a.example\n");
    folder.run("fks merge out.idx out.idx --delete hosts").ok().says(&["--format hosts"]);
    folder.run("fks merge out.idx out.idx --delete hosts --format hosts").ok();
    assert_eq!(folder.built(), pairs(&[("b.example", "")]));
    folder.run("fks merge out.idx out.idx --raw").fails(&["--delete"]);
    folder.build("in.txt", "1\n2\n", "--key-type u64").ok();
    folder.pipe("fks merge out.idx out.idx --delete - --format csv --key id", "n,id\nx,1.0\n").ok();
    assert_eq!(folder.built(), pairs(&[("2", "1")]));
}

#[test]
fn the_key_that_is_a_dash_can_be_asked_for() {
    let folder = Folder::new();
    folder.build("in.txt", "a\n-\n", "").ok();
    folder.pipe("fks get out.idx --literal -", "a\n").ok().prints("1\n");
    folder.pipe("fks get out.idx -- -", "a\n").ok().prints("a\t0\n");
}
