//! `--match prefix` and `--match domain`, against a search of all the keys.

use std::collections::BTreeMap;

use fks_reader::internal::mix;
use fks_reader::{Access, AnyDict, Dict, ErrorKind, OpenOptions, RangeDict, ShardSet};
use fksbuild::{Builder, Duplicates, Error, KeyType, Kind, Match, Options};

use crate::common::*;

/// Text from few pieces, so that many keys start and end with others.
fn drawn(seed: u64, pieces: &[&str], most: u64) -> String {
    let piece = |at: u64| pieces[mix(64 * seed + at) as usize % pieces.len()];
    (0..=mix(!seed) % most).map(piece).collect()
}

fn name(seed: u64) -> String {
    let labels = ["a.", "bb.", "com.", "x_y.", "example.", "a-much-longer-label-than-most-are."];
    drawn(seed, &labels, 6).trim_end_matches('.').into()
}

fn longest<'a>(
    matching: Match,
    keys: &'a BTreeMap<String, u64>,
    query: &str,
) -> Option<(&'a String, &'a u64)> {
    let name = query.strip_suffix('.').unwrap_or(query).to_ascii_lowercase();
    let is_match = |key: &str| match matching {
        Match::Prefix => query.starts_with(key),
        _ => name == key || name.strip_suffix(key).is_some_and(|rest| rest.ends_with('.')),
    };
    keys.iter().filter(|it| is_match(it.0)).max_by_key(|it| it.0.len())
}

/// Each way of reading: checked, trusted, as if cold, and in ranges.
pub fn readers(folder: &Folder, name: &str) -> [AnyDict<'static>; 4] {
    // SAFETY: nothing changes the file in place.
    #[allow(unsafe_code)]
    let open =
        |access| unsafe { OpenOptions::new().access(access).open_any(folder.path(name)) }.unwrap();
    let ranged = RangeDict::open(folder.path(name)).unwrap().into();
    [open(Access::Resident), open(Access::Resident).trusted(true), open(Access::Random), ranged]
}

#[test]
fn every_call_finds_the_longest_key_in_every_form() {
    let folder = Folder::quick();
    let forms: [fn(Options) -> Options; 5] = [
        |it| it,
        |it| it.prefilter(true),
        |it| it.shards(3).prefilter(true),
        |it| it.compress(true).shards(2),
        |it| it.duplicates(Duplicates::All),
    ];
    for matching in [Match::Prefix, Match::Domain] {
        let key = |seed| match matching {
            Match::Prefix => drawn(seed, &["4", "42", "7", "é", &"9".repeat(90)], 7),
            _ => name(seed),
        };
        let keys: BTreeMap<String, u64> =
            (0..900).map(|seed| (key(seed), seed)).filter(|it| it.0.len() > 3).collect();
        let query = |seed: u64| match (key(seed), seed % 7) {
            (key, 0) => key.to_uppercase(),
            (key, 1) => key + ".",
            (key, 2) => format!("{}{key}", "w.".repeat(seed as usize % 200)),
            (key, 3) => format!("b{key}0"),
            (key, _) => key,
        };
        let queries: Vec<String> =
            (500..1700).map(query).chain(["", ".", ".."].map(String::from)).collect();
        let expected: Vec<_> =
            queries.iter().map(|query| longest(matching, &keys, query)).collect();
        assert!((100..1100).contains(&expected.iter().flatten().count()));
        let value = |id: u64| {
            format!("the value of number {id} ").repeat(1 + id as usize % 3 * 90).into_bytes()
        };
        let kinds = [Kind::Index, Kind::Set, Kind::Map];
        for (options, kind) in each_layout()
            .flat_map(|it| forms.map(|form| form(it.clone())))
            .flat_map(|it| kinds.map(|kind| (it.clone(), kind)))
        {
            let path = format!("{matching}{}", folder.names("").len());
            let mut builder =
                Builder::new(folder.path(&path), kind, &options.matching(matching)).unwrap();
            for (key, &id) in &keys {
                match kind {
                    Kind::Index => builder.insert_id(key, id),
                    Kind::Map => builder.insert_value(key, value(id)),
                    _ => builder.insert(key),
                }
                .unwrap();
            }
            builder.finish().unwrap();
            for dict in readers(&folder, &path) {
                let present = || expected.iter().map(Option::is_some);
                assert!(dict.contains_many(&queries).map(Result::unwrap).eq(present()));
                assert!(queries.iter().map(|it| dict.contains(it).unwrap()).eq(present()));
                let matched = queries.iter().map(|it| dict.matched(it).unwrap());
                assert!(
                    matched.eq(expected.iter().map(|it| it.map(|it| it.0.clone().into_bytes())))
                );
                let ids = || expected.iter().map(|it| it.map(|it| *it.1));
                if kind == Kind::Index {
                    assert!(dict.id_many(&queries).map(Result::unwrap).eq(ids()));
                    assert!(queries.iter().map(|it| dict.id(it).unwrap()).eq(ids()));
                    assert!(queries.iter().map(|it| dict.id_all(it).unwrap().last()).eq(ids()));
                } else if kind == Kind::Map {
                    let read = |it: Option<fks_reader::Value<'_>>| {
                        it.map(|it| it.read(&mut Vec::new()).to_vec())
                    };
                    let values = || ids().map(|id| id.map(value));
                    assert!(dict.get_many(&queries).map(|it| read(it.unwrap())).eq(values()));
                    assert!(queries.iter().map(|it| read(dict.get(it).unwrap())).eq(values()));
                } else {
                    assert!(dict.id_many(&queries).all(|it| it.is_err()));
                }
                dict.verify().unwrap();
            }
        }
    }
}

