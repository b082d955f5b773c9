//! The unread part of the input that is in memory, and the number of the line that it starts on.

mod dividing;

use std::sync::Arc;

use memchr::{memchr2_iter, memrchr2};

use self::dividing::Dividing;
use super::encoding::Encoding;
use super::error::{Error, ErrorKind, Result};
use super::journal::{Journal, not_text};
use super::line_ends::LineEnds;
use super::supply::{READ, Supply};
use super::text::MAX_LINE_LEN;
use super::unpack::Stream;
use crate::limits::MAX_KEY_LEN;

/// Bounds how far a parser that starts over reads past the end of a huge record.
const MOST_GROWTH: usize = 64 << 20;

pub(super) struct Buffer<'a> {
    /// `None` if all is in memory.
    supply: Option<Supply<'a>>,
    journal: Arc<Journal>,
    is_text: bool,
    /// The encoding that it was in, if this is text. It must then be UTF-8 by now.
    encoding: Option<Encoding>,
    cr_ends_lines: bool,
    memory: Vec<u8>,
    /// Parsers see `start..valid`. A character that is cut, or not UTF-8, is at `valid..end`.
    start: usize,
    valid: usize,
    end: usize,
    malformed: bool,
    /// The last byte consumed was a CR that ended a line, so an LF next belongs to it.
    after_cr: bool,
    pub line: u64,
    dividing: Dividing,
}

impl<'a> Buffer<'a> {
    pub fn of_bytes(stream: Stream<'a>, journal: Arc<Journal>) -> Self {
        Self::new(Some(Supply::new(stream)), journal)
    }

    fn new(supply: Option<Supply<'a>>, journal: Arc<Journal>) -> Self {
        Self {
            supply,
            journal,
            is_text: false,
            encoding: None,
            cr_ends_lines: false,
            memory: Vec::new(),
            start: 0,
            valid: 0,
            end: 0,
            malformed: false,
            after_cr: false,
            line: 1,
            dividing: Dividing::NEW,
        }
    }

    pub fn of_text(stream: Stream<'a>, encoding: Encoding, journal: Arc<Journal>) -> Self {
        Self {
            is_text: true,
            encoding: Some(encoding),
            cr_ends_lines: true,
            ..Self::of_bytes(stream, journal)
        }
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.memory[self.start..self.valid]
    }

    /// The byte that ends a line besides LF.
    fn other_end(&self) -> u8 {
        if self.cr_ends_lines { b'\r' } else { b'\n' }
    }

    #[inline]
    pub fn ends_line(&self, byte: u8) -> bool {
        byte == b'\n' || byte == self.other_end()
    }

    /// The line ends in the first `len` bytes.
    #[inline]
    fn count_lines(&self, len: usize) -> u64 {
        let bytes = &self.bytes()[..len];
        let after_cr = |at: usize| {
            at.checked_sub(1)
                .map_or(self.after_cr, |at| bytes[at] == b'\r' && self.ends_line(b'\r'))
        };
        memchr2_iter(b'\n', self.other_end(), bytes)
            .filter(|&at| bytes[at] != b'\n' || !after_cr(at))
            .count() as u64
    }

    #[inline]
    pub fn consume(&mut self, len: usize) {
        if len > 0 {
            self.line += self.count_lines(len);
            self.start += len;
            self.after_cr = self.memory[self.start - 1] == b'\r' && self.ends_line(b'\r');
        }
    }

    /// [`consume`](Self::consume) without a search, where no byte but the last can end a line.
    #[inline]
    pub fn consume_in_line(&mut self, len: usize) {
        if let Some(&last) = self.bytes()[..len].last() {
            let is_counted = len == 1 && self.after_cr && last == b'\n';
            self.line += u64::from(self.ends_line(last) && !is_counted);
            self.start += len;
            self.after_cr = last == b'\r' && self.ends_line(last);
        }
    }

    /// The byte at `at`, reading on as far as needed. `None` at the input's end.
    #[inline]
    pub fn peek(&mut self, at: usize) -> Result<Option<u8>> {
        while self.bytes().len() <= at && self.fill()? {}
        Ok(self.bytes().get(at).copied())
    }

