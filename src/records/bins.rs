//! Records in up to 256 bins by the top bits of their hashes, spilled when memory runs out.
//!
//! A bin keeps its records in the order they came, wherever they are held. That is why the memory
//! bound cannot change the output.

use std::io::IoSlice;
use std::ops::Range;
use std::sync::Arc;

use fks_reader::internal::prefetch;

use super::arena::{Address, Arena, GROUPS};
use super::record::{HEAD, Record, copy_short};
use super::span::{Filled, Reading, Span, Spill};
use crate::error::{Error, Result};
use crate::storage::disk::Disk;

const MOST_BITS: u32 = 8;
const GROUP_BINS: usize = (1 << MOST_BITS) / GROUPS;

/// The end of a bin: where its next byte goes, and how many more fit in that chunk.
#[derive(Clone, Copy, Default)]
struct Tip {
    address: Address,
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
    chunks: Vec<Vec<Address>>,
    /// One file for each group, so that each can be freed as soon as its group is built.
    spills: [Option<Spill>; GROUPS],
    spilled: Vec<u64>,
    /// A push failed half-way, so the bins no longer hold whole records.
    broken: bool,
}

fn group_of(bin: usize) -> usize {
    bin / GROUP_BINS % GROUPS
}

impl Bins {
    pub fn new(disk: &Disk, memory: usize, may_use_thread: bool) -> Self {
        Self::within(disk, Arena::new(memory, may_use_thread), memory, (0, 0), MOST_BITS)
    }

    fn within(
        disk: &Disk,
        arena: Arena,
        memory: usize,
        (first_hash, shared_bits): (u64, u32),
        bits: u32,
    ) -> Self {
        Self {
            disk: disk.clone(),
            memory,
            first_hash,
            shared_bits,
            bits,
            arena,
            tips: vec![Tip::default(); 1 << bits],
            chunks: vec![Vec::new(); 1 << bits],
            spills: Default::default(),
            spilled: vec![0; 1 << bits],
            broken: false,
        }
    }

    /// Stores `record` under `hash`, whatever hash it came with.
    #[inline(always)]
    pub fn push(&mut self, hash: u64, record: &Record<'_>) -> Result<()> {
        let bin = (hash << self.shared_bits >> (64 - self.bits)) as usize;
        let tip = &mut self.tips[bin];
        if let Some((head, payload)) = record.short_form(hash)
            && let len = HEAD + record.key.len() + payload.len()
            && len <= tip.room
        {
            let room = self.arena.groups[group_of(bin)].get_mut(tip.address, len);
            // There are too many bins for the processor to see that each is written in order.
            prefetch(room, len + 64);
            let (start, rest) = room.split_at_mut(HEAD);
            start.copy_from_slice(&head);
            copy_short(&mut rest[..record.key.len()], record.key);
            if !payload.is_empty() {
                rest[record.key.len()..].copy_from_slice(payload);
            }
            tip.address.offset += len as u32;
            tip.room -= len;
            return Ok(());
        }
        self.push_in_pieces(bin, Record { hash, ..*record })
    }

    /// [`push`](Self::push) for a record that `encoded` starts with, but for its number.
    #[cfg(feature = "input")]
    #[inline(always)]
    pub fn push_encoded(&mut self, record: &Record<'_>, encoded: &[u8], len: usize) -> Result<()> {
        /// Copying more than a record takes no call, and no branch that is hard to predict.
        const MOST: usize = 96;
        let bin = (record.hash << self.shared_bits >> (64 - self.bits)) as usize;
        let tip = &mut self.tips[bin];
        let Some(encoded) =
            encoded.first_chunk::<MOST>().filter(|_| len <= MOST && tip.room >= MOST)
        else {
            return self.push(record.hash, record);
        };
        let room = self.arena.groups[group_of(bin)].get_mut(tip.address, MOST);
        prefetch(room, len + 128);
        room[..MOST / 2].copy_from_slice(&encoded[..MOST / 2]);
        if len > MOST / 2 {
            room[MOST / 2..].copy_from_slice(&encoded[MOST / 2..]);
        }
        room[..HEAD].copy_from_slice(&record.head_like(encoded));
        tip.address.offset += len as u32;
        tip.room -= len;
        Ok(())
    }

