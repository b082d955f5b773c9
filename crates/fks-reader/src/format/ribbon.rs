//! The ribbon layout of a keyless set: each key is a linear equation over 64 neighbouring rows,
//! and the table is a solution of them all.

use crate::format::hash::{Params, index};
use crate::simd::parities;

/// The rows in a bucket.
pub const BUCKET_ROWS: usize = 16;
/// The buckets that an equation reaches over.
pub const REACH: usize = 4;

/// A window that starts with an equation's first bucket. It holds its buckets at any number of
/// bits, and 16 bytes more. The bytes after those buckets may be anything.
pub(crate) type Window = [u8; 272];

/// The length of a bucket: 16 bits for each column.
#[inline(always)]
pub fn ribbon_bucket_len(bits: u8) -> usize {
    BUCKET_ROWS / 8 * usize::from(bits)
}

/// What decides a key's equation in a partition whose salt is `choice`.
#[derive(Clone, Copy)]
pub struct Equation(u64);

impl Equation {
    /// The equation of the key that has this hash.
    #[inline(always)]
    pub fn new(params: &Params, hash: u64, choice: u8) -> Self {
        Self(hash.wrapping_mul(params.multiplier(choice)))
    }

    /// The first of its buckets, in a partition that has at least [`REACH`].
    #[inline(always)]
    pub fn start(self, buckets: u32) -> usize {
        index(self.0, buckets.wrapping_sub(REACH as u32 - 1))
    }

    /// A bit for each row that it adds up, from its first bucket's first row on.
    #[inline(always)]
    pub fn rows(self, params: &Params) -> u64 {
        (self.0 ^ self.0 >> 32).wrapping_mul(params.multiplier(0))
    }
}

/// Whether these rows add up to the hash's low `bits`.
#[inline(always)]
pub(crate) fn is_solved(window: &Window, bits: u8, rows: u64, hash: u64) -> bool {
    // The remainders change nothing in a sound file, and spare the bounds checks.
    let bucket_len = ribbon_bucket_len(bits.wrapping_sub(1) % 32 + 1);
    // Eight columns at a time. Nearly every absent key fails in the first eight.
    let wrong = |group: usize| {
        let columns = |bucket: usize| {
            window[bucket * bucket_len + 16 * (group % 4)..].first_chunk().expect("it is in range")
        };
        let sums = parities([columns(0), columns(1), columns(2), columns(3)], rows);
        u32::from(sums ^ (hash >> (8 * group)) as u8) << (8 * group)
    };
    let mask = u32::MAX >> (32u8.wrapping_sub(bits) % 32);
    wrong(0) & mask == 0
        && (bits <= 8 || (1..usize::from(bits).div_ceil(8)).all(|group| wrong(group) & mask == 0))
}
