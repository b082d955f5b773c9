//! A lookup in one file. The layouts differ only in how they find a record.
//!
//! A loop of lookups is as fast as the processor can overlap them, and that depends on how few
//! instructions each has. So whatever is rare leaves the main path for good: a call that came
//! back would cost every lookup the saving of its registers.

use super::guard::Guard;
use super::{Table, with_search};
use crate::format::{FarRecord, POINTER_LEN, Partition, uint};
use crate::hash::scale;
use crate::needle::{Stored, equal};
use crate::want::{Raw, Want};

/// The answer, or `None` if the key is absent.
pub(crate) type Found<'a, W, G> = Result<Option<<W as Want>::Answer<'a>>, <G as Guard>::Error>;

/// An inline record and what follows it: enough that no one-byte length, and then a word, can
/// leave it.
pub(super) type Padded = [u8; 272];

/// A lookup under way. Batches keep many of them, to overlap their waits for memory.
#[derive(Clone, Copy, Default)]
pub(crate) struct Spot {
    /// Offsets in the file, whose meaning is the layout's.
    pub(super) at: [usize; 2],
    pub(super) hash: u64,
    pub(super) partition: u32,
}

/// What a slot of a bucket holds.
pub(crate) enum Slot<'a> {
    /// A record, its length and its offset.
    Inline(&'a Padded, u8, usize),
    /// The offset of a pointer to a far record.
    Far(usize),
}

