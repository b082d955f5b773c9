//! Writes a patch's changes: sorted in batches, so that neighbours share their starts, and packed in blocks.

use std::ops::Range;

use fks_reader::internal::Varint;

use super::head::{BLOCK_LEN, CHANGES, Head, code};
use crate::diff::Change;
use crate::error::{Error, Result};

/// The bytes of changes that are sorted together.
const BATCH_LEN: usize = 1 << 20;
/// So many blocks are packed as tightly as zstd can, at some megabytes a second. Most patches have no more.
const TIGHT_BLOCKS: u64 = 8;

pub(super) type Out<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

pub(super) struct Writer<'a> {
    blocks: Blocks<'a>,
    bytes: Vec<u8>,
    /// Each change's code, its key, and where what follows that ends. Only the last can grow.
    waiting: Vec<(u8, Range<usize>, usize)>,
    /// The start of the last key that was written.
    last: Vec<u8>,
}

impl<'a> Writer<'a> {
    pub fn new(head: &Head, out: Out<'a>) -> Result<Self> {
        let mut blocks =
            Blocks { out, crc: crc32fast::Hasher::new(), open: Vec::new(), count: 0, len: 0 };
        let head = head.encode();
        blocks.crc.update(&head[..head.len() - 4]);
        blocks.emit(&head)?;
        Ok(Self { blocks, bytes: Vec::new(), waiting: Vec::new(), last: Vec::new() })
    }

    pub fn begin(&mut self, change: Change, key: &[u8]) -> Result<()> {
        let start = self.bytes.len();
        self.waiting.push((code(&CHANGES, change), start..start + key.len(), 0));
        self.write(key)
    }

    /// Adds to the change that began last.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let Some(last) = self.waiting.last_mut() else { return self.blocks.write(bytes) };
        self.bytes.extend_from_slice(bytes);
        last.2 = self.bytes.len();
        if self.bytes.len() + size_of_val(&self.waiting[..]) > BATCH_LEN {
            self.flush(1)
        } else {
            Ok(())
        }
    }

    /// Leaves so many `open` changes last, as more of them may follow.
    fn flush(&mut self, open: usize) -> Result<()> {
        let Self { blocks, bytes, waiting, last } = self;
        let sorted = waiting.len() - open;
        waiting[..sorted].sort_unstable_by_key(|(code, key, _)| (*code, &bytes[key.clone()]));
        for (code, key, end) in waiting.drain(..) {
            let (key, items) = bytes[key.start..end].split_at(key.len());
            let shared = last.iter().zip(key).take_while(|(a, b)| a == b).count();
            let rest = Varint::new(((key.len() - shared) as u64) << 2 | u64::from(code));
            [&[shared as u8][..], &rest, &key[shared..], items]
                .into_iter()
                .try_for_each(|it| blocks.write(it))?;
            last.clear();
            last.extend(key.iter().take(u8::MAX.into()));
        }
        bytes.clear();
        Ok(())
    }

    /// Gives the patch's length.
    pub fn finish(mut self) -> Result<u64> {
        self.flush(0)?;
        self.blocks.pack()?;
        self.blocks.frame(&[]).map(|()| self.blocks.len)
    }
}

struct Blocks<'a> {
    out: Out<'a>,
    crc: crc32fast::Hasher,
    open: Vec<u8>,
    count: u64,
    len: u64,
}

impl Blocks<'_> {
    fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        while let Some(now) = bytes.split_off(..BLOCK_LEN - self.open.len()) {
            self.open.extend_from_slice(now);
            self.pack()?;
        }
        self.open.extend_from_slice(bytes);
        Ok(())
    }

    fn pack(&mut self) -> Result<()> {
        if self.open.is_empty() {
            return Ok(());
        }
        let level = if self.count < TIGHT_BLOCKS { 19 } else { 6 };
        let packed = zstd::bulk::compress(&self.open, level).map_err(Error::Write)?;
        self.open.clear();
        self.count += 1;
        self.frame(&packed)
    }

    /// The CRC is of all that came before but the CRCs, after any of which its state would be the same.
    fn frame(&mut self, packed: &[u8]) -> Result<()> {
        let len = (packed.len() as u32).to_le_bytes();
        self.crc.update(&len);
        self.crc.update(packed);
        self.emit(&[&len, packed, &self.crc.clone().finalize().to_le_bytes()].concat())
    }

    fn emit(&mut self, bytes: &[u8]) -> Result<()> {
        self.len += bytes.len() as u64;
        (self.out)(bytes)
    }
}
