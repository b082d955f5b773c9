//! Every record of a file, in the file's order.

use super::guard::Guard;
use super::{Search, Slot, Table, with_search};
use crate::format::{BODY, DirectoryEntry, Layout, Partition, SLACK};

/// A stored key and its stored value.
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub key: &'a [u8],
    pub value: &'a [u8],
    /// The offset of the record, and whether it is a far one.
    pub at: usize,
    pub far: bool,
}

#[derive(Clone)]
pub(crate) struct Scan<'a> {
    table: Table<'a>,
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

impl<'a> Table<'a> {
    pub fn scan(self) -> Scan<'a> {
        let partition = Partition::default();
        Scan { table: self, partition, next_partition: 0, bucket: 0, index: 0, passed: 0, due: 0 }
    }

    /// The length of a partition's cuckoo buckets, or of its FKS directory.
    pub fn first_level_len(self, partition: &Partition) -> u64 {
        u64::from(partition.buckets)
            * match self.header().layout {
                Layout::Cuckoo => self.header().geometry.bucket_len.into(),
                Layout::Fks => DirectoryEntry::LEN as u64,
            }
    }

    /// A partition's entry, if its table lies where partitions belong.
    pub fn sound_partition<G: Guard>(self, number: u32, guard: G) -> Result<Partition, G::Error> {
        let end = self.header().partition_table - SLACK as u64;
        let sound = |partition: &Partition| {
            (BODY as u64..end).contains(&partition.offset)
                && partition.heap() <= end
                && (1..=partition.table_len.into()).contains(&self.first_level_len(partition))
        };
        let malformed = || guard.malformed(self, self.entry_offset(number));
        self.partition(number).filter(sound).ok_or_else(malformed)
    }

    /// Asks the system to read these bytes now, if it would otherwise go page by page.
    pub fn read_ahead(self, _range: core::ops::Range<usize>) {
        #[cfg(feature = "std")]
        if let Some(bytes) = self.bytes().get(_range).filter(|_| self.meta().random) {
            crate::disk::will_need(bytes);
        }
    }
}

impl<'a> Scan<'a> {
    pub fn table(&self) -> Table<'a> {
        self.table
    }

    /// The number of the partition that the last record came from.
    pub fn partition(&self) -> u32 {
        self.next_partition.saturating_sub(1)
    }

    pub fn next<G: Guard>(&mut self, guard: G) -> Result<Option<Record<'a>>, G::Error> {
        let table = self.table;
        loop {
            let start = self.partition.offset as usize;
            let malformed = |at| guard.malformed(table, at);
            if self.bucket == self.partition.buckets {
                if self.due != 0 {
                    return Err(malformed(start));
                } else if self.next_partition == table.header().partitions {
                    return Ok(None);
                }
                self.enter_partition(guard)?;
                continue;
            }
            let (partition, bucket) = (&self.partition, self.bucket as usize);
            let slot = with_search!(table.meta().shape, S => S::slot(table, partition, bucket, self.index));
            let Some(slot) = slot.map_err(|()| malformed(start))? else {
                (self.bucket, self.index) = (self.bucket + 1, 0);
                continue;
            };
            self.index += 1;
            self.due = self.due.checked_sub(1).ok_or_else(|| malformed(start))?;
            return Ok(Some(match slot {
                Slot::Inline(record, len, at) => {
                    let (key, value) =
                        self.split(&record[..len.into()]).ok_or_else(|| malformed(at))?;
                    Record { key, value, at, far: false }
                }
                Slot::Far(pointer) => {
                    let (at, far) = table.far_record(pointer, guard)?;
                    guard.span(table, at..far.end)?;
                    if (at as u64) < self.passed || far.end as u64 > table.header().partition_table
                    {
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
        let (table, number) = (self.table, self.next_partition);
        guard.partition(table, number)?;
        let partition = table.sound_partition(number, guard)?;
        if partition.offset < self.passed {
            return Err(guard.malformed(table, table.entry_offset(number)));
        }
        let next = table.partition(number + 1).map_or(0, |next| next.offset);
        let end = next.clamp(partition.heap(), partition.heap() + MOST_AHEAD);
        table.read_ahead(partition.offset as usize..end as usize);
        *self = Self {
            table,
            partition,
            next_partition: number + 1,
            bucket: 0,
            index: 0,
            passed: partition.heap(),
            due: partition.keys,
        };
        Ok(())
    }

    fn split(&self, record: &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
        match self.table.header().geometry.value_len {
            Some(len) => record.split_at_checked(record.len().checked_sub(len.into())?),
            None => record[1..].split_at_checked(record[0].into()),
        }
    }
}
