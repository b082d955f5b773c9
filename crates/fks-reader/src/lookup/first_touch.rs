//! The guard of checked lookups.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use crate::format::constants::{BLOCK, BODY};
use crate::format::error::{Error, ErrorKind};
use crate::format::kinds::Kind;
use crate::format::partition::Partition;
use crate::lookup::damage::check_block;
use crate::lookup::guard::{Guard, Strict, sound_partition};
use crate::lookup::view::FileView;

/// Checks the CRC of what a lookup depends on, the first time that it is read.
#[derive(Clone, Copy)]
pub(crate) struct FirstTouch;

/// Checks a partition's entry and its whole table, and marks the partition.
#[cold]
#[inline(never)]
fn admit_partition(file: FileView<'_>, number: u32) -> Result<(), Error> {
    let entry = file.header().entry_offset(number);
    FirstTouch.range(file, entry..entry + Partition::LEN)?;
    let partition = sound_partition(file, number, Strict)?;
    let table = partition.offset as usize..partition.heap() as usize;
    file.read_ahead(table.clone());
    FirstTouch.range(file, table)?;
    file.meta().marks.partitions[number as usize].store(true, Relaxed);
    Ok(())
}

/// Checks and marks those of these blocks that have no mark yet.
#[cold]
#[inline(never)]
fn admit_blocks(file: FileView<'_>, blocks: Range<usize>) -> Result<(), Error> {
    /// Blocks between requests to read ahead. Each asks for twice as many, to stay in front.
    const AHEAD: usize = 256;
    for block in blocks.clone() {
        let (word, bit) = (&file.meta().marks.blocks(file.header())[block / 64], 1 << (block % 64));
        if word.load(Relaxed) & bit != 0 {
            continue;
        }
        if (block - blocks.start).is_multiple_of(AHEAD) {
            file.read_ahead(BODY + block * BLOCK..BODY + blocks.end.min(block + 2 * AHEAD) * BLOCK);
        }
        check_block(file, block)?;
        word.fetch_or(bit, Relaxed);
    }
    Ok(())
}

impl Guard for FirstTouch {
    type Error = Error;

    #[inline(always)]
    fn malformed(self, file: FileView<'_>, at: usize) -> Error {
        Strict.malformed(file, at)
    }

    #[inline(always)]
    fn trusts(self, file: FileView<'_>, number: u32) -> bool {
        let mark = file.meta().marks.partitions.get(number as usize);
        mark.is_some_and(|mark| mark.load(Relaxed))
    }

    #[inline(always)]
    fn partition(self, file: FileView<'_>, number: u32) -> Result<(), Error> {
        if self.trusts(file, number) { Ok(()) } else { admit_partition(file, number) }
    }

    fn wrong_kind(self, file: FileView<'_>, expected: Kind) -> Result<(), Error> {
        Err(file.blame(Error::new(ErrorKind::WrongKind { expected, found: file.header().kind })))
    }

    #[inline]
    fn range(self, file: FileView<'_>, range: Range<usize>) -> Result<(), Error> {
        if range.start < BODY || range.end as u64 > file.header().checksums {
            return Err(self.malformed(file, range.start));
        }
        let blocks = (range.start - BODY) / BLOCK..(range.end - BODY).div_ceil(BLOCK);
        // A word of marks at a time, so that a huge value is cheap once it is known.
        let marks = file.meta().marks.blocks(file.header());
        let mut block = blocks.start;
        while block < blocks.end {
            let known = (marks[block / 64].load(Relaxed) >> (block % 64)).trailing_ones() as usize;
            if known == 0 {
                return admit_blocks(file, block..blocks.end);
            }
            block += known;
        }
        Ok(())
    }
}
