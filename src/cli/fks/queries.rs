//! The lines of standard input, as many at a time as have arrived.

use std::io::{self, Read};

use anyhow::{Context, ensure};

use crate::limits::MAX_KEY_LEN;

const READ: usize = 128 << 10;

/// Whole lines, each with its line feed.
pub(super) struct Piece {
    pub text: Vec<u8>,
    pub is_first: bool,
}

#[derive(Default)]
pub(super) struct Queries {
    room: Vec<u8>,
    /// The start of a line.
    pending: Vec<u8>,
    lines: usize,
    ending: Option<anyhow::Result<()>>,
}

impl Queries {
    /// `None` after the last, or if it would have to wait and may not.
    pub fn next(&mut self, may_wait: bool) -> Option<Piece> {
        let has_arrived = || rustix::io::ioctl_fionread(io::stdin()).is_ok_and(|len| len > 0);
        while self.ending.is_none() && (may_wait || has_arrived()) {
            match self.read() {
                Ok(text) if text.is_empty() => {}
                Ok(text) => {
                    let is_first = self.lines == 0;
                    self.lines += memchr::memchr_iter(b'\n', &text).count();
                    return Some(Piece { text, is_first });
                }
                Err(error) => self.ending = Some(Err(error)),
            }
        }
        None
    }

    /// Reads once, and gives the lines that this has ended.
    fn read(&mut self) -> anyhow::Result<Vec<u8>> {
        ensure!(
            self.pending.len() <= MAX_KEY_LEN + 1,
            "standard input: line {}: the line is over the limit of {} MiB for a key; check the line ends",
            self.lines + 1,
            MAX_KEY_LEN >> 20
        );
        self.room.resize(READ, 0);
        let new = match io::stdin().read(&mut self.room) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(Vec::new()),
            Ok(0) => {
                self.ending = Some(Ok(()));
                if self.pending.is_empty() { &b""[..] } else { b"\n" }
            }
            read => &self.room[..read.context("cannot read standard input")?],
        };
        let Some(last) = memchr::memrchr(b'\n', new) else {
            self.pending.extend_from_slice(new);
            return Ok(Vec::new());
        };
        self.pending.extend_from_slice(&new[..=last]);
        Ok(std::mem::replace(&mut self.pending, new[last + 1..].into()))
    }

    /// The error that has ended them, if one has.
    pub fn end(self) -> anyhow::Result<()> {
        self.ending.unwrap_or(Ok(()))
    }
}
