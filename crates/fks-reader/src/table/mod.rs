//! One file, and a lookup in it. The layouts differ only in how they find a record.

mod cuckoo;
mod fks;
pub(crate) mod guard;
mod image;
mod reverse;
pub(crate) mod scan;
#[cfg(feature = "std")]
pub(crate) mod seen;
mod verify;

pub(crate) use cuckoo::Cuckoo;
pub(crate) use fks::Fks;
use guard::Guard;
use image::Image;

use crate::error::{Error, Part};
use crate::format::{FarRecord, Header, Layout, List, POINTER_LEN, Partition, uint};
use crate::hash::scale;
use crate::key::{Stored, equal};

/// Selects the code for a layout, with lengths stored or fixed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Cuckoo,
    CuckooFixed,
    Fks,
    FksFixed,
}

/// Evaluates `$body` with the type `$search` set to the [`Search`] for `$shape`.
macro_rules! with_search {
    ($shape:expr, $search:ident => $body:expr) => {{
        use $crate::table::{Cuckoo, Fks, Shape};
        match $shape {
            Shape::Cuckoo => {
                type $search = Cuckoo<false>;
                $body
            }
            Shape::CuckooFixed => {
                type $search = Cuckoo<true>;
                $body
            }
            Shape::Fks => {
                type $search = Fks<false>;
                $body
            }
            Shape::FksFixed => {
                type $search = Fks<true>;
                $body
            }
        }
    }};
}
pub(crate) use with_search;

/// A file's bytes, and what opening learned about them.
pub(crate) struct File<B> {
    pub bytes: B,
    pub meta: Meta,
}

pub(crate) struct Meta {
    pub header: Header,
    pub shape: Shape,
    /// The bits of a tag match that stand for real slots.
    slot_mask: u32,
    #[cfg(feature = "std")]
    pub path: Option<std::path::PathBuf>,
    /// The mapping is advised as random, so scans must ask for their read-ahead.
    #[cfg(feature = "std")]
    pub random: bool,
    #[cfg(feature = "std")]
    seen: std::sync::OnceLock<seen::Seen>,
}

impl<B: AsRef<[u8]>> File<B> {
    pub fn new(bytes: B) -> Result<Self, Error> {
        let header = Header::decode(bytes.as_ref())?;
        let meta = Meta {
            header,
            shape: match (header.layout, header.geometry.record_len) {
                (Layout::Cuckoo, 0) => Shape::Cuckoo,
                (Layout::Cuckoo, _) => Shape::CuckooFixed,
                (Layout::Fks, 0) => Shape::Fks,
                (Layout::Fks, _) => Shape::FksFixed,
            },
            slot_mask: ((1 << header.geometry.slots.min(8)) - 1) * 0x101,
            #[cfg(feature = "std")]
            path: None,
            #[cfg(feature = "std")]
            random: false,
            #[cfg(feature = "std")]
            seen: std::sync::OnceLock::new(),
        };
        Ok(Self { bytes, meta })
    }

    #[inline(always)]
    pub fn table(&self) -> Table<'_> {
        Table { image: Image::new(self.bytes.as_ref()), meta: &self.meta }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    image: Image<'a>,
    pub meta: &'a Meta,
}

/// A lookup under way. Batches keep many of them, to overlap their waits for memory.
#[derive(Clone, Copy, Default)]
pub(crate) struct Spot {
    /// Offsets in the file, whose meaning is the layout's.
    at: [usize; 2],
    hash: u64,
    partition: u32,
}

/// What a slot of a bucket holds.
pub(crate) enum Slot<'a> {
    /// A record, and its offset.
    Inline(&'a [u8], usize),
    /// The offset of a pointer to a far record.
    Far(usize),
}

/// The stored value, or `None` if the key is absent.
pub(crate) type Found<'a, G> = Result<Option<&'a [u8]>, <G as Guard>::Error>;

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

    /// Makes the probes and compares the key.
    fn resolve<'a, G: Guard>(table: Table<'a>, spot: &Spot, key: &[u8], guard: G) -> Found<'a, G>;

    /// Slot `index` of a bucket, or `None` past its last. `Err` if the bucket is malformed.
    fn slot<'a>(
        table: Table<'a>,
        partition: &Partition,
        bucket: usize,
        index: usize,
    ) -> Result<Option<Slot<'a>>, ()>;
}

