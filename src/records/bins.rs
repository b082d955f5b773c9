//! Records in up to 256 bins by the top bits of their hashes, spilled when memory runs out.
//!
//! A bin keeps its records in the order they came, wherever they are held. That is why the memory
//! bound cannot change the output.

use std::io::IoSlice;
use std::ops::Range;

use super::arena::{Arena, Place};
use super::record::{HEAD, Record};
use crate::disk::{Disk, Scratch};
use crate::error::{Error, Result};

const MOST_BITS: u32 = 8;
/// Bins are read through a window that stays in the processor's cache.
const WINDOW: usize = 64 << 10;

/// Where a bin's next byte goes, and how many more fit in that chunk.
#[derive(Clone, Copy, Default)]
struct Tip {
    place: Place,
    room: usize,
}

pub(crate) struct Bins {
    disk: Disk,
    memory: usize,
    /// All hashes here share their top `shared_bits` with `first_hash`; the next `bits` pick the bin.
    first_hash: u64,
    shared_bits: u32,
    bits: u32,
    arena: Arena,
    tips: Vec<Tip>,
    chunks: Vec<Vec<Place>>,
    spill: Option<Scratch>,
    /// Where each run starts in the spill file. A run is the offsets of its bins, then the bins.
    runs: Vec<u64>,
    spill_len: u64,
    spilled: Vec<u64>,
    /// A push failed half-way, so the bins no longer hold whole records.
    broken: bool,
}

/// The records whose hashes share their top `bits` with `first_hash`.
pub(crate) struct Span<'a> {
    bins: &'a Bins,
    range: Range<usize>,
    pub first_hash: u64,
    pub bits: u32,
    pub bytes: u64,
}

impl Bins {
    pub fn new(disk: &Disk, memory: usize) -> Self {
        Self::within(disk, memory, 0, 0, MOST_BITS)
    }

