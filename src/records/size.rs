//! The size of a record in each of its forms. Nothing else in the builder works one out.
//!
//! The estimates decide the number of partitions, so changing one changes the bytes of files.

use fks_reader::internal::{POINTER_LEN, Varint, bytes_for};

use super::record::HEAD;
use crate::storage::blobs::LARGE;

/// The longest key that a ribbon's build holds. A partition has room for 8,192 of them.
pub(crate) const RIBBON_KEY: usize = 100;

/// The stored length of an id, where none is higher.
#[inline]
pub(crate) fn id(highest: u64) -> u64 {
    bytes_for(highest) as u64
}

/// The length of a value as an item of a list, with the padding that the next item will need.
#[inline]
pub(crate) fn item(value_len: u64, align: usize) -> u64 {
    (Varint::new(value_len).len() as u64 + value_len).next_multiple_of(align as u64)
}

/// The zeros that make what follows `len` bytes start at a multiple of `align`, a power of two.
#[inline]
pub(crate) fn padding(len: u64, align: usize) -> usize {
    len.wrapping_neg() as usize & (align - 1)
}

/// A record's length inline. It starts with its key's length, unless all values have one length.
#[inline(always)]
pub(crate) fn inline(key_len: usize, value_len: u64, fixed_values: bool) -> u64 {
    key_len as u64 + value_len + u64::from(!fixed_values)
}

/// The bytes that a record takes in its bucket. An inline length of 0 marks a far record.
#[inline(always)]
pub(crate) fn in_bucket(inline_len: u8) -> u8 {
    if inline_len == 0 { POINTER_LEN as u8 } else { inline_len }
}

/// An estimate of the memory that an entry takes while its partition is built. A large value
/// stays in the blob file.
pub(crate) fn held(key_len: usize, value_len: u64, align: usize) -> u64 {
    key_len as u64 + value_len.min(LARGE as u64) + align as u64
}

/// An estimate of how many times as large a record can become, from its bin to the file. A list
/// is padded before its start, and again before its first value.
pub(crate) fn growth_by_padding(align: usize, is_listed: bool) -> usize {
    (align << u32::from(is_listed)).div_ceil(HEAD)
}

/// An estimate of the bytes of a mapped file that a key, a value or an id takes.
pub(crate) fn mapped(len: usize, align: usize) -> usize {
    /// An id, a length, or a share of a bucket.
    const OVERHEAD: usize = 8;
    len + OVERHEAD.max(align)
}
