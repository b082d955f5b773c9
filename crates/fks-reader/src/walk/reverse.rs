//! From an id to its key, by the reverse table.

use core::cmp::Ordering;

use crate::bytes::source::{File, Files, ScanSource, Source};
use crate::error::Error;
use crate::format::header::Reverse;
use crate::format::integer::{bytes_for, uint};
use crate::format::locator::Locator;
use crate::walk::bucket::far_record;
use crate::walk::find::{Located, RangeIn, VALUE_GUESS};

/// The file of the stored key that has this id, and where that is. Each shard is asked in turn.
pub(crate) fn key_among<'a, F: Files<'a>>(
    files: F,
    id: u64,
) -> Result<Option<RangeIn<F::Source>>, Error> {
    for source in files.sources() {
        let mut source = source?;
        if let Some(key) = key_of(&mut source, id)? {
            return Ok(Some((source, key)));
        }
    }
    Ok(None)
}

/// The same in one file.
pub(crate) fn key_of<'a, S: Source<'a>>(source: &mut S, id: u64) -> Located<S::Error> {
    let header = source.file().header();
    let Some(reverse) = header.reverse.filter(|_| id < header.id_limit) else { return Ok(None) };
    let Some(locator) = Locator::decode(find_locator(source, reverse, id)?) else {
        return Ok(None);
    };
    let at = usize::try_from(locator.offset).unwrap_or(usize::MAX);
    Ok(Some(match locator.key_len {
        Some(len) => at..at.saturating_add(len.into()),
        None => far_record(source, at, VALUE_GUESS)?.key,
    }))
}

/// The stored locator of an id below `id_limit`, or 0. The header's checks keep every read inside
/// the table.
fn find_locator<'a, S: Source<'a>>(
    source: &mut S,
    reverse: Reverse,
    id: u64,
) -> Result<u64, S::Error> {
    let header = source.file().header();
    let table = header.reverse_table();
    let read = |source: &mut S, at: u64, len: u64| {
        source.read((table + at) as usize..(table + at + len) as usize).map(uint)
    };
    let locator_len = u64::from(reverse.locator_len);
    if reverse.group_bits == 0 {
        return read(source, id * locator_len, locator_len);
    }
    let (id_len, start_len) = (bytes_for(header.id_limit) as u64, bytes_for(header.values) as u64);
    let item_len = id_len + locator_len;
    let group = header.values * item_len + (id >> reverse.group_bits) * start_len;
    let mut low = read(source, group, start_len)?;
    let mut high = read(source, group + start_len, start_len)?;
    if low > high || high > header.values {
        return Err(source.malformed(table as usize));
    }
    while low < high {
        let middle = low.midpoint(high);
        match read(source, middle * item_len, id_len)?.cmp(&id) {
            Ordering::Less => low = middle + 1,
            Ordering::Equal => return read(source, middle * item_len + id_len, locator_len),
            Ordering::Greater => high = middle,
        }
    }
    Ok(0)
}

/// The number of ids that the table gives a key for, or lists.
pub(crate) fn count_ids<'a>(
    source: &mut impl ScanSource<'a>,
    reverse: Reverse,
) -> Result<u64, Error> {
    let header = source.file().header();
    if reverse.group_bits > 0 {
        return Ok(header.values);
    }
    let (start, len) = (header.reverse_table() as usize, usize::from(reverse.locator_len));
    let end = start + header.reverse_len() as usize;
    (start..end).step_by(len).try_fold(0, |count, at| {
        source.advance(at..at + len, end)?;
        Ok(count + u64::from(uint(source.read(at..at + len)?) != 0))
    })
}
