//! NEON. This module is compiled only for little-endian targets that have it.

#![allow(unsafe_code)]

use core::arch::aarch64::*;
use core::arch::asm;

// One instruction takes a byte out of a word here, or shifts and xors, so plain code is as short.
pub(crate) use super::portable::{opaque, parities, xor_entries};

/// Bit `i` says that `first[i] == tag`, and bit `8 + i` that `second[i] == tag`.
#[inline(always)]
pub fn match_tags(first: &[u8; 8], second: &[u8; 8], tag: u8) -> u32 {
    // SAFETY: the target has NEON, and these instructions touch no memory.
    unsafe {
        // Each match keeps a bit of its own, so the sum of the bytes is the mask.
        let bits = vcreate_u8(0x8040_2010_0804_0201);
        let matches = |tags: &[u8; 8]| {
            let equal = vceq_u8(vcreate_u8(u64::from_le_bytes(*tags)), vdup_n_u8(tag));
            u32::from(vaddv_u8(vand_u8(equal, bits)))
        };
        matches(first) | matches(second) << 8
    }
}

/// The sum of the last `count` bytes, for `count` below 16.
#[inline(always)]
pub(crate) fn sum_last(bytes: &[u8; 16], count: usize) -> usize {
    static FROM_END: [u8; 16] = [15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0];
    // SAFETY: the target has NEON. Each load reads the 16 bytes of a 16-byte array, and needs no
    // alignment.
    unsafe {
        let kept = vcltq_u8(vld1q_u8(FROM_END.as_ptr()), vdupq_n_u8(count as u8 & 15));
        vaddlvq_u8(vandq_u8(vld1q_u8(bytes.as_ptr()), kept)).into()
    }
}

/// Starts loading the cache line at offset `at`, which may lie outside `bytes`.
#[inline(always)]
pub fn prefetch(bytes: &[u8], at: usize) {
    // SAFETY: a prefetch is a hint. It changes nothing and cannot fault, whatever the address.
    unsafe {
        asm!(
            "prfm pldl1keep, [{start}, {at}]",
            start = in(reg) bytes.as_ptr(),
            at = in(reg) at,
            options(nostack, readonly, preserves_flags),
        );
    }
}
