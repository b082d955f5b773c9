//! The prefilter: a Bloom filter whose blocks are single words.

use core::num::NonZeroU32;

use crate::format::hash::{Params, index, scale};

/// Where a file's prefilter is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prefilter {
    /// The offset of its first word.
    pub offset: u64,
    /// The number of its words.
    pub words: NonZeroU32,
}

impl Prefilter {
    /// The length of a word.
    pub const WORD: usize = 8;

    /// The number of the word that has a key's bits. It rises with the key's hash.
    #[inline(always)]
    pub fn word_for(words: NonZeroU32, hash: u64) -> u32 {
        scale(hash, words.get()).0
    }

    /// The offset of that word.
    #[inline(always)]
    pub(crate) fn offset_for(self, hash: u64) -> usize {
        self.offset as usize + Self::WORD * index(hash, self.words.get())
    }

    /// Whether a key with this hash may be present, given its word.
    #[inline(always)]
    pub(crate) fn passes(params: &Params, word: &[u8; Self::WORD], hash: u64) -> bool {
        params.mask(hash) & !u64::from_le_bytes(*word) == 0
    }

    pub(crate) fn len(self) -> u64 {
        Self::WORD as u64 * u64::from(self.words.get())
    }

    /// The offsets of all the words that keys of one partition can have.
    #[cfg(feature = "std")]
    pub fn share(self, partition: u32, partitions: u32) -> core::ops::Range<usize> {
        let (words, count) = (u64::from(self.words.get()), u64::from(partitions));
        let at = |word: u64| (self.offset + Self::WORD as u64 * word) as usize;
        let start = u64::from(partition) * words;
        at(start / count)..at((start + words).div_ceil(count))
    }
}
