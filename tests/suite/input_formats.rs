//! Each format's own rules, and dumps that build again.

use crate::common::*;

#[test]
fn columns_are_chosen_by_number_or_by_name_in_any_case() {
    let table = "Id,Town,People\n1,Oslo,700\n2,Bergen,290\n";
    let people = [("Oslo", "700"), ("Bergen", "290")];
    assert_builds("in.csv", table, "--key town --value PEOPLE", &people);
    assert_builds("in.csv", table, "--key 2 --value 3 --header", &people);
    assert_builds("in.csv", table, "--key Town", &[("Oslo", "0"), ("Bergen", "1")]);
    assert_builds("in.csv", table, "--set --header", &[("1", ""), ("2", "")]);
    assert_builds(
        "in.csv",
        table,
        "--key Town --value Id --ids",
        &[("Oslo", "1"), ("Bergen", "2")],
    );
    assert_builds("in.csv", "a,A\n1,2\n", "--key A --value a", &[("2", "1")]);
    assert_builds("in.txt", "word\n\nx\n", "--header", &[("x", "0")]);
    assert_refused("in.csv", table, "--key city", &["line 1", "\"city\"", "\"Town\""]);
    assert_refused("in.csv", "a,a\n", "--key a", &["columns 1 and 2"]);
    assert_refused("in.txt", table, "--key 1", &["--format"]);
}

#[test]
fn titles_and_other_separators_work_or_are_named() {
    assert_refused(
        "in.csv",
        "Report\nk,v\na,1\n",
        "--key k --value v",
        &["line 1", "--skip-lines 1"],
    );
    assert_refused("in.csv", "Report\nk,v\na,1\n", "--header", &["line 2", "--skip-lines 1"]);
    assert_builds(
        "in.csv",
        "\"Report\r\n\r\nk,v\r\na,1\r\n",
        "--skip-lines 2 --key k --value v",
        &[("a", "1")],
    );
    assert_refused("in.csv", "a;1\nb;2\n", "", &["line 1", "semicolons", "--delimiter ';'"]);
    assert_refused("in.csv", "\"a\";\"1\"\n", "", &["line 1", "--delimiter"]);
    assert_refused("in.tsv", "\"k\"\t\"v\"\n", "--key k", &["--format csv --delimiter tab"]);
    assert_builds("in.csv", "a;1,5\n", "--delimiter ;", &[("a", "1,5")]);
    assert_builds("in.csv", "sep=;\r\na;1,5\r\n", "", &[("a", "1,5")]);
    assert_builds("in.csv", "\t\"x\ty\"\n", "--delimiter tab", &[("", "x\ty")]);
}

#[test]
fn rows_that_would_lose_data_are_errors() {
    assert_refused("in.tsv", "a\t1\n\nb\n", "", &["in.tsv", "line 3", "no column 2"]);
    assert_refused("in.csv", "a,1\nb,2,5\n", "", &["line 2", "3 columns"]);
    assert_builds("in.csv", "a,1\nb,2,,\n", "", &[("a", "1"), ("b", "2")]);
    assert_builds("in.csv", "a,1,x\nb,2\nc,3,y,z\n", "", &[("a", "1"), ("b", "2"), ("c", "3")]);
}

#[test]
fn quoted_fields_are_kept_whole() {
    let input = "\"a,b\",\"say \"\"hi\"\"\"\n\"two\r\nlines\",\" x \"\n\"\",5\" nail\n";
    assert_builds(
        "in.csv",
        input,
        "",
        &[("a,b", "say \"hi\""), ("two\r\nlines", " x "), ("", "5\" nail")],
    );
    assert_builds("in.tsv", "\"a\t5\" nail\nb\t\"\n", "", &[("\"a", "5\" nail"), ("b", "\"")]);
}

#[test]
fn an_unclosed_quote_is_an_error_with_the_line_where_it_opened() {
    for rest in [
        "\"open",
        "\"open\nc,3\n",
        "\"open\nc,\"3\"\nd,4\n",
        "\"open\"\"\n",
        "\"",
        "\"a\"b\n",
        "\"a\" \"b\"\n",
    ] {
        assert_refused(
            "in.csv",
            format!("\"a\n\",1\nb,{rest}"),
            "",
            &["in.csv", "line 3", "quote"],
        );
    }
}

#[test]
fn numbers_are_kept_as_written_unless_keys_are_integers() {
    let expected = [("007", "1.50"), ("1e5", "-0"), ("1234567890123456789012345", "1E+2")];
    assert_builds("in.csv", "007,1.50\n1e5,-0\n1234567890123456789012345,1E+2\n", "", &expected);
    let json = "{\"key\":\"007\",\"value\":1.50}\n{\"key\":1e5,\"value\":-0}\n{\"key\": 1234567890123456789012345 ,\"value\":1E+2}\n";
    assert_builds("in.jsonl", json, "", &expected);
    assert_builds(
        "in.txt",
        "007\n18446744073709551615\n",
        "--key-type u64",
        &[("7", "0"), ("18446744073709551615", "1")],
    );
    for bad in
        ["-1", "1e5", "1.5", "1.", "-1.0", "9007199254740992.0", "+1", "18446744073709551616"]
    {
        assert_refused(
            "in.txt",
            format!("1\n{bad}\n"),
            "--key-type u64",
            &["line 2", bad, "--key-type bytes"],
        );
    }
}

