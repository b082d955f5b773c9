//! A file that is read in ranges, as the source that `walk` reads.

use core::ops::Range;
use std::collections::BTreeSet;
use std::collections::btree_map::Entry;
use std::vec::Vec;

use crate::bytes::packed::Scratch;
use crate::bytes::ranged::checks::{Blocks, append, fetch, numbers};
use crate::bytes::ranged::file::RangeFile;
use crate::bytes::ranged::stream::Stream;
use crate::bytes::source::{File, ScanSource, Source};
use crate::error::Error;
use crate::format::constants::BLOCK;
use crate::format::partition::Partition;

/// A longer value is read straight into its answer, and stays out of the cache.
pub(crate) const MAX_CACHED_VALUE: usize = 256 << 10;

/// The bytes that one call works with.
pub(crate) struct RangedSource<'a> {
    file: &'a RangeFile,
    /// The blocks that it has met. It holds them whatever the cache evicts, so none is read twice.
    blocks: Blocks,
    /// A read that lies in several of those, in one piece.
    joined: Vec<u8>,
    /// In a scan: its partition's table, and the bytes that it has come to.
    table: Stream,
    stream: Stream,
}

impl<'a> RangedSource<'a> {
    pub fn new(file: &'a RangeFile) -> Self {
        let (blocks, joined, table, stream) = Default::default();
        Self { file, blocks, joined, table, stream }
    }

    /// Whether the block is held, or could be taken without a read.
    fn take(&mut self, number: usize) -> bool {
        match self.blocks.entry(number) {
            Entry::Occupied(_) => true,
            Entry::Vacant(place) => self.file.known(number).map(|it| place.insert(it)).is_some(),
        }
    }

    /// Whether `range` needs no read.
    fn is_at_hand(&mut self, range: &Range<usize>) -> Result<bool, Error> {
        self.check(range)?;
        Ok(self.scanned(range).is_some() || numbers(range).all(|number| self.take(number)))
    }

    fn check(&self, range: &Range<usize>) -> Result<(), Error> {
        if self.file.header.is_in_body(range) { Ok(()) } else { Err(self.malformed(range.start)) }
    }

    #[inline(always)]
    fn scanned(&self, range: &Range<usize>) -> Option<&[u8]> {
        self.table.get(range).or_else(|| self.stream.get(range))
    }

    /// Reads what is missing of these ranges, in one call of the `RangeSource`.
    pub fn fetch(&mut self, ranges: &[Range<usize>]) -> Result<(), Error> {
        let mut missing = BTreeSet::new();
        missing.extend(ranges.iter().flat_map(numbers).filter(|&number| !self.take(number)));
        for (number, block) in fetch(self.file, &missing)? {
            self.file.remember(number, &block);
            self.blocks.insert(number, block);
        }
        Ok(())
    }

    /// The bytes of a range whose blocks are held.
    fn join(&mut self, range: Range<usize>) -> &[u8] {
        let piece = |number: usize| {
            let at = number * BLOCK;
            &self.blocks[&number][range.start.saturating_sub(at)..BLOCK.min(range.end - at)]
        };
        if numbers(&range).len() == 1 {
            return piece(range.start / BLOCK);
        }
        self.joined.clear();
        numbers(&range).for_each(|number| self.joined.extend_from_slice(piece(number)));
        &self.joined
    }

    /// A copy of a key or a value of any length.
    pub fn copy(&mut self, range: Range<usize>) -> Result<Vec<u8>, Error> {
        if range.len() <= MAX_CACHED_VALUE {
            return self.read(range).map(Vec::from);
        }
        self.check(&range)?;
        let (start, mut bytes) = (range.start / BLOCK * BLOCK, Vec::new());
        append(self.file, start..range.end.next_multiple_of(BLOCK), &mut bytes)?;
        bytes.truncate(range.end - start);
        bytes.drain(..range.start - start);
        Ok(bytes)
    }
}

impl<'a> Source<'a> for RangedSource<'a> {
    type File = &'a RangeFile;
    type Error = Error;

    /// It would only add a request.
    const ASKS_PREFILTER: bool = false;

    fn file(&self) -> &'a RangeFile {
        self.file
    }

    #[inline]
    fn read(&mut self, range: Range<usize>) -> Result<&[u8], Error> {
        if self.scanned(&range).is_some() {
            return Ok(self.scanned(&range).unwrap_or_default());
        }
        self.will_read(range.clone())?;
        Ok(self.join(range))
    }

    fn will_read(&mut self, range: Range<usize>) -> Result<(), Error> {
        /// More than one lookup needs. Verifying makes millions, and must not hold on to them all.
        const MOST_BLOCKS: usize = 64;
        if self.blocks.len() > MOST_BLOCKS {
            self.blocks.clear();
        }
        if self.is_at_hand(&range)? { Ok(()) } else { self.fetch(&[range]) }
    }

    fn malformed(&self, at: usize) -> Error {
        self.file.malformed(at)
    }
}

impl<'a> ScanSource<'a> for RangedSource<'a> {
    fn enter(&mut self, _: u32, partition: &Partition) -> Result<(), Error> {
        let table = partition.offset as usize..partition.table_end() as usize;
        self.advance(table.clone(), self.file.header.partition_table as usize)?;
        self.table.hold(self.file, table.start, self.stream.get(&table).unwrap_or_default())
    }

    fn advance(&mut self, range: Range<usize>, limit: usize) -> Result<(), Error> {
        self.check(&range)?;
        self.stream.advance(self.file, range, limit)
    }

    fn read_apart<'b>(
        &mut self,
        range: Range<usize>,
        scratch: &'b mut Scratch,
    ) -> Result<&'b [u8], Error>
    where
        'a: 'b,
    {
        scratch.clear();
        self.file.reserve(scratch, range.len())?;
        scratch.extend_from_slice(self.read(range)?);
        Ok(scratch)
    }

    fn read_to_keep(&mut self, range: Range<usize>) -> Result<&'a [u8], Error> {
        let file = self.file;
        Ok(file.keep(range.start, self.read(range)?))
    }
}

/// A source that never reads. It stops a lookup at the first bytes that are not at hand, so that a
/// batch can fetch those of many lookups together, and then run each again from its start.
pub(crate) struct Deferred<'a>(pub RangedSource<'a>);

/// Why a lookup has not ended.
pub(crate) enum Stop {
    Needs(Range<usize>),
    Failed(Error),
}

impl<'a> Source<'a> for Deferred<'a> {
    type File = &'a RangeFile;
    type Error = Stop;

    const ASKS_PREFILTER: bool = false;

    fn file(&self) -> &'a RangeFile {
        self.0.file
    }

    fn read(&mut self, range: Range<usize>) -> Result<&[u8], Stop> {
        self.will_read(range.clone())?;
        Ok(self.0.join(range))
    }

    fn will_read(&mut self, range: Range<usize>) -> Result<(), Stop> {
        if self.0.is_at_hand(&range).map_err(Stop::Failed)? {
            Ok(())
        } else {
            Err(Stop::Needs(range))
        }
    }

    fn malformed(&self, at: usize) -> Stop {
        Stop::Failed(self.0.malformed(at))
    }
}
