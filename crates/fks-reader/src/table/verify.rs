//! Checksums, and the proof that every entry can be found.

use core::ptr;

use super::Table;
use super::guard::Strict;
use super::scan::Record;
use crate::error::{Error, Part};
use crate::format::{BLOCK, BODY, Header, KeyType, Kind, uint};
use crate::hash::route;
use crate::needle::Stored;

impl Table<'_> {
    /// Checks one block of the body against its CRC.
    pub fn check_block(self, block: usize) -> Result<(), Error> {
        let at = BODY + block * BLOCK;
        let part = |at: usize, len: usize| self.bytes().get(at..at + len);
        match (part(at, BLOCK), part(self.header().checksums as usize + 4 * block, 4)) {
            (Some(bytes), Some(crc)) if crc32fast::hash(bytes).to_le_bytes() == crc => Ok(()),
            _ => Err(self.damaged(self.part_at(at as u64), at, "a block's CRC does not match")),
        }
    }

    fn damaged(self, part: Part, at: usize, cause: &'static str) -> Error {
        self.blame(Error::damaged(part, at, cause))
    }

    /// The part that holds offset `at`. An offset outside the body came from the partition table.
    pub(super) fn part_at(self, at: u64) -> Part {
        let header = self.header();
        if !(BODY as u64..header.checksums).contains(&at) {
            return Part::PartitionTable;
        } else if at >= header.reverse_table() {
            return Part::ReverseTable;
        } else if at >= header.partition_table {
            return Part::PartitionTable;
        }
        let (mut low, mut high) = (0, header.partitions - 1);
        while low < high {
            let middle = low + (high - low).div_ceil(2);
            if self.partition(middle).is_some_and(|partition| partition.offset <= at) {
                low = middle;
            } else {
                high = middle - 1;
            }
        }
        Part::Partition(low)
    }

    pub fn verify(self) -> Result<(), Error> {
        self.verify_checksums()?;
        let header = self.header();
        let (mut keys, mut values) = (0, 0);
        let mut scan = self.scan();
        while let Some(record) = scan.next(Strict)? {
            let wrong = |cause| self.damaged(Part::Partition(scan.partition()), record.at, cause);
            self.verify_key(&record).map_err(wrong)?;
            keys += 1;
            values += self.verify_values(&record, wrong)?;
        }
        if (keys, values) != (header.keys, header.values) {
            return Err(self.damaged(Part::Header, 0, "its counts are not those of the records"));
        }
        match header.reverse {
            Some(reverse) if self.reverse_count(reverse, Strict)? != values => {
                Err(self.wrong_reverse("it gives a key for an id that no key has"))
            }
            _ => Ok(()),
        }
    }

    fn verify_checksums(self) -> Result<(), Error> {
        const AHEAD: usize = 512;
        let header = Header::decode(self.bytes()).map_err(|error| self.blame(error))?;
        if header != *self.header() {
            return Err(self.damaged(Part::Header, 0, "it has changed since the file was opened"));
        }
        let checksums = header.checksums as usize;
        self.read_ahead(checksums..self.bytes().len());
        if crc32fast::hash(&self.bytes()[checksums..]) != header.checksums_crc {
            return Err(self.damaged(Part::Checksums, checksums, "its CRC does not match"));
        }
        (0..header.blocks() as usize).try_for_each(|block| {
            if block % AHEAD == 0 {
                let at = BODY + block * BLOCK;
                self.read_ahead(at..checksums.min(at + 2 * AHEAD * BLOCK));
            }
            self.check_block(block)
        })
    }

    fn verify_key(self, record: &Record<'_>) -> Result<(), &'static str> {
        let header = self.header();
        let key = Stored { bytes: record.key, key_type: header.rule.key_type };
        let canonical = match key.key_type {
            KeyType::U64 => key.bytes.len() == 8,
            KeyType::Bytes => {
                header.rule.apply(key.bytes, |again| again.bytes == key.bytes) == Some(true)
            }
        };
        if !canonical {
            return Err("a key is not in its stored form");
        }
        if header.shard.is_some_and(|shard| route(key.bytes, shard.count) != shard.number) {
            return Err("a key belongs to another shard");
        }
        // The very same record, which also rules out a key that is stored twice.
        match self.find_any(key, Strict) {
            Ok(Some(value)) if ptr::eq(value, record.value) => Ok(()),
            _ => Err("a lookup does not reach this record"),
        }
    }

    /// Gives the number of values.
    fn verify_values(
        self,
        record: &Record<'_>,
        wrong: impl Fn(&'static str) -> Error,
    ) -> Result<u64, Error> {
        let header = self.header();
        if header.geometry.value_len.is_some_and(|len| record.value.len() != len.into()) {
            return Err(wrong("a value has the wrong length"));
        }
        if header.align > 1 && !record.far {
            return Err(wrong("a value that must be aligned is inline"));
        }
        let mut list = self.list(record.value);
        let mut count = 0;
        for value in list.by_ref() {
            count += 1;
            if header.kind != Kind::Index {
                continue;
            }
            let id = uint(value);
            if !(1..8).contains(&value.len()) || id >= header.id_limit {
                return Err(wrong("an id is out of range"));
            }
            let same = |key: &[u8]| ptr::eq(key, record.key);
            if header.reverse.is_some() && !self.key_of(id, Strict)?.is_some_and(same) {
                return Err(self.wrong_reverse("an id does not lead back to its key"));
            }
        }
        if count == 0 || !list.ended_whole() {
            return Err(wrong("a list of values is malformed"));
        }
        Ok(count)
    }

    fn wrong_reverse(self, cause: &'static str) -> Error {
        self.damaged(Part::ReverseTable, self.header().reverse_table() as usize, cause)
    }
}
