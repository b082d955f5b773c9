//! The library does whatever the commands do, and says so in types.

use fksbuild::input::{self, ErrorKind, Format, NoteKind, ReadOptions, Source};
use fksbuild::{Change, Diff, DumpFormat, Error, Kind, Merge, Options, Report};

use crate::common::*;

fn build(folder: &Folder, name: &str, text: &[u8], reading: &ReadOptions) -> Result<Report, Error> {
    fksbuild::build_from(
        folder.path("library"),
        [Source::new(name, text)],
        reading,
        &Options::new(),
    )
}

#[test]
fn building_from_an_input_gives_the_commands_bytes() {
    let (folder, text) = (Folder::new(), b"k;n\na;7\nb;9\n");
    let table = ReadOptions::new().delimiter(b';');
    for (flags, reading, kind) in [
        ("--header", table.clone().header(true), Kind::Map),
        ("--key n", table.clone().key("n"), Kind::Index),
        ("--set", table.clone().set(true), Kind::Set),
        ("--ids --skip-lines 1", table.ids(true).skip_lines(1), Kind::Index),
    ] {
        folder.build("in.csv", text, &format!("--delimiter ; {flags}")).ok();
        assert_eq!(build(&folder, "in.csv", text, &reading).unwrap().kind, kind);
        assert!(folder.read("library") == folder.read("out.idx"), "{flags}");
    }
}

#[test]
fn notes_and_errors_have_a_kind_a_name_and_a_line() {
    let (folder, usual) = (Folder::new(), ReadOptions::new());
    let notes = build(&folder, "in.txt", b"a\t1\n b\t2\na\t1\n", &usual).unwrap().notes;
    assert_eq!(
        notes.iter().map(|note| (note.kind(), note.name(), note.line())).collect::<Vec<_>>(),
        [
            (NoteKind::Trimmed, "in.txt", Some(2)),
            (NoteKind::OtherFormat(Format::Tsv), "in.txt", None),
            (NoteKind::Repeats, "in.txt", None)
        ]
    );
    for (text, reading, kind, line) in [
        (&b"a,1\nb,\"2\n"[..], &usual, ErrorKind::Syntax, Some(2)),
        (b"a,1\n\xff,2\n", &usual, ErrorKind::Encoding, Some(2)),
        (b"a,1\nb\n", &usual, ErrorKind::Column, Some(2)),
        (b"a,1\n\na,2\n", &usual, ErrorKind::Duplicate, Some(3)),
        (b"a,x\n", &usual.clone().ids(true), ErrorKind::Number, Some(1)),
        (b"a,99999999999999\n", &usual.clone().ids(true), ErrorKind::Limit, Some(1)),
        (b"\x1f\x8b\x08\0", &usual, ErrorKind::Damaged, None),
        (b"SQLite format 3\0", &usual, ErrorKind::OtherFile, None),
    ] {
        let Err(Error::Input(error)) = build(&folder, "in.csv", text, reading) else {
            panic!("{kind:?}")
        };
        assert_eq!(format!("{:?}", error.kind()), format!("{kind:?}"));
        assert_eq!((error.name(), error.line()), ("in.csv", line));
    }
    let read = |reading| input::read(folder.path("none"), reading, |_| Ok::<_, input::Error>(()));
    assert!(matches!(read(&usual).unwrap_err().kind(), ErrorKind::Io(_)));
    assert!(matches!(
        read(&usual.clone().format(Format::Lines).key("k")).unwrap_err().kind(),
        ErrorKind::Options
    ));
}

#[test]
fn a_visitors_error_ends_the_reading_and_comes_back() {
    let mut seen = 0;
    let outcome =
        input::read(Source::new("in", &b"a\nb\nc\n"[..]), &ReadOptions::new(), |record| {
            seen += 1;
            if record.key == b"b" { Err(Error::Cancelled) } else { Ok(()) }
        });
    assert!(matches!((outcome, seen), (Err(Error::Cancelled), 2)));
}

#[test]
fn a_merge_gives_the_commands_bytes_unless_told_otherwise() {
    let folder = Folder::new();
    folder.write("gone.txt", "b\r\n");
    for (first, second) in [("", "--align 16"), ("--key 1 --layout fks", "--key 1 --reverse")] {
        folder.pipe(&format!("fksbuild --format tsv {first} - a"), "a\t1\nb\t2\n").ok();
        folder.pipe(&format!("fksbuild --format tsv {second} - b"), "c\t3\n").ok();
        folder.run("fks merge out.idx a b --delete gone.txt").ok();
        let inputs = [folder.load("a"), folder.load("b")];
        let merged = |options: Options| {
            let mut merge = Merge::new(folder.path("library"), &inputs, &options).unwrap();
            merge.delete_from(folder.path("gone.txt"), &ReadOptions::new()).unwrap();
            merge.finish().unwrap();
            let info = folder.load("library").info();
            (info.keys, info.align > 1 || info.reverse)
        };
        let like = Options::like(&inputs[0].info());
        assert_eq!(merged(like.clone()), (2, true));
        assert!(folder.read("library") == folder.read("out.idx"));
        assert_eq!(merged(like.align(1).reverse(false)), (2, false));
        assert_eq!(merged(Options::new()), (2, false));
    }
}

#[test]
fn diff_and_dump_give_what_the_commands_print() {
    let folder = Folder::new();
    let old = folder.map("old", &Options::new(), &pairs(&[("a", "1"), ("b", "2"), ("c", "\t")]));
    let new =
        folder.map("new", &Options::new().shards(2), &pairs(&[("a", "1"), ("b", "3"), ("d", "")]));
    let mut changes = Vec::new();
    let counts = Diff::new(&old, &new).for_each(|change, key| {
        changes.push((key.to_vec(), change));
        Ok::<(), Error>(())
    });
    changes.sort_by_key(|change| change.0.clone());
    let expected = [(b"b", Change::Changed), (b"c", Change::Removed), (b"d", Change::Added)];
    assert_eq!(changes, expected.map(|(key, change)| (key.to_vec(), change)));
    assert_eq!(counts.unwrap().jaccard(), 0.5);
    assert_eq!(Diff::new(&old, &new).keys_only(true).counts().unwrap().unchanged, 2);
    let index = folder.index("index", &Options::new(), ["a"]);
    assert!(matches!(Diff::new(&old, &index).counts(), Err(Error::Incomparable { .. })));

    let mut text = Vec::new();
    fksbuild::dump(&old, DumpFormat::Jsonl, &mut text).unwrap();
    assert_eq!(text, folder.run("fks dump old --format jsonl").ok().out);
    let refused = fksbuild::dump(&old, DumpFormat::Tsv, Vec::new());
    assert!(matches!(refused, Err(Error::Unfit { key, .. }) if key == b"c"));
    assert!(matches!(fksbuild::dump(&old, DumpFormat::Csv, &mut [0; 2][..]), Err(Error::Write(_))));
}

#[test]
fn a_summary_is_its_counts_whatever_the_entries() {
    let folder = Folder::new();
    let [one, other] = ["a", "b"].map(|key| {
        let mut builder =
            fksbuild::Builder::new(folder.path(key), fksbuild::Kind::Set, &Options::new()).unwrap();
        builder.insert(key).unwrap();
        builder.finish().unwrap()
    });
    assert_eq!(one, other);
    assert_eq!(format!("{one:?}"), "Summary { records: 1, keys: 1, bytes: 28680, retries: 0 }");
}
