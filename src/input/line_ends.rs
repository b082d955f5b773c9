//! Finds the ends of lines 32 bytes at a time. For short lines, a call to `memchr` for each costs
//! more than its search.

const STEP: usize = 32;

/// The offsets of each LF, and of each `other` byte.
pub(crate) struct LineEnds<'a> {
    bytes: &'a [u8],
    other: u8,
    /// The offset of the next step, and a bit for each end in the last that has not been given.
    next: usize,
    ends: u32,
}

impl<'a> LineEnds<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8], from: usize, other: u8) -> Self {
        Self { bytes, other, next: from, ends: 0 }
    }

    /// The compiler makes a few vector instructions of this.
    #[inline(always)]
    fn among(&self, bytes: &[u8; STEP]) -> u32 {
        let is_end = |at: usize| (bytes[at] == b'\n') | (bytes[at] == self.other);
        (0..STEP).fold(0, |ends, at| ends | u32::from(is_end(at)) << at)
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
