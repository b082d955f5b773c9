//! What the text formats share.

/// The longest line or row: room for the longest key and value, and for some escapes.
pub(crate) const MAX_LINE_LEN: usize = 3 << 30;

/// A byte-order mark, in UTF-8.
pub(crate) const MARK: &[u8] = "\u{feff}".as_bytes();

#[inline(always)]
pub(super) fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// Without the spaces and tabs around it. Other white space is text.
#[inline(always)]
pub(super) fn trim(mut text: &[u8]) -> &[u8] {
    while let [first, rest @ ..] = text
        && is_blank(*first)
    {
        text = rest;
    }
    while let [rest @ .., last] = text
        && is_blank(*last)
    {
        text = rest;
    }
    text
}

/// Whether a first row's field is a word that usually names a column.
pub(super) fn is_heading(field: &[u8]) -> bool {
    [
        "key", "keys", "value", "values", "id", "name", "word", "words", "term", "token", "url",
        "code", "label",
    ]
    .iter()
    .any(|name| field.eq_ignore_ascii_case(name.as_bytes()))
}
