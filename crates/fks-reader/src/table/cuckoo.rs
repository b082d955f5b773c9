//! The cuckoo layout: two buckets, each with its tags and its records.

use core::hint::select_unpredictable;

use super::guard::{Guard, Plain};
use super::lookup::Padded;
use super::{Found, Search, Slot, Spot, Table};
use crate::format::{CUCKOO_SLOTS, POINTER_LEN, Partition, SLACK, cuckoo_buckets, tag};
use crate::simd::{match_tags, prefetch};
use crate::want::{Raw, Want};

/// A bucket and what follows it: enough that no one-byte offset and length can leave it.
type Window = [u8; SLACK];

pub(crate) struct Cuckoo<const FIXED: bool>;

#[inline(always)]
fn probe<'a>(table: Table<'a>, at: usize, guard: impl Guard) -> Option<&'a Window> {
    guard.probe(at);
    table.window(at)
}

#[inline(always)]
fn padded(bucket: &Window, start: usize) -> &Padded {
    bucket[start..].first_chunk().expect("a start is one byte")
}

/// One bit for each slot of the two buckets whose tag is the key's.
#[inline(always)]
fn candidates(table: Table<'_>, first: &Window, second: &Window, hash: u64) -> u32 {
    let tags = |bucket: &Window| *bucket.first_chunk::<CUCKOO_SLOTS>().expect("a constant range");
    match_tags(&tags(first), &tags(second), tag(hash)) & table.meta().slot_mask
}

/// The offset of the pointer for slot `index`. Far slots come first; pointers grow from the end.
#[inline(always)]
fn pointer(table: Table<'_>, bucket: usize, index: usize) -> usize {
    (bucket + usize::from(table.header().geometry.bucket_len))
        .wrapping_sub(POINTER_LEN * (index + 1))
}

impl<const FIXED: bool> Cuckoo<FIXED> {
    /// The start and the length of a slot's record in its bucket. Length 0 marks a far record.
    #[inline(always)]
    fn extent(table: Table<'_>, bucket: &Window, index: usize) -> (usize, u8) {
        let geometry = &table.header().geometry;
        let slots = usize::from(geometry.slots);
        let (start, len) = if FIXED {
            ((slots + index * usize::from(geometry.record_len)) as u8, geometry.record_len)
        } else {
            let start = bucket[slots + index];
            (start, bucket[slots + index + 1].wrapping_sub(start))
        };
        (start.into(), len)
    }

    /// The first candidate's bucket, slot and extent. Without one it gives the very first slot,
    /// whose line is loaded already, rather than take a branch that is hard to predict.
    #[inline(always)]
    fn likely_slot(table: Table<'_>, spot: &Spot) -> Option<(usize, usize, (usize, u8))> {
        let (first, second) = (probe(table, spot.at[0], Plain)?, probe(table, spot.at[1], Plain)?);
        let matches = candidates(table, first, second, spot.hash);
        let bit = matches.trailing_zeros() as usize % 16;
        let (at, bucket) = select_unpredictable(bit < 8, (spot.at[0], first), (spot.at[1], second));
        let extent = Self::extent(table, bucket, bit % 8);
        (extent.1 > 0 || matches != 0).then_some((at, bit % 8, extent))
    }

    /// Tries each candidate in turn. Most lookups have one or none, and never come here.
    #[inline(never)]
    fn try_each<'a, G: Guard>(
        table: Table<'a>,
        first: &'a Window,
        second: &'a Window,
        mut matches: u32,
        key: &[u8],
        guard: G,
    ) -> Found<'a, Raw, G> {
        while matches != 0 {
            let bit = matches.trailing_zeros() as usize;
            let bucket = if bit < 8 { first } else { second };
            let value = match Self::extent(table, bucket, bit % 8) {
                (_, 0) => {
                    let at = bucket.as_ptr().addr() - table.bytes().as_ptr().addr();
                    table.far_value(pointer(table, at, bit % 8), key, guard)?
                }
                (start, len) => table.inline_answer::<Raw>(padded(bucket, start), len, key),
            };
            if value.is_some() {
                return Ok(value);
            }
            matches &= matches - 1;
        }
        Ok(None)
    }
}

