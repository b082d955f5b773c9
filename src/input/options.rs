//! How a caller wants inputs read, and which of those wishes go together.

use std::path::{Path, PathBuf};

use fks_reader::ValueType;

use super::encoding::Encoding;
use super::error::{Error, ErrorKind, Result};
use super::format::Format;
use super::guess::guess_from_start;
use super::journal::Journal;
use super::json::tokenizer::is_tokenizer;
use super::settings::{Column, Settings, Values};
use super::unpack::Unpacked;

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
    pub(crate) format: Option<Format>,
    keys: Vec<Column>,
    values: Vec<Column>,
    whole_row: bool,
    value_type: Option<ValueType>,
    set: bool,
    ids: bool,
    header: bool,
    skip_lines: u64,
    skip_nulls: bool,
    delimiter: Option<u8>,
    comment: Option<String>,
    root: Option<String>,
    encoding: Option<String>,
    escaped: bool,
    escape_char: Option<u8>,
    trim_end: bool,
    raw: bool,
    subdomains: bool,
    pub(super) allowed: Vec<PathBuf>,
    pub(crate) strict: bool,
    skip_bad: u64,
}

impl ReadOptions {
    /// The defaults: UTF-8, in the format that the input's name or content shows.
    pub fn new() -> Self {
        Self::default()
    }

    /// The format, whatever the input's name.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The key's column, by name or by number from 1, or its JSON field. Without
    /// [`value`](Self::value), keys alone are then read. Each further call adds a column to the key,
    /// after a tab.
    pub fn key(mut self, column: impl Into<String>) -> Self {
        self.keys.push(Column(column.into()));
        self
    }

    /// The value's column or JSON field. Several calls make the value one JSON object.
    pub fn value(mut self, column: impl Into<String>) -> Self {
        self.values.push(Column(column.into()));
        self
    }

    /// Makes the value the whole row, as a JSON object.
    pub fn whole_row(self, whole_row: bool) -> Self {
        Self { whole_row, ..self }
    }

