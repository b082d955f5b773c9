//! Reads patches from a stream. It holds one block and one key, whatever lengths they claim.

use std::io::{self, Read};

use fks_reader::internal::{MAGIC, PATCH_MAGIC, Ranks, uint};
use fks_reader::{KeyType, Kind};

use super::head::{BLOCK_LEN, CHANGES, HEAD_LEN, Head, MOST_PACKED, VERSION};
use crate::builder::with_stored;
use crate::diff::Change;
use crate::error::{Error, Result};
use crate::input::source::Source;
use crate::limits::{MAX_ID, MAX_KEY_LEN, MAX_VALUE_LEN};

pub(super) type Visit<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// What follows a key.
pub(super) enum Item {
    /// In a set.
    Nothing,
    Ranks(Ranks),
    Id(u64),
    /// So many bytes, which the caller must then [`read`](Reader::read).
    Value(usize),
}

pub(super) struct Reader<'a> {
    source: Box<dyn Read + 'a>,
    pub name: String,
    /// The bytes taken from the source.
    pub len: u64,
    crc: crc32fast::Hasher,
    packed: Vec<u8>,
    block: Vec<u8>,
    at: usize,
    has_ended: bool,
    /// That of the change at hand, and the number of its items so far, unless there are no more.
    pub key: Vec<u8>,
    items: Option<u64>,
}

impl<'a> Reader<'a> {
    pub fn open(source: Source<'a>) -> Result<Self> {
        let (name, (source, _)) = (source.name().to_owned(), source.open()?);
        let (crc, packed, block, key) = Default::default();
        Ok(Self {
            source,
            name,
            len: 0,
            crc,
            packed,
            block,
            at: 0,
            has_ended: false,
            key,
            items: None,
        })
    }

    /// The header of the next patch. A stream has one or more, end to end.
    pub fn next_patch(&mut self) -> Result<Option<Head>> {
        let is_first = self.len == 0;
        self.take(HEAD_LEN)?;
        let (bytes, start) =
            (&self.packed[..], &self.packed[..self.packed.len().min(PATCH_MAGIC.len())]);
        if bytes.is_empty() && !is_first {
            return Ok(None);
        } else if !PATCH_MAGIC.starts_with(start) {
            return Err(self.refusal(match () {
                () if !is_first => "other bytes follow the patch; copy it again",
                () if start == MAGIC => "this is a dictionary, not a patch; the dictionary to patch comes first, and `fks install` replaces one whole",
                () => "this is not a patch; name one that `fks diff --patch` wrote, unpacked, and copied in binary mode",
            }));
        }
        // The version comes before the CRC, which a later version may keep elsewhere.
        let version = bytes.get(8..12).map_or(0, uint);
        if version > VERSION.into() {
            return Err(self.refusal(format!("the patch's version is {version}, and this release reads up to {VERSION}; upgrade, or if it is damaged, copy it again")));
        }
        let bytes = bytes.first_chunk().ok_or_else(|| self.cut())?;
        if !Head::has_sound_crc(bytes) || version == 0 {
            return Err(self.damaged("its header's CRC does not match"));
        }
        let head = Head::decode(bytes).ok_or_else(|| {
            self.refusal("the patch uses features that this release lacks; upgrade to read it")
        })?;
        self.crc = crc32fast::Hasher::new();
        self.crc.update(&bytes[..HEAD_LEN - 4]);
        self.key.clear();
        self.has_ended = false;
        Ok(Some(head))
    }

    /// Goes to the next change of the patch with this `head`, past any items of the last.
    pub fn next_change(&mut self, head: &Head) -> Result<Option<Change>> {
        while let Some(item) = self.next_item(head)? {
            if let Item::Value(len) = item {
                self.read(len, &mut |_| Ok(()))?;
            }
        }
        if !self.fill()? {
            return Ok(None);
        }
        let (shared, number) = (usize::from(self.byte()?), self.varint()?);
        let rest = usize::try_from(number >> 2).ok().filter(|&rest| rest <= MAX_KEY_LEN - shared);
        let change = CHANGES.get(number as usize & 3).filter(|_| shared <= self.key.len());
        let (rest, &change) = rest.zip(change).ok_or_else(|| self.impossible())?;
        let mut key = std::mem::take(&mut self.key);
        key.truncate(shared);
        self.read(rest, &mut |piece| {
            key.extend_from_slice(piece);
            Ok(())
        })?;
        let is_stored = match head.form.rule.key_type {
            KeyType::Bytes => {
                with_stored(head.form.rule, &key, |stored| stored == key).unwrap_or(false)
            }
            _ => key.len() == 8,
        };
        (self.key, self.items) = (key, (change != Change::Removed).then_some(0));
        if is_stored { Ok(Some(change)) } else { Err(self.impossible()) }
    }

