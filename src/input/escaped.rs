//! The text exports of PostgreSQL (`COPY TO`) and MySQL (`INTO OUTFILE`): columns between tabs, with
//! `\N` for null, and backslash escapes.
//!
//! PostgreSQL writes a tab or a line feed as `\t` or `\n`, and MySQL as a backslash and the
//! character itself. Neither writes what the other would mean differently, so one parser reads both.

use super::buffer::{LineParser, key_too_long, reserve, too_long};
use super::columns::{Columns, Seen, Settled};
use super::error::{Error, ErrorKind, Result};
use super::export_rows::Rows;
use super::note::Note;
use super::parsing::Parsing;
use super::portions::{self, Divisible};
use super::preparing::left_to_the_parser;
use super::record::Sink;
use super::row::{Field, Row, push_field};
use super::settings::Settings;
use super::text::{MAX_LINE_LEN, is_comment};
use crate::limits::MAX_KEY_LEN;
use crate::quote::quoted;

struct Escaped<'a> {
    settings: &'a Settings,
    columns: Columns<'a>,
    delimiter: u8,
    rows: Rows,
    /// The row so far, unescaped, and where its last field starts.
    text: Vec<u8>,
    fields: Vec<Field>,
    start: usize,
    is_null: bool,
    /// The row's first line, while a line feed inside it keeps it open.
    open: Option<u64>,
    /// The line feeds without a CR that the open row ends in so far. They are data if it goes on.
    bare: usize,
    /// What is wrong with the row. The rest of it is still read, to find its end.
    fault: Option<Error>,
    has_ended: bool,
}

pub(super) fn read(Parsing { buffer, settings, sink }: Parsing<'_, '_>) -> Result<Vec<Note>> {
    let delimiter = settings.delimiter.unwrap_or(b'\t');
    let columns = Columns::new(settings, delimiter, sink);
    let mut parser =
        Escaped::new(settings, columns, delimiter, Rows::of(buffer, settings, delimiter)?);
    portions::each_line(buffer, settings, &mut parser)?;
    match parser.open {
        Some(line) if parser.bare == 0 => {
            return ErrorKind::Damaged.at(
                line,
                "the input ends after a backslash, so it was cut short; get the whole file again",
            );
        }
        Some(line) => parser.close(line)?,
        None => {}
    }
    parser.columns.end()
}

impl LineParser for Escaped<'_> {
    fn line(&mut self, number: u64, text: &[u8]) -> Result<()> {
        let (rest, ends_row) = self.rows.without_end(text);
        if let Some(line) = self.open.filter(|_| self.bare > 0) {
            if rest.is_empty() && !ends_row {
                self.bare += 1;
                return Ok(());
            } else if self.rows.is_next_row(self.fields.len() + 1, rest) {
                self.close(line)?;
            } else {
                reserve(&mut self.text, self.bare, line)?;
                self.text.resize(self.text.len() + std::mem::take(&mut self.bare), b'\n');
            }
        }
        if self.open.is_none() {
            if is_comment(rest, self.settings.comment_or("")) {
                self.columns.comment(number, rest);
                return Ok(());
            } else if self.has_ended && !rest.is_empty() {
                let message = "text follows the line \\. that ends the rows; remove that text";
                return Err(Error::new(ErrorKind::Syntax, Some(number), message).of_the_whole());
            } else if self.has_ended || rest == b"\\." {
                self.has_ended = true;
                return Ok(());
            }
            self.cut_back((0, 0, 0));
        }
        let line = *self.open.get_or_insert(number);
        let goes_on = self.unescape(line, rest).map_err(Error::of_the_whole)?;
        if ends_row && !goes_on {
            return self.close(line);
        }
        self.bare = usize::from(!goes_on);
        self.check_len(line).map_err(Error::of_the_whole)
    }

    fn unfinished(&mut self, number: u64, start: &[u8]) -> Result<()> {
        // Unescapes what there is, to see how long its fields are, and then takes it back.
        let fault = self.fault.take();
        if self.open.is_none() {
            self.cut_back((0, 0, 0));
        }
        let (line, before) =
            (self.open.unwrap_or(number), (self.text.len(), self.fields.len(), self.start));
        self.unescape(line, start)
            .and_then(|_| self.check_len(line))
            .map_err(Error::of_the_whole)?;
        self.cut_back(before);
        self.fault = fault;
        Ok(())
    }
}

