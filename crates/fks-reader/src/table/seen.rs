//! The guard of checked lookups, and its memory of what has passed its CRC.

use core::ops::Range;
use core::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::boxed::Box;
use std::sync::OnceLock;

use super::Table;
use super::guard::{Guard, Strict};
use crate::error::{Error, ErrorKind};
use crate::format::{BLOCK, BODY, Kind, Partition};

/// The marks publish no data, as the file never changes, so relaxed order is enough. Two threads
/// may check the same block at once; neither waits.
pub(super) struct Seen {
    partitions: Box<[AtomicBool]>,
    /// Made on first use, as it grows with the file.
    blocks: OnceLock<Box<[AtomicU64]>>,
}

impl Seen {
    pub fn new(partitions: u32) -> Self {
        Self {
            partitions: (0..partitions).map(|_| AtomicBool::new(false)).collect(),
            blocks: OnceLock::new(),
        }
    }
}

/// Checks the CRC of what a lookup depends on, on first touch.
#[derive(Clone, Copy)]
pub(crate) struct FirstTouch;

impl<'a> Table<'a> {
    #[inline]
    fn block_marks(self) -> &'a [AtomicU64] {
        let marks = &self.meta().seen.blocks;
        marks.get().unwrap_or_else(|| {
            // Made outside the cell, so that no lookup waits while another allocates.
            let new = (0..self.header().blocks().div_ceil(64)).map(|_| AtomicU64::new(0)).collect();
            marks.get_or_init(|| new)
        })
    }

    #[cold]
    #[inline(never)]
    fn admit_partition(self, number: u32) -> Result<(), Error> {
        let entry = self.entry_offset(number);
        FirstTouch.span(self, entry..entry + Partition::LEN)?;
        let partition = self.sound_partition(number, Strict)?;
        let table = partition.offset as usize..partition.heap() as usize;
        self.read_ahead(table.clone());
        FirstTouch.span(self, table)?;
        self.meta().seen.partitions[number as usize].store(true, Relaxed);
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn admit_blocks(self, blocks: Range<usize>) -> Result<(), Error> {
        const AHEAD: usize = 256;
        for block in blocks.clone() {
            let (word, bit) = (&self.block_marks()[block / 64], 1 << (block % 64));
            if word.load(Relaxed) & bit != 0 {
                continue;
            }
            if (block - blocks.start).is_multiple_of(AHEAD) {
                self.read_ahead(
                    BODY + block * BLOCK..BODY + blocks.end.min(block + 2 * AHEAD) * BLOCK,
                );
            }
            self.check_block(block)?;
            word.fetch_or(bit, Relaxed);
        }
        Ok(())
    }
}

impl Guard for FirstTouch {
    type Error = Error;

    #[inline(always)]
    fn malformed(self, table: Table<'_>, at: usize) -> Error {
        Strict.malformed(table, at)
    }

    #[inline(always)]
    fn trusts(self, table: Table<'_>, number: u32) -> bool {
        let mark = table.meta().seen.partitions.get(number as usize);
        mark.is_some_and(|mark| mark.load(Relaxed))
    }

    #[inline(always)]
    fn partition(self, table: Table<'_>, number: u32) -> Result<(), Error> {
        if self.trusts(table, number) { Ok(()) } else { table.admit_partition(number) }
    }

    fn wrong_kind(self, table: Table<'_>, expected: Kind) -> Result<(), Error> {
        Err(table.blame(Error::new(ErrorKind::WrongKind { expected, found: table.header().kind })))
    }

    #[inline]
    fn span(self, table: Table<'_>, range: Range<usize>) -> Result<(), Error> {
        if range.start < BODY || range.end as u64 > table.header().checksums {
            return Err(self.malformed(table, range.start));
        }
        let blocks = (range.start - BODY) / BLOCK..(range.end - BODY).div_ceil(BLOCK);
        // A word of marks at a time, so that a huge value is cheap once it is known.
        let marks = table.block_marks();
        let mut block = blocks.start;
        while block < blocks.end {
            let known = (marks[block / 64].load(Relaxed) >> (block % 64)).trailing_ones() as usize;
            if known == 0 {
                return table.admit_blocks(block..blocks.end);
            }
            block += known;
        }
        Ok(())
    }
}
