//! Every record of a file, in the file's order.

use core::ops::Range;

use crate::bytes::source::{File, ScanSource};
use crate::error::Error;
use crate::format::fks::DirectoryEntry;
use crate::format::partition::Partition;
use crate::format::record::{FarHead, Record, Slot};
use crate::kinds::Layout;
use crate::walk::bucket::{
    Bucket, cuckoo_head, directory_entry, far_offset, far_record, inline_record,
};

/// A position in the walk through a file's partitions, buckets and slots. A step that fails leaves
/// it where it was, so that the step can be tried again.
pub(crate) struct Scan<S> {
    pub source: S,
    partition: Partition,
    next_partition: u32,
    end_partition: u32,
    bucket: Bucket,
    next_bucket: u32,
    next_slot: usize,
    /// Everything before this offset has been passed. Partitions and far records must not go
    /// back behind it, which keeps a scan of any bytes linear in their length.
    passed: usize,
    /// The records that the partition's entry promises and the scan has not met yet.
    due: u32,
}

impl<'a, S: ScanSource<'a>> Scan<S> {
    pub fn new(source: S) -> Self {
        let partitions = 0..source.file().header().partitions;
        Self::of(source, partitions)
    }

    /// Scans of neighbouring ranges meet the records and the errors that one scan of both would.
    pub fn of(source: S, partitions: Range<u32>) -> Self {
        let (partition, bucket) = (Partition::default(), Bucket::Empty);
        Self {
            source,
            partition,
            next_partition: partitions.start,
            end_partition: partitions.end,
            bucket,
            next_bucket: 0,
            next_slot: 0,
            passed: 0,
            due: 0,
        }
    }

    /// The next record, whose bytes are then at hand in the source. `None` after the last.
    #[inline(always)]
    pub fn next(&mut self) -> Result<Option<Record>, Error> {
        let geometry = &self.source.file().header().geometry;
        let slot = loop {
            match self.bucket.slot(geometry, &self.partition, self.next_slot) {
                Ok(Some(slot)) if self.due > 0 => break slot,
                Ok(None) if self.enter_bucket()? => {}
                Ok(None) => return Ok(None),
                _ => return Err(self.source.malformed(self.partition.offset as usize)),
            }
        };
        let record = match slot {
            Slot::Inline { at, len } => inline_record(&mut self.source, at, len)?,
            Slot::Far { pointer } => self.far_record(pointer)?,
        };
        (self.next_slot, self.due) = (self.next_slot + 1, self.due - 1);
        Ok(Some(record))
    }

    /// Gives false if there is no further bucket.
    fn enter_bucket(&mut self) -> Result<bool, Error> {
        let header = self.source.file().header();
        if self.next_bucket == self.partition.buckets && !self.enter_partition()? {
            return Ok(false);
        }
        let (source, partition) = (&mut self.source, &self.partition);
        let at = |len: usize| partition.offset as usize + self.next_bucket as usize * len;
        self.bucket = match header.layout {
            Layout::Cuckoo => {
                let at = at(header.geometry.bucket_len.into());
                Bucket::Cuckoo { at, head: cuckoo_head(source, at)? }
            }
            Layout::Fks => {
                let entry = directory_entry(source, at(DirectoryEntry::LEN))?;
                Bucket::fks(source, partition, entry)?
            }
            Layout::Ribbon => Bucket::Empty,
        };
        (self.next_bucket, self.next_slot) = (self.next_bucket + 1, 0);
        Ok(true)
    }

    /// Gives false if there is no further partition.
    #[cold]
    fn enter_partition(&mut self) -> Result<bool, Error> {
        let (header, number) = (self.source.file().header(), self.next_partition);
        if self.due != 0 {
            return Err(self.source.malformed(self.partition.offset as usize));
        } else if number == header.partitions {
            return Ok(false);
        }
        let partition = self.source.partition(number)?;
        if (partition.offset as usize) < self.passed {
            return Err(self.source.malformed(header.entry_offset(number)));
        } else if number == self.end_partition {
            return Ok(false);
        }
        self.source.enter(number, &partition)?;
        (self.partition, self.next_partition) = (partition, number + 1);
        (self.bucket, self.next_bucket) = (Bucket::Empty, 0);
        (self.passed, self.due) = (partition.table_end() as usize, header.records_in(&partition));
        Ok(true)
    }

    fn far_record(&mut self, pointer: usize) -> Result<Record, Error> {
        let source = &mut self.source;
        let limit = source.file().header().partition_table as usize;
        let at = far_offset(source, pointer)?;
        if !(self.passed..limit).contains(&at) {
            return Err(source.malformed(pointer));
        }
        source.advance(at..limit.min(at + FarHead::MAX_LEN), limit)?;
        let record = far_record(source, at, 0)?;
        source.advance(at..record.value.end, limit)?;
        self.passed = record.value.end;
        Ok(record)
    }
}
