//! How a caller wants inputs read, and what that comes to for one input.

use encoding_rs::Encoding;
use fks_reader::internal::parse_u64;

use super::decode::parse_encoding;
use super::error::{ErrorKind, Result};
use super::format::Format;

/// How to read inputs. Each method is the command's option of that name.
///
/// ```
/// use fksbuild::input::{Format, ReadOptions};
///
/// let options = ReadOptions::new().format(Format::Csv).delimiter(b';').key("sku").value("price");
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    format: Option<Format>,
    key: Option<Column>,
    value: Option<Column>,
    pub(crate) set: bool,
    pub(crate) ids: bool,
    header: bool,
    skip_lines: u64,
    delimiter: Option<u8>,
    encoding: Option<String>,
    raw: bool,
}

impl ReadOptions {
    /// The defaults: UTF-8, in the format that the input's name suggests.
    pub fn new() -> Self {
        Self::default()
    }

    /// The format, whatever the input's name.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The key's column, by name or by number from 1, or its JSON field. Without
    /// [`value`](Self::value), keys alone are then read.
    pub fn key(self, column: impl Into<String>) -> Self {
        Self { key: Some(Column(column.into())), ..self }
    }

    /// The value's column or JSON field.
    pub fn value(self, column: impl Into<String>) -> Self {
        Self { value: Some(Column(column.into())), ..self }
    }

    /// Reads keys alone, and builds a set of them.
    pub fn set(self, set: bool) -> Self {
        Self { set, ..self }
    }

    /// Takes the values as ids, and builds an index.
    pub fn ids(self, ids: bool) -> Self {
        Self { ids, ..self }
    }

    /// Takes the first row as a header. Choosing a column by name implies this.
    pub fn header(self, header: bool) -> Self {
        Self { header, ..self }
    }

    /// Leaves out this many lines at the start, such as a title.
    pub fn skip_lines(self, skip_lines: u64) -> Self {
        Self { skip_lines, ..self }
    }

    /// What separates columns: an ASCII character, other than a quote or a line end.
    pub fn delimiter(self, delimiter: u8) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// The text's encoding, such as `windows-1252`. A byte-order mark overrides it.
    pub fn encoding(self, name: impl Into<String>) -> Self {
        Self { encoding: Some(name.into()), ..self }
    }

    /// Takes bytes as they are: only LF ends a line, and nothing is decoded, trimmed or skipped.
    pub fn raw(self, raw: bool) -> Self {
        Self { raw, ..self }
    }

    /// Settles the options for the input of this name, or says why they do not go together.
    pub(crate) fn settle(&self, name: &str) -> Result<Settings> {
        let format = self.format.unwrap_or_else(|| Format::of(name));
        let is_table = matches!(format, Format::Tsv | Format::Csv);
        let has_columns = self.key.is_some() || self.value.is_some() || self.ids;
        let faults = [
            (
                format == Format::Lines && has_columns,
                "--key, --value and --ids need columns, and the input is read as plain lines; pass --format tsv, csv or jsonl",
            ),
            (
                !is_table && self.delimiter.is_some(),
                "--delimiter needs a table; pass --format csv or tsv",
            ),
            (
                self.delimiter.is_some_and(|byte| !byte.is_ascii() || b"\"\r\n".contains(&byte)),
                "--delimiter must be an ASCII character other than a quote or a line end",
            ),
            (
                !is_table && format != Format::Lines && self.header,
                "this format has no header; leave out --header, or use --skip-lines",
            ),
            (
                format == Format::Cdb && self.encoding.is_some(),
                "cdb records are bytes, and are never decoded; leave out --encoding",
            ),
            (
                self.raw && self.encoding.is_some(),
                "--raw decodes nothing; leave out it or --encoding",
            ),
            (
                self.set && (self.value.is_some() || self.ids),
                "a set has no values or ids; leave out --set, or --value and --ids",
            ),
            (
                self.ids && self.key.is_some() && self.value.is_none(),
                "--ids with --key needs --value, to name the column of ids",
            ),
        ];
        if let Some((_, fault)) = faults.into_iter().find(|fault| fault.0) {
            return ErrorKind::Options.fail(fault);
        }
        let values = match &self.value {
            Some(column) => Values::In(column.clone()),
            None if self.set || self.key.is_some() || format == Format::Lines => Values::No,
            None => Values::Usual,
        };
        let encoding = self.encoding.as_deref().map(parse_encoding).transpose()?;
        let Self { header, skip_lines, delimiter, raw, .. } = *self;
        let key = self.key.clone();
        Ok(Settings { format, key, values, header, skip_lines, delimiter, encoding, raw })
    }
}

/// The options as they apply to one input.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub format: Format,
    pub key: Option<Column>,
    pub values: Values,
    pub header: bool,
    pub skip_lines: u64,
    pub delimiter: Option<u8>,
    pub encoding: Option<&'static Encoding>,
    pub raw: bool,
}

/// A column, or a JSON field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Column(pub String);

impl Column {
    /// The column's position from 0, if it is given as a number.
    pub fn position(&self) -> Option<usize> {
        usize::try_from(parse_u64(self.0.as_bytes())?.checked_sub(1)?).ok()
    }
}

/// Which columns or fields hold values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Values {
    /// None: keys alone.
    No,
    /// The format's usual one, if the first record has it.
    Usual,
    /// This one.
    In(Column),
}
