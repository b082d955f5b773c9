//! The input formats, and the names of their files.

use std::fmt;
use std::path::Path;

use crate::choice::Choice;

/// A format for records. `docs/input.md` has each one's rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// One key a line.
    Lines,
    /// Tab-separated columns, without quoting.
    Tsv,
    /// Comma-separated columns, with double quotes.
    Csv,
    /// One JSON record a line.
    Jsonl,
    /// One JSON document: an array of records, or an object whose members are the entries.
    Json,
    /// A cdb file, or cdb's text form of one. Both hold any bytes.
    Cdb,
    /// One token a line, as it stands. Its id is its line's number, from 0.
    Vocab,
    /// A token in base64 and its id on each line, as tiktoken keeps them.
    Tiktoken,
    /// A set of host names, from a hosts file or a plain list of domains.
    Hosts,
    /// A key, blanks, and the rest of the line as its value.
    Pairs,
    /// A Parquet file. Reading one needs the `parquet` feature.
    Parquet,
    /// A `tokenizer.json` of any model: each token, added ones too, with the id that the `tokenizers`
    /// library gives it.
    Tokenizer,
    /// Rules that block names, and their exceptions: hosts files, plain and wildcard lists, Adblock
    /// rules, dnsmasq, unbound and RPZ, in any mix. It builds a set that matches domains. A
    /// [`Record`](super::Record) is a name, and as its value the byte of ranks that `format.md` defines.
    Blocklist,
}

const COMPRESSED: [&str; 8] = ["gz", "gzip", "bgz", "zst", "zstd", "xz", "bz2", "bzip2"];

/// A name's last extension in lower case, looking past those of compression.
pub(crate) fn extension(name: &str) -> Option<String> {
    let name = Path::new(name).file_name()?.to_string_lossy().to_ascii_lowercase();
    let (_, extensions) = name.split_once('.')?;
    extensions.rsplit('.').find(|extension| !COMPRESSED.contains(extension)).map(String::from)
}

/// Whether a file of this name is most likely somebody's input.
pub(crate) fn is_input_name(name: &str) -> bool {
    let last = name.rsplit_once('.').map_or(String::new(), |(_, last)| last.to_ascii_lowercase());
    let is_text = |it: String| ["txt", "text", "list", "lst", "vocab", "hosts"].contains(&&*it);
    Format::of(name).is_some()
        || COMPRESSED.contains(&&*last)
        || extension(name).is_some_and(is_text)
}

impl Format {
    /// The format that a file's extension names. A `.json` file may also be JSON Lines.
    pub(super) fn of(name: &str) -> Option<Self> {
        Some(match &*extension(name)? {
            "tsv" | "tab" => Self::Tsv,
            "csv" => Self::Csv,
            "jsonl" | "ndjson" => Self::Jsonl,
            "json" => Self::Json,
            "cdb" => Self::Cdb,
            "tiktoken" => Self::Tiktoken,
            "parquet" | "parq" | "pq" => Self::Parquet,
            _ => return None,
        })
    }
}

impl Choice for Format {
    const ALL: &[(&str, Self, &str)] = &[
        ("lines", Self::Lines, "One key a line"),
        ("tsv", Self::Tsv, "Tab-separated columns, without quoting"),
        ("csv", Self::Csv, "Comma-separated columns, with double quotes"),
        ("pairs", Self::Pairs, "A key, blanks and a value, as postmap and `cdb -m` read them"),
        ("jsonl", Self::Jsonl, "One JSON record a line"),
        ("json", Self::Json, "One array of records, or one object of entries"),
        ("parquet", Self::Parquet, "A Parquet file"),
        (
            "vocab",
            Self::Vocab,
            "One token a line, as it stands; its id is its line's number from 0",
        ),
        ("tokenizer", Self::Tokenizer, "A tokenizer.json of any model, with its added tokens"),
        ("tiktoken", Self::Tiktoken, "A token in base64 and its id on each line"),
        ("hosts", Self::Hosts, "A set of names, from a hosts file or a list of domains"),
        (
            "blocklist",
            Self::Blocklist,
            "Rules for domains: hosts, wildcards, Adblock, dnsmasq, unbound, RPZ",
        ),
        ("cdb", Self::Cdb, "A cdb file, or its text form; both hold any bytes"),
    ];
}

/// The name that `--format` takes.
impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::ALL.iter().find(|it| it.1 == *self).expect("every format is listed").0)
    }
}
