//! The cuckoo layout: which buckets a hash chooses, and what a bucket's bytes say.

use crate::format::constants::{CUCKOO_SLOTS, POINTER_LEN};
use crate::format::hash::index;
use crate::format::record::{Geometry, Malformed, Slot};
use crate::simd::{match_tags, opaque};

/// The start of a bucket, which has its tags and its records' offsets. No bucket is shorter.
pub(crate) type BucketHead = [u8; 32];

/// A key's two cuckoo buckets. `spread` is what choosing the partition left of `hash`.
#[inline(always)]
pub fn cuckoo_buckets(hash: u64, spread: u64, buckets: u32) -> [usize; 2] {
    let second = ((hash & 0xff_ffff) * u64::from(buckets)) >> 24;
    [index(spread, buckets), opaque(second as usize)]
}

/// A key's cuckoo tag. Never 0, which marks an empty slot.
#[inline(always)]
pub fn tag(hash: u64) -> u8 {
    (hash as u8).max(1)
}

/// The bits of [`candidates`] that stand for slots which buckets of this geometry have.
pub(crate) fn slot_mask(geometry: &Geometry) -> u32 {
    ((1 << geometry.slots.min(8)) - 1) * 0x101
}

/// The slots whose tag is the key's: bit `i` for slot `i` of `first`, and bit `8 + i` for slot `i`
/// of `second`.
#[inline(always)]
pub(crate) fn candidates(slot_mask: u32, first: &[u8], second: &[u8], hash: u64) -> u32 {
    let tags = |bucket: &[u8]| *bucket.first_chunk().expect("a bucket has its tags");
    match_tags(&tags(first), &tags(second), tag(hash)) & slot_mask
}

/// The same for one bucket.
#[inline(always)]
pub(crate) fn candidates_in(slot_mask: u32, bucket: &[u8], hash: u64) -> u32 {
    candidates(slot_mask, bucket, &[0; CUCKOO_SLOTS], hash)
}

/// The start and the length of a slot's record in its bucket. Length 0 marks a far record.
#[inline(always)]
pub(crate) fn extent(geometry: &Geometry, bucket: &[u8], index: usize) -> (usize, u8) {
    let slots = usize::from(geometry.slots);
    let (start, len) = match geometry.record_len {
        0 => (bucket[slots + index], bucket[slots + index + 1].wrapping_sub(bucket[slots + index])),
        len => ((slots + index * usize::from(len)) as u8, len),
    };
    (start.into(), len)
}

/// The offset of the pointer of far slot `index`, in the bucket at offset `at`. Pointers stand
/// backwards from the bucket's end.
#[inline(always)]
pub(crate) fn pointer(geometry: &Geometry, at: usize, index: usize) -> usize {
    (at + usize::from(geometry.bucket_len)).wrapping_sub(POINTER_LEN * (index + 1))
}

/// Slot `index` of the bucket at offset `at`, checked to lie inside that bucket. `None` past the
/// last used slot.
#[inline(always)]
pub(crate) fn checked_slot(
    geometry: &Geometry,
    bucket: &BucketHead,
    at: usize,
    index: usize,
) -> Result<Option<Slot>, Malformed> {
    let bucket_len = usize::from(geometry.bucket_len);
    let tags = &bucket[..geometry.slots.into()];
    if tags.get(index).is_none_or(|&tag| tag == 0) {
        // A lookup would find a record after an unused slot, and a scan that stops here would not.
        return if tags.iter().skip(index).all(|&tag| tag == 0) {
            Ok(None)
        } else {
            Err(Malformed)
        };
    }
    match extent(geometry, bucket, index) {
        (_, 0) if POINTER_LEN * (index + 1) < bucket_len => {
            Ok(Some(Slot::Far { pointer: pointer(geometry, at, index) }))
        }
        (start, len) if len > 0 && start + usize::from(len) <= bucket_len => {
            Ok(Some(Slot::Inline { at: at + start, len }))
        }
        _ => Err(Malformed),
    }
}
