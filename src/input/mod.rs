//! Input formats. They yield records, and know nothing of dictionaries.
//!
//! Bytes pass through `source` (decompression), `decode` (encodings) and `window` (buffering and
//! UTF-8 validation) to one parser for each format.

mod cdb;
mod csv;
mod decode;
mod jsonl;
mod lines;
mod source;
mod table;
mod window;

use std::io::Read;
use std::path::Path;

pub use decode::parse_encoding;
use window::Window;

/// The longest line or row: room for the longest key and value, and for some escapes.
pub const MAX_LINE_LEN: usize = 3 << 30;

/// A byte-order mark, in UTF-8.
pub(crate) const MARK: &[u8] = "\u{feff}".as_bytes();

/// A text format for records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// One key a line
    Lines,
    /// Tab-separated columns, without quoting
    Tsv,
    /// Comma-separated columns, with double quotes
    Csv,
    /// One JSON object a line
    Jsonl,
    /// cdb's text format, which holds any bytes
    Cdb,
}

impl Format {
    /// The format that a file's name suggests, looking past `.gz` and `.zst`.
    pub fn of(path: &Path) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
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

/// A column, or a JSON field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column(pub String);

impl Column {
    /// The column's position from 0, if it is given as a number.
    fn position(&self) -> Option<usize> {
        let number = fks_reader::internal::parse_u64(self.0.as_bytes())?;
        usize::try_from(number.checked_sub(1)?).ok()
    }
}

/// Which columns or fields hold values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Values {
    /// None: keys alone.
    No,
    /// The format's usual one, if the first record has it.
    Usual,
    /// This one.
    In(Column),
}

/// How to read an input.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "each field is the option of that name")]
pub struct Spec {
    pub format: Format,
    pub key: Option<Column>,
    pub values: Values,
    pub header: bool,
    pub skip_lines: u64,
    pub delimiter: Option<u8>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub raw: bool,
}

/// Why reading stopped.
#[derive(Debug)]
pub enum Error {
    /// The input is at fault: on this line, if there is one, for this cause, with the way out.
    Input(Option<u64>, String),
    /// The sink refused the record on this line.
    Sink(u64, crate::Error),
}

type Result<T> = std::result::Result<T, Error>;

fn bad<T>(line: u64, message: impl Into<String>) -> Result<T> {
    Err(Error::Input(Some(line), message.into()))
}

/// Takes each record's line, key and value. Either all records have a value, or none has.
pub trait Sink: FnMut(u64, &[u8], Option<&[u8]>) -> Result<()> {}

impl<F: FnMut(u64, &[u8], Option<&[u8]>) -> Result<()>> Sink for F {}

/// Gives every record of `input` to `sink`. Returns notes on what looked unintended.
pub fn read(input: impl Read, spec: &Spec, sink: impl Sink) -> Result<Vec<String>> {
    let bytes = source::open(input)?;
    let mut window = if spec.raw || spec.format == Format::Cdb {
        Window::of_bytes(bytes)
    } else {
        let (text, encoding) = decode::open(bytes, spec.encoding)?;
        Window::of_text(text, encoding.name())
    };
    window.skip_lines(spec.skip_lines)?;
    match spec.format {
        Format::Lines => lines::read(&mut window, spec, sink),
        Format::Tsv => table::read_tsv(&mut window, spec, sink),
        Format::Csv => csv::read(&mut window, spec, sink),
        Format::Jsonl => jsonl::read(&mut window, spec, sink),
        Format::Cdb => cdb::read(&mut window, spec, sink).map(|()| Vec::new()),
    }
}

#[inline(always)]
fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// Without the spaces and tabs around it. Other white space is text.
#[inline(always)]
fn trim(mut text: &[u8]) -> &[u8] {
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

/// How often something was seen, and on which line first.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: u64,
    first_line: u64,
}

impl Tally {
    #[inline(always)]
    fn add_if(&mut self, seen: bool, line: u64) {
        if seen {
            self.first_line = if self.count == 0 { line } else { self.first_line };
            self.count += 1;
        }
    }

    fn note(self, what: &str, advice: &str) -> Option<String> {
        (self.count > 0)
            .then(|| format!("{what}: {}, first on line {}; {advice}", self.count, self.first_line))
    }

    fn mark_note(self) -> Option<String> {
        self.note(
            "lines stored with a byte-order mark at their start",
            "if files were joined, remove the later marks",
        )
    }

    fn trim_note(self) -> Option<String> {
        self.note("keys or values with spaces trimmed", "--raw keeps them")
    }
}

/// Whether a first row's field is a word that usually names a column.
fn is_heading(field: &[u8]) -> bool {
    [
        "key", "keys", "value", "values", "id", "name", "word", "words", "term", "token", "url",
        "code", "label",
    ]
    .iter()
    .any(|name| field.eq_ignore_ascii_case(name.as_bytes()))
}

fn header_note(line: u64) -> String {
    format!("line {line} looks like a header, and was stored as an entry; --header leaves it out")
}

impl Spec {
    /// The defaults for a format.
    pub fn new(format: Format) -> Self {
        Self {
            format,
            key: None,
            values: Values::Usual,
            header: false,
            skip_lines: 0,
            delimiter: None,
            encoding: None,
            raw: false,
        }
    }
}