    /// Makes `bytes` longer. Gives `false` at the input's end.
    pub fn fill(&mut self) -> Result<bool> {
        let had = self.bytes().len();
        while self.bytes().len() == had {
            if let Some(encoding) = self.encoding.filter(|_| self.malformed) {
                self.let_through(encoding)?;
            } else if !self.read()? && self.valid == self.end {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Reads once, behind all that is in memory. Gives `false` at the input's end.
    fn read(&mut self) -> Result<bool> {
        let Some(supply) = &mut self.supply else { return Ok(false) };
        self.dividing.count_read();
        if self.start > 0 {
            self.memory.copy_within(self.start..self.end, 0);
            (self.start, self.valid, self.end) =
                (0, self.valid - self.start, self.end - self.start);
        }
        let room = self.end..self.end + supply.room();
        let more = room.end.saturating_sub(self.memory.len());
        reserve(&mut self.memory, more, self.line)?;
        self.memory.resize(self.memory.len().max(room.end), 0);
        match supply.read(&mut self.memory[room]) {
            Ok(0) => {
                self.malformed = self.valid < self.end;
                return Ok(false);
            }
            Ok(read) => self.accept(read),
            Err(error) => return Err(Error::reading(error, Some(self.last_line()))),
        }
        Ok(true)
    }

    /// For bytes that are not valid in `encoding`: fails, or gives them to the parser as they are.
    #[cold]
    fn let_through(&mut self, encoding: Encoding) -> Result<()> {
        if self.journal.lets_through(encoding) {
            (self.encoding, self.valid) = (None, self.end);
            Ok(())
        } else if self.start(self.bytes().len() + READ / 2).is_ok_and(|near| near.contains(&0)) {
            let advice = "it has zero bytes, so this is most likely a binary file; export it as text, or keep the bytes as they are with --raw";
            let message = format!("the text is not valid {encoding}; {advice}");
            Err(Error::new(ErrorKind::Encoding, Some(self.last_line()), message).of_the_whole())
        } else {
            self.journal.forgive(not_text(self.last_line(), encoding))
        }
    }

    fn accept(&mut self, read: usize) {
        self.end += read;
        match self
            .encoding
            .as_ref()
            .map(|_| simdutf8::compat::from_utf8(&self.memory[self.valid..self.end]))
        {
            Some(Err(error)) => {
                self.valid += error.valid_up_to();
                self.malformed = error.error_len().is_some();
            }
            _ => self.valid = self.end,
        }
    }

    /// The number of the line that the bytes read so far end in.
    pub fn last_line(&self) -> u64 {
        self.line + self.count_lines(self.bytes().len())
    }

    pub fn skip_lines(&mut self, count: u64) -> Result<()> {
        while self.line <= count && self.peek(0)?.is_some() {
            let end = memchr2_iter(b'\n', self.other_end(), self.bytes()).next();
            self.consume(end.map_or(self.bytes().len(), |end| end + 1));
        }
        if self.after_cr && self.start(1)? == b"\n" {
            self.consume(1);
        }
        Ok(())
    }

    /// The first `len` bytes, or all if there are fewer, however the reads have cut them. They
    /// are for a guess, and need not be valid text: a bad record must not change what is guessed.
    pub fn start(&mut self, len: usize) -> Result<&[u8]> {
        while self.end - self.start < len && self.read()? {}
        Ok(&self.memory[self.start..self.end.min(self.start + len)])
    }

    /// The line at hand, without its end, up to `most` bytes.
    pub fn first_line(&mut self, most: usize) -> Result<&[u8]> {
        let mut len = 0;
        while len < most && self.peek(len)?.is_some_and(|byte| !self.ends_line(byte)) {
            len += 1;
        }
        Ok(&self.bytes()[..len])
    }

    /// Goes to the next line, if `--skip-bad` forgives this error.
    #[cold]
    pub fn leave_out_line(&mut self, error: Error) -> Result<()> {
        self.journal.forgive(error)?;
        self.skip_lines(self.line)
    }

    /// Makes `bytes` twice as long, so that a parser which starts over stays linear. Gives `false`
    /// if the input has no more.
    pub fn grow(&mut self) -> Result<bool> {
        let had = self.bytes().len();
        self.peek(had + had.min(MOST_GROWTH))?;
        Ok(self.bytes().len() > had)
    }

    /// For formats in which a CR can be data: only LF ends a line from here on, unless the text's
    /// start has none, as in a file from an old Mac.
    pub fn keep_carriage_returns(&mut self) -> Result<()> {
        while !self.bytes().contains(&b'\n') && self.bytes().len() < READ && self.fill()? {}
        self.cr_ends_lines &= !self.bytes().iter().take(READ).any(|&byte| byte == b'\n');
        Ok(())
    }

    /// Gives `parser` each remaining line.
    #[inline]
    pub fn each_line(&mut self, parser: &mut impl LineParser) -> Result<()> {
        self.some_lines(parser, false).map(drop)
    }

    /// The same, but if it `may_stop`, it does so when dividing is due, and gives `true`.
    #[inline]
    pub fn some_lines(&mut self, parser: &mut impl LineParser, may_stop: bool) -> Result<bool> {
        let (mut searched, mut checked_up_to) = (0, MAX_KEY_LEN);
        loop {
            let bytes = &self.memory[self.start..self.valid];
            let (mut start, mut line, mut after_cr) = (0, self.line, self.after_cr);
            if let Some(last) = memrchr2(b'\n', self.other_end(), &bytes[searched..]) {
                parser.preview(&bytes[..=searched + last]);
            }
            for end in LineEnds::new(bytes, searched, self.other_end()) {
                if !(after_cr && end == start && bytes[end] == b'\n') {
                    parser.line(line, &bytes[start..end]).or_else(|it| self.journal.forgive(it))?;
                    line += 1;
                }
                (start, after_cr) = (end + 1, bytes[end] == b'\r');
            }
            searched = bytes.len() - start;
            if start > 0 {
                checked_up_to = MAX_KEY_LEN;
            }
            (self.start, self.line, self.after_cr) = (self.start + start, line, after_cr);
            if searched > MAX_LINE_LEN {
                return too_long(line, MAX_LINE_LEN);
            } else if searched > checked_up_to {
                checked_up_to = searched + searched / 2;
                if let Err(error) = parser.unfinished(line, self.bytes()) {
                    self.leave_out_line(error)?;
                    (searched, checked_up_to) = (0, MAX_KEY_LEN);
                    continue;
                }
            }
            if may_stop && self.is_due_to_divide() {
                return Ok(true);
            } else if !self.fill()? {
                if searched > 0 {
                    self.line += 1;
                    parser.preview(self.bytes());
                    parser.line(line, self.bytes()).or_else(|it| self.journal.forgive(it))?;
                }
                return Ok(false);
            }
        }
    }
}

/// A format that is read line by line.
pub(super) trait LineParser {
    /// Takes a line, without its end. After an error in one record, it may be given the next line.
    fn line(&mut self, number: u64, text: &[u8]) -> Result<()>;

    /// Sees the start of a line that is already longer than any key, and fails if it can tell that
    /// the line will be refused. Else a key that never ends would first fill the memory.
    fn unfinished(&mut self, number: u64, _start: &[u8]) -> Result<()> {
        too_long(number, MAX_KEY_LEN)
    }

    /// Sees many lines at once before it is given them: one search of these is much cheaper than
    /// one of each. They are the same lines on any number of threads.
    #[inline(always)]
    fn preview(&mut self, _bytes: &[u8]) {}
}

/// For a format that needs only the lines themselves.
impl<F: FnMut(u64, &[u8]) -> Result<()>> LineParser for F {
    fn line(&mut self, number: u64, text: &[u8]) -> Result<()> {
        self(number, text)
    }
}

pub(super) fn too_long<T>(line: u64, limit: usize) -> Result<T> {
    let advice = "check --format and the line ends, or shorten it";
    ErrorKind::Limit
        .at(line, format!("the line is over the limit of {} MiB; {advice}", limit >> 20))
}

pub(super) fn key_too_long<T>(line: u64) -> Result<T> {
    let advice = "check --format, --delimiter and the line ends, or shorten it";
    ErrorKind::Limit
        .at(line, format!("a key is over the limit of {} MiB; {advice}", MAX_KEY_LEN >> 20))
}

/// Appends to a record's copy. Running out of memory is an error, where a `Vec` would abort.
#[inline]
pub(super) fn append(out: &mut Vec<u8>, bytes: &[u8], line: u64) -> Result<()> {
    reserve(out, bytes.len(), line)?;
    out.extend_from_slice(bytes);
    Ok(())
}

/// What a build leaves out must not depend on the machine, so `--skip-bad` does not apply.
#[cold]
pub(super) fn no_memory(line: u64) -> Error {
    let message = "this record does not fit in memory; split it, or check --format";
    Error::new(ErrorKind::Limit, Some(line), message).of_the_whole()
}

/// Makes room for `more` bytes: with slack if there is memory for that, and else without.
#[inline]
pub(super) fn reserve(out: &mut Vec<u8>, more: usize, line: u64) -> Result<()> {
    if out.try_reserve(more).is_err() && out.try_reserve_exact(more).is_err() {
        return Err(no_memory(line));
    }
    Ok(())
}
