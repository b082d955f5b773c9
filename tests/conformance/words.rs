//! How the cases spell bytes and lists.

use std::fmt::Write;

pub fn quoted(bytes: &[u8]) -> String {
    let mut word = String::from('"');
    for &byte in bytes {
        match byte {
            b'!'..=b'~' if !b"\"%".contains(&byte) => word.push(byte.into()),
            _ => write!(word, "%{byte:02X}").unwrap(),
        }
    }
    word + "\""
}

/// `None` if the word is not bytes.
pub fn unquoted(word: &str) -> Option<Vec<u8>> {
    let mut pieces = word.strip_prefix('"')?.strip_suffix('"')?.split('%');
    let mut bytes = Vec::from(pieces.next()?);
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).ok()?);
        bytes.extend_from_slice(&piece.as_bytes()[2..]);
    }
    Some(bytes)
}

pub fn list(words: impl Iterator<Item = String>) -> String {
    format!("[{}]", words.collect::<Vec<_>>().join(" "))
}
