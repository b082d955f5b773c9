//! CSV. `csv_core` splits and unquotes; this adds the strictness that it leaves out, so that a
//! stray quote cannot swallow the rows after it.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

use super::buffer::{Buffer, key_too_long, reserve, too_long};
use super::columns::{Columns, Seen, Settled};
use super::csv_escapes::{End, Escapes};
use super::doubts::ESCAPE_ADVICE;
use super::error::{ErrorKind, Result};
use super::note::Note;
use super::parsing::Parsing;
use super::portions::{Divisible, divide};
use super::record::Sink;
use super::row::{Field, Row, push_field};
use super::settings::Settings;
use super::text::{MAX_LINE_LEN, is_blank, is_comment};
use crate::limits::MAX_KEY_LEN;

/// The most spaces before the mark of a comment.
const INDENT: usize = 256;

struct Parser<'a, 'w> {
    buffer: &'a mut Buffer<'w>,
    reader: Reader,
    escapes: Option<&'a mut Escapes>,
    delimiter: u8,
    raw: bool,
    /// The row's unquoted fields, end to end, fill `text[..len]`.
    text: Vec<u8>,
    len: usize,
    fields: Vec<Field>,
}

/// What lasts from one row to the next.
struct Csv<'a> {
    settings: &'a Settings,
    delimiter: u8,
    columns: Columns<'a>,
    escapes: Option<Escapes>,
}

pub(super) fn read(Parsing { buffer, settings, sink }: Parsing<'_, '_>) -> Result<Vec<Note>> {
    let declared = if settings.raw { None } else { declared_delimiter(buffer)? };
    let delimiter = settings.delimiter.or(declared).unwrap_or(b',');
    let mut csv = Csv::new(settings, delimiter, Columns::new(settings, delimiter, sink));
    csv.columns.doubts.delimiter_known = settings.delimiter.or(declared).is_some();
    while csv.some_rows(buffer)? {
        divide(buffer, settings, &mut csv)?;
    }
    Ok(csv.columns.end()?.into_iter().chain(csv.escapes.and_then(|it| it.note())).collect())
}

impl<'a> Csv<'a> {
    fn new(settings: &'a Settings, delimiter: u8, columns: Columns<'a>) -> Self {
        // A quote that escapes a quote is the usual rule.
        let escape = settings.escape_char.filter(|&it| it != b'"');
        Self { settings, delimiter, columns, escapes: escape.map(|it| Escapes::new(it, delimiter)) }
    }

    /// Gives `true` if it has stopped because dividing is due.
    fn some_rows(&mut self, buffer: &mut Buffer<'_>) -> Result<bool> {
        let (settings, delimiter, columns) = (self.settings, self.delimiter, &mut self.columns);
        let terminator = if settings.raw { Terminator::Any(b'\n') } else { Terminator::CRLF };
        let mut reader = ReaderBuilder::new().delimiter(delimiter).terminator(terminator).build();
        restart(&mut reader);
        let (escapes, raw, text) = (self.escapes.as_mut(), settings.raw, vec![0; 1024]);
        let mut parser =
            Parser { buffer, reader, escapes, delimiter, raw, text, len: 0, fields: Vec::new() };
        while parser.buffer.peek(0)?.is_some() {
            if parser.buffer.is_due_to_divide() {
                return Ok(true);
            }
            let line = parser.buffer.line;
            if let Some(mark) = settings.comment_or("") {
                parser.buffer.peek(INDENT + mark.len())?;
                let start = parser.buffer.bytes();
                if is_comment(&start[..start.len().min(INDENT + mark.len())], Some(mark)) {
                    if columns.awaits_header() {
                        columns.comment(line, parser.buffer.first_line(MAX_KEY_LEN)?);
                    }
                    parser.buffer.skip_lines(line)?;
                    continue;
                }
            }
            match parser.row(line, columns) {
                Ok(()) => columns
                    .row(&Row { line, bytes: &parser.text, fields: &parser.fields })
                    .or_else(|error| settings.journal.forgive(error))?,
                Err(error) if columns.awaits_header() => return Err(error),
                Err(error) => {
                    parser.buffer.leave_out_line(error)?;
                    restart(&mut parser.reader);
                }
            }
        }
        Ok(false)
    }
}

