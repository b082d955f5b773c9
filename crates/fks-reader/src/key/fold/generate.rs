//! Makes the table from the rules. `FKS_WRITE_TABLE=1 cargo test -p fks-reader --lib` writes it.

use std::string::ToString;
use std::vec;
use std::vec::Vec;

use caseless::Caseless;
use unicode_normalization::char::canonical_combining_class;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use super::rules::{Buffer, fold, is_unassigned};
use super::table::{FLAGS, LETTERS, TABLE, char_flag, pair_flag};
use crate::format::header::KeyRule;
use crate::kinds::KeyType;

pub(super) const RULES: [KeyRule; 3] = [rule(true, false), rule(true, true), rule(false, true)];

/// Where no more than this many of 64 neighbouring characters of three bytes are not inert, as among
/// the kana, their last two bytes are flagged. Their first two would take the others with them.
const FEW: usize = 8;

const fn rule(ignore_case: bool, nfc: bool) -> KeyRule {
    KeyRule { key_type: KeyType::Bytes, ignore_case, nfc, matching: crate::kinds::Match::Exact }
}

/// What a rule makes of one character, if that is one character.
fn folded(c: char, rule: KeyRule) -> Option<char> {
    let mut out = Buffer::new();
    fold(c.to_string().as_bytes(), rule, &mut out);
    str::from_utf8(&out).ok()?.parse().ok()
}

/// Whether normalizing neither joins it to what stands before it, nor moves any of it there.
fn stands_apart(c: char) -> bool {
    is_nfc_quick([c].into_iter()) == IsNormalized::Yes
        && c.nfd().take(1).chain([c]).all(|it| canonical_combining_class(it) == 0)
}

fn is_inert(c: char, rule: KeyRule) -> bool {
    let keeps_its_parts = || !rule.ignore_case || c.nfd().default_case_fold().eq(c.nfd());
    is_unassigned(c)
        || folded(c, rule) == Some(c) && (!rule.nfc || stands_apart(c) && keeps_its_parts())
}

/// The letter that can take its place under both rules that ignore case.
fn letter_for(c: char) -> Option<char> {
    let letter = folded(c, RULES[0]).filter(|it| it.len_utf8() == 2 && stands_apart(c))?;
    let serves = |&rule: &KeyRule| folded(c, rule) == Some(letter) && is_inert(letter, rule);
    (letter != c && RULES[..2].iter().all(serves)).then_some(letter)
}

fn generate() -> Vec<u8> {
    let mut table = vec![0; FLAGS];
    for rule in RULES {
        let active: Vec<char> = ('\0'..=char::MAX).filter(|&c| !is_inert(c, rule)).collect();
        for neighbours in active.chunk_by(|&a, &b| a as u32 / 64 == b as u32 / 64) {
            for &c in neighbours {
                let mut flag =
                    |pair| table[usize::from(u16::from_le_bytes(pair))] |= pair_flag(rule);
                match *c.to_string().as_bytes() {
                    [only] => (0..=255).flat_map(|any| [[only, any], [any, only]]).for_each(flag),
                    [_, middle, last] if neighbours.len() <= FEW => flag([middle, last]),
                    ref bytes => flag([bytes[0], bytes[1]]),
                }
                table.get_mut(c as usize).into_iter().for_each(|it| *it |= char_flag(rule));
            }
        }
    }
    let letters = ('\0'..).take(LETTERS).map(|c| letter_for(c).map_or(0, |it| it as u16));
    table.extend(letters.flat_map(u16::to_le_bytes));
    table
}

#[test]
fn the_table_is_what_the_rules_give() {
    let table = generate();
    if std::env::var_os("FKS_WRITE_TABLE").is_some() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/src/key/fold/table.bin");
        std::fs::write(path, &table).unwrap();
    }
    assert!(table == TABLE, "table.bin is stale; the start of this file says how to write it");
}
