//! What a keyless index or map stores in place of each key.

use crate::format::hash::mix;

/// The most bits of certainty that a keyless file can have.
pub const MAX_KEYLESS_BITS: u8 = 32;

/// What a keyless file's header says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Keyless {
    /// An absent key passes with probability 2^-`bits` at most.
    pub bits: u8,
    /// The length of a signature: 0 in a set, and else at most 8.
    pub signature_len: u8,
    /// The length of every key, or 0 if that is not known. A caller whose keys may have been padded
    /// cannot try both forms, as it can in an exact file.
    pub key_len: u8,
}

/// The bytes that a key's signature is the start of, from the hash that placed it. Mixing keeps
/// them from repeating the bits that chose its bucket and its slot.
#[inline(always)]
pub fn signature(hash: u64) -> [u8; 8] {
    mix(hash).to_le_bytes()
}