impl<'a> Divisible for Csv<'a> {
    type Settled = (Settled<'a>, Option<u8>);
    type Findings = (Seen, Option<Escapes>);

    fn settled(&self) -> Option<Self::Settled> {
        Some((self.columns.settled()?, self.escapes.as_ref().map(|it| it.escape)))
    }

    fn fork(
        (settled, _): &Self::Settled,
        Parsing { buffer, settings, sink }: Parsing<'_, '_>,
    ) -> Result<Self::Findings> {
        let mut csv = Csv::new(settings, settled.delimiter, Columns::fork(settled, settings, sink));
        csv.some_rows(buffer).map(|_| (csv.columns.into_seen(), csv.escapes))
    }

    fn join(&mut self, (seen, escapes): Self::Findings, _: &[u8], line: u64) {
        self.columns.join(seen, line);
        self.escapes.iter_mut().zip(&escapes).for_each(|(own, later)| own.join(later, line));
    }

    fn sink(&mut self) -> &mut dyn Sink {
        self.columns.sink()
    }

    /// An even number of quotes before it is only a good sign: a fork finds a quote that is still open.
    /// It would not find an escaped line end.
    fn cut(
        &(_, escape): &Self::Settled,
        text: &[u8],
        ends: impl Iterator<Item = usize>,
    ) -> Option<usize> {
        let quotes = |bytes: &[u8]| {
            let escaped =
                escape.map_or(0, |it| memchr::memmem::find_iter(bytes, &[it, b'"']).count());
            memchr::memchr_iter(b'"', bytes).count() - escaped
        };
        let mut ends =
            ends.filter(|&end| escape.is_none_or(|it| !text[..end - 1].ends_with(&[it])));
        let last = ends.next()?;
        let (mut from, mut count) = (last, quotes(&text[..last]));
        let is_even = |&end: &usize| {
            count -= quotes(&text[end..std::mem::replace(&mut from, end)]);
            count % 2 == 0
        };
        [last].into_iter().chain(ends).find(is_even).or(Some(last))
    }
}

fn restart(reader: &mut Reader) {
    reader.reset();
    // It drops a byte-order mark from its first input, which is not its business here.
    reader.read_field(b"\n", &mut [0]);
}

/// Excel's way to name the separator: a first line such as `sep=;`.
fn declared_delimiter(buffer: &mut Buffer<'_>) -> Result<Option<u8>> {
    buffer.peek(5)?;
    let &[b's', b'e', b'p', b'=', delimiter @ (b',' | b';' | b'\t' | b'|'), b'\r' | b'\n', ..] =
        buffer.bytes()
    else {
        return Ok(None);
    };
    buffer.consume(6);
    Ok(Some(delimiter))
}

impl Parser<'_, '_> {
    fn is_padding(&self, byte: u8) -> bool {
        !self.raw && is_blank(byte) && byte != self.delimiter
    }

    fn row(&mut self, line: u64, columns: &Columns<'_>) -> Result<()> {
        self.len = 0;
        self.fields.clear();
        while !self.field(line, columns.is_key(self.fields.len()))? {}
        Ok(())
    }

    /// Reads one field. Gives whether it ends the row.
    fn field(&mut self, row_line: u64, is_key: bool) -> Result<bool> {
        let mut padded = false;
        while self.buffer.peek(0)?.is_some_and(|byte| self.is_padding(byte)) {
            self.buffer.consume(1);
            padded = true;
        }
        let (first, start) = (self.buffer.peek(0)?, self.len);
        let quoted = first == Some(b'"');
        if self.escapes.is_some() {
            return self.escaped_field(row_line, is_key, padded);
        }
        let (used, ends_row) =
            if self.fields.is_empty() && first.is_none_or(|byte| self.buffer.ends_line(byte)) {
                // The reader would skip an empty line, which --raw must not.
                (usize::from(first.is_some()), true)
            } else {
                self.split(quoted, row_line, is_key)?
            };
        if quoted {
            padded |= self.check_quotes(start, used)?;
            self.buffer.consume(used);
        } else {
            self.buffer.consume_in_line(used);
        }
        push_field(
            &mut self.fields,
            Field { range: start..self.len, exact: quoted, padded, null: false },
            row_line,
        )?;
        Ok(ends_row)
    }

