//! What looks unintended in the rows of TSV or CSV.

use super::error::{ErrorKind, Result};
use super::format::Format;
use super::note::{Note, NoteKind, Tally};
use super::row::Row;
use super::settings::{Settings, Values};
use super::text::{MARK, is_digits, is_heading, is_number};
use crate::quote::quoted;

pub(super) const ESCAPE_ADVICE: &str =
    "if it escapes the quote, as Spark writes it, pass --escape-char='\\'";

#[derive(Default)]
pub(super) struct Doubts {
    /// In CSV, the separator was chosen, by the user or by the file.
    pub delimiter_known: bool,
    header: Vec<Vec<u8>>,
    rows: u64,
    has_quotes: bool,
    pub notes: Vec<Note>,
    /// A first row that is no header, and has no digit: it is suspect if the next has numbers.
    wordy_first_row: Option<u64>,
    pub wider: Tally,
    trimmed: Tally,
    in_quotes: Tally,
    keyless: Tally,
    marked: Tally,
    commented: Tally,
    headers_again: Tally,
    with_semicolon: Tally,
    /// With a blank as the separator: rows of which more than the value follows the key.
    cut: Tally,
    /// With the usual columns: rows that have more in them.
    unread: Tally,
    /// The usual key's column has no name, as a frame's index has none.
    is_key_unnamed: bool,
    /// The rows whose first field is a whole number, if so.
    numbered: u64,
    /// Fields of CSV outside quotes that end in `\"`.
    escaped_quotes: Tally,
}

impl Doubts {
    /// What a fork starts from, once the first rows have been seen.
    pub fn settled(&self) -> Option<Self> {
        (self.rows >= 2).then(|| self.fork())
    }

    pub fn fork(&self) -> Self {
        Self { header: self.header.clone(), is_key_unnamed: self.is_key_unnamed, ..Self::default() }
    }

    /// Adds what a fork has seen, on lines that count from `line`.
    pub fn join(&mut self, mut later: Self, line: u64) {
        (self.rows, self.numbered) = (self.rows + later.rows, self.numbered + later.numbered);
        self.has_quotes |= later.has_quotes;
        self.tallies().into_iter().zip(later.tallies()).for_each(|(own, it)| own.join(*it, line));
    }

    fn tallies(&mut self) -> [&mut Tally; 11] {
        // Naming every field keeps a new one from being forgotten here.
        #[rustfmt::skip]
        let Self {
            wider, trimmed, in_quotes, keyless, marked, commented, headers_again, with_semicolon,
            cut, unread, escaped_quotes, delimiter_known: _, header: _, rows: _, has_quotes: _,
            notes: _, wordy_first_row: _, is_key_unnamed: _, numbered: _,
        } = self;
        [
            wider,
            trimmed,
            in_quotes,
            keyless,
            marked,
            commented,
            headers_again,
            with_semicolon,
            cut,
            unread,
            escaped_quotes,
        ]
    }

    /// Fails if CSV's first row has no comma, but another separator.
    pub fn check_delimiter(&self, settings: &Settings, row: &Row<'_>) -> Result<()> {
        let is_one_column = row.fields.len() == 1 && !row.fields[0].exact;
        let others = [(b';', "semicolons", "';'"), (b'\t', "tabs", "tab"), (b'|', "bars", "'|'")];
        match others.iter().find(|other| row.text(0, false).contains(&other.0)) {
            Some((_, name, option)) if is_one_column && settings.format == Format::Csv && !self.delimiter_known => {
                ErrorKind::Syntax.at(row.line, format!(
                    "the row has {name} and no commas; pass --delimiter={option}, or --delimiter=, if it is one column"
                ))
            }
            _ => Ok(()),
        }
    }

    pub fn first_row(&mut self, settings: &Settings, row: &Row<'_>, is_header: bool) {
        let line = row.line;
        if settings.values == Values::Usual && row.fields.len() == 1 {
            let message = format!(
                "line {line} has one column, so keys alone were read; for values, check --format and --delimiter, or else pass --key=1"
            );
            self.notes.push(Note::new(NoteKind::Columns, Some(line), message));
        }
        if is_header {
            self.header = row.names().map(<[u8]>::to_vec).collect();
            self.is_key_unnamed =
                settings.keys.is_empty() && matches!(&self.header[0][..], b"" | b"Unnamed: 0");
        } else if row.names().any(is_heading) {
            self.notes.push(Note::header(line));
        } else if row.names().all(|name| !name.is_empty() && !name.iter().any(u8::is_ascii_digit)) {
            self.wordy_first_row = Some(line);
        }
    }

    /// The header has turned out to leave the first column without a name.
    pub fn has_row_names(&mut self, settings: &Settings) {
        self.header.insert(0, Vec::new());
        self.is_key_unnamed = settings.keys.is_empty();
        self.notes.retain(|note| note.kind() != NoteKind::Columns);
    }

