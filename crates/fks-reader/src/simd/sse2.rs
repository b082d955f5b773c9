//! SSE2. This module is compiled only for targets that have it.

#![allow(unsafe_code)]

use core::arch::asm;
use core::arch::x86_64::*;

/// Bit `i` says that `first[i] == tag`, and bit `8 + i` that `second[i] == tag`.
#[inline(always)]
pub fn match_tags(first: &[u8; 8], second: &[u8; 8], tag: u8) -> u32 {
    // SAFETY: the target has SSE2, and these instructions touch no memory.
    unsafe {
        let tags = _mm_set_epi64x(i64::from_le_bytes(*second), i64::from_le_bytes(*first));
        _mm_movemask_epi8(_mm_cmpeq_epi8(tags, _mm_set1_epi8(tag as i8))) as u32
    }
}

/// The sum of the last `count` bytes, for `count` below 16.
#[inline(always)]
pub(crate) fn sum_last(bytes: &[u8; 16], count: usize) -> usize {
    static MASKS: [[u8; 16]; 2] = [[0; 16], [0xff; 16]];
    let mask = &MASKS.as_flattened()[count & 15..][..16];
    // SAFETY: the target has SSE2. Each load reads the 16 bytes of a 16-byte slice, and needs
    // no alignment.
    unsafe {
        let kept = _mm_and_si128(
            _mm_loadu_si128(bytes.as_ptr().cast()),
            _mm_loadu_si128(mask.as_ptr().cast()),
        );
        let halves = _mm_sad_epu8(kept, _mm_setzero_si128());
        _mm_cvtsi128_si32(_mm_add_epi32(halves, _mm_unpackhi_epi64(halves, halves))) as u32 as usize
    }
}

/// Each bucket is eight 16-bit columns, and has 16 bits of `rows`. Bit `i` is the parity of the
/// chosen rows in column `i`.
#[inline(always)]
pub(crate) fn parities(buckets: [&[u8; 16]; 4], rows: u64) -> u8 {
    // SAFETY: the target has SSE2. Each load reads the 16 bytes of a 16-byte array, and needs no
    // alignment.
    unsafe {
        let rows = _mm_cvtsi64_si128(rows as i64);
        let rows = _mm_unpacklo_epi16(rows, rows);
        let chosen =
            |at: usize, rows| _mm_and_si128(_mm_loadu_si128(buckets[at].as_ptr().cast()), rows);
        let mut sums = chosen(0, _mm_shuffle_epi32::<0x00>(rows));
        sums = _mm_xor_si128(sums, chosen(1, _mm_shuffle_epi32::<0x55>(rows)));
        sums = _mm_xor_si128(sums, chosen(2, _mm_shuffle_epi32::<0xaa>(rows)));
        sums = _mm_xor_si128(sums, chosen(3, _mm_shuffle_epi32::<0xff>(rows)));
        // Each column is folded into its sign, which packing keeps.
        sums = _mm_xor_si128(sums, _mm_slli_epi16::<8>(sums));
        sums = _mm_xor_si128(sums, _mm_slli_epi16::<4>(sums));
        sums = _mm_xor_si128(sums, _mm_slli_epi16::<2>(sums));
        sums = _mm_xor_si128(sums, _mm_slli_epi16::<1>(sums));
        _mm_movemask_epi8(_mm_packs_epi16(sums, sums)) as u8
    }
}

/// Starts loading the cache line at offset `at`, which may lie outside `bytes`.
#[inline(always)]
pub fn prefetch(bytes: &[u8], at: usize) {
    // SAFETY: a prefetch is a hint. It reads nothing and cannot fault, whatever the address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(bytes.as_ptr().wrapping_add(at).cast()) }
}

/// Hides where an index came from. The compiler would merge the shift that made it with the one that
/// scales it, into three slow instructions where an address needs none.
#[inline(always)]
pub(crate) fn opaque(mut index: usize) -> usize {
    // SAFETY: this is only a comment.
    unsafe { asm!("/* {} */", inout(reg) index, options(pure, nomem, nostack, preserves_flags)) };
    index
}

/// The xor of one entry from each of 8 tables, chosen by the bytes of `word`.
///
/// What limits the overlap of lookups is the processor's supply of integer registers, so each byte
/// is loaded from memory, in one instruction, rather than shifted and masked in three.
#[inline(always)]
pub(crate) fn xor_entries(tables: &[u8; 8 * 256 * 8], word: u64) -> u64 {
    let mut slot = 0u64;
    let bytes = (&raw mut slot).cast::<u8>();
    // SAFETY: `bytes` points to the local `slot`. Volatile access keeps the compiler from
    // turning the store and the loads back into shifts.
    unsafe { bytes.cast::<u64>().write_volatile(word) };
    let entry = |table: usize| {
        // SAFETY: `table` is below 8, the size of `slot`.
        let byte = unsafe { bytes.add(table).read_volatile() };
        u64::from_le_bytes(tables.as_chunks().0[256 * table + usize::from(byte)])
    };
    entry(0) ^ entry(1) ^ entry(2) ^ entry(3) ^ entry(4) ^ entry(5) ^ entry(6) ^ entry(7)
}