    #[inline(never)]
    fn push_in_pieces(&mut self, bin: usize, record: Record<'_>) -> Result<()> {
        self.check_whole()?;
        self.broken = true;
        record.encode(|mut piece| {
            while !piece.is_empty() {
                while self.tips[bin].room == 0 {
                    match self.arena.take(group_of(bin))? {
                        Some(address) => {
                            self.chunks[bin].push(address);
                            self.tips[bin] = Tip { address, room: self.arena.chunk_len };
                        }
                        None => self.spill()?,
                    }
                }
                let tip = &mut self.tips[bin];
                let (now, later) = piece.split_at(piece.len().min(tip.room));
                self.arena.groups[group_of(bin)]
                    .get_mut(tip.address, now.len())
                    .copy_from_slice(now);
                tip.address.offset += now.len() as u32;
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

    /// A bin's chunks, each with the number of bytes in it.
    fn held(&self, bin: usize) -> impl Iterator<Item = (Address, usize)> {
        let (chunks, len) = (&self.chunks[bin], self.arena.chunk_len);
        let unused =
            move |index: usize| if index + 1 == chunks.len() { self.tips[bin].room } else { 0 };
        chunks.iter().enumerate().map(move |(index, &address)| (address, len - unused(index)))
    }

    fn held_len(&self, bin: usize) -> u64 {
        (self.chunks[bin].len() * self.arena.chunk_len - self.tips[bin].room) as u64
    }

    fn spill(&mut self) -> Result<()> {
        for first in (0..self.tips.len()).step_by(GROUP_BINS) {
            let bins = first..self.tips.len().min(first + GROUP_BINS);
            if bins.clone().any(|bin| self.held_len(bin) > 0) {
                self.spill_group(bins)?;
            }
        }
        self.arena.reset();
        Ok(())
    }

    fn spill_group(&mut self, bins: Range<usize>) -> Result<()> {
        let group = group_of(bins.start);
        let mut spill = match self.spills[group].take() {
            Some(spill) => spill,
            None => Spill { file: self.disk.scratch()?, runs: Vec::new(), len: 0 },
        };
        spill.runs.push(spill.len);
        spill.len += 8 * (bins.len() as u64 + 1);
        let mut offsets = spill.len.to_le_bytes().to_vec();
        let mut pieces = Vec::new();
        for bin in bins.clone() {
            spill.len += self.held_len(bin);
            offsets.extend(spill.len.to_le_bytes());
            let slabs = &self.arena.groups[group];
            pieces
                .extend(self.held(bin).map(|(address, len)| IoSlice::new(slabs.get(address, len))));
        }
        pieces.insert(0, IoSlice::new(&offsets));
        spill.file.append(&mut pieces)?;
        self.spills[group] = Some(spill);
        for bin in bins {
            self.spilled[bin] += self.held_len(bin);
            self.chunks[bin].clear();
            self.tips[bin] = Tip::default();
        }
        Ok(())
    }

    /// Hands all records to `visit`, as spans in the order of their hashes.
    ///
    /// A span of more than `limit` bytes is split by further bits of its hashes, but never beyond
    /// the top `leaf_bits`: records that agree in those always stay together.
    pub fn drain(
        mut self,
        leaf_bits: u32,
        limit: usize,
        visit: &mut dyn FnMut(Vec<Span>) -> Result<()>,
    ) -> Result<()> {
        self.check_whole()?;
        let bits = leaf_bits.min(self.shared_bits + self.bits);
        let too_large = |bytes: u64| bits < leaf_bits && bytes > limit as u64;
        if (0..self.tips.len()).any(|bin| too_large(self.spilled[bin] + self.held_len(bin))) {
            // Splitting a span needs the memory that these bins hold.
            self.spill()?;
        }
        let (disk, memory) = (self.disk.clone(), self.memory);
        let mut due = Vec::new();
        for span in self.into_spans(bits) {
            if !too_large(span.bytes) {
                due.push(span);
                continue;
            }
            visit(std::mem::take(&mut due))?;
            let shared = (span.first_hash, bits);
            let mut finer = Self::within(
                &disk,
                Arena::new(memory, false),
                memory,
                shared,
                MOST_BITS.min(leaf_bits - bits),
            );
            span.for_each(&mut Vec::new(), Reading::Free, |record, _| {
                finer.push(record.hash, record)
            })?;
            finer.drain(leaf_bits, limit, visit)?;
        }
        visit(due)
    }

    fn into_spans(mut self, bits: u32) -> Vec<Span> {
        let own_bits = self.shared_bits + self.bits;
        let groups = std::mem::take(&mut self.arena.groups).map(Arc::new);
        let spills = std::mem::take(&mut self.spills).map(|spill| spill.map(Arc::new));
        let filled = |number: usize| Filled {
            number: number % GROUP_BINS,
            spill: spills[group_of(number)].clone().filter(|_| self.spilled[number] > 0),
            group: Arc::clone(&groups[group_of(number)]),
            chunks: self.held(number).collect(),
        };
        let step = 1 << (own_bits - bits);
        let span = |first: usize| Span {
            bins: (first..first + step).map(filled).collect(),
            cancellation: Arc::clone(&self.disk.cancellation),
            first_hash: self.first_hash | (first as u64) << (64 - own_bits),
            bits,
            bytes: (first..first + step).map(|bin| self.spilled[bin] + self.held_len(bin)).sum(),
        };
        (0..self.tips.len()).step_by(step).map(span).collect()
    }
}
