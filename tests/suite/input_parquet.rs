//! Parquet: old forms that only a low-level writer makes, and damage. What today's tools write is
//! in tests/python/test_parquet.py.

use std::sync::Arc;

use fksbuild::input::{self, ErrorKind, ReadOptions, Source};
use parquet::basic::{Compression, Encoding};
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::common::{Folder, assert_clean, assert_refused, gzip, pairs};

/// A column's values as text, its definition levels and its repetition levels.
type Column<'a> = (&'a [&'a str], &'a [i16], &'a [i16]);

fn write_with(properties: WriterPropertiesBuilder, fields: &str, columns: &[Column]) -> Vec<u8> {
    let schema = Arc::new(parse_message_type(&format!("message m {{ {fields} }}")).unwrap());
    let mut file =
        SerializedFileWriter::new(Vec::new(), schema, properties.build().into()).unwrap();
    let mut group = file.next_row_group().unwrap();
    for &(values, defs, reps) in columns {
        let mut column = group.next_column().unwrap().unwrap();
        let [defs, reps] = [defs, reps].map(|levels| Some(levels).filter(|it| !it.is_empty()));
        let numbers = values.iter().map(|text| text.parse::<i64>().unwrap());
        let strings = values.iter().map(|&text| ByteArray::from(text));
        match column.untyped() {
            ColumnWriter::Int32ColumnWriter(it) => {
                it.write_batch(&Vec::from_iter(numbers.map(|it| it as i32)), defs, reps)
            }
            ColumnWriter::Int64ColumnWriter(it) => {
                it.write_batch(&Vec::from_iter(numbers), defs, reps)
            }
            ColumnWriter::ByteArrayColumnWriter(it) => {
                it.write_batch(&Vec::from_iter(strings), defs, reps)
            }
            ColumnWriter::FixedLenByteArrayColumnWriter(it) => {
                it.write_batch(&Vec::from_iter(strings.map(Into::into)), defs, reps)
            }
            _ => unreachable!(),
        }
        .unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    file.into_inner().unwrap()
}

fn write(fields: &str, columns: &[Column]) -> Vec<u8> {
    write_with(WriterProperties::builder(), fields, columns)
}

fn shop(properties: WriterPropertiesBuilder) -> Vec<u8> {
    write_with(
        properties,
        "required binary sku (UTF8); optional int64 price (DECIMAL(10,2));
         optional group tags (LIST) { repeated group list { optional binary element (UTF8); } }
         optional group s { required int32 a; optional fixed_len_byte_array(2) b; }",
        &[
            (&["a", "ab", "c"], &[], &[]),
            (&["1250", "-5"], &[1, 0, 1], &[]),
            (&["x", "y"], &[3, 2, 3, 1, 0], &[0, 1, 1, 0, 0]),
            (&["7", "8"], &[1, 1, 0], &[]),
            (&["zz"], &[2, 1, 0], &[]),
        ],
    )
}

/// The value of each row.
fn rows(file: &[u8], options: &ReadOptions) -> Result<Vec<Vec<u8>>, input::Error> {
    let mut all = Vec::new();
    input::read(Source::new("t.parquet", file), options, |record| {
        assert_eq!(record.line, all.len() as u64 + 1);
        all.push(record.value.unwrap().to_vec());
        Ok::<(), input::Error>(())
    })?;
    Ok(all)
}

#[test]
fn columns_are_chosen_by_name_number_or_path() {
    let file = shop(WriterProperties::builder());
    let check = |options, expected: &[_]| assert_clean("t", &file, options, expected);
    check("--key SKU", &[("a", "0"), ("ab", "1"), ("c", "2")]);
    check(
        "--key 1 --value tags --value S.A",
        &[
            ("a", r#"{"tags":["x",null,"y"],"s.a":7}"#),
            ("ab", r#"{"tags":[],"s.a":8}"#),
            ("c", r#"{"tags":null,"s.a":null}"#),
        ],
    );
    assert_refused("t", &file, "", &["row 2", "price", "--skip-nulls"]);
    assert_refused("t", &file, "--key 5", &["no column 5", "4 columns"]);
    assert_refused("t", &file, "--key s.c", &["s.c", "s.a", "s.b"]);
    assert_refused("t", &file, "--key tags.list", &["only into structs"]);
}

#[test]
fn a_pipe_or_a_compressed_file_is_read_and_leaves_nothing() {
    let file = shop(WriterProperties::builder());
    for input in [gzip(&file), file] {
        let folder = Folder::new();
        folder.pipe("fksbuild --skip-nulls - out.idx", &input).ok().says(&["first on row 2"]);
        assert_eq!(folder.built(), pairs(&[("a", "12.50"), ("c", "-0.05")]));
        assert_eq!(folder.names(""), ["out.idx"]);
    }
}

#[test]
fn old_forms_of_lists_maps_and_annotations() {
    let (two, one): (Column, Column) = ((&["1", "2"], &[1, 1], &[0, 1]), (&["-1"], &[], &[]));
    let list = |inner| format!("required group v (LIST) {{ {inner} }}");
    let structs = r#"[{"a":1},{"a":2}]"#;
    for (field, columns, expected) in [
        ("repeated int32 v;".into(), &[two][..], "[1,2]"),
        ("repeated group v { required int32 a; }".into(), &[two], structs),
        (list("repeated int32 array;"), &[two], "[1,2]"),
        (list("repeated group bag { required int32 a; }"), &[two], "[1,2]"),
        (list("repeated group array { required int32 a; }"), &[two], structs),
        (list("repeated group v_tuple { required int32 a; }"), &[two], structs),
        (
            list("repeated group e { required int32 a; required int32 b; }"),
            &[two, two],
            r#"[{"a":1,"b":1},{"a":2,"b":2}]"#,
        ),
        (
            list("repeated group array (LIST) { repeated int32 array; }"),
            &[(&["1", "2"], &[2, 2, 1], &[0, 2, 1])],
            "[[1,2],[]]",
        ),
        (
            "required group v (MAP_KEY_VALUE) { repeated group map { required int32 key; required binary value; } }".into(),
            &[two, two],
            r#"{"1":"1","2":"2"}"#,
        ),
        ("required int32 v (UINT_32);".into(), &[one], "4294967295"),
        ("required binary v (ENUM);".into(), &[one], "-1"),
        ("required int64 v (TIMESTAMP_MILLIS);".into(), &[one], "1969-12-31T23:59:59.999000Z"),
        ("required binary v (DECIMAL(9,6));".into(), &[(&["\x01\0"], &[], &[])], "0.000256"),
    ] {
        let file = write(&format!("required int32 k; {field}"), &[&[one], columns].concat());
        assert_clean("t", file, "", &[("-1", expected)]);
    }
}

#[test]
fn a_bad_column_is_refused_only_if_chosen() {
    for (field, value, cause) in [
        ("fixed_len_byte_array(12) v (INTERVAL)", "123456789012", "intervals"),
        ("binary v (JSON)", "{", "not the JSON"),
        ("int32 v (DATE)", "2147483647", "out of range"),
        ("int32 v (TIME_MILLIS)", "-1", "out of range"),
    ] {
        let fields = format!("required binary k; required {field};");
        let file = write(&fields, &[(&["a"], &[], &[]), (&[value], &[], &[])]);
        assert_clean("t", &file, "--key k", &[("a", "0")]);
        assert_refused("t", &file, "--whole-row", &[cause, "cast"]);
    }
}

#[test]
fn columns_that_disagree_on_a_list_are_refused() {
    let values = &["1", "2", "3"];
    let file = write(
        "repeated group v { required int32 a; required int32 b; }",
        &[(values, &[1; 3], &[0, 1, 0]), (values, &[1; 3], &[0, 0, 1])],
    );
    assert_refused("t", file, "", &["row 1", "disagree"]);
}

#[test]
fn deep_and_absurd_footers_are_refused() {
    let file = |footer: &[&[u8]]| {
        let footer = [b"\x15\x02", &footer.concat()[..], b"\0"].concat();
        [b"PAR1", &footer[..], &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat()
    };
    // 65,536 groups, each the only child of the one before.
    let groups = b"\x35\x00\x18\x01g\x15\x02\0".repeat(1 << 16);
    assert_refused("t", file(&[b"\x19\xfc\x80\x80\x04", &groups]), "", &["nested more than 100"]);
    assert_refused("t", file(&[b"\x19\xfc\xff\xff\xff\xff\x07"]), "", &["damaged"]);
    assert_refused("t", file(&[&[0x1c; 100_000]]), "", &["damaged"]);
    assert_refused("t", b"PAR1\x15\xff\xff\xff\xffPAR1", "", &["larger than the file"]);

    let fields =
        format!("{} required int32 n; {}", "required group g {".repeat(99), "}".repeat(99));
    let deepest = write(&fields, &[(&["1"], &[], &[])]);
    let value = format!(r#"{}{{"n":1{}"#, r#"{"g":"#.repeat(99), "}".repeat(100));
    assert_eq!(rows(&deepest, &ReadOptions::new().whole_row(true)).unwrap(), [value.as_bytes()]);
}

/// Without checksums a changed value cannot be noticed, but rows are never lost or invented.
#[test]
fn every_cut_and_flip_is_refused_or_keeps_the_rows() {
    let (options, usual) = (ReadOptions::new().whole_row(true), WriterProperties::builder);
    let plain = || usual().set_dictionary_enabled(false);
    for properties in [
        usual(),
        usual().set_compression(Compression::SNAPPY),
        plain().set_writer_version(WriterVersion::PARQUET_2_0),
        plain().set_column_encoding("sku".into(), Encoding::DELTA_LENGTH_BYTE_ARRAY),
    ] {
        let file = shop(properties);
        let first = br#"{"sku":"a","price":12.50,"tags":["x",null,"y"],"s":{"a":7,"b":"zz"}}"#;
        assert_eq!(rows(&file, &options).unwrap()[0], first);
        for at in 0..file.len() {
            let cut = rows(&file[..at], &options).unwrap_err();
            assert!(at < 5 || matches!(cut.kind(), ErrorKind::Damaged), "{at}: {cut}");
            for mask in [1, 2, 0x10, 0x80, 0xff] {
                let mut damaged = file.clone();
                damaged[at] ^= mask;
                match rows(&damaged, &options) {
                    Ok(rows) => assert_eq!(rows.len(), 3, "{at} {mask}"),
                    Err(error) => assert!(error.to_string().contains("; "), "{at} {mask}: {error}"),
                }
            }
        }
    }
}

#[test]
fn a_panic_of_the_decoder_is_an_error_and_is_not_printed() {
    let properties = WriterProperties::builder().set_writer_version(WriterVersion::PARQUET_2_0);
    let (file, options) = (shop(properties), ReadOptions::new().whole_row(true));
    let mut damaged = (0..file.len()).map(|at| [&file[..at], &[0x7e], &file[at + 1..]].concat());
    let panics = |file: &Vec<u8>| {
        rows(file, &options).is_err_and(|error| error.to_string().contains("cannot be decoded"))
    };
    let run = Folder::new().build("t", damaged.find(panics).unwrap(), "--whole-row");
    assert_eq!(run.fails(&["damaged"]).err.lines().count(), 1);
}