    fn within(disk: &Disk, memory: usize, first_hash: u64, shared_bits: u32, bits: u32) -> Self {
        Self {
            disk: disk.clone(),
            memory,
            first_hash,
            shared_bits,
            bits,
            arena: Arena::new(memory, 1 << MOST_BITS),
            tips: vec![Tip::default(); 1 << bits],
            chunks: vec![Vec::new(); 1 << bits],
            spill: None,
            runs: Vec::new(),
            spill_len: 0,
            spilled: vec![0; 1 << bits],
            broken: false,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, record: &Record<'_>) -> Result<()> {
        let bin = (record.hash << self.shared_bits >> (64 - self.bits)) as usize;
        let tip = &mut self.tips[bin];
        if let Some((head, payload)) = record.short_form()
            && let len = HEAD + record.key.len() + payload.len()
            && len <= tip.room
        {
            let (start, rest) = self.arena.get_mut(tip.place, len).split_at_mut(HEAD);
            start.copy_from_slice(&head);
            rest[..record.key.len()].copy_from_slice(record.key);
            if !payload.is_empty() {
                rest[record.key.len()..].copy_from_slice(payload);
            }
            tip.place.offset += len as u32;
            tip.room -= len;
            return Ok(());
        }
        self.push_in_pieces(bin, record)
    }

    #[inline(never)]
    fn push_in_pieces(&mut self, bin: usize, record: &Record<'_>) -> Result<()> {
        self.check_whole()?;
        self.broken = true;
        record.encode(|mut piece| {
            while !piece.is_empty() {
                while self.tips[bin].room == 0 {
                    match self.arena.take()? {
                        Some(place) => {
                            self.chunks[bin].push(place);
                            self.tips[bin] = Tip { place, room: self.arena.chunk_len() };
                        }
                        None => self.spill()?,
                    }
                }
                let tip = &mut self.tips[bin];
                let (now, later) = piece.split_at(piece.len().min(tip.room));
                self.arena.get_mut(tip.place, now.len()).copy_from_slice(now);
                tip.place.offset += now.len() as u32;
                tip.room -= now.len();
                piece = later;
            }
            Ok::<(), Error>(())
        })?;
        self.broken = false;
        Ok(())
    }

    fn check_whole(&self) -> Result<()> {
        if self.broken { Err(Error::Usage("an earlier error ended this build")) } else { Ok(()) }
    }

    /// The bytes of a bin that are in memory.
    fn held(&self, bin: usize) -> impl Iterator<Item = &[u8]> {
        let (chunks, len) = (&self.chunks[bin], self.arena.chunk_len());
        let unused =
            move |index: usize| if index + 1 == chunks.len() { self.tips[bin].room } else { 0 };
        chunks
            .iter()
            .enumerate()
            .map(move |(index, &place)| self.arena.get(place, len - unused(index)))
    }

    fn held_len(&self, bin: usize) -> u64 {
        (self.chunks[bin].len() * self.arena.chunk_len() - self.tips[bin].room) as u64
    }

    fn spill(&mut self) -> Result<()> {
        let bins = 0..self.tips.len();
        let mut end = self.spill_len + 8 * (bins.len() as u64 + 1);
        let mut offsets = end.to_le_bytes().to_vec();
        for bin in bins.clone() {
            end += self.held_len(bin);
            offsets.extend(end.to_le_bytes());
        }
        let file = self.spill.take().map_or_else(|| self.disk.scratch(), Ok)?;
        let pieces =
            std::iter::once(&offsets[..]).chain(bins.clone().flat_map(|bin| self.held(bin)));
        file.append(&mut pieces.map(IoSlice::new).collect::<Vec<_>>())?;
        self.spill = Some(file);
        self.runs.push(std::mem::replace(&mut self.spill_len, end));
        for bin in bins {
            self.spilled[bin] += self.held_len(bin);
            self.chunks[bin].clear();
            self.tips[bin] = Tip::default();
        }
        self.arena.reset();
        Ok(())
    }

    /// Hands all records to `visit`, as spans in the order of their hashes. A span has at most
    /// `leaf_bits` bits, and holds more than `limit` bytes only if it has exactly that many.
    pub fn drain(
        mut self,
        leaf_bits: u32,
        limit: usize,
        visit: &mut dyn FnMut(&[Span<'_>]) -> Result<()>,
    ) -> Result<()> {
        self.check_whole()?;
        let too_large = |span: &Span<'_>| span.bits < leaf_bits && span.bytes > limit as u64;
        if self.spans(leaf_bits).iter().any(too_large) {
            // Splitting a span needs the memory that these bins hold.
            self.spill()?;
            self.arena.release();
        }
        for group in self.spans(leaf_bits).chunk_by(|a, b| !too_large(a) && !too_large(b)) {
            match group {
                [span] if too_large(span) => {
                    let bits = MOST_BITS.min(leaf_bits - span.bits);
                    let mut finer =
                        Self::within(&self.disk, self.memory, span.first_hash, span.bits, bits);
                    span.for_each(&mut Vec::new(), |record, _| finer.push(&record))?;
                    finer.drain(leaf_bits, limit, visit)?;
                }
                spans => visit(spans)?,
            }
        }
        Ok(())
    }

    fn spans(&self, leaf_bits: u32) -> Vec<Span<'_>> {
        let own_bits = self.shared_bits + self.bits;
        let bits = own_bits.min(leaf_bits);
        let step = 1 << (own_bits - bits);
        let span = |first: usize| Span {
            bins: self,
            range: first..first + step,
            first_hash: self.first_hash | (first as u64) << (64 - own_bits),
            bits,
            bytes: (first..first + step).map(|bin| self.spilled[bin] + self.held_len(bin)).sum(),
        };
        (0..self.tips.len()).step_by(step).map(span).collect()
    }
}

impl Span<'_> {
    /// Gives `visit` each record and its encoded form: bin by bin, and in a bin as they came.
    #[inline]
    pub fn for_each(
        &self,
        window: &mut Vec<u8>,
        mut visit: impl FnMut(Record<'_>, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let bins = self.bins;
        // Leaves the start of a record that is cut by the window's end.
        let mut consume = |window: &mut Vec<u8>| {
            bins.disk.monitor.check()?;
            let mut used = 0;
            for (record, encoded) in Record::all(window) {
                visit(record, encoded)?;
                used += encoded.len();
            }
            window.drain(..used);
            Ok::<(), Error>(())
        };
        window.clear();
        for bin in self.range.clone() {
            for (file, &run) in
                bins.spill.iter().cycle().zip(&bins.runs).filter(|_| bins.spilled[bin] > 0)
            {
                let mut offsets = [0; 16];
                file.read_at(&mut offsets, run + 8 * bin as u64)?;
                let offsets = u128::from_le_bytes(offsets);
                let (start, end) = (offsets as u64, (offsets >> 64) as u64);
                for at in (start..end).step_by(WINDOW) {
                    let kept = window.len();
                    window.resize(kept + (end - at).min(WINDOW as u64) as usize, 0);
                    file.read_at(&mut window[kept..], at)?;
                    consume(window)?;
                }
            }
            for chunk in bins.held(bin) {
                window.extend_from_slice(chunk);
                consume(window)?;
            }
        }
        Ok(())
    }
}