    /// Leaves out records whose key or value is null or missing, and counts them in a note.
    pub fn skip_nulls(self, skip_nulls: bool) -> Self {
        Self { skip_nulls, ..self }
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

    /// What starts a comment, such as `#`. An empty mark turns off the format's own.
    pub fn comment(self, mark: impl Into<String>) -> Self {
        Self { comment: Some(mark.into()), ..self }
    }

    /// Where the records are in a JSON document, such as `model.vocab`.
    pub fn root(self, path: impl Into<String>) -> Self {
        Self { root: Some(path.into()), ..self }
    }

    /// Reads `\N` and backslash escapes, as in PostgreSQL's and MySQL's text exports.
    pub fn escaped(self, escaped: bool) -> Self {
        Self { escaped, ..self }
    }

    /// In CSV, what makes the next character plain text, such as the backslash that Spark writes.
    pub fn escape_char(self, escape: u8) -> Self {
        Self { escape_char: Some(escape), ..self }
    }

    /// In a vocabulary, drops the white space at a token's end, as the `tokenizers` library does.
    pub fn trim_end(self, trim_end: bool) -> Self {
        Self { trim_end, ..self }
    }

    /// The text's encoding, such as `windows-1252`. A byte-order mark overrides it.
    pub fn encoding(self, name: impl Into<String>) -> Self {
        Self { encoding: Some(name.into()), ..self }
    }

    /// Takes bytes as they are: only LF ends a line, and nothing is decoded, trimmed or skipped.
    pub fn raw(self, raw: bool) -> Self {
        Self { raw, ..self }
    }

    /// In a [block list](Format::Blocklist), makes plain names and the lines of hosts files cover
    /// the names under them too.
    pub fn subdomains(self, subdomains: bool) -> Self {
        Self { subdomains, ..self }
    }

    /// Adds a [block list](Format::Blocklist) whose every rule is an exception. It is read after the
    /// inputs. Each further call adds another.
    pub fn allow(mut self, path: impl Into<PathBuf>) -> Self {
        self.allowed.push(path.into());
        self
    }

    /// Makes a note that [suspects a misread](super::Note::is_suspicion) an error.
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Leaves out up to this many records that cannot be read, in all inputs together, and reports
    /// them in a note. One more is an error.
    pub fn skip_bad(self, most: u64) -> Self {
        Self { skip_bad: most, ..self }
    }

    /// Makes each value a row of numbers. A build takes this from its own options.
    pub(crate) fn value_type(self, value_type: Option<ValueType>) -> Self {
        Self { value_type, ..self }
    }

    /// Fails if the options contradict each other, whatever the input.
    pub(crate) fn check(&self) -> Result<()> {
        let has_object = self.values.len() > 1 || self.whole_row;
        let repeats = |at: usize| self.values[..at].contains(&self.values[at]);
        let delimiter_is = |test: fn(u8) -> bool| self.delimiter.is_some_and(test);
        let fault = if delimiter_is(|byte| !byte.is_ascii() || b"\"\r\n".contains(&byte)) {
            "--delimiter must be an ASCII character other than a quote or a line end"
        } else if self.comment.as_ref().is_some_and(|mark| mark.contains(char::is_whitespace)) {
            "--comment takes the mark that starts a comment, such as '#', without blanks"
        } else if self.raw && self.encoding.is_some() {
            "--raw decodes nothing; leave out it or --encoding"
        } else if self.escaped && delimiter_is(|it| it == b'\\' || it.is_ascii_alphanumeric()) {
            "with --escaped, the delimiter cannot be a backslash, a letter or a digit; export with another"
        } else if self
            .escape_char
            .is_some_and(|it| !it.is_ascii_punctuation() || it == self.delimiter.unwrap_or(b','))
        {
            "--escape-char must be an ASCII mark, such as a backslash, other than the delimiter"
        } else if (self.subdomains || !self.allowed.is_empty())
            && self.format != Some(Format::Blocklist)
        {
            "--subdomains and --allow are for block lists; pass --format=blocklist, or for other keys --match=domain alone"
        } else if self.raw && self.trim_end {
            "--raw trims nothing; leave out it or --trim-end"
        } else if self.set && (!self.values.is_empty() || self.whole_row || self.ids) {
            "a set has no values or ids; leave out --set, or --value, --whole-row and --ids"
        } else if self.whole_row && !self.values.is_empty() {
            "--whole-row stores every column; leave out it or --value"
        } else if self.ids && has_object {
            "--ids takes one column of ids; name it with one --value, without --whole-row"
        } else if self.ids && !self.keys.is_empty() && self.values.is_empty() {
            "--ids with --key needs --value, to name the column of ids"
        } else if self.value_type.is_some() && (self.set || self.ids || self.whole_row) {
            "--value-type is for values that are rows of numbers; leave out it, or --set, --ids and --whole-row"
        } else if self.value_type.is_some() && !self.keys.is_empty() && self.values.is_empty() {
            "--value-type with --key needs --value, to name the column of numbers"
        } else if (0..self.values.len()).any(repeats) {
            "--value names one column twice; leave one out"
        } else {
            self.encoding.as_deref().map(Encoding::named).transpose()?;
            return self.format.map_or(Ok(()), |format| self.check_for(format));
        };
        ErrorKind::Options.fail(fault)
    }

    /// Fails if an option means nothing in this format.
    fn check_for(&self, format: Format) -> Result<()> {
        use Format::{
            Blocklist, Cdb, Csv, Hosts, Json, Jsonl, Lines, Pairs, Parquet, Tiktoken, Tokenizer,
            Tsv, Vocab,
        };
        let has_columns = !self.keys.is_empty() || !self.values.is_empty();
        let joins = self.keys.len() > 1 || self.values.len() > 1;
        if format == Lines && (has_columns || self.whole_row || self.ids) {
            return ErrorKind::Options.fail(
                "--key, --value, --whole-row and --ids need columns, and the input is read as plain lines; pass --delimiter, or --format=tsv|csv|pairs|jsonl|json",
            );
        }
        let rows = [Tsv, Csv, Jsonl, Json, Parquet];
        let uses: &[(&str, bool, &[Format])] = &[
            ("--key or --value", has_columns, &[Tsv, Csv, Jsonl, Json, Parquet, Pairs, Cdb]),
            ("a second --key or --value", joins, &rows),
            (
                "--value-type",
                self.value_type.is_some(),
                &[Tsv, Csv, Jsonl, Json, Parquet, Pairs, Cdb],
            ),
            ("--whole-row", self.whole_row, &rows),
            ("--ids", self.ids, &[Tsv, Csv, Jsonl, Json, Parquet, Pairs, Cdb, Tiktoken, Tokenizer]),
            (
                "--skip-nulls",
                self.skip_nulls,
                &[Tsv, Csv, Jsonl, Json, Parquet, Pairs, Lines, Hosts],
            ),
            ("--delimiter", self.delimiter.is_some(), &[Tsv, Csv, Pairs]),
            ("--escape-char", self.escape_char.is_some(), &[Csv]),
            ("--trim-end", self.trim_end, &[Vocab]),
            ("--escaped", self.escaped, &[Tsv]),
            ("--header", self.header, &[Tsv, Csv, Lines, Pairs, Hosts, Blocklist, Vocab]),
            (
                "--comment",
                self.comment.is_some(),
                &[Tsv, Csv, Jsonl, Lines, Pairs, Hosts, Blocklist, Tiktoken],
            ),
            ("--root", self.root.is_some(), &[Json]),
            ("--encoding", self.encoding.is_some() && matches!(format, Cdb | Parquet), &[]),
            ("--skip-lines", self.skip_lines > 0 && format == Parquet, &[]),
            ("--raw", self.raw && format == Parquet, &[]),
        ];
        match uses.iter().find(|(_, given, formats)| *given && !formats.contains(&format)) {
            Some((option, _, [])) => ErrorKind::Options.fail(format!(
                "the input is read as {format}, which is not text; leave out {option}"
            )),
            Some((option, _, formats)) => {
                let names: Vec<String> = formats.iter().map(Format::to_string).collect();
                ErrorKind::Options.fail(format!(
                    "{option} means nothing in the format {format}; leave it out, or pass a --format that takes it: {}",
                    names.join(", ")
                ))
            }
            None => Ok(()),
        }
    }

    /// Settles the options for the input of this name. The earlier ones had `left_out` bad records.
    pub(super) fn settle(
        &self,
        name: &str,
        unpacked: &Unpacked<'_>,
        temp_dir: &Path,
        left_out: u64,
    ) -> Result<Settings> {
        let format = match (self.format, unpacked.format) {
            (Some(asked), Some(found)) if asked != found => {
                return ErrorKind::OtherFile
                    .fail(format!("this is a {found} file, not {asked}; pass --format={found}"));
            }
            (None, None)
                if self.check_for(Format::Tokenizer).is_ok() && is_tokenizer(&unpacked.start) =>
            {
                Format::Tokenizer
            }
            (asked, found) => asked.or(found).unwrap_or_else(|| self.format_of(name)),
        };
        self.check_for(format).map_err(|error| match guess_from_start(&unpacked.start) {
            Some(likely) if self.format.is_none() && self.check_for(likely).is_ok() => {
                let cause = format!("these options do not suit {format}, as which the input would be read, and it looks like {likely}; pass --format={likely}");
                Error::new(ErrorKind::Options, None, cause)
            }
            _ => error,
        })?;
        let keys_alone = self.set
            || matches!(format, Format::Lines | Format::Vocab | Format::Hosts | Format::Blocklist);
        let values = match &self.values[..] {
            [] if self.whole_row => Values::WholeRow,
            [] if keys_alone || !self.keys.is_empty() => Values::No,
            [] => Values::Usual,
            columns => Values::Named(columns.to_vec()),
        };
        Ok(Settings {
            format,
            may_be_jsonl: format == Format::Json && self.format.is_none() && self.root.is_none(),
            keys: self.keys.clone(),
            values,
            value_type: self.value_type,
            set: self.set || matches!(format, Format::Hosts | Format::Blocklist),
            ids: self.ids || matches!(format, Format::Tiktoken | Format::Tokenizer) && !self.set,
            header: self.header,
            skip_lines: self.skip_lines,
            skip_nulls: self.skip_nulls,
            delimiter: self.delimiter,
            comment: self.comment.clone(),
            root: self.root.clone(),
            encoding: self.encoding.as_deref().map(Encoding::named).transpose()?,
            escaped: self.escaped,
            escape_char: self.escape_char,
            trim_end: self.trim_end,
            raw: self.raw,
            subdomains: self.subdomains,
            allows: false,
            temp_dir: temp_dir.into(),
            folders: Vec::new(),
            journal: Journal::new(self.skip_bad, left_out).into(),
        })
    }

    /// The format by the input's name, or else by an option that only one format takes.
    fn format_of(&self, name: &str) -> Format {
        match (Format::of(name), self.delimiter) {
            (Some(Format::Json), _) if self.comment.is_some() => Format::Jsonl,
            (Some(format), _) => format,
            (None, _) if self.escaped => Format::Tsv,
            (None, _) if self.escape_char.is_some() => Format::Csv,
            (None, _) if self.trim_end => Format::Vocab,
            (None, _) if self.root.is_some() => Format::Json,
            // Only with these separators do programs quote their fields.
            (None, Some(b',' | b';')) => Format::Csv,
            (None, Some(_)) => Format::Tsv,
            (None, None) if self.value_type.is_some() => Format::Pairs,
            (None, None) => Format::Lines,
        }
    }
}

/// Reads a delimiter as a user writes it.
pub fn parse_delimiter(text: &str) -> std::result::Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] => Ok(byte),
        _ => Err("give one ASCII character, or `tab`"),
    }
}

/// For the fuzzers: options that make each value a row of numbers, as a build's `value_type` does.
pub fn read_as_numbers(options: ReadOptions, value_type: ValueType) -> ReadOptions {
    options.value_type(Some(value_type))
}
