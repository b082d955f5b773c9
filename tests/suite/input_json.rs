//! JSON documents, nested fields, and what Python writes.

use std::io::Read;

use fksbuild::input::{self, Format, ReadOptions, Source};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::common::*;

#[test]
fn an_object_is_its_entries_unless_it_looks_like_one_record() {
    let vocabulary = [("!", "0"), ("key", "1"), ("value", "2"), ("the", "3")];
    for text in [
        r#"{"!":0,"key":1,"value":2,"the":3}"#,
        "{\n \"!\": 0,\n \"key\": 1, \"value\": 2,\n\"t\\u0068e\": 3\n}\n",
    ] {
        for options in ["", "--ids --reverse", "--format json"] {
            assert_clean("vocab.json", text, options, &vocabulary);
        }
    }
    assert_builds(
        "t.json",
        r#"{"!":"n/a","key":1,"value":2,"the":3}"#,
        "--set",
        &vocabulary.map(|it| (it.0, "")),
    );
    let many: serde_json::Map<_, _> =
        (0..40).map(|n| (n.to_string(), json!("x"))).chain([("key".into(), json!("y"))]).collect();
    let folder = Folder::new();
    folder.build("t.json", Value::from(many).to_string(), "").ok();
    assert_eq!(folder.built().len(), 41);
    assert_clean("t.json", r#"{"a":"x","b":[1, 2]}"#, "--set", &[("a", ""), ("b", "")]);
    assert_clean("t.json", r#"{"a":{"n":1},"b":{"n":2}}"#, "--value n", &[("a", "1"), ("b", "2")]);
    assert_clean(
        "t.json",
        r#"{"0":{"k":"a","n":1},"1":{"k":"b","n":2}}"#,
        "--key k --value n",
        &[("a", "1"), ("b", "2")],
    );
    assert_refused("vocab.json", r#"{"a":0}"#, "--reverse", &["--ids"]);
    assert_refused("t.json", r#"{"a":0,"a":1}"#, "", &["repeats"]);
}

#[test]
fn a_json_file_of_lines_reads_as_it_always_has() {
    assert_clean("t.json", r#"{"key":"a","value":1}"#, "", &[("a", "1")]);
    assert_clean("t.json", r#"{"key":1,"value":2}"#, "", &[("1", "2")]);
    assert_clean(
        "t.json",
        "\n{\"key\":0,\"value\":1,\"n\":2}\n\n{\"key\":3,\"value\":4}",
        "",
        &[("0", "1"), ("3", "4")],
    );
    assert_clean(
        "t.json",
        r#"{"id":"a","v":{"x": 1}}"#,
        "--key id --value v",
        &[("a", r#"{"x": 1}"#)],
    );
    assert_clean(
        "t.json",
        "[\"a\",1]\n[\"b\",2]\n",
        "--key 1 --value 2",
        &[("a", "1"), ("b", "2")],
    );
    assert_clean("t.json", "\"a\"\n7\n", "", &[("a", "0"), ("7", "1")]);
    assert_clean("t.json", r#"{"key":"a","value":"b","seen":true}"#, "", &[("a", "b")]);
    assert_builds("t.json", "", "", &[]);
    let wide: String = (0..100).map(|n| format!("\"{n}\":\"{}\",", "x".repeat(50_000))).collect();
    let lines = format!("{{\"id\":1,{wide}\"v\":2}}\n{{\"id\":3,\"v\":4}}\n");
    assert_clean("t.json", lines, "--key id --value v", &[("1", "2"), ("3", "4")]);
}

#[test]
fn an_array_is_its_records_on_one_line_or_many() {
    let records = json!([{"id": "a", "v": {"n": [1, " x "]}}, {"id": "b", "v": 2.5}]);
    for text in [records.to_string(), format!("{records:#}")] {
        assert_clean(
            "t.json",
            text,
            "--key id --value v",
            &[("a", r#"{"n":[1," x "]}"#), ("b", "2.5")],
        );
    }
    for options in ["", "--key 1 --value 2"] {
        assert_clean("t.json", r#"[["a",1],["b",2]]"#, options, &[("a", "1"), ("b", "2")]);
    }
    assert_clean("t.json", r#"["a", "", 7]"#, "", &[("a", "0"), ("", "1"), ("7", "2")]);
    assert_builds("t.json", " [ ] ", "", &[]);
    assert_refused(
        "t.json",
        "[\n{\"id\":1},\n{\"k\":2}]",
        "--key id",
        &["line 3", "no field \"id\"", "\"k\""],
    );
}

#[test]
fn a_frame_of_columns_is_refused_with_the_reason() {
    for frame in
        [r#"{"id":{"0":1,"1":2},"name":{"0":"a","1":"b"}}"#, r#"{"id":[1,2],"name":["a","b"]}"#]
    {
        for options in ["", "--skip-nulls"] {
            assert_refused(
                "t.json",
                frame,
                &format!("--key id --value name {options}"),
                &["columns", "orient=\"records\""],
            );
        }
    }
    Folder::new().build("t.json", r#"{"id":{"0":1},"name":{"0":"a"}}"#, "").ok().says(&["orient"]);
}

#[test]
fn a_document_that_is_cut_or_wrong_anywhere_is_an_error() {
    let whole = r#"{"skip":[1e5,{"a":null}],"in":[{"key":"a\u00e9","value":-1.5},{"key":12,"value":true}],"end":false}"#;
    assert_clean("t", whole, "--root in", &[("aé", "-1.5"), ("12", "true")]);
    let read = |text: &str| {
        let options = ReadOptions::new().root("in");
        input::read(Source::new("t", text.as_bytes()), &options, |_| Ok::<_, input::Error>(()))
    };
    assert!((0..whole.len()).all(|len| read(&whole[..len]).is_err()));
    for (text, cause) in [
        ("[1,\n]", "line 2"),
        ("[1 2]", "comma"),
        ("{a:1}", "double quotes"),
        ("[01]", "comma"),
        ("[\"a\\x\"]", "escape"),
        ("[1]\n[2]\n", "--format jsonl"),
        ("7", "array or object"),
    ] {
        assert_refused("t", text, "--format json", &[cause]);
    }
    assert_refused("t.json", whole, "--root out", &["no member \"out\"", "\"skip\", \"in\""]);
    assert_refused("t.json", "[".repeat(100_000), "", &["1000 levels"]);
    assert_refused(
        "t.json",
        format!("{{\"a\":{}", "[".repeat(100_000)),
        "--root b",
        &["1000 levels"],
    );
}

#[test]
fn nested_fields_are_named_with_dots_and_a_whole_name_comes_first() {
    let line = r#"{"user":{"id":7,"tags":["x","y"]},"geo.lat":1,"geo":{"lat":2},"a.b":{"c":3}}"#;
    for (path, value) in [("user.tags.2", "y"), ("geo.lat", "1"), ("a.b.c", "3")] {
        assert_clean("t.jsonl", line, &format!("--key user.id --value {path}"), &[("7", value)]);
    }
    assert_refused("t.jsonl", line, "--key user.name", &["no field \"user.name\""]);
    assert_refused("t.jsonl", r#"{"u":{"id":1,"id":2}}"#, "--key u.id", &["twice"]);
    assert_refused("t.jsonl", r#"{"u":null}"#, "--key u.id", &["null", "--skip-nulls"]);
}

#[test]
fn values_keep_their_types_in_an_object() {
    let line = r#"{"a":"x","b":1e5,"c":null,"d":"0\n7","e":[true]}"#;
    let options = "--key a --key b --value b --value c --value d --value e";
    assert_clean(
        "t.jsonl",
        line,
        options,
        &[("x\t1e5", r#"{"b":1e5,"c":null,"d":"0\n7","e":[true]}"#)],
    );
    assert_clean("t.jsonl", line, "--key a --whole-row --skip-nulls", &[("x", line)]);
    assert_clean("t.json", r#"[["a",1]]"#, "--whole-row", &[("a", r#"{"1":"a","2":1}"#)]);
}

#[test]
fn nan_and_lone_surrogates_matter_only_where_they_are_chosen() {
    let line = r#"{"k":"a","x":NaN,"\ud800":"\udc00","y":[-Infinity,"NaN"],"v":1}"#;
    assert_clean("t.jsonl", line, "--key k --value v", &[("a", "1")]);
    assert_clean("t.json", format!("[{line}]"), "--key k --value y", &[("a", r#"[-1e999,"NaN"]"#)]);
    assert_clean("t.jsonl", line, "--key k --value x --value v", &[("a", r#"{"x":null,"v":1}"#)]);
    assert_refused("t.jsonl", line, "--key k --value x", &["null", "--skip-nulls"]);
    let lines = "{\"k\":1,\"v\":NaN}\n{\"k\":null,\"v\":1}\n{\"k\":2}\n{\"k\":3,\"v\":4}\n";
    let folder = Folder::new();
    folder.build("t.jsonl", lines, "--key k --value v --skip-nulls").ok().says(&["missing: 3"]);
    assert_eq!(folder.built(), pairs(&[("3", "4")]));
}

#[test]
fn a_document_yields_records_long_before_it_ends() {
    struct Endless(&'static [u8], usize, u64);
    impl Read for Endless {
        fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
            self.2 += out.len() as u64;
            assert!(self.2 < 32 << 20, "the document is being held");
            for byte in out.iter_mut() {
                (*byte, self.1) = (self.0[self.1], (self.1 + 1) % self.0.len());
            }
            Ok(out.len())
        }
    }
    for (start, member, options) in [
        ("{", &b"\"key\":1,"[..], ReadOptions::new()),
        ("[", b"{\"key\":1},", ReadOptions::new()),
        ("[", b"[1,2],", ReadOptions::new().key("1")),
        ("{\"a\":1,\"b\":[", b"1,", ReadOptions::new().root("b")),
    ] {
        let source = Source::new("t.json", start.as_bytes().chain(Endless(member, 0, 0)));
        let outcome = input::read(source, &options, |_| Err(fksbuild::Error::Cancelled));
        assert!(matches!(outcome, Err(fksbuild::Error::Cancelled)), "{outcome:?}");
    }
}

fn any_json() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        any::<bool>().prop_map(Value::from),
        any::<i64>().prop_map(Value::from),
        (-9i32..9).prop_map(|n| json!(f64::from(n) * 0.5)),
        "[\\\\\"/NI,:\\[\\]{} \n\u{1}é😀]{0,6}".prop_map(Value::from),
    ];
    leaf.prop_recursive(3, 12, 4, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..4).prop_map(Value::from),
            prop::collection::btree_map("[a\"\\\\\n😀]{0,3}", inner, 0..4)
                .prop_map(|map| json!(map)),
        ]
    })
}

proptest! {
    #[test]
    fn entries_are_those_that_serde_json_reads(
        object in prop::collection::btree_map("\\PC{0,4}", any_json(), 0..6),
        is_pretty: bool,
        damage: Option<(prop::sample::Index, prop::sample::Index)>,
    ) {
        let mut text = if is_pretty { format!("{:#}", json!(object)) } else { json!(object).to_string() }.into_bytes();
        if let Some((at, byte)) = damage {
            let at = at.index(text.len());
            text[at] = *byte.get(b"\"\\,:[]{}0e.- t");
        }
        let mut found = Vec::new();
        let read = input::read(Source::new("t", &text[..]), &ReadOptions::new().format(Format::Json), |record| {
            found.push((String::from_utf8(record.key.into()).unwrap(), record.value.map(<[u8]>::to_vec)));
            Ok::<_, input::Error>(())
        });
        let is_valid = str::from_utf8(&text).is_ok_and(|text| serde_json::from_str::<Box<serde_json::value::RawValue>>(text).is_ok());
        prop_assert_eq!(read.is_ok(), is_valid);
        if damage.is_none() {
            let text_of = |value: Value| value.as_str().map_or_else(|| value.to_string(), String::from).into_bytes();
            prop_assert_eq!(found, object.into_iter().map(|(key, value)| (key, Some(text_of(value)))).collect::<Vec<_>>());
        }
    }
}
