//! Goes through a merge's inputs. Mapped pages would count as the process's memory, so they are let
//! go on the way, also inside one long list or value.

use std::cell::Cell;
use std::ops::Range;

use fks_reader::internal::{
    EntryRange, Tokens, bytes_of, check_and_release, header_of, packed_values, partition_of,
    ranks_in, release_pages, stored_key,
};
use fks_reader::{AnyDict, Key, Kind};

use super::input::Input;
use crate::builder::Data;
use crate::entry_hash::EntryHash;
use crate::error::{Error, Result};
use crate::limits::MAX_VALUE_LEN;
use crate::records::size;
use crate::storage::blobs::Blobs;

const RELEASE_EVERY: usize = 1 << 20;
/// A longer value is never held whole.
const PIECE: usize = RELEASE_EVERY / 4;

pub(crate) struct Cursor<'a> {
    rest: &'a [Input<'a>],
    current: Option<(Pages<'a>, fks_reader::Cursor<'a>)>,
}

impl<'a> Cursor<'a> {
    pub fn new(inputs: &'a [Input<'a>]) -> Self {
        Self { rest: inputs, current: None }
    }

    /// For one partition of an input of one file.
    pub fn of_partition(input: &'a Input<'a>, number: u32) -> Result<Self> {
        let (dict, header) = (&input.dict, header_of(&input.dict));
        let is_last = number + 1 == header.partitions;
        let end =
            if is_last { header.partition_table } else { partition_of(dict, number + 1)?.offset };
        if dict.is_mapped() {
            // As for a whole input, below.
            read_in_pieces(dict, partition_of(dict, number)?.offset..end, &mut |_| Ok(()))?;
        }
        let entries = EntryRange::of_partition(dict, number).cursor();
        Ok(Self { rest: &[], current: Some((Pages { input, read: Cell::new(0) }, entries)) })
    }

    /// Gives `visit` the next entries, in order, and at most `limit` of them.
    pub fn visit(
        &mut self,
        mut limit: u64,
        mut visit: impl FnMut(Entry<'_>) -> Result<()>,
    ) -> Result<()> {
        while limit > 0 {
            if let Some((pages, entries)) = &mut self.current {
                if let Some(entry) = entries.next_entry()? {
                    pages.count(stored_key(&entry).len());
                    visit(Entry { entry, pages })?;
                    limit -= 1;
                    continue;
                }
                release_pages(&pages.input.dict);
                self.current = None;
            }
            let Some(input) = self.rest.split_off_first() else { break };
            // Iterating would check each record whole, and so map all of a huge one at once.
            check_and_release(&input.dict)?;
            self.current = Some((Pages { input, read: Cell::new(0) }, input.dict.cursor()));
        }
        Ok(())
    }
}

/// Counts what has been read of one input.
struct Pages<'a> {
    input: &'a Input<'a>,
    read: Cell<usize>,
}

impl Pages<'_> {
    #[inline]
    fn count(&self, len: usize) {
        self.read.set(self.read.get() + size::mapped(len, self.input.info.align));
        if self.read.get() > RELEASE_EVERY {
            self.read.set(0);
            release_pages(&self.input.dict);
        }
    }
}

pub(crate) struct Entry<'a> {
    entry: fks_reader::Entry<'a>,
    pages: &'a Pages<'a>,
}

