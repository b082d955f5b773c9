//! Filled bins, and reading their records back.

use std::sync::Arc;

use super::arena::{Address, Group};
use super::record::{Record, append_start};
use crate::error::Result;
use crate::storage::cancellation::Cancellation;
use crate::storage::disk::Scratch;

/// Bins are read in pieces that stay in the processor's cache.
const PIECE: usize = 64 << 10;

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
    pub chunks: Vec<(Address, usize)>,
}

/// The records whose hashes share their top `bits` with `first_hash`. Dropping it frees them.
pub(crate) struct Span {
    pub(super) bins: Vec<Filled>,
    pub(super) cancellation: Arc<Cancellation>,
    pub first_hash: u64,
    pub bits: u32,
    pub bytes: u64,
}

/// What reading does to a span's spilled bytes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reading {
    /// They go with their group's file, which costs least.
    Keep,
    /// They go as they are read. For a span that can be much of the input and is spilled again,
    /// which would else take its temporary space twice.
    Free,
}

impl Span {
    /// Gives `visit` each record and its encoded form: bin by bin, and in a bin as they came.
    #[inline]
    pub fn for_each(
        &self,
        buffer: &mut Vec<u8>,
        reading: Reading,
        mut visit: impl FnMut(&Record<'_>, &[u8]) -> Result<()>,
    ) -> Result<()> {
        self.read(buffer, reading, &mut |bytes| {
            let mut used = 0;
            while let Some((record, len)) = Record::decode(&bytes[used..]) {
                visit(&record, &bytes[used..][..len])?;
                used += len;
            }
            Ok(used)
        })
    }

    /// Appends each encoded record to the list of bytes that `choose` numbers by its hash.
    pub(super) fn scatter(
        &self,
        buffer: &mut Vec<u8>,
        lists: &mut [Vec<u8>],
        choose: impl Fn(u64) -> usize,
    ) -> Result<()> {
        self.read(buffer, Reading::Keep, &mut |bytes| {
            let mut used = 0;
            while let Some((record, len)) = Record::decode(&bytes[used..]) {
                append_start(&mut lists[choose(record.hash)], &bytes[used..], len);
                used += len;
            }
            Ok(used)
        })
    }

    /// Gives `visit` the bytes in pieces, and is told how many it used. A record that is cut by a
    /// piece's end stays for next time.
    fn read(
        &self,
        buffer: &mut Vec<u8>,
        reading: Reading,
        visit: &mut dyn FnMut(&[u8]) -> Result<usize>,
    ) -> Result<()> {
        let mut consume = |buffer: &mut Vec<u8>| {
            self.cancellation.check()?;
            visit(buffer).map(|used| drop(buffer.drain(..used)))
        };
        buffer.clear();
        for bin in &self.bins {
            for (file, run) in
                bin.spill.iter().flat_map(|spill| spill.runs.iter().map(|&run| (&spill.file, run)))
            {
                let mut offsets = [0; 16];
                file.read_at(&mut offsets, run + 8 * bin.number as u64)?;
                let offsets = u128::from_le_bytes(offsets);
                let (start, end) = (offsets as u64, (offsets >> 64) as u64);
                for at in (start..end).step_by(PIECE) {
                    let kept = buffer.len();
                    buffer.resize(kept + (end - at).min(PIECE as u64) as usize, 0);
                    file.read_at(&mut buffer[kept..], at)?;
                    consume(buffer)?;
                }
                if reading == Reading::Free && end - start >= PIECE as u64 {
                    file.free(start..end);
                }
            }
            for &(address, len) in &bin.chunks {
                buffer.extend_from_slice(bin.group.get(address, len));
                consume(buffer)?;
            }
        }
        Ok(())
    }
}