#[test]
fn json_lines_are_exact() {
    let input = "{\"v\":{\"a\": [1, null]},\"k\":\" a\\n\\ud83d\\ude00 \",\"x\":null}\n{\"k\":\"\",\"v\":true}\n";
    assert_builds(
        "in.jsonl",
        input,
        "--key k --value v",
        &[(" a\n😀 ", "{\"a\": [1, null]}"), ("", "true")],
    );
    assert_builds("in.jsonl", "[\"a\",\"b\"]\n", "--key 2 --value 1", &[("b", "a")]);
    assert_builds("in.ndjson", "\"a\"\n7\n", "", &[("a", "0"), ("7", "1")]);
    let bad = [
        ("{\"key\":\"b\"", "JSON"),
        ("{\"key\":\"b\",\"value\":1} x", "JSON"),
        ("{\"key\":\"b\"}", "--value"),
        ("{\"value\":1}", "--key"),
        ("{\"key\":null,\"value\":1}", "null"),
        ("{\"key\":\"\\ud800\",\"value\":1}", "surrogate"),
        ("{\"key\":\"b\",\"key\":\"c\",\"value\":1}", "twice"),
    ];
    for (line, cause) in bad {
        assert_refused(
            "in.jsonl",
            format!("{{\"key\":\"a\",\"value\":1}}\n{line}\n"),
            "",
            &["line 2", cause],
        );
    }
    assert_refused(
        "in.jsonl",
        "{\"key\":1}\n{\"key\":2,\"value\":3}\n",
        "",
        &["line 2", "--key key"],
    );
    assert_refused("in.jsonl", "[{\"key\":1},{\"key\":2}]", "", &["line 1", "--format json"]);
    assert_refused("in.jsonl", "[\n{\"key\":1}\n]\n", "", &["line 1", "--format json"]);
}

#[test]
fn cdb_text_is_exact_and_must_be_whole() {
    let whole = "+3,2: a\n->\r\n\n+0,0:->\n\n";
    assert_builds("in.cdb", whole, "", &[(" a\n", "\r\n"), ("", "")]);
    for len in 0..whole.len() {
        assert_refused("in.cdb", &whole[..len], "", &["cut short"]);
    }
    assert_refused("in.cdb", "+1,1:a->b\n+2,1:a->b\n\n", "", &["line 2", "lengths"]);
    assert_refused("in.cdb", "+1,1:a->b\n\n+1,1:c->d\n\n", "", &["line 3", "follows"]);
}

#[test]
fn repeated_keys_follow_the_policy() {
    let folder = Folder::new();
    folder.build("in.txt", "a\nb\na\n", "").ok().says(&["1 key repeated"]);
    assert_eq!(folder.built(), pairs(&[("a", "0"), ("b", "1")]));
    assert_builds("in.txt", "a\na\n\nb\n", "", &[("a", "0"), ("b", "2")]);
    assert_builds("in.txt", "a\nb\na\n", "--duplicates last", &[("a", "2"), ("b", "1")]);
    assert_builds("in.txt", "a\nb\na\n", "--duplicates all", &[("a", "0"), ("a", "2"), ("b", "1")]);
    assert_refused("in.txt", "\na\nb\na\n", "--duplicates error", &["\"a\"", "line 2", "line 4"]);

    let input = "a\t3\n\nb\t2\na\t1\n";
    assert_builds("in.tsv", "a\t1\na\t1\n", "", &[("a", "1")]);
    for options in ["", "--layout fks", "--duplicates error", "--ids", "--shards 3"] {
        assert_refused(
            "in.tsv",
            input,
            options,
            &["in.tsv", "\"a\"", "line 1", "line 4", "--duplicates"],
        );
    }
    assert_builds("in.tsv", input, "--duplicates first", &[("a", "3"), ("b", "2")]);
    assert_builds("in.tsv", input, "--duplicates last", &[("a", "1"), ("b", "2")]);
    assert_builds("in.tsv", input, "--duplicates all", &[("a", "3"), ("a", "1"), ("b", "2")]);
    assert_refused("in.tsv", "a\t5\nb\t5\n", "--ids --reverse", &["id 5"]);
}

#[test]
fn a_dump_builds_the_same_entries_or_names_a_format_that_can() {
    let awkward = [
        "plain",
        "",
        " a",
        "a ",
        "a,b",
        "a;b",
        "\"",
        "\"a\"",
        "a\tb",
        "a\nb",
        "a\r",
        "\u{feff}a",
        "sep=;",
        "=1+1",
        "007",
        "\\n",
        "a\0",
        "\u{1b}[2J",
        "null",
    ];
    let awkward = awkward.iter().map(|text| text.as_bytes()).chain([&b"\xff"[..]]);
    let (folder, mut refusals) = (Folder::quick(), 0);
    for text in awkward {
        for (record, build, rebuild) in [
            ((text, &b"v"[..]), "", ""),
            ((b"k", text), "", ""),
            ((text, b""), "--set", "--set"),
            ((text, b""), "--key 1", "--ids"),
        ] {
            folder
                .build("in.cdb", cdb_text(&vec![(record.0.to_vec(), record.1.to_vec())]), build)
                .ok();
            for format in ["tsv", "csv", "jsonl", "cdb"] {
                let dump = folder.run(&format!("fks dump out.idx --format {format}"));
                if dump.code != 0 {
                    assert!(format == "tsv" || text == b"\xff" && format != "cdb");
                    dump.fails(&["out.idx", "--format", "cdb"]);
                    refusals += 1;
                    continue;
                }
                folder
                    .pipe(&format!("fksbuild --format {format} {rebuild} - again.idx"), dump.out)
                    .ok();
                assert!(
                    folder.read("again.idx") == folder.read("out.idx"),
                    "{format} {build} {:?}",
                    text.escape_ascii().to_string()
                );
            }
        }
    }
    assert!((30..50).contains(&refusals), "{refusals}");
}
