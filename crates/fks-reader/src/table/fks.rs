//! The FKS layout: a directory entry, then the bucket's records.

use super::guard::{Guard, Plain};
use super::{Found, Search, Slot, Spot, Table};
use crate::format::{DirectoryEntry, FKS_SLOTS, POINTER_LEN, Partition, fks_bucket, fks_slot};
use crate::simd::{match_tags, prefetch, sum_last};
use crate::want::Want;

pub(crate) struct Fks<const FIXED: bool>;

/// A record's place: `Spot::at` holds the directory entry's offset, then the partition's.
struct Place {
    /// Where the bucket's records start. Their lengths stand before it, in reverse order.
    records: usize,
    /// The number of records before this one.
    rank: usize,
    bitmap: u32,
}

#[inline(always)]
fn directory(table: Table<'_>, at: usize, guard: impl Guard) -> Option<DirectoryEntry> {
    guard.probe(at);
    table.window(at).map(DirectoryEntry::decode)
}

/// The place of the only record that can hold the key.
#[inline(always)]
fn place(table: Table<'_>, spot: &Spot, entry: DirectoryEntry) -> Option<Place> {
    let slot = fks_slot(&table.params(), spot.hash, entry.choice);
    let up_to_slot = entry.bitmap << (31 - slot);
    (up_to_slot >> 31 != 0).then(|| Place {
        records: spot.at[1].wrapping_add(entry.offset as usize),
        rank: (up_to_slot << 1).count_ones() as usize % FKS_SLOTS,
        bitmap: entry.bitmap,
    })
}

impl<const FIXED: bool> Fks<FIXED> {
    /// Loads the record's likely lines along with the lengths that will give its exact offset.
    #[inline(always)]
    fn prefetch_record(table: Table<'_>, place: &Place) {
        let len = usize::from(table.header().geometry.typical_len);
        let likely = place.records.wrapping_add(place.rank * len);
        prefetch(table.bytes(), likely);
        prefetch(table.bytes(), likely.wrapping_add(len));
    }

    #[inline(always)]
    fn bucket<'a>(table: Table<'a>, place: &Place, guard: impl Guard) -> Option<Slot<'a>> {
        guard.probe(place.records);
        let (before, len) = if FIXED {
            let len = table.header().geometry.record_len;
            (place.rank * usize::from(len), len)
        } else {
            let lengths = table.window::<FKS_SLOTS>(place.records.wrapping_sub(FKS_SLOTS))?;
            let len = lengths[FKS_SLOTS - 1 - place.rank];
            if len == 0 {
                let [front, back] = lengths.as_chunks().0 else { return None };
                let earlier_far = match_tags(front, back, 0) >> (FKS_SLOTS - place.rank);
                let pointers = POINTER_LEN * (earlier_far.count_ones() as usize + 1);
                return Some(Slot::Far(
                    place.records.wrapping_sub(place.bitmap.count_ones() as usize + pointers),
                ));
            }
            (sum_last(lengths, place.rank), len)
        };
        let at = place.records.wrapping_add(before);
        Some(Slot::Inline(table.window(at)?, len, at))
    }
}

impl<const FIXED: bool> Search for Fks<FIXED> {
    #[inline(always)]
    fn locate(_: Table<'_>, partition: &Partition, _: u64, spread: u64) -> [usize; 2] {
        let entry = fks_bucket(spread, partition.buckets).wrapping_mul(DirectoryEntry::LEN);
        [(partition.offset as usize).wrapping_add(entry), partition.offset as usize]
    }

    #[inline(always)]
    fn prefetch_all(_: Table<'_>, _: &Spot) {}

    #[inline(always)]
    fn prefetch_first(table: Table<'_>, spot: &Spot) {
        prefetch(table.bytes(), spot.at[0]);
    }

    #[inline(always)]
    fn prefetch_next(table: Table<'_>, spot: &Spot) {
        if let Some(place) =
            directory(table, spot.at[0], Plain).and_then(|entry| place(table, spot, entry))
        {
            if !FIXED {
                prefetch(table.bytes(), place.records.wrapping_sub(FKS_SLOTS));
            }
            Self::prefetch_record(table, &place);
        }
    }

    #[inline(always)]
    fn prefetch_last(table: Table<'_>, spot: &Spot) {
        if !FIXED
            && let Some(entry) = directory(table, spot.at[0], Plain)
            && let Some(place) = place(table, spot, entry)
            && let Some(Slot::Far(pointer)) = Self::bucket(table, &place, Plain)
        {
            table.prefetch_far(pointer);
        }
    }

    #[inline(always)]
    fn resolve<'a, W: Want, G: Guard>(
        table: Table<'a>,
        spot: &Spot,
        key: &[u8],
        guard: G,
    ) -> Found<'a, W, G> {
        let malformed = || guard.malformed(table, spot.at[0]);
        let entry = directory(table, spot.at[0], guard).ok_or_else(malformed)?;
        let Some(place) = place(table, spot, entry) else { return Ok(None) };
        if !FIXED {
            Self::prefetch_record(table, &place);
        }
        match Self::bucket(table, &place, guard).ok_or_else(malformed)? {
            Slot::Inline(record, len, _) => Ok(table.inline_answer::<W>(record, len, key)),
            Slot::Far(pointer) => Ok(table.far_value(pointer, key, guard)?.map(W::of)),
        }
    }

    fn slot<'a>(
        table: Table<'a>,
        partition: &Partition,
        bucket: usize,
        index: usize,
    ) -> Result<Option<Slot<'a>>, ()> {
        let start = partition.offset as usize;
        let entry = directory(table, start + bucket * DirectoryEntry::LEN, Plain).ok_or(())?;
        let count = entry.bitmap.count_ones() as usize;
        if count > FKS_SLOTS {
            return Err(());
        } else if index >= count {
            return Ok(None);
        }
        let place =
            Place { records: start + entry.offset as usize, rank: index, bitmap: entry.bitmap };
        match Self::bucket(table, &place, Plain).ok_or(())? {
            Slot::Inline(_, len, at) if (at + usize::from(len)) as u64 > partition.heap() => {
                Err(())
            }
            Slot::Far(pointer) if !(start as u64..partition.heap()).contains(&(pointer as u64)) => {
                Err(())
            }
            slot => Ok(Some(slot)),
        }
    }
}
