//! Case folding and NFC, fixed to Unicode 16.0.
//!
//! Unicode never changes the normalization of a character once it is assigned, so any later data
//! gives the same result as long as characters that 16.0 lacks are kept away from it.

use caseless::Caseless;
use unicode_general_category::{GeneralCategory, get_general_category};
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use crate::format::header::KeyRule;

const _: () = assert!(
    matches!(caseless::UNICODE_VERSION, (16, 0, 0))
        && matches!(unicode_general_category::UNICODE_VERSION, (16, 0, 0))
        && unicode_normalization::UNICODE_VERSION.0 >= 16
);

pub(crate) type Buffer = tinyvec::TinyVec<[u8; 256]>;

/// Appends the folded form of `key`.
#[inline(never)]
pub(super) fn fold(key: &[u8], rule: KeyRule, out: &mut Buffer) {
    for chunk in key.utf8_chunks() {
        let mut text = chunk.valid();
        while let Some((at, c)) = text.char_indices().find(|&(_, c)| is_unassigned(c)) {
            let (unassigned, rest) = text[at..].split_at(c.len_utf8());
            fold_assigned(&text[..at], rule, out);
            out.extend_from_slice(unassigned.as_bytes());
            text = rest;
        }
        fold_assigned(text, rule, out);
        out.extend_from_slice(chunk.invalid());
    }
}

pub(super) fn is_unassigned(c: char) -> bool {
    !c.is_ascii() && get_general_category(c) == GeneralCategory::Unassigned
}

fn fold_assigned(text: &str, rule: KeyRule, out: &mut Buffer) {
    let push = |c: char| out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
    match (rule.ignore_case, rule.nfc) {
        (true, true) => text.nfd().default_case_fold().nfc().for_each(push),
        (true, false) => text.chars().default_case_fold().for_each(push),
        _ if is_nfc_quick(text.chars()) == IsNormalized::Yes => text.chars().for_each(push),
        _ => text.nfc().for_each(push),
    }
}