    /// [`field`](Self::field), from after its padding, where there is an escape character.
    fn escaped_field(&mut self, row_line: u64, is_key: bool, mut padded: bool) -> Result<bool> {
        let Some(escapes) = &mut self.escapes else { unreachable!("the caller has checked") };
        let start = self.len;
        self.text.truncate(start);
        let limit = if is_key { MAX_KEY_LEN } else { MAX_LINE_LEN.saturating_sub(start) };
        let (mut used, exact) = match escapes.field(self.buffer, &mut self.text, limit)? {
            End::After { len, is_exact } => (len, is_exact),
            End::Unclosed => return self.unclosed(0),
            End::TooLong if is_key => return key_too_long(row_line),
            End::TooLong => return too_long(row_line, MAX_LINE_LEN),
        };
        while self.buffer.peek(used)?.is_some_and(|byte| self.is_padding(byte)) {
            (used, padded) = (used + 1, true);
        }
        let end = self.buffer.peek(used)?;
        if end.is_some_and(|byte| byte != self.delimiter && !self.buffer.ends_line(byte)) {
            return self.unclosed(0);
        }
        self.buffer.consume(used + usize::from(end.is_some()));
        self.len = self.text.len();
        push_field(
            &mut self.fields,
            Field { range: start..self.len, exact, padded, null: false },
            row_line,
        )?;
        Ok(end != Some(self.delimiter))
    }

    /// Appends the field to `text`. Gives the bytes that it took, with its separator if it has one.
    fn split(&mut self, quoted: bool, row_line: u64, is_key: bool) -> Result<(usize, bool)> {
        let (mut used, start) = (0, self.len);
        loop {
            self.buffer.peek(used)?;
            if self.len == self.text.len() {
                let more = self.len.min(1 << 20);
                reserve(&mut self.text, more, row_line)?;
                self.text.resize(self.len + more, 0);
            }
            let (result, read, written) =
                self.reader.read_field(&self.buffer.bytes()[used..], &mut self.text[self.len..]);
            used += read;
            self.len += written;
            match result {
                ReadFieldResult::Field { record_end } => return Ok((used, record_end)),
                ReadFieldResult::End => return Ok((used, true)),
                _ if is_key && self.len - start > MAX_KEY_LEN => {
                    return key_too_long(row_line).map_err(|error| {
                        if quoted { error.and("its quote may be unclosed") } else { error }
                    });
                }
                _ if self.len.max(used) <= MAX_LINE_LEN => {}
                _ if quoted => return self.unclosed(used),
                _ => return too_long(row_line, MAX_LINE_LEN),
            }
        }
    }

    /// Checks that the source is exactly the field's text in quotes, and drops any padding after
    /// the closing one. Gives whether there was some.
    fn check_quotes(&mut self, start: usize, used: usize) -> Result<bool> {
        let source = &self.buffer.bytes()[..used];
        let quotes = |bytes: &[u8]| memchr::memchr_iter(b'"', bytes).count();
        let after = &source[memchr::memrchr(b'"', source).map_or(0, |at| at + 1)..];
        let padding = after.iter().take_while(|&&byte| self.is_padding(byte)).count();
        let well_quoted = quotes(source) == 2 + 2 * quotes(&self.text[start..self.len]);
        match after[padding..] {
            [] if well_quoted => {}
            [end] if well_quoted && (end == self.delimiter || self.buffer.ends_line(end)) => {}
            [b'\r', b'\n'] if well_quoted => {
                return ErrorKind::Syntax.at(
                    self.buffer.line,
                    "a CR follows the closing quote, and with --raw only LF ends a line; leave out --raw",
                );
            }
            _ => return self.unclosed(used),
        }
        self.len -= padding;
        Ok(padding > 0)
    }

    /// The first `len` bytes are the field's, as far as it was read.
    fn unclosed<T>(&self, len: usize) -> Result<T> {
        let cause = "a quote opens a field here, and is not closed at the field's end";
        let first_line =
            self.buffer.bytes()[..len].split(|&byte| byte == b'\n').next().unwrap_or_default();
        ErrorKind::Syntax.at(
            self.buffer.line,
            match memchr::memmem::find(first_line, b"\\\"") {
                Some(_) => format!("{cause}; it holds a backslash, and {ESCAPE_ADVICE}"),
                None => format!(
                    "{cause}; close it, double any quote inside (\"\"), or check --delimiter"
                ),
            },
        )
    }
}
