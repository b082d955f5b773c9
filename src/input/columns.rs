//! Rows and columns, for TSV and CSV: the header, the choice of columns, and trimming.

use std::ops::Range;

use crate::quote::quoted;

use super::error::{ErrorKind, Result};
use super::format::Format;
use super::note::{Note, NoteKind, Tally};
use super::options::{Column, Settings, Values};
use super::record::Sink;
use super::text::{MARK, is_heading, trim};

const MAX_COLUMNS: usize = 1 << 20;

pub(super) struct Field {
    pub range: Range<usize>,
    /// A quoted field is exact.
    pub quoted: bool,
    /// The parser has dropped spaces around it already.
    pub padded: bool,
}

pub(super) struct Row<'a> {
    pub line: u64,
    pub bytes: &'a [u8],
    pub fields: &'a [Field],
}

/// What the first row has settled.
struct Choice {
    key: usize,
    value: Option<usize>,
    width: usize,
    /// The header's names, if there is a header.
    names: Vec<Vec<u8>>,
    line: u64,
}

pub(super) struct Columns<'a, S> {
    settings: &'a Settings,
    sink: S,
    /// The separator was chosen, by the user or by the file.
    pub delimiter_known: bool,
    columns: Option<Choice>,
    rows: u64,
    notes: Vec<Note>,
    /// A first row that is no header, and has no digit: it is suspect if the next has numbers.
    wordy_first_row: Option<u64>,
    trimmed: Tally,
    wider: Tally,
    in_quotes: Tally,
    keyless: Tally,
    marked: Tally,
    headers_again: Tally,
    with_semicolon: Tally,
}

#[inline]
pub(super) fn push_field(fields: &mut Vec<Field>, field: Field, line: u64) -> Result<()> {
    if fields.len() == MAX_COLUMNS {
        return ErrorKind::Limit.at(
            line,
            format!(
                "the row is over the limit of {MAX_COLUMNS} columns; check --delimiter and the line ends"
            ),
        );
    }
    fields.push(field);
    Ok(())
}

impl<'a> Row<'a> {
    #[inline]
    fn text(&self, column: usize, raw: bool) -> &'a [u8] {
        let field = &self.fields[column];
        let text = &self.bytes[field.range.clone()];
        if raw || field.quoted { text } else { trim(text) }
    }

    fn is_blank_from(&self, column: usize) -> bool {
        (column..self.fields.len())
            .all(|column| !self.fields[column].quoted && self.text(column, false).is_empty())
    }

    fn names(&self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.fields.len()).map(|column| trim(self.text(column, false)))
    }
}

impl<'a, S: Sink> Columns<'a, S> {
    pub fn new(settings: &'a Settings, sink: S) -> Self {
        Self {
            settings,
            sink,
            delimiter_known: settings.delimiter.is_some(),
            columns: None,
            rows: 0,
            notes: Vec::new(),
            wordy_first_row: None,
            trimmed: Tally::default(),
            wider: Tally::default(),
            in_quotes: Tally::default(),
            keyless: Tally::default(),
            marked: Tally::default(),
            headers_again: Tally::default(),
            with_semicolon: Tally::default(),
        }
    }

    pub fn row(&mut self, row: &Row<'_>) -> Result<()> {
        let (raw, line) = (self.settings.raw, row.line);
        if !raw && row.is_blank_from(0) {
            return Ok(());
        }
        let Some(columns) = &self.columns else {
            return if self.first_row(row)? { Ok(()) } else { self.row(row) };
        };
        let (width, last_used) = (row.fields.len(), columns.key.max(columns.value.unwrap_or(0)));
        if width <= last_used {
            return ErrorKind::Column.at(
                line,
                format!(
                    "the row has no column {}: it has {width}; complete the row, or check --delimiter, --skip-lines, --key and --value",
                    last_used + 1
                ),
            );
        }
        if !row.is_blank_from(columns.width) {
            // The rest is then most likely the end of the key or the value.
            if last_used + 1 == columns.width {
                return ErrorKind::Syntax.at(
                    line,
                    format!(
                        "the row has {width} columns, and line {} has {}; if that line is a title, pass --skip-lines {0}; if a field holds the separator, quote it (in CSV)",
                        columns.line, columns.width
                    ),
                );
            }
            self.wider.add_if(true, line);
        }
        let (key, value) =
            (row.text(columns.key, raw), columns.value.map(|column| row.text(column, raw)));
        for (column, text) in [(columns.key, key)].into_iter().chain(columns.value.zip(value)) {
            let field = &row.fields[column];
            self.trimmed.add_if(field.padded || text.len() != field.range.len(), line);
            self.in_quotes.add_if(
                self.settings.format == Format::Tsv && matches!(text, [b'"', .., b'"']),
                line,
            );
        }
        self.keyless.add_if(key.is_empty() && !raw && !row.fields[columns.key].quoted, line);
        self.marked
            .add_if(!raw && !row.fields[0].quoted && row.text(0, raw).starts_with(MARK), line);
        self.headers_again
            .add_if(width == columns.names.len() && row.names().eq(&columns.names), line);
        if self.with_semicolon.count == self.rows {
            self.with_semicolon
                .add_if(!row.fields[0].quoted && row.text(0, raw).contains(&b';'), line);
        }
        self.rows += 1;
        if self.rows == 2
            && let Some(first) = self.wordy_first_row
            && row.names().any(is_number)
        {
            self.notes.push(Note::header(first));
        }
        (self.sink)(line, key, value)
    }

