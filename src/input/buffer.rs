//! The unread part of the input that is in memory, and the number of the line that it starts on.

use std::io::{self, Read};

use memchr::memchr2_iter;

use super::error::{Error, ErrorKind, Result};
use super::unpack::Stream;

/// Small enough to stay in the processor's cache between reading and parsing.
const READ: usize = 128 << 10;

pub(super) struct Buffer<'a> {
    stream: Stream<'a>,
    /// The encoding's name, if this is text: it must then be UTF-8 by now, and CR ends a line too.
    encoding: Option<&'static str>,
    memory: Vec<u8>,
    /// Parsers see `start..valid`. A character that is cut, or not UTF-8, is at `valid..end`.
    start: usize,
    valid: usize,
    end: usize,
    malformed: bool,
    /// The last byte consumed was a CR that ended a line, so an LF next belongs to it.
    after_cr: bool,
    pub line: u64,
}

impl<'a> Buffer<'a> {
    pub fn of_bytes(stream: Stream<'a>) -> Self {
        Self {
            stream,
            encoding: None,
            memory: Vec::new(),
            start: 0,
            valid: 0,
            end: 0,
            malformed: false,
            after_cr: false,
            line: 1,
        }
    }

    pub fn of_text(stream: Stream<'a>, encoding: &'static str) -> Self {
        Self { encoding: Some(encoding), ..Self::of_bytes(stream) }
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.memory[self.start..self.valid]
    }

    /// The byte that ends a line besides LF.
    fn other_end(&self) -> u8 {
        if self.encoding.is_some() { b'\r' } else { b'\n' }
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

    /// The byte at `at`, reading on as far as needed. `None` at the input's end.
    #[inline]
    pub fn peek(&mut self, at: usize) -> Result<Option<u8>> {
        while self.bytes().len() <= at && self.fill()? {}
        Ok(self.bytes().get(at).copied())
    }

    /// Makes `bytes` longer. Gives `false` at the input's end.
    pub fn fill(&mut self) -> Result<bool> {
        if self.start > 0 {
            self.memory.copy_within(self.start..self.end, 0);
            (self.start, self.valid, self.end) =
                (0, self.valid - self.start, self.end - self.start);
        }
        let had = self.valid;
        while self.valid == had {
            if let Some(encoding) = self.encoding.filter(|_| self.malformed) {
                let advice = "name its encoding with --encoding (such as windows-1252), or keep the bytes as they are with --raw";
                return ErrorKind::Encoding
                    .at(self.last_line(), format!("the text is not valid {encoding}; {advice}"));
            }
            if self.memory.try_reserve((self.end + READ).saturating_sub(self.memory.len())).is_err()
            {
                return ErrorKind::Limit.at(
                    self.line,
                    "this record does not fit in memory; split it, or check --format",
                );
            }
            self.memory.resize(self.memory.len().max(self.end + READ), 0);
            match self.stream.read(&mut self.memory[self.end..][..READ]) {
                Ok(0) if self.valid == self.end => return Ok(false),
                Ok(0) => self.malformed = true,
                Ok(read) => self.accept(read),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::reading(error, Some(self.last_line()))),
            }
        }
        Ok(true)
    }

    fn accept(&mut self, read: usize) {
        self.end += read;
        match self.encoding.map(|_| simdutf8::compat::from_utf8(&self.memory[self.valid..self.end]))
        {
            Some(Err(error)) => {
                self.valid += error.valid_up_to();
                self.malformed = error.error_len().is_some();
            }
            _ => self.valid = self.end,
        }
    }

    /// The number of the line that the bytes read so far end in.
    fn last_line(&self) -> u64 {
        self.line + self.count_lines(self.bytes().len())
    }

    pub fn skip_lines(&mut self, count: u64) -> Result<()> {
        while self.line <= count && self.peek(0)?.is_some() {
            let end = memchr2_iter(b'\n', self.other_end(), self.bytes()).next();
            self.consume(end.map_or(self.bytes().len(), |end| end + 1));
        }
        Ok(())
    }

    /// Gives `visit` each remaining line, without its end, and its number.
    #[inline]
    pub fn each_line(
        &mut self,
        limit: usize,
        mut visit: impl FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut searched = 0;
        loop {
            let bytes = &self.memory[self.start..self.valid];
            let (mut start, mut line, mut after_cr) = (0, self.line, self.after_cr);
            for end in
                memchr2_iter(b'\n', self.other_end(), &bytes[searched..]).map(|at| searched + at)
            {
                if !(after_cr && end == start && bytes[end] == b'\n') {
                    visit(line, &bytes[start..end])?;
                    line += 1;
                }
                (start, after_cr) = (end + 1, bytes[end] == b'\r');
            }
            searched = bytes.len() - start;
            (self.start, self.line, self.after_cr) = (self.start + start, line, after_cr);
            if searched > limit {
                return too_long(line, limit);
            } else if !self.fill()? {
                return if searched > 0 { visit(line, self.bytes()) } else { Ok(()) };
            }
        }
    }
}

pub(super) fn too_long<T>(line: u64, limit: usize) -> Result<T> {
    ErrorKind::Limit.at(
        line,
        format!(
            "the line is over the limit of {} MiB; check --format and the line ends, or shorten it",
            limit >> 20
        ),
    )
}