    /// Sees each row that is no header.
    #[inline]
    pub fn row(&mut self, settings: &Settings, row: &Row<'_>) {
        let line = row.line;
        if !row.fields[0].exact && !settings.raw {
            let first = row.text(0, false);
            self.marked.add_if(first.starts_with(MARK), line);
            self.commented.add_if(first.starts_with(b"# "), line);
            if self.with_semicolon.count == self.rows {
                self.with_semicolon.add_if(first.contains(&b';'), line);
            }
        }
        self.headers_again
            .add_if(row.fields.len() == self.header.len() && row.names().eq(&self.header), line);
        if row.fields.len() > 2 && settings.delimiter == Some(b' ') && !row.is_blank_from(2) {
            let is_second =
                matches!(settings.values.columns(), [column] if column.position() == Some(1));
            self.cut.add_if(
                settings.values == Values::Usual || is_second && row.text(1, false).is_empty(),
                line,
            );
        }
        self.unread.add_if(
            row.fields.len() > 2 && settings.values == Values::Usual && !row.is_blank_from(2),
            line,
        );
        self.numbered += u64::from(self.is_key_unnamed && is_digits(row.text(0, false)));
        self.rows += 1;
        if self.rows == 2
            && let Some(first) = self.wordy_first_row
            && row.names().any(is_number)
        {
            self.notes.push(Note::header(first));
        }
    }

    /// Sees each field that is stored, as `text`.
    #[inline]
    pub fn field(
        &mut self,
        settings: &Settings,
        row: &Row<'_>,
        column: usize,
        text: &[u8],
        is_key: bool,
    ) {
        let field = &row.fields[column];
        self.has_quotes |= field.exact;
        self.trimmed.add_if(field.padded || text.len() != field.range.len(), row.line);
        self.in_quotes.add_if(
            !field.exact && settings.format == Format::Tsv && matches!(text, [b'"', .., b'"']),
            row.line,
        );
        self.escaped_quotes.add_if(
            text.ends_with(b"\\\"") && !field.exact && settings.format == Format::Csv,
            row.line,
        );
        self.keyless.add_if(
            text.is_empty()
                && is_key
                && !settings.raw
                && !settings.escaped
                && !field.exact
                && settings.keys.len() < 2,
            row.line,
        );
    }

    /// For a table that was read with its usual columns, and has others that look more wanted.
    fn choice_note(&self, settings: &Settings, delimiter: u8) -> Option<Note> {
        if self.is_key_unnamed
            && self.numbered == self.rows
            && self.rows > 0
            && self.header.len() > 1
        {
            let column = |at: usize| match &self.header[at][..] {
                name if name.is_empty() || is_digits(name) => (at + 1).to_string(),
                name => quoted(name),
            };
            let value = (self.header.len() > 2 && settings.values == Values::Usual)
                .then(|| format!(" --value={}", column(2)));
            let message = format!(
                "the keys are from a column without a name, which looks like the row numbers of pandas or R; for the next, pass --key={}{}",
                column(1),
                value.unwrap_or_default()
            );
            return Some(Note::new(NoteKind::Columns, None, message));
        }
        let rest = format!(
            "--format=pairs --delimiter='{}' takes the rest of each line",
            char::from(delimiter)
        );
        let advice = match delimiter {
            b'\t' if self.header.is_empty() => "--value=2 takes the second alone, and --format=pairs --delimiter=tab the rest of each line".into(),
            _ if self.header.is_empty() && delimiter != b',' => format!("{rest}, and --value=2 the second column alone"),
            _ if self.header.is_empty() && !self.has_quotes => format!("--value=2 takes the second alone, and {rest}"),
            _ => "--value=2 takes the second alone, and --whole-row all".into(),
        };
        self.unread.note(
            NoteKind::Columns,
            "rows with columns after the second, which were left unread",
            &advice,
        )
    }

    pub fn notes(&self, settings: &Settings, delimiter: u8) -> Vec<Note> {
        let pairs = self.cut.note(
            NoteKind::OtherFormat(Format::Pairs),
            "rows whose value was cut at a blank",
            "for a key, blanks and the rest of the line, pass --format=pairs instead",
        );
        let unquote = match settings.delimiter {
            None => "--format=csv --delimiter=tab removes them",
            Some(_) => "--format=csv removes them",
        };
        let is_semicolon_file = settings.format == Format::Csv
            && !self.delimiter_known
            && self.with_semicolon.count == self.rows;
        let notes = [
            self.trimmed.trim_note(),
            self.marked.mark_note(),
            self.commented.note(
                NoteKind::Comments,
                "rows stored that look like comments",
                "--comment='#' leaves them out",
            ),
            self.headers_again.note(
                NoteKind::Header,
                "rows that repeat the header, and were stored",
                "if files were joined, name each as an input instead",
            ),
            self.keyless.note(
                NoteKind::EmptyKey,
                "rows stored under the empty key",
                "--skip-nulls leaves them out",
            ),
            self.wider
                .note(
                    NoteKind::Columns,
                    "rows with more columns than the first",
                    "check that no field holds the separator",
                )
                .filter(|_| pairs.is_none()),
            self.choice_note(settings, delimiter).filter(|_| pairs.is_none()),
            pairs,
            self.escaped_quotes.note(
                NoteKind::Escapes,
                "fields stored with a backslash before a quote",
                ESCAPE_ADVICE,
            ),
            self.in_quotes.note(
                NoteKind::OtherFormat(Format::Csv),
                "fields stored with their quotes",
                unquote,
            ),
            self.with_semicolon
                .note(
                    NoteKind::Delimiter,
                    "rows with a semicolon in the first column",
                    "if it separates columns, pass --delimiter=';'",
                )
                .filter(|_| is_semicolon_file),
        ];
        self.notes.iter().cloned().chain(notes.into_iter().flatten()).collect()
    }
}
