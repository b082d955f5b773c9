//! The portable twin: the same results from 64-bit integers.

const ONES: u64 = u64::MAX / 0xff;

/// Bit `i` says that `first[i] == tag`, and bit `8 + i` that `second[i] == tag`.
#[inline(always)]
pub fn match_tags(first: &[u8; 8], second: &[u8; 8], tag: u8) -> u32 {
    let matches = |tags: &[u8; 8]| {
        let low_bits = 0x7f * ONES;
        let differences = u64::from_le_bytes(*tags) ^ (u64::from(tag) * ONES);
        let zero_bytes = !(((differences & low_bits) + low_bits) | differences | low_bits);
        // The product gathers the top bit of each byte into the top byte.
        (zero_bytes.wrapping_mul(0x0002_0408_1020_4081) >> 56) as u32
    };
    matches(first) | matches(second) << 8
}

/// The sum of the last `count` bytes, for `count` below 16.
#[inline(always)]
pub(crate) fn sum_last(bytes: &[u8; 16], count: usize) -> usize {
    let kept = u128::from_le_bytes(*bytes) & !(u128::MAX >> (8 * (count & 15)));
    let lanes = u64::MAX / 0xffff;
    let pairs = |word: u64| (word & (0xff * lanes)) + (word >> 8 & (0xff * lanes));
    ((pairs(kept as u64) + pairs((kept >> 64) as u64)).wrapping_mul(lanes) >> 48) as usize
}

/// Each bucket is eight 16-bit columns, and has 16 bits of `rows`. Bit `i` is the parity of the
/// chosen rows in column `i`.
#[inline(always)]
pub(crate) fn parities(buckets: [&[u8; 16]; 4], rows: u64) -> u8 {
    let lanes = u64::MAX / 0xffff;
    let four_columns = |half: usize| {
        let chosen = |at: usize| {
            u64::from_le_bytes(buckets[at].as_chunks().0[half])
                & ((rows >> (16 * at) & 0xffff) * lanes)
        };
        let sums = chosen(0) ^ chosen(1) ^ chosen(2) ^ chosen(3);
        let low_bits = [8, 4, 2, 1].iter().fold(sums, |sums, by| sums ^ sums >> by) & lanes;
        // The product gathers the low bit of each column into the top four bits.
        (low_bits.wrapping_mul(0x1000_2000_4000_8000) >> 60) as u8
    };
    four_columns(0) | four_columns(1) << 4
}

/// Stable Rust has no portable prefetch, and a plain read would wait for the memory.
#[inline(always)]
pub fn prefetch(_bytes: &[u8], _at: usize) {}

/// Only x86-64 gains from hiding where an index came from.
#[inline(always)]
pub(crate) fn opaque(index: usize) -> usize {
    index
}

/// The xor of one entry from each of 8 tables, chosen by the bytes of `word`.
#[inline(always)]
pub(crate) fn xor_entries(tables: &[u8; 8 * 256 * 8], word: u64) -> u64 {
    let entry = |table: usize| {
        let index = 256 * table + usize::from((word >> (8 * table)) as u8);
        u64::from_le_bytes(tables.as_chunks().0[index])
    };
    entry(0) ^ entry(1) ^ entry(2) ^ entry(3) ^ entry(4) ^ entry(5) ^ entry(6) ^ entry(7)
}
