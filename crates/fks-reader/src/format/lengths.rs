//! Which lengths a matching file's keys have, so that a query makes no other candidates.

/// The longest key that `Match::Prefix` can have. It bounds the work of a lookup.
pub const MAX_PREFIX_LEN: usize = 4096;
/// The longest that `Match::Domain` can have, which is DNS's own bound.
pub const MAX_NAME_LEN: usize = 255;

/// A set of lengths. Above 255 it may hold more than were added.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lengths {
    pub(crate) longest: u16,
    /// Bit `len % 256`.
    pub(crate) bits: [u64; 4],
}

impl Lengths {
    /// Every length that a file can have.
    #[cfg(feature = "std")]
    pub(crate) const ANY: Self = Self { longest: MAX_PREFIX_LEN as u16, bits: [u64::MAX; 4] };

    /// `len` is at most [`MAX_PREFIX_LEN`].
    pub fn add(&mut self, len: usize) {
        self.longest = self.longest.max(len as u16);
        self.bits[len / 64 % 4] |= 1 << (len % 64);
    }

    #[cfg(feature = "std")]
    pub(crate) fn add_all(&mut self, other: &Self) {
        self.longest = self.longest.max(other.longest);
        self.bits.iter_mut().zip(other.bits).for_each(|(own, other)| *own |= other);
    }

    /// Those below 64, with length 0 in the highest bit.
    pub(crate) fn short(&self) -> u64 {
        self.bits[0].reverse_bits() & u64::MAX << (63 - self.longest.min(63))
    }

    #[inline(always)]
    pub(crate) fn has(&self, len: usize) -> bool {
        len <= self.longest.into() && self.bits[len / 64 % 4] >> (len % 64) & 1 == 1
    }
}
