//! The lookup of a stored key in one file.

use core::ops::Range;

use crate::bytes::source::{File, Source};
use crate::format::constants::{FKS_MAX_RECORDS, MAX_INLINE, POINTER_LEN};
use crate::format::cuckoo::{candidates_in, checked_slot, slot_mask};
use crate::format::fks::Place;
use crate::format::keyless::signature;
use crate::format::partition::Partition;
use crate::format::prefilter::Prefilter;
use crate::format::probes::Probes;
use crate::format::record::Slot;
use crate::format::ribbon::{self, Equation, REACH, is_solved, ribbon_bucket_len};
use crate::key::stored::{Stored, equal};
use crate::walk::bucket::{
    Bucket, cuckoo_head, directory_entry, far_offset, far_record, inline_record,
};

/// So much after a far record's key is expected with it, in the hope that it holds the value. More
/// would more often add a block that is not needed.
pub(crate) const VALUE_GUESS: usize = 1024;

/// Where the key's stored value is, or `None` if the key is absent.
pub(crate) type Located<E> = Result<Option<Range<usize>>, E>;

/// A file's source, and where some bytes are in it.
pub(crate) type RangeIn<S> = (S, Range<usize>);

/// It reads as few bytes as it can, and leaves a far value to the caller.
pub(crate) fn find<'a, S: Source<'a>>(source: &mut S, key: &[u8]) -> Located<S::Error> {
    let (header, params) = (source.file().header(), source.file().params());
    let hash = Stored { bytes: key, key_type: header.rule.key_type }.hash(&params);
    let partition = source.partition(header.partition_of(hash))?;
    if S::ASKS_PREFILTER && turned_away_at(source, hash)?.is_some() {
        return Ok(None);
    }
    let (probes, hash) =
        header.probes((header.layout, header.columns()), &params, &partition, key, hash);
    // A keyless file's records hold signatures in place of keys.
    let signature = header.keyless.map(|keyless| (signature(hash), keyless.signature_len));
    let key = signature.as_ref().map_or(key, |(whole, len)| &whole[..usize::from(*len)]);
    match probes {
        Probes::Cuckoo { buckets } => find_cuckoo(source, buckets, hash, key),
        Probes::Fks { entry, .. } => find_fks(source, &partition, entry, hash, key),
        Probes::Ribbon { run, equation } => find_ribbon(source, run, equation, hash),
    }
}

/// The offset of the prefilter's word, if there is one and it says that no key has this hash.
#[inline]
pub(crate) fn turned_away_at<'a, S: Source<'a>>(
    source: &mut S,
    hash: u64,
) -> Result<Option<usize>, S::Error> {
    let Some(prefilter) = source.file().header().prefilter else { return Ok(None) };
    let at = prefilter.offset_for(hash);
    Ok((!Prefilter::passes(&source.file().params(), &source.array(at)?, hash)).then_some(at))
}

/// A key is stored once, so a hit in the first bucket does not depend on the second.
fn find_cuckoo<'a, S: Source<'a>>(
    source: &mut S,
    buckets: [usize; 2],
    hash: u64,
    key: &[u8],
) -> Located<S::Error> {
    let geometry = &source.file().header().geometry;
    for at in buckets {
        let head = &cuckoo_head(source, at)?;
        let mut matches = candidates_in(slot_mask(geometry), head, hash);
        while matches != 0 {
            let slot = checked_slot(geometry, head, at, matches.trailing_zeros() as usize);
            let slot = slot.ok().flatten().ok_or_else(|| source.malformed(at))?;
            if let Some(value) = value_in(source, slot, key)? {
                return Ok(Some(value));
            }
            matches &= matches - 1;
        }
    }
    Ok(None)
}

fn find_fks<'a, S: Source<'a>>(
    source: &mut S,
    partition: &Partition,
    at: usize,
    hash: u64,
    key: &[u8],
) -> Located<S::Error> {
    let (geometry, params) = (&source.file().header().geometry, source.file().params());
    let (start, end) = (partition.offset as usize, partition.table_end() as usize);
    let entry = directory_entry(source, at)?;
    let Some(place) = Place::candidate(&params, hash, entry, start) else { return Ok(None) };
    if geometry.record_len == 0 {
        // Its lengths, and all that they can lead to: any pointer, or the record.
        let first = place.lengths().saturating_sub(FKS_MAX_RECORDS * POINTER_LEN);
        let last = end.min(place.records + (place.rank + 1) * MAX_INLINE);
        source.will_read(first.max(start)..last.max(place.records))?;
    }
    let slot = Bucket::fks(source, partition, entry)?.slot(geometry, partition, place.rank);
    value_in(source, slot.ok().flatten().ok_or_else(|| source.malformed(at))?, key)
}

/// A key that passes has an empty value.
fn find_ribbon<'a, S: Source<'a>>(
    source: &mut S,
    at: usize,
    equation: Equation,
    hash: u64,
) -> Located<S::Error> {
    let (params, bits) = (source.file().params(), source.file().header().columns());
    let (mut window, len) = ([0; size_of::<ribbon::Window>()], REACH * ribbon_bucket_len(bits));
    source.note_probe(at);
    window[..len].copy_from_slice(source.read(at..at + len)?);
    Ok(is_solved(&window, bits, equation.rows(&params), hash).then_some(at..at))
}

/// Where a slot's value is, if its key is `key`.
#[inline(always)]
fn value_in<'a, S: Source<'a>>(source: &mut S, slot: Slot, key: &[u8]) -> Located<S::Error> {
    let record = match slot {
        Slot::Inline { at, len } => inline_record(source, at, len)?,
        Slot::Far { pointer } => {
            let at = far_offset(source, pointer)?;
            far_record(source, at, key.len() + VALUE_GUESS)?
        }
    };
    // A stored key is read only if it has a length that this one can have.
    let (tokens, len) = (source.file().key_coding().tokens, record.key.len());
    let is_key = if tokens.0.is_empty() {
        len == key.len() && equal(key, source.read(record.key)?)
    } else {
        len <= 2 * key.len() + 1 && tokens.stands_for(source.read(record.key)?, key)
    };
    Ok(is_key.then_some(record.value))
}