    /// Settles the columns. Gives whether the row is a header.
    fn first_row(&mut self, row: &Row<'_>) -> Result<bool> {
        let settings = self.settings;
        let width = row.fields.len();
        if width == 1
            && settings.format == Format::Csv
            && !self.delimiter_known
            && !row.fields[0].quoted
        {
            let others =
                [(b';', "semicolons", "';'"), (b'\t', "tabs", "tab"), (b'|', "bars", "'|'")];
            if let Some((_, name, option)) =
                others.iter().find(|other| row.text(0, false).contains(&other.0))
            {
                return ErrorKind::Syntax.at(
                    row.line,
                    format!(
                        "the row has {name} and no commas; pass --delimiter {option}, or --delimiter , if it is one column"
                    ),
                );
            }
        }
        let value = if let Values::In(column) = &settings.values { Some(column) } else { None };
        let is_header = settings.header
            || settings.key.iter().chain(value).any(|column| column.position().is_none());
        let find =
            |column: &Column| column.position().map_or_else(|| find_named(row, &column.0), Ok);
        let key = settings.key.as_ref().map_or(Ok(0), find)?;
        let usual = settings.values == Values::Usual;
        let value = value.map(find).transpose()?.or((usual && width > 1).then_some(1));
        let names = row.names().filter(|_| is_header).map(<[u8]>::to_vec).collect();
        self.columns = Some(Choice { key, value, width, names, line: row.line });

        if usual && width == 1 {
            let message = format!(
                "line {} has one column, so keys alone were read; for values, check --format and --delimiter",
                row.line
            );
            self.notes.push(Note::new(NoteKind::Columns, Some(row.line), message));
        }
        if !is_header && row.names().any(is_heading) {
            self.notes.push(Note::header(row.line));
        } else if !is_header
            && row.names().all(|name| !name.is_empty() && !name.iter().any(u8::is_ascii_digit))
        {
            self.wordy_first_row = Some(row.line);
        }
        Ok(is_header)
    }

    pub fn notes(mut self) -> Vec<Note> {
        let suspect = self.settings.format == Format::Csv
            && !self.delimiter_known
            && self.with_semicolon.count == self.rows;
        self.notes.extend(
            [
                self.trimmed.trim_note(),
                self.marked.mark_note(),
                self.headers_again.note(
                    NoteKind::Header,
                    "rows that repeat the header, and were stored",
                    "if files were joined, remove the later headers",
                ),
                self.keyless.note(
                    NoteKind::EmptyKey,
                    "rows stored under the empty key",
                    "remove them if they are not entries",
                ),
                self.wider.note(
                    NoteKind::Columns,
                    "rows with more columns than the first",
                    "check that no field holds the separator",
                ),
                self.in_quotes.note(
                    NoteKind::OtherFormat(Format::Csv),
                    "fields stored with their quotes",
                    "--format csv --delimiter tab removes them",
                ),
                self.with_semicolon
                    .note(
                        NoteKind::Delimiter,
                        "rows with a semicolon in the first column",
                        "if it separates columns, pass --delimiter ';'",
                    )
                    .filter(|_| suspect),
            ]
            .into_iter()
            .flatten(),
        );
        self.notes
    }
}

fn is_number(text: &[u8]) -> bool {
    text.iter().any(u8::is_ascii_digit) && text.iter().all(|byte| b"0123456789.,+-".contains(byte))
}

/// The column with this name; failing that, with this name in another case.
fn find_named(header: &Row<'_>, name: &str) -> Result<usize> {
    let matching = |same: &dyn Fn(&[u8]) -> bool| -> Vec<usize> {
        header
            .names()
            .enumerate()
            .filter_map(|(column, name)| same(name).then_some(column))
            .collect()
    };
    let lower = name.trim().to_lowercase();
    let mut found = matching(&|other| other == name.as_bytes());
    if found.is_empty() {
        found = matching(&|other| String::from_utf8_lossy(other).to_lowercase() == lower);
    }
    let name = quoted(name.as_bytes());
    match found[..] {
        [column] => Ok(column),
        [a, b, ..] => ErrorKind::Column.at(
            header.line,
            format!(
                "columns {} and {} are both named {name}; choose one by its number",
                a + 1,
                b + 1
            ),
        ),
        [] if header.names().any(|name| matches!(name, [b'"', .., b'"'])) => ErrorKind::Limit.at(
            header.line,
            format!(
                "no column is named {name}, as a quote is plain text in TSV; pass --format csv --delimiter tab"
            ),
        ),
        [] => {
            let names: Vec<String> = header.names().take(20).map(quoted).collect();
            ErrorKind::Column.at(
                header.line,
                format!(
                    "no column is named {name}; the header has {}. If this line is a title, pass --skip-lines {}; if its columns run together, pass --delimiter",
                    names.join(", "),
                    header.line
                ),
            )
        }
    }
}
