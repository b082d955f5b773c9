//! Every record of a file, in the file's order.

use crate::format::partition::Partition;
use crate::format::record::{Malformed, Padded, Slot, split_inline};
use crate::lookup::dispatch::AnyShape;
use crate::lookup::guard::{Guard, sound_partition};
use crate::lookup::record::far_record;
use crate::lookup::search::Search;
use crate::lookup::view::FileView;

/// A stored key and its stored value.
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub key: &'a [u8],
    pub value: &'a [u8],
    /// The offset of the record, and whether it is a far one.
    pub at: usize,
    pub far: bool,
}

/// A position in the walk through a file's partitions, buckets and slots.
#[derive(Clone)]
pub(crate) struct Scan<'a> {
    file: FileView<'a>,
    partition: Partition,
    next_partition: u32,
    bucket: u32,
    index: usize,
    /// Everything before this offset has been passed. Partitions and far records must not go
    /// back behind it, which keeps a scan of any bytes linear in their length.
    passed: u64,
    /// The keys that the partition's entry promises and the scan has not met yet.
    due: u32,
}

impl<'a> Scan<'a> {
    pub fn new(file: FileView<'a>) -> Self {
        let partition = Partition::default();
        Self { file, partition, next_partition: 0, bucket: 0, index: 0, passed: 0, due: 0 }
    }

    pub fn file(&self) -> FileView<'a> {
        self.file
    }

    /// The number of the partition that the last record came from.
    pub fn partition(&self) -> u32 {
        self.next_partition.saturating_sub(1)
    }

    pub fn next<G: Guard>(&mut self, guard: G) -> Result<Option<Record<'a>>, G::Error> {
        let file = self.file;
        loop {
            let start = self.partition.offset as usize;
            let malformed = |at| guard.malformed(file, at);
            if self.bucket == self.partition.buckets {
                if self.due != 0 {
                    return Err(malformed(start));
                } else if self.next_partition == file.header().partitions {
                    return Ok(None);
                }
                self.enter_partition(guard)?;
                continue;
            }
            let (partition, bucket) = (&self.partition, self.bucket as usize);
            let slot = AnyShape::slot(file, partition, bucket, self.index);
            let Some(slot) = slot.map_err(|Malformed| malformed(start))? else {
                (self.bucket, self.index) = (self.bucket + 1, 0);
                continue;
            };
            self.index += 1;
            self.due = self.due.checked_sub(1).ok_or_else(|| malformed(start))?;
            return Ok(Some(match slot {
                Slot::Inline { at, len } => {
                    let window: &Padded = file.window(at).ok_or_else(|| malformed(start))?;
                    let (key, value) = split_inline(&file.header().geometry, &window[..len.into()])
                        .ok_or_else(|| malformed(at))?;
                    Record { key, value, at, far: false }
                }
                Slot::Far { pointer } => {
                    let (at, far) = far_record(file, pointer, guard)?;
                    guard.range(file, at..far.end)?;
                    if (at as u64) < self.passed || far.end as u64 > file.header().partition_table {
                        return Err(malformed(at));
                    }
                    self.passed = far.end as u64;
                    Record { key: far.key, value: far.value, at, far: true }
                }
            }));
        }
    }

    fn enter_partition<G: Guard>(&mut self, guard: G) -> Result<(), G::Error> {
        /// Read-ahead stops here, so that a huge value is read only if it is used.
        const MOST_AHEAD: u64 = 8 << 20;
        let (file, number) = (self.file, self.next_partition);
        guard.partition(file, number)?;
        let partition = sound_partition(file, number, guard)?;
        if partition.offset < self.passed {
            return Err(guard.malformed(file, file.header().entry_offset(number)));
        }
        let next = file.partition(number + 1).map_or(0, |next| next.offset);
        let end = next.clamp(partition.heap(), partition.heap() + MOST_AHEAD);
        file.read_ahead(partition.offset as usize..end as usize);
        *self = Self {
            file,
            partition,
            next_partition: number + 1,
            bucket: 0,
            index: 0,
            passed: partition.heap(),
            due: file.header().records_in(&partition),
        };
        Ok(())
    }
}
