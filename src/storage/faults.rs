//! For tests: makes one chosen operation of a build fail.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

#[derive(Debug, Default)]
pub(crate) struct Faults {
    /// The operation to fail, from 1.
    pub target: AtomicU64,
    pub steps: AtomicU64,
    reads: AtomicU64,
    pub named_files: AtomicBool,
}

impl Faults {
    pub fn step(&self, action: &str) -> io::Result<()> {
        // There are thousands of these, all alike, so only the 1st, 2nd, 4th and so on are steps.
        if action.starts_with("read a temporary")
            && !(self.reads.fetch_add(1, Relaxed) + 1).is_power_of_two()
        {
            return Ok(());
        }
        let failing = self.steps.fetch_add(1, Relaxed) + 1 == self.target.load(Relaxed);
        if failing { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    /// Whether to act as on a file system that has no unnamed files.
    pub fn named_files(&self) -> bool {
        self.named_files.load(Relaxed)
    }
}
