//! Writes records, inline or far, for either layout.

use std::ops::Range;

use fks_reader::internal::{Locator, POINTER_LEN, Varint, prefetch};

use super::plan::Plan;
use crate::records::distinct::{Entry, Value};
use crate::records::record::copy_short;
use crate::records::size;
use crate::storage::blobs::{Extent, Payload};

/// The ids of one key, for the reverse table.
pub(crate) enum Ids {
    One(u64),
    /// A piece of a long list.
    Listed(Extent),
    /// A list, or its last piece, which is the given part of [`Encoded::bytes`].
    Written(Range<usize>),
}

/// Whole partitions, as they will stand in the file.
#[derive(Default)]
pub(crate) struct Encoded {
    pub bytes: Vec<u8>,
    /// Blobs, each with the offset in `bytes` at which it is to be inserted.
    pub blobs: Vec<(usize, Extent)>,
    blob_len: u64,
    /// With offsets from the start of these partitions.
    pub locators: Vec<(Ids, Locator)>,
}

impl Encoded {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.blobs.clear();
        self.locators.clear();
        self.blob_len = 0;
    }

    fn len(&self) -> u64 {
        self.bytes.len() as u64 + self.blob_len
    }

    fn pad(&mut self, align: usize) {
        let padding = size::padding(self.len(), align);
        self.bytes.resize(self.bytes.len() + padding, 0);
    }

    fn push(&mut self, payload: Payload<'_>) {
        match payload {
            Payload::Bytes(bytes) => self.bytes.extend_from_slice(bytes),
            Payload::Blob(extent) => {
                self.blobs.push((self.bytes.len(), extent));
                self.blob_len += extent.len;
            }
        }
    }
}

/// Writes one partition. Offsets that it takes are from the partition's start.
pub(super) struct Writer<'a> {
    pub plan: &'a Plan,
    entries: &'a [Entry<'a>],
    out: &'a mut Encoded,
    /// Where the partition starts: in `out.bytes`, and with blobs counted.
    start: usize,
    offset: u64,
    table_len: usize,
}

impl<'a> Writer<'a> {
    pub fn new(plan: &'a Plan, entries: &'a [Entry<'a>], out: &'a mut Encoded) -> Self {
        Self { plan, entries, start: out.bytes.len(), offset: out.len(), table_len: 0, out }
    }

    /// Makes the table, all zeros. Far records will follow it.
    pub fn reserve(&mut self, table_len: usize) {
        self.table_len = table_len;
        self.out.bytes.resize(self.start + table_len, 0);
    }

    #[inline(always)]
    pub fn table(&mut self) -> &mut [u8] {
        &mut self.out.bytes[self.start..]
    }

    #[inline(always)]
    pub fn prefetch(&self, item: u32) {
        let key = self.entries[item as usize].key;
        prefetch(key, 0);
        prefetch(key, key.len());
    }

    #[inline(always)]
    pub fn inline(&mut self, item: u32, mut at: usize, mut len: usize) {
        let entry = &self.entries[item as usize];
        if self.plan.geometry.value_len.is_none() {
            self.table()[at] = entry.key.len() as u8;
            (at, len) = (at + 1, len - 1);
        }
        let (key, value) = self.table()[at..][..len].split_at_mut(entry.key.len());
        copy_short(key, entry.key);
        match entry.value {
            Value::Id(id) => copy_short(value, &id.to_le_bytes()[..value.len()]),
            Value::One(Payload::Bytes(bytes)) => value.copy_from_slice(bytes),
            Value::Rope(list) => value.copy_from_slice(&list.tail),
            Value::One(Payload::Blob(_)) => unreachable!("a blob is longer than any inline record"),
        }
        if self.plan.reverse {
            self.locate(
                entry,
                Locator { offset: self.offset + at as u64, key_len: Some(entry.key.len() as u8) },
                self.start + at + len,
            );
        }
    }

    /// Appends a far record, and writes the pointer to it at `pointer`.
    pub fn far(&mut self, item: u32, pointer: usize) {
        let entry = &self.entries[item as usize];
        let offset = self.out.len();
        let distance = offset - self.offset - pointer as u64;
        self.table()[pointer..][..POINTER_LEN]
            .copy_from_slice(&distance.to_le_bytes()[..POINTER_LEN]);

        let (out, value_len) = (&mut *self.out, self.plan.value_len(entry.value));
        for piece in [&Varint::new(entry.key.len() as u64)[..], &Varint::new(value_len), entry.key]
        {
            out.bytes.extend_from_slice(piece);
        }
        out.pad(self.plan.align);
        match entry.value {
            Value::Id(id) => out.push(Payload::Bytes(&id.to_le_bytes()[..value_len as usize])),
            Value::One(payload) => out.push(payload),
            Value::Rope(list) => {
                list.extents.iter().for_each(|&extent| out.push(Payload::Blob(extent)));
                out.push(Payload::Bytes(&list.tail));
            }
        }
        if self.plan.reverse {
            self.locate(entry, Locator { offset, key_len: None }, self.out.bytes.len());
        }
    }

    /// `end` is where the record ends in `out.bytes`.
    fn locate(&mut self, entry: &Entry<'_>, locator: Locator, end: usize) {
        let locators = &mut self.out.locators;
        match entry.value {
            Value::Id(id) => locators.push((Ids::One(id), locator)),
            Value::Rope(list) => {
                let tail = [Ids::Written(end - list.tail.len()..end)];
                locators.extend(
                    list.extents
                        .iter()
                        .copied()
                        .map(Ids::Listed)
                        .chain(tail)
                        .map(|ids| (ids, locator)),
                );
            }
            Value::One(_) => {}
        }
    }

    /// Gives the partition's offset and its table's length. `None` if the partition is too long
    /// for a pointer to reach across it.
    pub fn finish(self) -> Option<(u64, u32)> {
        self.out.pad(self.plan.partition_align());
        let reachable = self.out.len() - self.offset < 1 << (8 * POINTER_LEN);
        Some((self.offset, u32::try_from(self.table_len).ok().filter(|_| reachable)?))
    }
}
