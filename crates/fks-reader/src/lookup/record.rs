//! A candidate record in a file: compares its key, and follows its pointer if it is far.

use crate::format::record::{FarRecord, Padded, follow_pointer, split_inline_at};
use crate::key::stored::equal;
use crate::lookup::guard::Guard;
use crate::lookup::search::Found;
use crate::lookup::view::FileView;
use crate::lookup::want::{Raw, Want};
use crate::simd::prefetch;

/// A far record starts anywhere in a cache line, so its key and the start of its value may well
/// be in the next. The line that holds this byte of the record is prefetched too.
const FAR_REACH: usize = 48;

/// The answer from an inline record of `len` bytes, if its key is `key`.
#[inline(always)]
pub(crate) fn inline_answer<'a, W: Want>(
    file: FileView<'a>,
    record: &'a Padded,
    len: u8,
    key: &[u8],
) -> Option<W::Answer<'a>> {
    split_inline_at(
        &file.header().geometry,
        record,
        len,
        key.len(),
        #[inline(always)]
        |stored, rest, value_len| {
            equal(key, stored).then(|| W::of_padded(rest, value_len.into(), file.meta().id_mask))
        },
    )
}

/// The offset of the far record that the pointer at `pointer` leads to.
#[inline]
fn far_offset(file: FileView<'_>, pointer: usize) -> Option<usize> {
    follow_pointer(file.window(pointer)?, pointer)
}

/// The far record that the pointer at `pointer` leads to, and its offset.
#[inline(always)]
pub(crate) fn far_record<'a, G: Guard>(
    file: FileView<'a>,
    pointer: usize,
    guard: G,
) -> Result<(usize, FarRecord<'a>), G::Error> {
    let malformed = |at| guard.malformed(file, at);
    let at = far_offset(file, pointer).ok_or_else(|| malformed(pointer))?;
    guard.far(file, at)?;
    prefetch(file.bytes(), at.wrapping_add(FAR_REACH));
    let record = FarRecord::decode(file.bytes(), at, file.header().align);
    Ok((at, record.ok_or_else(|| malformed(at))?))
}

/// The value of a far record, if its key is `key`.
#[inline(never)]
pub(crate) fn far_value<'a, G: Guard>(
    file: FileView<'a>,
    pointer: usize,
    key: &[u8],
    guard: G,
) -> Found<'a, Raw, G> {
    let (at, record) = far_record(file, pointer, guard)?;
    let found = record.key.len() == key.len() && equal(key, record.key);
    // A miss depends on the lengths and the key, but not on another key's value.
    guard.range(file, at..if found { record.end } else { record.key_end })?;
    Ok(found.then_some(record.value))
}

/// Starts loading the far record that the pointer at `pointer` leads to.
#[inline]
pub(crate) fn prefetch_far(file: FileView<'_>, pointer: usize) {
    if let Some(at) = far_offset(file, pointer) {
        prefetch(file.bytes(), at);
        prefetch(file.bytes(), at.wrapping_add(FAR_REACH));
    }
}
