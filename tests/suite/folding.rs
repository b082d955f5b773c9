//! `--ignore-case` and `--normalize nfc`.

use fks_reader::internal::{KeyRule, mix};

use crate::common::*;

fn fold(text: &[u8], ignore_case: bool, nfc: bool) -> Vec<u8> {
    KeyRule { ignore_case, nfc, ..KeyRule::default() }
        .apply(text, |key| key.bytes.to_vec())
        .unwrap()
}

#[test]
fn every_lookup_folds_as_the_file_says() {
    let folder = Folder::new();
    let queries = ["Straße", "STRASSE", "café", "cafe\u{301}", "CAFE\u{301}", "CAFÉ"];
    let cases = [
        (false, false, [0, -1, 1, -1, -1, -1]),
        (true, false, [0, 0, 1, -1, -1, 1]),
        (false, true, [0, -1, 1, 1, -1, -1]),
        (true, true, [0, 0, 1, 1, 1, 1]),
    ];
    for options in each_layout() {
        for ((ignore_case, nfc, ids), shards) in
            cases.into_iter().flat_map(|case| [(case, None), (case, Some(5))])
        {
            let options = options.clone().ignore_case(ignore_case).nfc(nfc).shards(shards);
            let dict = folder.index(&format!("{shards:?}"), &options, ["Straße", "café"]);
            let expected = ids.map(|id: i64| u64::try_from(id).ok());
            assert_eq!(queries.map(|key| dict.id(key)), expected);
            assert!(dict.id_many(queries).eq(expected));
        }
    }
}

#[test]
fn keys_that_fold_together_are_repeats() {
    let folder = Folder::new();
    folder
        .build("in.tsv", "Key1\t1\nKEY1\t2\n", "--ignore-case")
        .fails(&["line 2", "line 1", "\"key1\""]);
}

#[test]
fn stray_bytes_and_characters_newer_than_unicode_16_pass_unchanged() {
    assert_eq!(fold(b"A\xffE\xcc\x81\xc3", true, true), b"a\xff\xc3\xa9\xc3");
    // Unicode 17 gave U+A7CE a lower case, and made U+1ACF a mark that NFC would reorder.
    for text in ["\u{a7ce}", "a\u{1acf}\u{323}"] {
        assert_eq!(fold(text.as_bytes(), true, true), text.as_bytes());
    }
}

/// A change in these sums means that stored keys have become unfindable.
#[test]
fn folding_is_frozen_and_idempotent_for_every_character() {
    let sums = [(true, false), (false, true), (true, true)].map(|(ignore_case, nfc)| {
        let mut sum = crc32fast::Hasher::new();
        for c in '\0'..='\u{2ffff}' {
            let mark = ['\u{301}', '\u{323}', '\u{345}', '\u{307}'][mix(c.into()) as usize % 4];
            let folded = fold(format!("{c} A{c}{mark}").as_bytes(), ignore_case, nfc);
            assert_eq!(fold(&folded, ignore_case, nfc), folded, "{c:?}");
            sum.update(&folded);
        }
        sum.finalize()
    });
    assert_eq!(sums, [2448448385, 472964510, 405080080]);
}