impl<'a> Entry<'a> {
    /// In its stored form.
    pub fn key(&self) -> &'a [u8] {
        stored_key(&self.entry)
    }

    /// In the form that looks it up.
    pub fn text(&self) -> Key<'a> {
        self.entry.key()
    }

    pub fn id(&self) -> Option<u64> {
        self.entry.id()
    }

    pub fn ids(&self) -> impl Iterator<Item = u64> {
        self.entry.ids().inspect(|_| self.pages.count(0))
    }

    pub fn values(&self) -> impl Iterator<Item = Value<'a>> {
        packed_values(&self.entry).map(|packed| {
            let (stored, tokens) = packed.parts();
            self.pages.count(stored.len().min(PIECE));
            Value { stored, tokens, pages: self.pages }
        })
    }

    /// Its stored value, in a block list.
    pub fn ranks(&self) -> Option<[u8; 1]> {
        ranks_in(&self.entry).map(|ranks| [ranks.encode()])
    }

    /// The number of its ids or values, or 1 in a set.
    pub fn count(&self) -> u64 {
        (self.ids().count() + self.values().count()).max(1) as u64
    }

    pub fn hash(&self, buffer: &mut Vec<u8>) -> Result<EntryHash> {
        let hash = self.ids().fold(EntryHash::of_key(self.key()), EntryHash::with_id);
        let hash = self.ranks().map_or(hash, |ranks| hash.with_value(&ranks));
        self.values().try_fold(hash, |hash, value| match value.whole(buffer) {
            Some(bytes) => Ok(hash.with_value(bytes)),
            None => hash.with_pieces(&mut |visit| value.pieces(buffer, visit)),
        })
    }

    /// Gives `visit` each id or value, or in a set its ranks or nothing. A large value is moved to
    /// the blob file, without ever being held whole.
    pub fn each(
        &self,
        blobs: &Blobs,
        buffer: &mut Vec<u8>,
        mut visit: impl FnMut(Data<'_>) -> Result<()>,
    ) -> Result<()> {
        if self.pages.input.info.kind == Kind::Set {
            return visit(self.ranks().as_ref().map_or(Data::Nothing, |ranks| Data::Value(ranks)));
        }
        self.ids().try_for_each(|id| visit(Data::Id(id)))?;
        self.values().try_for_each(|value| match value.whole(buffer) {
            Some(bytes) => visit(Data::Value(bytes)),
            None => {
                let len = value.len(buffer)?;
                visit(Data::Blob(blobs.put_pieces(len, &mut |visit| value.pieces(buffer, visit))?))
            }
        })
    }
}

/// One of an entry's values, as it is stored.
pub(crate) struct Value<'a> {
    stored: &'a [u8],
    tokens: Tokens<'a>,
    pages: &'a Pages<'a>,
}

impl Value<'_> {
    /// Its bytes, unless it is large.
    #[inline]
    fn whole<'b>(&'b self, buffer: &'b mut Vec<u8>) -> Option<&'b [u8]> {
        (self.stored.len() <= PIECE).then(|| {
            self.tokens.in_place(self.stored).unwrap_or_else(|| {
                buffer.clear();
                self.tokens.append_codes(self.stored, buffer);
                buffer
            })
        })
    }

    pub fn len(&self, buffer: &mut Vec<u8>) -> Result<usize> {
        if let Some(bytes) = self.tokens.in_place(self.stored) {
            return Ok(bytes.len());
        }
        let mut len = 0;
        self.pieces(buffer, &mut |piece| {
            len += piece.len();
            if len > MAX_VALUE_LEN { Err(Error::ValueTooLong { len }) } else { Ok(()) }
        })?;
        Ok(len)
    }

    pub fn pieces(
        &self,
        buffer: &mut Vec<u8>,
        visit: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        if let Some(bytes) = self.tokens.in_place(self.stored) {
            return bytes
                .chunks(PIECE)
                .try_for_each(|piece| visit(piece).map(|()| self.pages.count(piece.len())));
        }
        // Three bytes are two codes, so each piece of such a length can be decoded alone.
        self.stored.chunks(3 << 14).try_for_each(|codes| {
            buffer.clear();
            self.tokens.append_codes(codes, buffer);
            self.pages.count(codes.len());
            visit(buffer)
        })
    }
}

/// Gives `visit` bytes of a dictionary's only file, once they have passed their CRCs.
pub(super) fn read_in_pieces(
    dict: &AnyDict<'_>,
    range: Range<u64>,
    visit: &mut dyn FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    /// A huge page, which the system maps or lets go whole.
    const STEP: usize = 2 << 20;
    let (mut at, end, mut room) = (range.start as usize, range.end as usize, Vec::new());
    while at < end {
        let next = end.min((at + 1).next_multiple_of(PIECE));
        visit(bytes_of(dict, at..next, &mut room)?)?;
        if next.is_multiple_of(STEP) {
            release_pages(dict);
        }
        at = next;
    }
    Ok(())
}
