//! Lines in a list of names or addresses that are more than one name. Stored whole, they match no
//! name that is looked up.

use super::format::Format;
use super::note::{Note, NoteKind};
use super::text::{
    hosts_address, ip_address, is_address, is_digits, is_number, split_word, starts_with_any, words,
};
use crate::quote::quoted;

const WILDCARD: &str = "a wildcard";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stranger {
    /// With what to call it.
    Rule(&'static str),
    /// `.a.example`, which in a few lines could be a file's name.
    Suffix,
    Hosts,
    Range,
}

/// Whether a trimmed line is one host name or IP address.
pub(super) fn is_name(line: &[u8]) -> bool {
    is_address(line) && !line.iter().any(|byte| b"/*@".contains(byte)) || ip_address(line).is_some()
}

impl Stranger {
    /// For a trimmed line.
    pub fn of(line: &[u8]) -> Option<Self> {
        let has_name =
            |rest: &[u8]| rest.split(|byte| b"^$|/".contains(byte)).next().is_some_and(is_address);
        Some(match line {
            [b'|', b'|', rest @ ..] | [b'@', b'@', b'|', b'|', rest @ ..] if has_name(rest) => {
                Self::Rule("an Adblock rule")
            }
            [b'|', rest @ .., b'^'] | [b'|', rest @ .., b'^', b'|'] if has_name(rest) => {
                Self::Rule("an Adblock rule")
            }
            [b'*', b'.', rest @ ..] if is_name(rest) => Self::Rule(WILDCARD),
            [b'.', rest @ ..] if is_name(rest) => Self::Suffix,
            _ if starts_with_any(line, &["address=/", "local=/", "server=/"]) => {
                Self::Rule("a rule of dnsmasq")
            }
            _ if starts_with_any(line, &["local-zone:", "local-data:"]) => {
                Self::Rule("a rule of unbound")
            }
            _ if words(line).skip(1).any(|word| word.eq_ignore_ascii_case(b"CNAME")) => {
                Self::Rule("a rule of an RPZ zone")
            }
            _ if is_hosts_line(line) => Self::Hosts,
            _ => return is_range(line).then_some(Self::Range),
        })
    }

    /// For the first such line.
    pub fn note(self, line: u64, text: &[u8]) -> Note {
        let seen = format!("line {line}, {}, is", quoted(text));
        let message = match self {
            Self::Hosts => {
                let seen = format!("{seen} as in a hosts file, and was stored whole as a key");
                return Note::format(Format::Hosts, &seen, " reads the names");
            }
            Self::Rule(what) => format!(
                "{seen} {what}, which no host name equals; --format=blocklist reads such rules"
            ),
            Self::Suffix => {
                return Self::Rule("a rule for all under a name")
                    .note(line, text)
                    .of_exact_names(true);
            }
            Self::Range => format!(
                "{seen} a range of addresses, and matches only that very text; list each address, or look up the ranges that hold it"
            ),
        };
        Note::new(NoteKind::Unmatched, Some(line), message)
            .of_exact_names(self == Self::Rule(WILDCARD))
    }
}

/// Such as `10.0.0.0/8` or `10.0.0.1-10.0.0.9`.
pub(super) fn is_range(line: &[u8]) -> bool {
    let Some(at) = line.iter().position(|byte| b"/-".contains(byte)) else { return false };
    let (first, rest) = (line[..at].trim_ascii(), line[at + 1..].trim_ascii());
    (line[at] == b'/' && is_digits(rest) || ip_address(rest).is_some())
        && ip_address(first).is_some()
}

/// An IP address and a name. A table of addresses, such as `10.0.0.1 OK`, has no name there.
pub(super) fn is_hosts_line(line: &[u8]) -> bool {
    let (first, rest) = split_word(line);
    let name = split_word(rest).0;
    let is_word =
        name.iter().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || *byte == b'-');
    hosts_address(first).is_some()
        && !name.is_empty()
        && !is_number(name)
        && (is_address(name) || is_word && first != b"0")
        || line.starts_with(b"0.0.0.0 ")
}
