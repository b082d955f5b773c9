//! The input formats, and the names of their files.

use std::fmt;
use std::path::Path;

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

/// The name that `--format` takes.
impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Lines => "lines",
            Self::Tsv => "tsv",
            Self::Csv => "csv",
            Self::Jsonl => "jsonl",
            Self::Json => "json",
            Self::Cdb => "cdb",
            Self::Vocab => "vocab",
            Self::Tiktoken => "tiktoken",
            Self::Hosts => "hosts",
            Self::Pairs => "pairs",
            Self::Parquet => "parquet",
        })
    }
}
