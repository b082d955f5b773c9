//! One field of CSV that has an escape character. `csv_core` knows one only inside quotes.
//!
//! There it makes any character plain text. Outside quotes, Spark writes it as it stands, and Python
//! escapes with it, so there it counts only before a character that could need it.

use super::buffer::{Buffer, append};
use super::error::Result;
use super::note::{Note, NoteKind, Tally};
use super::text::is_blank;

pub(super) struct Escapes {
    pub escape: u8,
    pub delimiter: u8,
    /// Outside quotes: the fields in which it escaped something, and those in which it did not.
    used: Tally,
    unused: Tally,
}

/// How the text of a field ended.
pub(super) enum End {
    /// With this many bytes, which include the closing quote if it has one. `is_exact` says that it
    /// was quoted, or ends in something escaped.
    After {
        len: usize,
        is_exact: bool,
    },
    Unclosed,
    TooLong,
}

impl Escapes {
    pub fn new(escape: u8, delimiter: u8) -> Self {
        Self { escape, delimiter, used: Tally::default(), unused: Tally::default() }
    }

    /// Appends the text of the field that `buffer` starts with, unless that is over `limit` bytes.
    pub fn field(
        &mut self,
        buffer: &mut Buffer<'_>,
        out: &mut Vec<u8>,
        limit: usize,
    ) -> Result<End> {
        let (is_quoted, line, start) = (buffer.peek(0)? == Some(b'"'), buffer.line, out.len());
        let (mut at, mut is_exact, mut seen) = (usize::from(is_quoted), false, [false; 2]);
        while out.len() - start <= limit {
            let (byte, next) = (buffer.peek(at)?, buffer.peek(at + 1)?);
            let parts = |byte: u8| byte == self.delimiter || buffer.ends_line(byte);
            let (plain, len) = match (byte, next) {
                (None, _) if is_quoted => return Ok(End::Unclosed),
                (Some(b'"'), Some(b'"')) if is_quoted => (b'"', 2),
                (Some(b'"'), _) if is_quoted => {
                    return Ok(End::After { len: at + 1, is_exact: true });
                }
                (Some(byte), Some(next)) if byte == self.escape => {
                    let counts =
                        is_quoted || parts(next) || is_blank(next) || [byte, b'"'].contains(&next);
                    seen[usize::from(counts)] |= !is_quoted;
                    if counts { (next, 2) } else { (byte, 1) }
                }
                (Some(byte), _) if is_quoted || !parts(byte) => (byte, 1),
                _ => {
                    self.unused.add_if(seen[0], line);
                    self.used.add_if(seen[1], line);
                    return Ok(End::After { len: at, is_exact });
                }
            };
            append(out, &[plain], line)?;
            (at, is_exact) = (at + len, len == 2);
        }
        Ok(End::TooLong)
    }

    pub fn join(&mut self, later: &Self, line: u64) {
        self.used.join(later.used, line);
        self.unused.join(later.unused, line);
    }

    /// A file whose writer left it plain outside quotes, and had it before a separator or itself.
    pub fn note(&self) -> Option<Note> {
        let advice = format!(
            "on line {} it stands for itself, as Spark writes it; have every field written in quotes, as with quoteAll",
            self.unused.first_line
        );
        let what = "fields outside quotes in which the escape character was dropped";
        self.used.note(NoteKind::Escapes, what, &advice).filter(|_| self.unused.count > 0)
    }
}