impl<'a> Table<'a> {
    #[inline(always)]
    pub fn header(self) -> &'a Header {
        &self.meta.header
    }

    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        self.image.bytes()
    }

    /// Names this file in an error.
    pub fn blame(self, error: Error) -> Error {
        #[cfg(feature = "std")]
        if let Some(path) = &self.meta.path {
            return error.at(path);
        }
        error
    }

    /// The values in a stored value.
    #[inline(always)]
    pub fn list(self, stored: &'a [u8]) -> List<'a> {
        List::new(stored, self.header().multi, self.header().align)
    }

    #[inline(always)]
    fn entry_offset(self, partition: u32) -> usize {
        (self.header().partition_table as usize).wrapping_add(partition as usize * Partition::LEN)
    }

    #[inline(always)]
    pub fn partition(self, number: u32) -> Option<Partition> {
        self.image.window(self.entry_offset(number)).map(Partition::decode)
    }

    /// Hashes the key and reads its partition's entry.
    #[inline(always)]
    pub fn start<S: Search>(self, key: Stored<'_>) -> Option<Spot> {
        let params = self.image.params();
        let mut hash = key.hash(&params);
        let (number, mut spread) = scale(hash, self.header().partitions);
        let partition = self.partition(number)?;
        if partition.salt != 0 {
            hash = params.salted(key.bytes, partition.salt);
            spread = hash;
        }
        Some(Spot { at: S::locate(self, &partition, hash, spread), hash, partition: number })
    }

    /// Ends a lookup that `start` began.
    #[inline(always)]
    pub fn finish<S: Search, G: Guard>(self, spot: &Spot, key: &[u8], guard: G) -> Found<'a, G> {
        guard.partition(self, spot.partition)?;
        S::resolve(self, spot, key, guard)
    }

    #[inline(always)]
    pub fn find<S: Search, G: Guard>(self, key: Stored<'_>, guard: G) -> Found<'a, G> {
        let Some(spot) = self.start::<S>(key) else {
            return Err(guard.malformed(self, Part::PartitionTable, 0));
        };
        S::prefetch_all(self, &spot);
        self.finish::<S, G>(&spot, key.bytes, guard)
    }

    /// `find`, for whichever layout the file has.
    #[inline(always)]
    pub fn find_any<G: Guard>(self, key: Stored<'_>, guard: G) -> Found<'a, G> {
        with_search!(self.meta.shape, S => self.find::<S, G>(key, guard))
    }

    /// The value of an inline record, if its key is `key`.
    #[inline(always)]
    fn inline_value(self, record: &'a [u8], key: &[u8]) -> Option<&'a [u8]> {
        let rest = match self.header().geometry.value_len {
            Some(len) if record.len().wrapping_sub(len.into()) == key.len() => record,
            None if usize::from(*record.first()?) == key.len() => &record[1..],
            _ => return None,
        };
        let (stored, value) = rest.split_at_checked(key.len())?;
        equal(key, stored).then_some(value)
    }

    /// The offset of the far record that the pointer at `pointer` leads to.
    #[inline]
    fn far_offset(self, partition: u32, pointer: usize) -> Option<usize> {
        let distance = uint(self.image.window::<POINTER_LEN>(pointer)?);
        usize::try_from(self.partition(partition)?.heap().wrapping_add(distance)).ok()
    }

    #[inline]
    fn far_record<G: Guard>(
        self,
        partition: u32,
        pointer: usize,
        guard: G,
    ) -> Result<(usize, FarRecord<'a>), G::Error> {
        let malformed = |at| guard.malformed(self, Part::Partition(partition), at);
        let at = self.far_offset(partition, pointer).ok_or_else(|| malformed(pointer))?;
        let record = FarRecord::decode(self.bytes(), at, self.header().align);
        Ok((at, record.ok_or_else(|| malformed(at))?))
    }

    /// The value of a far record, if its key is `key`.
    #[inline(never)]
    fn far_value<G: Guard>(
        self,
        partition: u32,
        pointer: usize,
        key: &[u8],
        guard: G,
    ) -> Found<'a, G> {
        let (at, record) = self.far_record(partition, pointer, guard)?;
        let found = equal(key, record.key);
        // A miss depends on the lengths and the key, but not on another key's value.
        guard.span(self, at..if found { record.end } else { record.key_end })?;
        Ok(found.then_some(record.value))
    }

    #[inline]
    fn prefetch_far(self, partition: u32, pointer: usize) {
        if let Some(at) = self.far_offset(partition, pointer) {
            crate::simd::prefetch(self.bytes(), at);
            crate::simd::prefetch(self.bytes(), at.wrapping_add(63));
        }
    }
}

impl Spot {
    /// Outside any file, so that ending this lookup reports damage.
    pub const NOWHERE: Self = Self { at: [usize::MAX; 2], hash: 0, partition: 0 };
}