#[test]
fn a_prefix_may_be_empty_folded_or_sought_as_a_number() {
    let folder = Folder::new();
    let options = Options::new().matching(Match::Prefix).ignore_case(true);
    let dict = folder.index("out", &options, ["", "44", "4420", "STRAßE", "-"]);
    assert!(dict.id_many(["Strassenbahn", "strasse", "stra", ""]).eq([3, 3, 0, 0].map(Some)));
    assert!(dict.id_many_u64([442079, 4411, 4, 7]).eq([2, 1, 0, 0].map(Some)));
    assert_eq!((dict.id_u64(44201), dict.id_i64(-44)), (Some(2), Some(4)));
    assert_eq!(dict.matched("Straßen"), Some("strasse".into()));
    assert_eq!(dict.checked().matched("x").unwrap(), Some("".into()));
}

#[test]
fn an_exact_dictionary_gives_its_stored_key_as_the_match() {
    let folder = Folder::new();
    let dict = folder.index("folded", &Options::new().ignore_case(true), ["Ant"]);
    assert_eq!((dict.matched("ANT"), dict.matched("ants")), (Some("ant".into()), None));
    let dict = folder.index("numbers", &Options::new().key_type(KeyType::I64), ["-7"]);
    assert_eq!(dict.matched("-007"), Some("-7".into()));
}

#[test]
fn keys_have_a_limit_and_queries_none() {
    let folder = Folder::new();
    for (matching, most) in [(Match::Prefix, 4096), (Match::Domain, 255)] {
        let mut builder =
            Builder::new(folder.path("out"), Kind::Index, &Options::new().matching(matching))
                .unwrap();
        assert!(matches!(builder.insert("a".repeat(most + 1)), Err(Error::Unmatchable { .. })));
        (0..250).for_each(|shorter| builder.insert("a".repeat(most - shorter)).unwrap());
        builder.finish().unwrap();
        let huge = if matching == Match::Prefix {
            "a".repeat(1 << 20)
        } else {
            "A.".repeat(1 << 19) + &"A".repeat(most)
        };
        for dict in readers(&folder, "out") {
            let queries = [&huge[..], &"b".repeat(1 << 20), &format!("b{}", "a".repeat(most))];
            assert!(dict.id_many(queries).map(Result::unwrap).eq([Some(0), None, None]));
        }
    }
}

