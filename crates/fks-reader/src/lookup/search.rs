//! The steps that a lookup takes in any layout.

use crate::format::partition::Partition;
use crate::format::record::{Malformed, Slot};
use crate::lookup::guard::Guard;
use crate::lookup::view::FileView;
use crate::lookup::want::{Raw, Want};

/// The answer, or `None` if the key is absent.
pub(crate) type Found<'a, W, G> = Result<Option<<W as Want>::Answer<'a>>, <G as Guard>::Error>;

/// A lookup whose probes are about to be made.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    /// Offsets in the file. Cuckoo: of the two buckets. FKS: of the directory entry, and of the
    /// partition. Ribbon: of the first bucket, and in place of another the partition's choice.
    pub(crate) at: [usize; 2],
    pub(crate) hash: u64,
    pub(crate) partition: u32,
}

/// What a batch's prefetching has learned of a lookup. It can spare work, but never decides that a
/// key is absent.
#[derive(Clone, Copy)]
pub(crate) struct Lead {
    /// Cuckoo: the offset of the bucket that is likely to have the key.
    pub(crate) bucket: usize,
    /// The offset of a candidate's inline record, or if `len` is 0 of its pointer, or else 0.
    pub(crate) record: usize,
    pub(crate) len: u8,
}

impl Lead {
    pub const NONE: Self = Self { bucket: 0, record: 0, len: 0 };
}

/// The steps of a lookup in one layout. To *prefetch* is to start loading a line of 64 bytes into
/// the processor's cache, without waiting for it.
pub(crate) trait Search {
    const MAY_BE_PREFILTERED: bool = true;

    /// Whether a partition with a salt hashes its keys a second time.
    #[inline(always)]
    fn hashes_again(_file: FileView<'_>) -> bool {
        true
    }

    /// The offsets of the probes that the hash alone decides.
    fn locate(file: FileView<'_>, partition: &Partition, hash: u64, spread: u64) -> [usize; 2];

    /// Outside a batch: starts every load whose address is known already.
    fn prefetch_all(file: FileView<'_>, spot: &Spot);

    /// Whether a batch in this file gains from finding a [`Lead`].
    fn wants_lead(file: FileView<'_>) -> bool;

    /// In a batch, each of these three starts the loads that the next step needs. They get a lead
    /// only if they want one.
    fn prefetch_first(file: FileView<'_>, spot: &Spot, lead: Option<&mut Lead>);
    fn prefetch_second(file: FileView<'_>, spot: &Spot, lead: Option<&mut Lead>);
    fn prefetch_record(file: FileView<'_>, spot: &Spot, lead: &mut Lead);

    /// The answer from the record that those have found, if that has the key.
    fn follow_lead<'a, W: Want, G: Guard>(
        file: FileView<'a>,
        spot: &Spot,
        lead: &Lead,
        key: &[u8],
        guard: G,
    ) -> Found<'a, W, G>;

    /// Makes the probes and compares the key.
    fn resolve<'a, W: Want, G: Guard>(
        file: FileView<'a>,
        spot: &Spot,
        key: &[u8],
        guard: G,
    ) -> Found<'a, W, G>;

    /// The same, reading as few blocks as it can, and giving the guard each range first.
    fn resolve_stepwise<'a, G: Guard>(
        file: FileView<'a>,
        spot: &Spot,
        key: &[u8],
        guard: G,
    ) -> Found<'a, Raw, G>;

    /// For a scan: slot `index` of a bucket, or `None` past its last.
    fn slot(
        file: FileView<'_>,
        partition: &Partition,
        bucket: usize,
        index: usize,
    ) -> Result<Option<Slot>, Malformed>;
}
