//! Rows and columns, for TSV and CSV: the header, the choice of columns, and trimming.

use std::ops::Range;

use super::{
    Column, Format, MARK, MAX_LINE_LEN, Result, Sink, Spec, Tally, Values, Window, bad,
    header_note, is_heading, trim,
};
use crate::quote::quoted;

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
struct Columns {
    key: usize,
    value: Option<usize>,
    width: usize,
    /// The header's names, if there is a header.
    names: Vec<Vec<u8>>,
    line: u64,
}

pub(super) struct Table<'a, S> {
    spec: &'a Spec,
    sink: S,
    /// The separator was chosen, by the user or by the file.
    pub delimiter_known: bool,
    columns: Option<Columns>,
    rows: u64,
    notes: Vec<String>,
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

pub(super) fn read_tsv(
    window: &mut Window<'_>,
    spec: &Spec,
    sink: impl Sink,
) -> Result<Vec<String>> {
    let mut table = Table::new(spec, sink);
    let mut fields = Vec::new();
    window.each_line(MAX_LINE_LEN, |line, bytes| {
        fields.clear();
        let mut start = 0;
        for end in memchr::memchr_iter(spec.delimiter.unwrap_or(b'\t'), bytes).chain([bytes.len()])
        {
            push_field(
                &mut fields,
                Field { range: start..end, quoted: false, padded: false },
                line,
            )?;
            start = end + 1;
        }
        table.row(&Row { line, bytes, fields: &fields })
    })?;
    Ok(table.notes())
}

#[inline]
pub(super) fn push_field(fields: &mut Vec<Field>, field: Field, line: u64) -> Result<()> {
    if fields.len() == MAX_COLUMNS {
        return bad(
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

impl<'a, S: Sink> Table<'a, S> {
    pub fn new(spec: &'a Spec, sink: S) -> Self {
        Self {
            spec,
            sink,
            delimiter_known: spec.delimiter.is_some(),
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
        let (raw, line) = (self.spec.raw, row.line);
        if !raw && row.is_blank_from(0) {
            return Ok(());
        }
        let Some(columns) = &self.columns else {
            return if self.first_row(row)? { Ok(()) } else { self.row(row) };
        };
        let (width, last_used) = (row.fields.len(), columns.key.max(columns.value.unwrap_or(0)));
        if width <= last_used {
            return bad(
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
                return bad(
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
            self.in_quotes
                .add_if(self.spec.format == Format::Tsv && matches!(text, [b'"', .., b'"']), line);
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
            self.notes.push(header_note(first));
        }
        (self.sink)(line, key, value)
    }

    /// Settles the columns. Gives whether the row is a header.
    fn first_row(&mut self, row: &Row<'_>) -> Result<bool> {
        let spec = self.spec;
        let width = row.fields.len();
        if width == 1
            && spec.format == Format::Csv
            && !self.delimiter_known
            && !row.fields[0].quoted
        {
            let others =
                [(b';', "semicolons", "';'"), (b'\t', "tabs", "tab"), (b'|', "bars", "'|'")];
            if let Some((_, name, option)) =
                others.iter().find(|other| row.text(0, false).contains(&other.0))
            {
                return bad(
                    row.line,
                    format!(
                        "the row has {name} and no commas; pass --delimiter {option}, or --delimiter , if it is one column"
                    ),
                );
            }
        }
        let value = if let Values::In(column) = &spec.values { Some(column) } else { None };
        let is_header =
            spec.header || spec.key.iter().chain(value).any(|column| column.position().is_none());
        let find =
            |column: &Column| column.position().map_or_else(|| find_named(row, &column.0), Ok);
        let key = spec.key.as_ref().map_or(Ok(0), find)?;
        let usual = spec.values == Values::Usual;
        let value = value.map(find).transpose()?.or((usual && width > 1).then_some(1));
        let names = row.names().filter(|_| is_header).map(<[u8]>::to_vec).collect();
        self.columns = Some(Columns { key, value, width, names, line: row.line });

        if usual && width == 1 {
            self.notes.push(format!("line {} has one column, so keys alone were read; for values, check --format and --delimiter", row.line));
        }
        if !is_header && row.names().any(is_heading) {
            self.notes.push(header_note(row.line));
        } else if !is_header
            && row.names().all(|name| !name.is_empty() && !name.iter().any(u8::is_ascii_digit))
        {
            self.wordy_first_row = Some(row.line);
        }
        Ok(is_header)
    }

    pub fn notes(mut self) -> Vec<String> {
        let suspect = self.spec.format == Format::Csv
            && !self.delimiter_known
            && self.with_semicolon.count == self.rows;
        self.notes.extend(
            [
                self.trimmed.trim_note(),
                self.marked.mark_note(),
                self.headers_again.note(
                    "rows that repeat the header, and were stored",
                    "if files were joined, remove the later headers",
                ),
                self.keyless
                    .note("rows stored under the empty key", "remove them if they are not entries"),
                self.wider.note(
                    "rows with more columns than the first",
                    "check that no field holds the separator",
                ),
                self.in_quotes.note(
                    "fields stored with their quotes",
                    "--format csv --delimiter tab removes them",
                ),
                self.with_semicolon
                    .note(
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
        [a, b, ..] => bad(
            header.line,
            format!(
                "columns {} and {} are both named {name}; choose one by its number",
                a + 1,
                b + 1
            ),
        ),
        [] if header.names().any(|name| matches!(name, [b'"', .., b'"'])) => bad(
            header.line,
            format!(
                "no column is named {name}, as a quote is plain text in TSV; pass --format csv --delimiter tab"
            ),
        ),
        [] => {
            let names: Vec<String> = header.names().take(20).map(quoted).collect();
            bad(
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