#[test]
fn names_are_stored_as_dns_carries_them() {
    let list = "Bücher.Example.\tbooks\n*.wild.example\twild\n.dot.example\tdot\nstraße.example\tstreet\n.\troot\n";
    let stored = [
        ("xn--bcher-kva.example", "books"),
        ("wild.example", "wild"),
        ("dot.example", "dot"),
        ("xn--strae-oqa.example", "street"),
        ("", "root"),
    ];
    assert_clean("in.tsv", list, "--match domain --ignore-case", &stored);
    let folder = Folder::new();
    folder.build("in.tsv", list, "--match domain").ok();
    folder.run("fks get out.idx www.BÜCHER。example").ok().prints("books\n");
    // A label that IDNA refuses must not hide its parents.
    folder
        .pipe("fks get out.idx -", "\u{301}a.bücher.example\r\nnet\n")
        .prints("\u{301}a.bücher.example\tbooks\nnet\troot\n");
    folder.run("fks get out.idx --rule a.b.wild.example").ok().prints("wild.example\n");
    assert_eq!(folder.load("out.idx").get("bücher.example"), Some(&b"root"[..]));
    assert_clean(
        "in",
        "*.a.example\n*.B.example\n",
        "--match domain --set",
        &[("a.example", ""), ("b.example", "")],
    );
    for (name, cause) in
        [("a..example", "empty label"), ("ad*.example", "pattern"), ("\u{301}a.example", "IDNA")]
    {
        assert_refused(
            "in",
            format!("ok.example\n{name}\n"),
            "--match domain",
            &["in: line 2", cause, "--skip-bad"],
        );
    }
}

#[test]
fn what_cannot_match_is_refused() {
    assert_refused("in", "1\n", "--match prefix --key-type u64", &["leave out the key type"]);
    assert_refused("in", "a\n", "--match domain --set --keyless 8", &["bound", "--keyless"]);
    let folder = Folder::new();
    folder.build("in", "a\n", "--match prefix --shards 2").ok();
    folder.run("fksbuild in exact").ok();
    folder.run("fks merge --keyless 8 new out.idx").fails(&["--keyless"]);
    folder
        .run("fks merge new out.idx exact")
        .fails(&["exact: cannot be merged", "--match is exact, not prefix"]);
    folder.run("fks diff out.idx exact").fails(&["differ in --match"]);
    // SAFETY: nothing changes the files in place.
    #[allow(unsafe_code)]
    let shards = unsafe { ShardSet::open(folder.path("out.idx"), [0, 1]) }.unwrap();
    assert!(matches!(shards.dict_for("ab").unwrap_err().kind(), ErrorKind::NeedsAllShards));
}

#[test]
fn diff_and_merge_take_each_key_as_itself() {
    let folder = Folder::new();
    folder.build("old.tsv", "44\tUK\n4420\tUK\n", "--match prefix --duplicates all").ok();
    folder.pipe("fksbuild --match prefix --format tsv --shards 2 - new", "44\tUK\n441\tUK\n").ok();
    folder.run("fks diff out.idx new").exits(1).prints("-\t4420\tUK\n+\t441\tUK\n");
    folder.run("fks diff --estimate --json out.idx new").exits(1);
    folder.pipe("fks merge both new out.idx --delete -", "44\n44201\n").ok();
    let both = Dict::load(folder.path("both")).unwrap();
    assert_eq!(entries(&both), pairs(&[("441", "UK"), ("4420", "UK")]));
    assert_eq!((both.matched("44209"), both.matched("449")), (Some("4420".into()), None));
    folder.pipe("fks get both -", "\u{feff}4411\r\n").prints("4411\tUK\n");
}

#[test]
fn verify_finds_a_length_that_the_header_leaves_out() {
    let folder = Folder::new();
    folder.index("out", &Options::new().matching(Match::Prefix), ["abc", "a"]);
    let mut file = folder.read("out");
    file[144] &= !2;
    crate::exercise::mend_checksums(&mut file);
    assert!(Dict::new(file).unwrap().verify().unwrap_err().to_string().contains("a key's length"));
}
