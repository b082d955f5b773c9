//! The input formats, and the names of their files.

use std::path::Path;

/// A text format for records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// One key a line.
    Lines,
    /// Tab-separated columns, without quoting.
    Tsv,
    /// Comma-separated columns, with double quotes.
    Csv,
    /// One JSON object a line.
    Jsonl,
    /// cdb's text format, which holds any bytes.
    Cdb,
}

impl Format {
    /// The format that a file's name suggests, looking past `.gz` and `.zst`.
    pub(crate) fn of(name: &str) -> Self {
        let name =
            Path::new(name).file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let mut extensions = name.split('.').skip(1).collect::<Vec<_>>().into_iter().rev();
        match extensions.find(|extension| !matches!(*extension, "gz" | "zst" | "zstd")) {
            Some("tsv" | "tab") => Self::Tsv,
            Some("csv") => Self::Csv,
            Some("jsonl" | "ndjson" | "json") => Self::Jsonl,
            Some("cdb") => Self::Cdb,
            _ => Self::Lines,
        }
    }
}
