//! Which partitions and blocks of a file have passed their CRCs.

use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicU8, AtomicU64};
use std::boxed::Box;
use std::sync::OnceLock;

use crate::format::header::Header;

/// A partition's entry, its whole table and its share of the prefilter have passed.
const PASSED: u8 = u8::MAX;

/// A mark tells other threads of no write, as the file never changes, so relaxed order is enough.
/// Two threads may check the same block at once; neither waits.
pub(crate) struct Marks {
    /// One for each partition: `PASSED`, or else a count of its visits.
    partitions: Box<[AtomicU8]>,
    /// Made on first use, as it grows with the file.
    blocks: OnceLock<Box<[AtomicU64]>>,
}

impl Marks {
    pub fn new(partitions: u32) -> Self {
        Self {
            partitions: (0..partitions).map(|_| AtomicU8::new(0)).collect(),
            blocks: OnceLock::new(),
        }
    }

    #[inline(always)]
    pub fn has_passed(&self, partition: u32) -> bool {
        self.partitions.get(partition as usize).is_some_and(|mark| mark.load(Relaxed) == PASSED)
    }

    pub fn pass(&self, partition: u32) {
        self.partitions[partition as usize].store(PASSED, Relaxed);
    }

    /// Counts a visit to a partition that has not passed. Gives true for one in every `period`,
    /// or in every 255 if that is fewer.
    pub fn count_visit(&self, partition: u32, period: usize) -> bool {
        let last = (period - 1).min(usize::from(PASSED) - 1) as u8;
        let next = |count| (count != PASSED).then(|| if count < last { count + 1 } else { 0 });
        self.partitions[partition as usize].fetch_update(Relaxed, Relaxed, next) == Ok(last)
    }

    pub fn has_block(&self, header: &Header, block: usize) -> bool {
        self.blocks(header)[block / 64].load(Relaxed) >> (block % 64) & 1 != 0
    }

    /// One bit for each block of the body of the file that has this header.
    #[inline]
    pub fn blocks(&self, header: &Header) -> &[AtomicU64] {
        self.blocks.get().unwrap_or_else(|| {
            // Made outside the cell, so that no lookup waits while another allocates.
            let new = (0..header.blocks().div_ceil(64)).map(|_| AtomicU64::new(0)).collect();
            self.blocks.get_or_init(|| new)
        })
    }
}
