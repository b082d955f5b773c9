//! Which partitions and blocks of a file have passed their CRCs.

use core::sync::atomic::{AtomicBool, AtomicU64};
use std::boxed::Box;
use std::sync::OnceLock;

use crate::format::header::Header;

/// A mark tells other threads of no write, as the file never changes, so relaxed order is enough.
/// Two threads may check the same block at once; neither waits.
pub(crate) struct Marks {
    /// One for each partition: its entry and its table have passed.
    pub partitions: Box<[AtomicBool]>,
    /// Made on first use, as it grows with the file.
    blocks: OnceLock<Box<[AtomicU64]>>,
}

impl Marks {
    pub fn new(partitions: u32) -> Self {
        Self {
            partitions: (0..partitions).map(|_| AtomicBool::new(false)).collect(),
            blocks: OnceLock::new(),
        }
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
