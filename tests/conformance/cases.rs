//! Writes a file of cases, and chooses what to ask of a sound dictionary.

use std::fmt::Write;
use std::path::PathBuf;

use fks_reader::{AnyDict, KeyType, Kind, Match};
use unicode_normalization::UnicodeNormalization;

use crate::calls::{answer, mapped};
use crate::words::quoted;

/// What lies on the borders of the integer types, as numbers and as text.
const NUMBERS: [&str; 6] =
    ["0", "-1", "-9223372036854775808", "9223372036854775807", "9223372036854775808", MOST];
const TEXTS: [&str; 8] =
    ["-0", "-", "+1", " 1", "1.0", "\u{661}", "18446744073709551616", "-9223372036854775809"];
const MOST: &str = "18446744073709551615";

pub struct Cases {
    pub folder: PathBuf,
    pub text: String,
    /// A lookup whose line would be longer is left out. `entries` and `verify` cover its entry.
    longest_line: usize,
}

impl Cases {
    pub fn new(folder: impl Into<PathBuf>, longest_line: usize) -> Self {
        let text = "# Generated. tests/conformance/README.md says how, and what the lines mean.\n";
        Self { folder: folder.into(), text: text.into(), longest_line }
    }

    pub fn line(&mut self, line: impl std::fmt::Display) {
        writeln!(self.text, "{line}").unwrap();
    }

    pub fn open(&self, path: &str) -> AnyDict<'static> {
        mapped(&self.folder.join(path), true).unwrap()
    }

    /// Starts a case.
    pub fn dict(&mut self, path: &str) {
        self.line(format_args!("\ndict {path}"));
    }

    /// Opens the dictionary of the case, which is as keyless as `dict`.
    pub fn opens(&mut self, dict: &AnyDict<'_>) {
        self.line(if dict.keyless().is_some() { "open inexact = ok" } else { "open = ok" });
    }

    pub fn ask(&mut self, dict: &AnyDict<'_>, call: &str) {
        let line = format!("{call} = {}", answer(dict, call));
        if line.len() <= self.longest_line {
            self.line(line);
        }
    }

    pub fn look_up(&mut self, dict: &AnyDict<'_>, key: &str) {
        lookups(dict).for_each(|name| self.ask(dict, &format!("{name} {key}")));
    }

    /// A whole case, with lookups of about `count` of its keys, and of others like them.
    pub fn sound(&mut self, path: &str, keys: &[Vec<u8>], count: usize) -> AnyDict<'static> {
        let dict = self.open(path);
        if dict.keyless().is_some() {
            self.dict(path);
            self.line("open = !inexact");
        }
        self.dict(path);
        self.opens(&dict);
        self.line("verify = ok");
        let first = quoted(keys.first().map_or(&[], |key| key));
        let every = ["contains", "id", "ids", "get", "values", "numbers", "matched"];
        every.iter().for_each(|name| self.ask(&dict, &format!("{name} {first}")));
        ["info", "entries", "key 0"].iter().for_each(|call| self.ask(&dict, call));

        let longest = keys.iter().filter(|key| key.len() < 700).max_by_key(|key| key.len());
        let spaced = keys.iter().rev().step_by(keys.len().div_ceil(count).max(1));
        for (key, number) in spaced.chain(longest).zip(0..) {
            self.look_up(&dict, &quoted(key));
            self.look_up(&dict, &quoted(&altered(key, number)));
            spellings(&dict, key).iter().for_each(|query| self.look_up(&dict, query));
            if dict.info().unwrap().reverse {
                let id = dict.id_all(key).unwrap().last().unwrap_or(0);
                [id, id + 1].iter().for_each(|id| self.ask(&dict, &format!("key {id}")));
            }
        }
        self.borders(&dict);
        dict
    }

    fn borders(&mut self, dict: &AnyDict<'_>) {
        let mut keys = vec![quoted(b""), "7".into()];
        if dict.key_type() != KeyType::Bytes {
            keys.extend(NUMBERS.map(String::from));
            keys.extend(NUMBERS.iter().chain(&TEXTS).map(|text| quoted(text.as_bytes())));
        }
        keys.iter().for_each(|key| self.ask(dict, &format!("contains {key}")));
        let info = dict.info().unwrap();
        let ids = [info.id_limit.saturating_sub(1), info.id_limit, i64::MAX as u64];
        ids.iter().filter(|_| info.reverse).for_each(|id| self.ask(dict, &format!("key {id}")));
    }
}

/// The names of the lookups that tell most about a key.
pub fn lookups(dict: &AnyDict<'_>) -> impl Iterator<Item = &'static str> + use<> {
    let (kind, is_multi) = (dict.kind(), dict.is_multi());
    let names = [
        ("contains", kind == Kind::Set),
        ("id", kind == Kind::Index),
        ("ids", kind == Kind::Index && is_multi),
        ("get", kind == Kind::Map),
        ("values", kind == Kind::Map && is_multi),
        ("numbers", dict.value_type().is_some()),
        ("matched", dict.matching() != Match::Exact),
    ];
    names.into_iter().filter_map(|(name, applies)| applies.then_some(name))
}

/// A key that differs a little, in the way that `number` picks.
fn altered(key: &[u8], number: usize) -> Vec<u8> {
    match (key.split_last(), number % 3) {
        (Some((last, start)), 0) => [start, &[last ^ 1]].concat(),
        (Some((_, start)), 1) => start.into(),
        _ => [key, b"\0"].concat(),
    }
}

/// Other queries that may find this key.
fn spellings(dict: &AnyDict<'_>, key: &[u8]) -> Vec<String> {
    let mut like = Vec::new();
    let (info, text) = (dict.info().unwrap(), String::from_utf8_lossy(key));
    if info.ignore_case || info.nfc {
        like.extend([text.to_uppercase(), text.nfd().collect()].map(Vec::from));
    }
    if info.matching == Match::Domain {
        let under = [&b"a.B."[..], b"x", b"..", &[b'y'; 300], &b"z.".repeat(150)];
        like.extend(under.map(|labels| [labels, &key.to_ascii_uppercase(), b"."].concat()));
        like.push([key, b".."].concat());
    }
    if info.key_type != KeyType::Bytes {
        let (sign, digits) = key.split_at(key.starts_with(b"-").into());
        like.push([sign, &[b'0'; 25], digits].concat());
    }
    let number = text.parse::<i128>().ok().filter(|it| (i64::MIN.into()..1 << 64).contains(it));
    like.iter().map(|query| quoted(query)).chain(number.map(|it| it.to_string())).collect()
}
