//! The steps that a lookup takes in either layout.

use crate::format::partition::Partition;
use crate::format::record::{Malformed, Slot};
use crate::lookup::guard::Guard;
use crate::lookup::view::FileView;
use crate::lookup::want::{Raw, Want};

/// The answer, or `None` if the key is absent.
pub(crate) type Found<'a, W, G> = Result<Option<<W as Want>::Answer<'a>>, <G as Guard>::Error>;

/// A lookup under way. Batches keep many of them, to overlap their waits for memory.
#[derive(Clone, Copy, Default)]
pub(crate) struct Spot {
    /// Offsets in the file. Cuckoo: of the two buckets. FKS: of the directory entry, and of the
    /// partition.
    pub(crate) at: [usize; 2],
    pub(crate) hash: u64,
    pub(crate) partition: u32,
}

/// The steps of a lookup in one layout. To *prefetch* is to start loading a line of 64 bytes into
/// the processor's cache, without waiting for it.
pub(crate) trait Search {
    /// The offsets of the probes that the hash alone decides.
    fn locate(file: FileView<'_>, partition: &Partition, hash: u64, spread: u64) -> [usize; 2];

    /// Outside a batch: starts every load whose address is known already.
    fn prefetch_all(file: FileView<'_>, spot: &Spot);

    /// In a batch: starts the loads that `prefetch_next` needs.
    fn prefetch_first(file: FileView<'_>, spot: &Spot);

    /// In a batch: starts the loads that `resolve` needs.
    fn prefetch_next(file: FileView<'_>, spot: &Spot);

    /// In a batch, between `prefetch_next` and `resolve`: starts the load of a far record.
    fn prefetch_last(file: FileView<'_>, spot: &Spot);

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
