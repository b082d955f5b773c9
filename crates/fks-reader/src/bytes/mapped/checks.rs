//! Checks the CRC of what a checked call reads, the first time that it is read.
//!
//! The first lookups in a partition take the walk, and check only the blocks that they read.
//! That is slower than the tuned lookup even when those blocks have passed. So a partition that is
//! in steady use has the rest of its table checked, and from then on a lookup tests one mark.

use core::ops::Range;

use crate::bytes::mapped::view::FileView;
use crate::bytes::source::File;
use crate::error::{Error, Part};
use crate::format::constants::{BLOCK, BODY};
use crate::format::header::Header;
#[cfg(feature = "std")]
use crate::format::partition::Partition;

/// Blocks between two requests to read ahead: 1 MiB, which keeps a disk busy. Each request is for
/// twice as many, to stay in front.
const AHEAD: usize = 256;

/// The numbers of the body's blocks that hold `range`.
#[cfg(feature = "std")]
#[inline(always)]
pub(crate) fn blocks_of(range: &Range<usize>) -> Range<usize> {
    (range.start - BODY) / BLOCK..(range.end - BODY).div_ceil(BLOCK)
}

impl FileView<'_> {
    /// Checks the header, the hash tables and the table of checksums, whatever has passed before.
    pub fn verify_outside_body(self) -> Result<(), Error> {
        let damaged = |part, at, cause| Err(self.blame(Error::damaged(part, at, cause)));
        let header = Header::decode(self.bytes()).map_err(|error| self.blame(error))?;
        if header != *self.header() {
            return damaged(Part::Header, 0, "it has changed since the file was opened");
        }
        let checksums = header.checksums as usize;
        self.prefetch_pages(checksums..self.bytes().len());
        if crc32fast::hash(&self.bytes()[checksums..]) != header.checksums_crc {
            return damaged(Part::Checksums, checksums, "its CRC does not match");
        }
        Ok(())
    }

    /// The same for these blocks of the body.
    pub fn verify_afresh(self, blocks: Range<usize>) -> Result<(), Error> {
        self.check_blocks(blocks, &|_| false, &|_| {})
    }

    /// Checks each of these blocks that `is_known` does not excuse, and tells `passed` of it.
    fn check_blocks(
        self,
        blocks: Range<usize>,
        is_known: &dyn Fn(usize) -> bool,
        passed: &dyn Fn(usize),
    ) -> Result<(), Error> {
        // A lone block is needed at once, so asking for it first gains nothing.
        let mut next_request = if blocks.len() > 1 { blocks.start } else { blocks.end };
        for block in blocks.clone().filter(|&block| !is_known(block)) {
            let at = BODY + block * BLOCK;
            if block >= next_request {
                next_request = block + AHEAD;
                self.prefetch_pages(at..BODY + blocks.end.min(block + 2 * AHEAD) * BLOCK);
            }
            let crc = &self.bytes()[self.header().checksums as usize + 4 * block..][..4];
            if crc32fast::hash(&self.bytes()[at..][..BLOCK]).to_le_bytes() != crc {
                return Err(self.damaged(at, "a block's CRC does not match"));
            }
            passed(block);
        }
        Ok(())
    }
}

#[cfg(feature = "std")]
impl FileView<'_> {
    /// Whether a checked lookup may read this partition's entry, table and share of the prefilter
    /// as it likes.
    #[inline(always)]
    pub fn has_verified(self, partition: u32) -> bool {
        self.state().verified.has_partition(partition)
    }

    /// Fails unless `range` lies in the body, in blocks that pass their CRCs.
    #[inline]
    pub fn verify_range(self, range: Range<usize>) -> Result<(), Error> {
        if !self.header().is_in_body(&range) {
            return Err(self.malformed(range.start));
        }
        let blocks = blocks_of(&range);
        match self.state().verified.first_missing(blocks.clone()) {
            Some(first) => self.verify_blocks(first..blocks.end),
            None => Ok(()),
        }
    }

    #[cold]
    fn verify_blocks(self, blocks: Range<usize>) -> Result<(), Error> {
        let verified = &self.state().verified;
        let is_known = |block| verified.first_missing(block..block + 1).is_none();
        self.check_blocks(blocks, &is_known, &|block| verified.add_block(block))
    }

    /// Checks the whole table and the share of the prefilter of a partition whose entry is checked.
    pub fn verify_partition(self, number: u32, partition: &Partition) -> Result<(), Error> {
        self.verify_range(partition.offset as usize..partition.table_end() as usize)?;
        if let Some(prefilter) = self.header().prefilter {
            self.verify_range(prefilter.share(number, self.header().partitions))?;
        }
        self.state().verified.add_partition(number);
        Ok(())
    }

    /// Counts a checked lookup in a partition whose entry is checked.
    pub fn count_visit(self, number: u32, partition: &Partition) {
        if self.state().verified.count_visit(number, visits_before_whole(partition)) {
            // Damage leaves the partition without its mark. It is an error only for the lookups
            // that read the damaged block, and they find it for themselves.
            let _ = self.verify_partition(number, partition);
        }
    }
}

/// The number of lookups after which a partition's whole table is checked. It grows with the
/// table, so that this adds at most four blocks, read in order, for each of those lookups.
#[cfg(feature = "std")]
pub(crate) fn visits_before_whole(partition: &Partition) -> usize {
    16 + partition.table_len as usize / BLOCK / 4
}

/// Without `std` there is nowhere to note what has passed, so no lookup is a checked one.
#[cfg(not(feature = "std"))]
impl FileView<'_> {
    pub fn has_verified(self, _: u32) -> bool {
        true
    }

    pub fn verify_range(self, range: Range<usize>) -> Result<(), Error> {
        if self.header().is_in_body(&range) { Ok(()) } else { Err(self.malformed(range.start)) }
    }

    pub fn verify_partition<P>(self, _: u32, _: &P) -> Result<(), Error> {
        Ok(())
    }

    pub fn count_visit<P>(self, _: u32, _: &P) {}
}
