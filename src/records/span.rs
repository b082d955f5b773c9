//! Filled bins, and reading their records back.

use std::sync::Arc;

use super::Record;
use super::arena::{Group, Place};
use crate::Monitor;
use crate::disk::Scratch;
use crate::error::{Error, Result};

/// Bins are read through a window that stays in the processor's cache.
const WINDOW: usize = 64 << 10;

/// A group's spill file. It is a sequence of runs; a run is the offsets of its bins, then the bins.
pub(super) struct Spill {
    pub file: Scratch,
    pub runs: Vec<u64>,
    pub len: u64,
}

/// One bin: its spilled records, then those in memory.
pub(super) struct Filled {
    /// Within its group.
    pub number: usize,
    pub spill: Option<Arc<Spill>>,
    pub group: Arc<Group>,
    pub chunks: Vec<(Place, usize)>,
}

/// The records whose hashes share their top `bits` with `first_hash`. Dropping it frees them.
pub(crate) struct Span {
    pub(super) bins: Vec<Filled>,
    pub(super) monitor: Monitor,
    pub first_hash: u64,
    pub bits: u32,
    pub bytes: u64,
}

impl Span {
    /// Gives `visit` each record and its encoded form: bin by bin, and in a bin as they came.
    #[inline]
    pub fn for_each(
        &self,
        window: &mut Vec<u8>,
        mut visit: impl FnMut(&Record<'_>, &[u8]) -> Result<()>,
    ) -> Result<()> {
        // Leaves the start of a record that is cut by the window's end.
        let mut consume = |window: &mut Vec<u8>| {
            self.monitor.check()?;
            let mut used = 0;
            while let Some((record, len)) = Record::decode(&window[used..]) {
                visit(&record, &window[used..][..len])?;
                used += len;
            }
            window.drain(..used);
            Ok::<(), Error>(())
        };
        window.clear();
        for bin in &self.bins {
            for (file, run) in
                bin.spill.iter().flat_map(|spill| spill.runs.iter().map(|&run| (&spill.file, run)))
            {
                let mut offsets = [0; 16];
                file.read_at(&mut offsets, run + 8 * bin.number as u64)?;
                let offsets = u128::from_le_bytes(offsets);
                let (start, end) = (offsets as u64, (offsets >> 64) as u64);
                for at in (start..end).step_by(WINDOW) {
                    let kept = window.len();
                    window.resize(kept + (end - at).min(WINDOW as u64) as usize, 0);
                    file.read_at(&mut window[kept..], at)?;
                    consume(window)?;
                }
            }
            for &(place, len) in &bin.chunks {
                window.extend_from_slice(bin.group.get(place, len));
                consume(window)?;
            }
        }
        Ok(())
    }
}
