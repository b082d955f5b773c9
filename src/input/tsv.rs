//! TSV: columns between tabs, with no quoting.

use super::buffer::{LineParser, key_too_long};
use super::columns::{Columns, Seen, Settled};
use super::error::Result;
use super::format::Format;
use super::note::{Note, NoteKind, Tally};
use super::parsing::Parsing;
use super::portions::{self, Divisible};
use super::record::Sink;
use super::row::{Field, Row, push_field};
use super::settings::Settings;
use super::text::{is_comment, trim};
use crate::limits::MAX_KEY_LEN;

struct Tsv<'a> {
    columns: Columns<'a>,
    delimiter: u8,
    comment: Option<&'a [u8]>,
    fields: Vec<Field>,
    has_backslashes: bool,
    escapes: Escapes,
}

pub(super) fn read(Parsing { buffer, settings, sink }: Parsing<'_, '_>) -> Result<Vec<Note>> {
    let delimiter = settings.delimiter.unwrap_or(b'\t');
    let mut tsv = Tsv::new(Columns::new(settings, delimiter, sink), delimiter, settings);
    portions::each_line(buffer, settings, &mut tsv)?;
    let mut notes = tsv.columns.end()?;
    if let Some(escapes) = tsv.escapes.note().filter(|_| !settings.raw) {
        // In an export, spaces and quotes are data, so the advice on those would be wrong.
        notes.retain(|note| {
            !matches!(note.kind(), NoteKind::Trimmed | NoteKind::OtherFormat(Format::Csv))
        });
        notes.push(escapes);
    }
    Ok(notes)
}

impl<'a> Tsv<'a> {
    fn new(columns: Columns<'a>, delimiter: u8, settings: &'a Settings) -> Self {
        let (fields, has_backslashes, escapes) = Default::default();
        Self {
            columns,
            delimiter,
            comment: settings.comment_or(""),
            fields,
            has_backslashes,
            escapes,
        }
    }

    #[inline]
    fn split(&mut self, line: u64, bytes: &[u8]) -> Result<()> {
        self.fields.clear();
        let mut start = 0;
        for end in memchr::memchr_iter(self.delimiter, bytes).chain([bytes.len()]) {
            push_field(&mut self.fields, Field::plain(start..end), line)?;
            start = end + 1;
        }
        Ok(())
    }
}

impl LineParser for Tsv<'_> {
    #[inline]
    fn line(&mut self, line: u64, bytes: &[u8]) -> Result<()> {
        if is_comment(bytes, self.comment) {
            self.columns.comment(line, bytes);
            return Ok(());
        }
        self.split(line, bytes)?;
        let row = Row { line, bytes, fields: &self.fields };
        let outcome = self.columns.row(&row);
        if self.has_backslashes && bytes.contains(&b'\\') {
            let fields = (0..row.fields.len())
                .map(|column| (row.text(column, true), self.columns.is_chosen(column)));
            self.escapes.observe(line, fields);
        }
        outcome.map_err(|error| match self.escapes.note() {
            Some(_) if error.line().is_some() => {
                error.and("if this is PostgreSQL's or MySQL's export, pass --escaped")
            }
            _ => error,
        })
    }

    fn unfinished(&mut self, line: u64, start: &[u8]) -> Result<()> {
        self.split(line, start)?;
        let is_long = |(column, field): (usize, &Field)| {
            self.columns.is_key(column) && trim(&start[field.range.clone()]).len() > MAX_KEY_LEN
        };
        if self.fields.iter().enumerate().any(is_long) { key_too_long(line) } else { Ok(()) }
    }

    fn preview(&mut self, bytes: &[u8]) {
        self.has_backslashes = memchr::memchr(b'\\', bytes).is_some();
    }
}

impl<'a> Divisible for Tsv<'a> {
    type Settled = Settled<'a>;
    type Findings = (Seen, Escapes);

    fn settled(&self) -> Option<Settled<'a>> {
        self.columns.settled()
    }

    fn fork(
        settled: &Settled<'a>,
        Parsing { buffer, settings, sink }: Parsing<'_, '_>,
    ) -> Result<Self::Findings> {
        let mut tsv = Tsv::new(Columns::fork(settled, settings, sink), settled.delimiter, settings);
        buffer.each_line(&mut tsv).map(|()| (tsv.columns.into_seen(), tsv.escapes))
    }

    fn join(&mut self, (seen, escapes): Self::Findings, _: &[u8], line: u64) {
        self.columns.join(seen, line);
        self.escapes.nulls.join(escapes.nulls, line);
        self.escapes.escaped.join(escapes.escaped, line);
        self.escapes.has_others |= escapes.has_others;
    }

    fn sink(&mut self) -> &mut dyn Sink {
        self.columns.sink()
    }
}

/// Signs that the text is a database's export. There every backslash starts one of a few escapes,
/// which is not so in a file of Windows paths or regular expressions.
#[derive(Default)]
struct Escapes {
    nulls: Tally,
    escaped: Tally,
    has_others: bool,
}

impl Escapes {
    /// Takes each field, and whether it is stored.
    fn observe<'a>(&mut self, line: u64, fields: impl Iterator<Item = (&'a [u8], bool)>) {
        for (text, is_stored) in fields {
            if text == b"\\N" {
                self.nulls.add_if(is_stored, line);
            } else if text.contains(&b'\\') {
                self.escaped.add_if(is_stored && text != b"\\.", line);
                self.has_others |= text != b"\\." && !is_escaped(text);
            }
        }
    }

    fn note(&self) -> Option<Note> {
        let whose = "for PostgreSQL's or MySQL's export, pass --escaped";
        let nulls = self.nulls.note(
            NoteKind::Escapes,
            "fields stored as the text \\N",
            &format!("{whose} --skip-nulls"),
        );
        let escaped = self.escaped.note(
            NoteKind::Escapes,
            "fields stored with their backslash escapes",
            whose,
        );
        nulls.or(escaped.filter(|_| !self.has_others))
    }
}

fn is_escaped(text: &[u8]) -> bool {
    // `C:\temp\new` is a path, although its backslashes could be escapes.
    if matches!(text, [_, b':', b'\\', next, ..] if *next != b'\\') {
        return false;
    }
    let mut bytes = text.iter();
    while bytes.any(|&byte| byte == b'\\') {
        if bytes.next().is_some_and(|next| !b"\\tnrbfv0Z".contains(next)) {
            return false;
        }
    }
    true
}
