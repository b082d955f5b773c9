//! Finds the ends of lines 64 bytes at a time. For short lines, a call to `memchr` for each costs
//! more than its search.

use fks_reader::internal::match_tags;

const STEP: usize = 64;

/// The offsets of each LF, and of each `other` byte.
pub(crate) struct LineEnds<'a> {
    bytes: &'a [u8],
    other: u8,
    /// The offset of the next step, and a bit for each end in the last that has not been given.
    next: usize,
    ends: u64,
}

impl<'a> LineEnds<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8], from: usize, other: u8) -> Self {
        Self { bytes, other, next: from, ends: 0 }
    }

    #[inline(always)]
    fn among(&self, bytes: &[u8; STEP]) -> u64 {
        let words = bytes.as_chunks().0;
        let of =
            |byte, at: usize| u64::from(match_tags(&words[at], &words[at + 1], byte)) << (8 * at);
        let both = |at| of(b'\n', at) | of(self.other, at);
        both(0) | both(2) | both(4) | both(6)
    }
}

impl Iterator for LineEnds<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.ends == 0 {
            let rest = self.bytes.get(self.next..)?;
            self.ends = match rest.first_chunk() {
                Some(step) => self.among(step),
                None => self.among(&padded(rest)),
            };
            self.next += STEP;
            if self.ends == 0 {
                // In a long line, the call is worth its cost.
                self.next += memchr::memchr2(b'\n', self.other, self.bytes.get(self.next..)?)?;
            }
        }
        let at = self.next - STEP + self.ends.trailing_zeros() as usize;
        self.ends &= self.ends - 1;
        Some(at)
    }
}

#[cold]
fn padded(rest: &[u8]) -> [u8; STEP] {
    std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0))
}