/// The steps of a lookup in one layout.
pub(crate) trait Search {
    /// The offsets of the probes that the hash alone decides.
    fn locate(table: Table<'_>, partition: &Partition, hash: u64, spread: u64) -> [usize; 2];

    /// Starts every load that a lookup on its own can start now.
    fn prefetch_all(table: Table<'_>, spot: &Spot);

    /// In a batch: starts the loads that `prefetch_next` needs.
    fn prefetch_first(table: Table<'_>, spot: &Spot);

    /// In a batch: starts the loads that `resolve` needs.
    fn prefetch_next(table: Table<'_>, spot: &Spot);

    /// In a batch, between `prefetch_next` and `resolve`: starts the load of a far record.
    fn prefetch_last(table: Table<'_>, spot: &Spot);

    /// Makes the probes and compares the key.
    fn resolve<'a, W: Want, G: Guard>(
        table: Table<'a>,
        spot: &Spot,
        key: &[u8],
        guard: G,
    ) -> Found<'a, W, G>;

    /// Slot `index` of a bucket, or `None` past its last. `Err` if the bucket is malformed.
    fn slot<'a>(
        table: Table<'a>,
        partition: &Partition,
        bucket: usize,
        index: usize,
    ) -> Result<Option<Slot<'a>>, ()>;
}

impl<'a> Table<'a> {
    /// The tuned lookup. It is inlined whole, as a call would cost a loop a quarter of its speed.
    #[inline(always)]
    pub fn find<W: Want, G: Guard>(self, key: Stored<'_>, guard: G) -> Found<'a, W, G> {
        let hash = key.hash(&self.params());
        let (number, spread) = scale(hash, self.header().partitions);
        match self.partition(number) {
            Some(partition) if partition.salt == 0 && guard.trusts(self, number) => {
                with_search!(self.meta().shape, S => {
                    let spot = Spot { at: S::locate(self, &partition, hash, spread), hash, partition: number };
                    S::prefetch_all(self, &spot);
                    S::resolve::<W, G>(self, &spot, key.bytes, guard)
                })
            }
            _ => Ok(self.find_rarely(key.bytes, guard)?.map(W::of)),
        }
    }

    #[cold]
    #[inline(never)]
    fn find_rarely<G: Guard>(self, bytes: &[u8], guard: G) -> Found<'a, Raw, G> {
        self.find_any(Stored { bytes, key_type: self.header().rule.key_type }, guard)
    }

    /// The lookup for any key, in any partition of any layout.
    #[inline(never)]
    pub fn find_any<G: Guard>(self, key: Stored<'_>, guard: G) -> Found<'a, Raw, G> {
        with_search!(self.meta().shape, S => {
            let spot = self.start::<S>(key);
            S::prefetch_all(self, &spot);
            self.finish::<S, Raw, G>(&spot, key, guard)
        })
    }

    /// Hashes the key and reads its partition's entry.
    #[inline(always)]
    pub fn start<S: Search>(self, key: Stored<'_>) -> Spot {
        let params = self.params();
        let mut hash = key.hash(&params);
        let (number, mut spread) = scale(hash, self.header().partitions);
        let Some(partition) = self.partition(number) else {
            // Outside any file, so that `finish` reports damage.
            return Spot { at: [usize::MAX; 2], hash, partition: number };
        };
        if partition.salt != 0 {
            hash = params.salted(key.bytes, partition.salt);
            spread = hash;
        }
        Spot { at: S::locate(self, &partition, hash, spread), hash, partition: number }
    }

    /// Ends a lookup that `start` began.
    #[inline(always)]
    pub fn finish<S: Search, W: Want, G: Guard>(
        self,
        spot: &Spot,
        key: Stored<'_>,
        guard: G,
    ) -> Found<'a, W, G> {
        guard.partition(self, spot.partition)?;
        S::resolve::<W, G>(self, spot, key.bytes, guard)
    }

    /// The answer from an inline record of `len` bytes, if its key is `key`.
    #[inline(always)]
    pub(super) fn inline_answer<W: Want>(
        self,
        record: &'a Padded,
        len: u8,
        key: &[u8],
    ) -> Option<W::Answer<'a>> {
        // Slices are cut by the key's length, which is known long before the record arrives.
        let key_len = u8::try_from(key.len()).ok()?;
        let (record, value_len) = match self.header().geometry.value_len {
            Some(value_len)
                if usize::from(len) == usize::from(key_len) + usize::from(value_len) =>
            {
                (&record[..], value_len)
            }
            None if record[0] == key_len && len > key_len => (&record[1..], len - key_len - 1),
            _ => return None,
        };
        let (stored, rest) = record.split_at(key_len.into());
        equal(key, stored).then(|| W::of_padded(rest, value_len.into(), self.meta().id_mask))
    }

    /// The offset of the far record that the pointer at `pointer` leads to.
    #[inline]
    fn far_offset(self, pointer: usize) -> Option<usize> {
        let distance = uint(self.window::<POINTER_LEN>(pointer)?);
        pointer.checked_add(usize::try_from(distance).ok()?)
    }

    #[inline(always)]
    pub(super) fn far_record<G: Guard>(
        self,
        pointer: usize,
        guard: G,
    ) -> Result<(usize, FarRecord<'a>), G::Error> {
        let malformed = |at| guard.malformed(self, at);
        let at = self.far_offset(pointer).ok_or_else(|| malformed(pointer))?;
        // The key, and the start of the value, may well be in the next line.
        crate::simd::prefetch(self.bytes(), at.wrapping_add(48));
        let record = FarRecord::decode(self.bytes(), at, self.header().align);
        Ok((at, record.ok_or_else(|| malformed(at))?))
    }

    /// The value of a far record, if its key is `key`.
    #[inline(never)]
    pub(super) fn far_value<G: Guard>(
        self,
        pointer: usize,
        key: &[u8],
        guard: G,
    ) -> Found<'a, Raw, G> {
        let (at, record) = self.far_record(pointer, guard)?;
        let found = record.key.len() == key.len() && equal(key, record.key);
        // A miss depends on the lengths and the key, but not on another key's value.
        guard.span(self, at..if found { record.end } else { record.key_end })?;
        Ok(found.then_some(record.value))
    }

    #[inline]
    pub(super) fn prefetch_far(self, pointer: usize) {
        if let Some(at) = self.far_offset(pointer) {
            crate::simd::prefetch(self.bytes(), at);
            crate::simd::prefetch(self.bytes(), at.wrapping_add(48));
        }
    }
}
