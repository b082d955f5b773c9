//! The few operations that vector instructions speed up, each with a portable twin.
//!
//! Only instructions that every x86-64 or AArch64 processor has are used, so no build flag is needed.

#[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
#[cfg(not(feature = "portable"))]
mod neon;
#[allow(dead_code, reason = "other code may be chosen, and is then tested against this")]
mod portable;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(feature = "portable")))]
mod sse2;

pub use chosen::{match_tags, prefetch};
pub(crate) use chosen::{opaque, parities, sum_last, xor_entries};
#[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
#[cfg(not(feature = "portable"))]
use neon as chosen;
#[cfg(any(
    feature = "portable",
    not(any(
        all(target_arch = "x86_64", target_feature = "sse2"),
        all(target_arch = "aarch64", target_endian = "little", target_feature = "neon")
    ))
))]
use portable as chosen;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(feature = "portable")))]
use sse2 as chosen;

#[cfg(test)]
mod tests {
    use super::*;

    /// Scrambles a counter into a test input.
    fn mix(count: u64) -> u64 {
        let mut hasher = std::hash::DefaultHasher::new();
        core::hash::Hasher::write_u64(&mut hasher, count);
        core::hash::Hasher::finish(&hasher)
    }

    /// Bytes from a small alphabet, so that matches, carries and borrows are all common.
    fn bytes(seed: u64) -> [u8; 16] {
        core::array::from_fn(|i| {
            [0, 1, 2, 0x7f, 0x80, 0xff][mix(seed * 16 + i as u64) as usize % 6]
        })
    }

    #[test]
    fn both_twins_match_tags_as_a_loop_does() {
        for seed in 0..5000 {
            let tags = bytes(seed);
            let (a, b) = (tags.first_chunk().unwrap(), tags.last_chunk().unwrap());
            for tag in [0, 1, 0x80, 0xff] {
                let expected: u32 = (0..16).map(|i| u32::from(tags[i] == tag) << i).sum();
                assert_eq!(match_tags(a, b, tag), expected);
                assert_eq!(portable::match_tags(a, b, tag), expected);
            }
        }
    }

    #[test]
    fn both_twins_xor_the_same_entries() {
        let tables = core::array::from_fn(|at| mix(at as u64) as u8);
        for word in (0..1000).map(mix) {
            assert_eq!(xor_entries(&tables, word), portable::xor_entries(&tables, word));
        }
    }

    #[test]
    fn both_twins_take_parities_as_a_loop_does() {
        for seed in 0..2000 {
            let (buckets, rows) = ([0, 1, 2, 3].map(|at| bytes(4 * seed + at)), mix(!seed));
            let bit = |row: usize, column: usize| {
                (buckets[row / 16][2 * column + row % 16 / 8] >> (row % 8))
                    & (rows >> row) as u8
                    & 1
            };
            let sum = |column| (0..64).fold(0, |sum, row| sum ^ bit(row, column)) << column;
            let expected: u8 = (0..8).map(sum).sum();
            assert_eq!(parities(buckets.each_ref(), rows), expected);
            assert_eq!(portable::parities(buckets.each_ref(), rows), expected);
        }
    }

    #[test]
    fn both_twins_sum_lengths_as_a_loop_does() {
        for lengths in (0..2000).map(bytes).chain([[255; 16]]) {
            prefetch(&lengths, usize::MAX / 2);
            for count in 0..16 {
                let expected: usize = lengths[16 - count..].iter().map(|&n| usize::from(n)).sum();
                assert_eq!(sum_last(&lengths, count), expected);
                assert_eq!(portable::sum_last(&lengths, count), expected);
            }
        }
    }
}
