//! Rows as values, nulls, and the text exports of databases.

use crate::common::*;

const TABLE: &str = "Shop,sku,price,note\noslo,007,1.50,\"say \"\"hi\"\"\"\nbergen,007,2,\n";

#[test]
fn keys_are_joined_with_a_tab_and_values_become_an_object_of_text() {
    assert_clean(
        "t.csv",
        TABLE,
        "--key shop --key sku --value price",
        &[("oslo\t007", "1.50"), ("bergen\t007", "2")],
    );
    assert_clean("t.csv", TABLE, "--key sku --key 1", &[("007\toslo", "0"), ("007\tbergen", "1")]);
    let objects = [
        ("oslo", r#"{"note":"say \"hi\"","price":"1.50"}"#),
        ("bergen", r#"{"note":"","price":"2"}"#),
    ];
    assert_clean("t.csv", TABLE, "--key shop --value NOTE --value 3", &objects);
    assert_clean(
        "t.csv",
        "k,n\na,007\n",
        "--key k --whole-row",
        &[("a", r#"{"k":"a","n":"007"}"#)],
    );
    assert_clean("t.csv", ",k,,\n0,a,,\n", "--key k --whole-row", &[("a", r#"{"":"0","k":"a"}"#)]);
    assert_clean("t.tsv", "a\t1\\\n", "--raw --whole-row", &[("a", r#"{"1":"a","2":"1\\"}"#)]);
}

#[test]
fn what_would_merge_keys_or_lose_columns_is_refused() {
    assert_refused("t.csv", "\"a\tb\",c\n", "--key 1 --key 2", &["line 1", "tab"]);
    assert_refused("t.csv", "k,v,v\na,1,2\n", "--key k --whole-row", &["line 1", "named \"v\""]);
    assert_refused("t.csv", "k,v\na,1\n", "--key k --value v --value 2", &["named \"v\""]);
    assert_refused("t.csv", "k,v\na,1,2\n", "--key k --whole-row", &["line 2", "3 columns"]);
    assert_refused("t.csv", "k,v\na\n", "--key k --whole-row", &["line 2", "--skip-nulls"]);
    assert_refused("t.csv", b"a,\xff\n", "--raw --whole-row", &["line 1", "UTF-8"]);
    for options in [
        "--whole-row --value 2",
        "--whole-row --set",
        "--whole-row --ids",
        "--value 1 --value 1",
        "--escaped",
        "--root a",
    ] {
        assert_refused("t.csv", TABLE, options, &[options.split(' ').next().unwrap()]);
    }
    assert_refused("t.cdb", "\n", "--whole-row", &["--whole-row", "cdb"]);
    assert_refused("t.txt", "a\n", "--whole-row", &["--format"]);
}

#[test]
fn nulls_are_left_out_and_counted() {
    let folder = Folder::new();
    let table = "k,v,w\na,1,\n,2,x\nb,,x\nc,\"\",x\nd\n";
    folder
        .build("t.csv", table, "--key k --value v --skip-nulls")
        .ok()
        .says(&["missing: 3, first on line 3"]);
    assert_eq!(folder.built(), pairs(&[("a", "1"), ("c", "")]));
    assert_builds(
        "t.csv",
        table,
        "--key k --value v --value w --skip-nulls",
        &[("c", r#"{"v":"","w":"x"}"#)],
    );
    assert_builds(
        "t.csv",
        "k,v\na,\n,1\n",
        "--key k --whole-row --skip-nulls",
        &[("a", r#"{"k":"a","v":""}"#)],
    );
    assert_builds("t.csv", table, "--key v --skip-nulls", &[("1", "0"), ("2", "1")]);
}

#[test]
fn ids_that_a_gap_made_floats_are_whole_numbers() {
    let table = "id,n\n1.0,7.00\n,8\n9007199254740991.0,9\n";
    let options = "--key id --value n --ids --key-type u64";
    assert_refused("t.csv", table, options, &["line 3", "--skip-nulls"]);
    assert_builds(
        "t.csv",
        table,
        &format!("{options} --skip-nulls"),
        &[("1", "7"), ("9007199254740991", "9")],
    );
    assert_builds(
        "t.csv",
        "id\n1.0\n\"\"\n",
        "--key id --key-type u64 --skip-nulls",
        &[("1", "0")],
    );
    assert_builds("t.jsonl", "{\"key\":3.0}", "--key-type u64", &[("3", "0")]);
    assert_builds("t.txt", "1.0\n", "", &[("1.0", "0")]);
    for rounded in ["9007199254740992.0", "1e+16"] {
        assert_refused("t.txt", rounded, "--key-type u64", &["lost digits"]);
    }
}

#[test]
fn postgresqls_and_mysqls_escapes_give_the_same_text() {
    let expected = [("dir", "C:\\dir"), ("two\tparts", " a\r\nb "), ("\\N", ""), ("zero", "\0")];
    let postgres = "dir\tC:\\\\dir\ntwo\\tparts\t a\\r\\nb \n\\\\N\t\nzero\t\\0\n\\.\n\n";
    let mysql = "dir\tC:\\\\dir\ntwo\\\tparts\t a\r\\\nb \n\\\\N\t\nzero\t\\0\n";
    for text in [postgres, mysql, &postgres.replace('\n', "\r\n")] {
        assert_clean("export.txt", text, "--escaped", &expected);
    }
    assert_clean("t", "a\\|b|1\n", "--escaped --delimiter |", &[("a|b", "1")]);
    assert_clean(
        "t.tsv",
        "a\t\\N\t\n",
        "--escaped --whole-row",
        &[("a", r#"{"1":"a","2":null,"3":""}"#)],
    );
    assert_builds("t.tsv", "a\t\\N\n\\N\t1\nb\t\n", "--escaped --skip-nulls", &[("b", "")]);
    for (text, cause) in [
        ("b\t\\N\n", "--skip-nulls"),
        ("b\tC:\\dir\n", "leave out --escaped"),
        ("b\tx\\N\n", "no escape"),
        ("b\t1\\\n", "cut short"),
    ] {
        assert_refused("t.tsv", format!("a\t1\\\n2\n{text}"), "--escaped", &["line 3", cause]);
    }
    assert_refused("t.tsv", "a\t1\n\\.\nb\t2\n", "--escaped", &["line 3", "follows"]);
}
