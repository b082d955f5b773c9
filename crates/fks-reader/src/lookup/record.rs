//! A candidate record in a file: compares its key, and follows its pointer if it is far.

use crate::format::record::{FarHead, FarRecord, Padded, aligned, follow_pointer};
use crate::key::stored::equal;
use crate::lookup::compare::Compare;
use crate::lookup::guard::Guard;
use crate::lookup::search::{Found, Lead};
use crate::lookup::view::FileView;
use crate::lookup::want::{Raw, Want};
use crate::simd::prefetch;

/// A far record starts anywhere in a cache line, so its key and the start of its value may well
/// be in the next. The line that holds this byte of the record is prefetched too.
const FAR_REACH: usize = 48;

/// The offset of the far record that the pointer at `pointer` leads to.
#[inline(always)]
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
pub(crate) fn far_value<'a, C: Compare, G: Guard>(
    file: FileView<'a>,
    pointer: usize,
    key: &[u8],
    guard: G,
) -> Found<'a, Raw, G> {
    let (at, record) = far_record(file, pointer, guard)?;
    let found = C::is_key(file, record.key, key);
    // A miss depends on the lengths and the key, but not on another key's value.
    guard.range(file, at..if found { record.end } else { record.key_end })?;
    Ok(found.then_some(record.value))
}

/// [`far_value`] for the usual record, in few enough instructions to be inlined. `None` says
/// nothing: the record may be of another form, or malformed.
#[inline(always)]
pub(crate) fn usual_far_value<'a, G: Guard>(
    file: FileView<'a>,
    pointer: usize,
    key: &[u8],
    guard: G,
) -> Found<'a, Raw, G> {
    let Some(at) = far_offset(file, pointer) else { return Ok(None) };
    let Some(record): Option<&Padded> = file.window(at) else { return Ok(None) };
    prefetch(file.bytes(), at + FAR_REACH);
    let Some((key_at, value_len)) = FarHead::short(record, key.len()) else { return Ok(None) };
    let start = aligned(at + key_at + key.len(), file.header().align);
    match file.bytes().get(start..start.wrapping_add(value_len)) {
        Some(value) if equal(key, &record[key_at..]) => {
            guard.range(file, at..start + value_len).map(|()| Some(value))
        }
        _ => Ok(None),
    }
}

/// The answer from the record that a batch's prefetching has found, if that has the key.
#[inline(always)]
pub(crate) fn lead_answer<'a, C: Compare, W: Want, G: Guard>(
    file: FileView<'a>,
    lead: &Lead,
    key: &[u8],
    guard: G,
) -> Found<'a, W, G> {
    if lead.len > 0 {
        Ok(file.window(lead.record).and_then(
            #[inline(always)]
            |record| C::inline_answer::<W>(file, record, lead.len, key),
        ))
    } else if lead.record != 0 {
        Ok(far_value::<C, G>(file, lead.record, key, guard)?.map(W::of))
    } else {
        Ok(None)
    }
}

/// Starts loading the far record that the pointer at `pointer` leads to.
#[inline]
pub(crate) fn prefetch_far(file: FileView<'_>, pointer: usize) {
    if let Some(at) = far_offset(file, pointer) {
        prefetch(file.bytes(), at);
        prefetch(file.bytes(), at.wrapping_add(FAR_REACH));
    }
}