impl<const FIXED: bool> Search for Cuckoo<FIXED> {
    #[inline(always)]
    fn locate(table: Table<'_>, partition: &Partition, hash: u64, spread: u64) -> [usize; 2] {
        let len = usize::from(table.header().geometry.bucket_len);
        let at = |bucket: usize| (partition.offset as usize).wrapping_add(bucket.wrapping_mul(len));
        let [first, second] = cuckoo_buckets(hash, spread, partition.buckets);
        [at(first), at(second)]
    }

    #[inline(always)]
    fn prefetch_all(table: Table<'_>, spot: &Spot) {
        let len = usize::from(table.header().geometry.bucket_len);
        for line in [64, 128, 192] {
            if line >= len {
                break;
            }
            prefetch(table.bytes(), spot.at[0].wrapping_add(line));
            prefetch(table.bytes(), spot.at[1].wrapping_add(line));
        }
    }

    #[inline(always)]
    fn prefetch_first(table: Table<'_>, spot: &Spot) {
        prefetch(table.bytes(), spot.at[0]);
        prefetch(table.bytes(), spot.at[1]);
    }

    #[inline(always)]
    fn prefetch_next(table: Table<'_>, spot: &Spot) {
        if FIXED && table.header().geometry.bucket_len <= 64 {
            return;
        }
        let Some((at, index, (start, len))) = Self::likely_slot(table, spot) else { return };
        if len > 0 {
            prefetch(table.bytes(), at + start);
            prefetch(table.bytes(), at + start + usize::from(len) - 1);
        } else if table.header().geometry.bucket_len <= 64 {
            table.prefetch_far(pointer(table, at, index));
        } else {
            prefetch(table.bytes(), pointer(table, at, index));
        }
    }

    #[inline(always)]
    fn prefetch_last(table: Table<'_>, spot: &Spot) {
        if !FIXED && let Some((at, index, (_, 0))) = Self::likely_slot(table, spot) {
            table.prefetch_far(pointer(table, at, index));
        }
    }

    #[inline(always)]
    fn resolve<'a, W: Want, G: Guard>(
        table: Table<'a>,
        spot: &Spot,
        key: &[u8],
        guard: G,
    ) -> Found<'a, W, G> {
        let (Some(first), Some(second)) =
            (probe(table, spot.at[0], guard), probe(table, spot.at[1], guard))
        else {
            return Err(guard.malformed(table, spot.at[0]));
        };
        let matches = candidates(table, first, second, spot.hash);
        if matches == 0 {
            return Ok(None);
        }
        let bit = matches.trailing_zeros() as usize;
        let bucket = select_unpredictable(bit < 8, first, second);
        let (start, len) = Self::extent(table, bucket, bit % 8);
        if (FIXED || len > 0)
            && let Some(answer) = table.inline_answer::<W>(padded(bucket, start), len, key)
        {
            return Ok(Some(answer));
        }
        Ok(Self::try_each(table, first, second, matches, key, guard)?.map(W::of))
    }

    fn slot<'a>(
        table: Table<'a>,
        partition: &Partition,
        bucket: usize,
        index: usize,
    ) -> Result<Option<Slot<'a>>, ()> {
        let geometry = &table.header().geometry;
        let bucket_len = usize::from(geometry.bucket_len);
        let at = partition.offset as usize + bucket * bucket_len;
        let bucket = probe(table, at, Plain).ok_or(())?;
        let tags = &bucket[..geometry.slots.into()];
        if tags.get(index).is_none_or(|&tag| tag == 0) {
            // A lookup would match a tag that follows an empty slot, so a scan may not pass one.
            return if tags[index..].iter().all(|&tag| tag == 0) { Ok(None) } else { Err(()) };
        }
        match Self::extent(table, bucket, index) {
            (_, 0) if POINTER_LEN * (index + 1) < bucket_len => {
                Ok(Some(Slot::Far(pointer(table, at, index))))
            }
            (start, len) if len > 0 && start + usize::from(len) <= bucket_len => {
                Ok(Some(Slot::Inline(padded(bucket, start), len, at + start)))
            }
            _ => Err(()),
        }
    }
}
