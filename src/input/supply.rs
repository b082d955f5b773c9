//! An input's bytes, a read at a time. What was read ahead for other threads can be put back.

use std::collections::VecDeque;
use std::io::{self, Read};

use super::unpack::Stream;

/// Small enough to stay in the processor's cache between reading and parsing.
pub(super) const READ: usize = 128 << 10;

pub(super) struct Supply<'a> {
    stream: Stream<'a>,
    /// These come first. Each is one read, and an empty one is the stream's end.
    returned: VecDeque<io::Result<Vec<u8>>>,
}

impl<'a> Supply<'a> {
    pub fn new(stream: Stream<'a>) -> Self {
        Self { stream, returned: VecDeque::new() }
    }

    /// The room that the next read needs.
    pub fn room(&self) -> usize {
        match self.returned.front() {
            Some(Ok(bytes)) => bytes.len(),
            _ => READ,
        }
    }

    /// Gives 0 only at the end.
    pub fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        match self.returned.pop_front() {
            Some(bytes) => bytes?.as_slice().read(room),
            None => loop {
                match self.stream.read(room) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    outcome => return outcome,
                }
            },
        }
    }

    /// Makes this the outcome of the next read.
    pub fn put_back(&mut self, outcome: io::Result<Vec<u8>>) {
        self.returned.push_front(outcome);
    }
}

/// Whole lines of an input, and how to count them.
#[derive(Default)]
pub(super) struct Portion {
    /// The text is the first `len` bytes. The rest is kept so that it need not be cleared again.
    pub memory: Vec<u8>,
    pub len: usize,
    pub is_text: bool,
    pub cr_ends_lines: bool,
    /// It follows a CR that ended a line.
    pub after_cr: bool,
    /// Known once it has been parsed.
    pub lines: u64,
}

impl Portion {
    pub fn text(&self) -> &[u8] {
        &self.memory[..self.len]
    }

    pub fn ends_in_cr(&self) -> bool {
        self.cr_ends_lines && self.text().ends_with(b"\r")
    }
}