    /// An entry has at least one, and a key that is removed has none.
    pub fn next_item(&mut self, head: &Head) -> Result<Option<Item>> {
        let Some(count) = self.items.take() else { return Ok(None) };
        if head.form.kind == Kind::Set && !head.form.is_blocklist {
            return Ok(Some(Item::Nothing));
        } else if head.form.kind == Kind::Set {
            let ranks = Ranks::decode(&[self.byte()?]).ok_or_else(|| self.impossible())?;
            return Ok(Some(Item::Ranks(ranks)));
        }
        let item = match (head.form.kind, self.varint()?.checked_sub(1)) {
            (_, None) if count > 0 => return Ok(None),
            (Kind::Index, Some(id @ ..=MAX_ID)) => Item::Id(id),
            (Kind::Map, Some(len)) if len <= MAX_VALUE_LEN as u64 => Item::Value(len as usize),
            _ => return Err(self.impossible()),
        };
        self.items = head.has_lists.then_some(count + 1);
        Ok(Some(item))
    }

    /// Gives `visit` the next `len` bytes, in pieces.
    pub fn read(&mut self, mut len: usize, visit: Visit<'_>) -> Result<()> {
        while len > 0 {
            if !self.fill()? {
                return Err(self.impossible());
            }
            let piece = &self.block[self.at..self.block.len().min(self.at + len)];
            (self.at, len) = (self.at + piece.len(), len - piece.len());
            visit(piece)?;
        }
        Ok(())
    }

    fn byte(&mut self) -> Result<u8> {
        if !self.fill()? {
            return Err(self.impossible());
        }
        self.at += 1;
        Ok(self.block[self.at - 1])
    }

    fn varint(&mut self) -> Result<u64> {
        let mut number = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(self.impossible())
    }

    /// Whether the patch has another byte, which is then in `block`.
    #[inline]
    fn fill(&mut self) -> Result<bool> {
        while self.at == self.block.len() && !self.has_ended {
            self.next_block()?;
        }
        Ok(self.at < self.block.len())
    }

    fn next_block(&mut self) -> Result<()> {
        self.take_all(4)?;
        self.crc.update(&self.packed);
        let len = uint(&self.packed) as usize;
        if len > MOST_PACKED {
            return Err(self.damaged("a block's length is impossible"));
        }
        self.take_all(len + 4)?;
        let (packed, crc) = self.packed.split_at(len);
        self.crc.update(packed);
        if u64::from(self.crc.clone().finalize()) != uint(crc) {
            return Err(self.damaged("a block's CRC does not match"));
        }
        (self.at, self.has_ended) = (0, len == 0);
        self.block.resize(if self.has_ended { 0 } else { BLOCK_LEN }, 0);
        let unpacked = zstd::bulk::decompress_to_buffer(packed, &mut self.block);
        self.block.truncate(unpacked.map_err(|_| self.damaged("a block cannot be unpacked"))?);
        Ok(())
    }

    /// Puts up to `len` bytes of the source in `packed`.
    fn take(&mut self, len: usize) -> Result<()> {
        self.packed.clear();
        let read: io::Result<_> =
            self.source.by_ref().take(len as u64).read_to_end(&mut self.packed);
        self.len += read.map_err(Error::io("read", self.name.as_ref()))? as u64;
        Ok(())
    }

    fn take_all(&mut self, len: usize) -> Result<()> {
        self.take(len)?;
        if self.packed.len() == len { Ok(()) } else { Err(self.cut()) }
    }

    fn cut(&self) -> Error {
        self.refusal(format!("the patch is truncated, after {} bytes; copy it again", self.len))
    }

    fn impossible(&self) -> Error {
        self.damaged("a change is impossible")
    }

    fn damaged(&self, cause: &str) -> Error {
        self.refusal(format!(
            "the patch is damaged before byte {}: {cause}; copy it again",
            self.len
        ))
    }

    fn refusal(&self, reason: impl Into<String>) -> Error {
        Error::BadPatch { name: self.name.clone(), reason: reason.into() }
    }
}