impl<'a> Divisible for Escaped<'a> {
    type Settled = (Settled<'a>, Rows);
    type Findings = Seen;

    fn settled(&self) -> Option<Self::Settled> {
        Some((self.columns.settled().filter(|_| self.is_between_rows())?, self.rows))
    }

    fn fork(
        (settled, rows): &Self::Settled,
        Parsing { buffer, settings, sink }: Parsing<'_, '_>,
    ) -> Result<Seen> {
        let mut parser = Escaped::new(
            settings,
            Columns::fork(settled, settings, sink),
            settled.delimiter,
            *rows,
        );
        buffer.each_line(&mut parser)?;
        if parser.is_between_rows() {
            Ok(parser.columns.into_seen())
        } else {
            Err(left_to_the_parser())
        }
    }

    fn join(&mut self, seen: Seen, _: &[u8], line: u64) {
        self.columns.join(seen, line);
    }

    fn sink(&mut self) -> &mut dyn Sink {
        self.columns.sink()
    }

    fn cut(
        (_, rows): &Self::Settled,
        text: &[u8],
        mut ends: impl Iterator<Item = usize>,
    ) -> Option<usize> {
        ends.find(|&end| rows.without_end(&text[..end - 1]).1 && !text[..end - 1].ends_with(b"\\"))
    }
}

impl<'a> Escaped<'a> {
    fn new(settings: &'a Settings, columns: Columns<'a>, delimiter: u8, rows: Rows) -> Self {
        let (text, fields, start, is_null, open, bare, fault, has_ended) = Default::default();
        Self {
            settings,
            columns,
            delimiter,
            rows,
            text,
            fields,
            start,
            is_null,
            open,
            bare,
            fault,
            has_ended,
        }
    }

    fn is_between_rows(&self) -> bool {
        self.open.is_none() && !self.has_ended
    }

    /// Reads the row, which has ended.
    fn close(&mut self, line: u64) -> Result<()> {
        (self.open, self.bare) = (None, 0);
        // An empty line is an empty string only where there is one column.
        let is_blank =
            self.fields.is_empty() && self.text.is_empty() && !self.is_null && self.rows.width != 1;
        let outcome = match self.fault.take() {
            Some(fault) if self.columns.awaits_header() => Err(fault.of_the_whole()),
            Some(fault) => Err(fault),
            None if is_blank => Ok(()),
            None => self.end_field(line).and_then(|()| {
                self.columns.row(&Row { line, bytes: &self.text, fields: &self.fields })
            }),
        };
        outcome.or_else(|error| self.settings.journal.forgive(error))
    }

    /// Goes back to these lengths of `text` and `fields`, and this `start`.
    fn cut_back(&mut self, (len, fields, start): (usize, usize, usize)) {
        self.text.truncate(len);
        self.fields.truncate(fields);
        (self.start, self.is_null) = (start, false);
    }

    /// Adds a line to the row. Gives whether it ends in a backslash, so that the row goes on.
    fn unescape(&mut self, line: u64, mut rest: &[u8]) -> Result<bool> {
        reserve(&mut self.text, rest.len(), line)?;
        while let Some(at) = memchr::memchr2(b'\\', self.delimiter, rest) {
            self.text.extend_from_slice(&rest[..at]);
            if rest[at] == self.delimiter {
                self.end_field(line)?;
                rest = &rest[at + 1..];
                continue;
            }
            let byte = match rest[at + 1..] {
                [] => {
                    self.text.push(b'\n');
                    return Ok(true);
                }
                [b'N', ref after @ ..]
                    if self.text.len() == self.start
                        && after.first().is_none_or(|&next| next == self.delimiter) =>
                {
                    self.is_null = true;
                    rest = after;
                    continue;
                }
                [b't', ..] => b'\t',
                [b'n', ..] => b'\n',
                [b'r', ..] => b'\r',
                [b'b', ..] => 0x08,
                [b'f', ..] => 0x0c,
                [b'v', ..] => 0x0b,
                [b'0', ..] => 0,
                [b'Z', ..] => 0x1a,
                [same @ (b'\\' | b'\t' | b'\r' | b'"' | b'\''), ..] => same,
                [same, ..] if same == self.delimiter => same,
                _ => {
                    self.fault.get_or_insert_with(|| Error::new(ErrorKind::Syntax, Some(line), format!(
                        "{} is no escape that PostgreSQL or MySQL writes; if backslashes are plain text here, leave out --escaped",
                        quoted(&rest[at..at + 2])
                    )));
                    b'\\'
                }
            };
            self.text.push(byte);
            rest = &rest[at + 2..];
        }
        self.text.extend_from_slice(rest);
        Ok(false)
    }

    fn end_field(&mut self, line: u64) -> Result<()> {
        let (end, null) = (self.text.len(), std::mem::take(&mut self.is_null));
        let range = std::mem::replace(&mut self.start, end)..end;
        let null = null && range.is_empty();
        push_field(
            &mut self.fields,
            Field { exact: null || !range.is_empty(), range, padded: false, null },
            line,
        )
    }

    /// Fails if the row so far is over a limit.
    fn check_len(&self, line: u64) -> Result<()> {
        let last = (self.fields.len(), self.text.len() - self.start);
        if self.columns.is_key(last.0) && last.1 > MAX_KEY_LEN {
            return key_too_long(line);
        }
        if self.text.len() > MAX_LINE_LEN { too_long(line, MAX_LINE_LEN) } else { Ok(()) }
    }
}
