//! Goes through a merge's inputs. Mapped pages would count as the process's memory, so they are let
//! go on the way, also inside one long list or value.

use std::cell::Cell;

use fks_reader::Kind;
use fks_reader::internal::{
    Tokens, check_and_release, packed_values, ranks_in, release_pages, stored_key,
};

use super::input::Input;
use crate::builder::Data;
use crate::error::{Error, Result};
use crate::limits::MAX_VALUE_LEN;
use crate::records::size;
use crate::storage::blobs::{Blobs, Extent};

const RELEASE_EVERY: usize = 1 << 20;

pub(super) struct Cursor<'a> {
    rest: &'a [Input<'a>],
    current: Option<(Pages<'a>, fks_reader::Cursor<'a>)>,
}

impl<'a> Cursor<'a> {
    pub fn new(inputs: &'a [Input<'a>]) -> Self {
        Self { rest: inputs, current: None }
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

pub(super) struct Entry<'a> {
    entry: fks_reader::Entry<'a>,
    pages: &'a Pages<'a>,
}

impl Entry<'_> {
    /// In its stored form.
    pub fn key(&self) -> &[u8] {
        stored_key(&self.entry)
    }

    pub fn id(&self) -> Option<u64> {
        self.entry.id()
    }

    /// The number of its ids or values, or 1 in a set.
    pub fn count(&self) -> u64 {
        let lens = self
            .entry
            .ids()
            .map(|_| 0)
            .chain(packed_values(&self.entry).map(|it| it.parts().0.len()));
        lens.map(|len| self.pages.count(len)).count().max(1) as u64
    }

    /// Gives `visit` each id or value, or in a set its ranks or nothing.
    pub fn each(
        &self,
        blobs: &Blobs,
        buffer: &mut Vec<u8>,
        mut visit: impl FnMut(Data<'_>) -> Result<()>,
    ) -> Result<()> {
        if self.pages.input.info.kind == Kind::Set {
            let ranks = ranks_in(&self.entry).map(|ranks| [ranks.encode()]);
            return visit(ranks.as_ref().map_or(Data::Nothing, |ranks| Data::Value(ranks)));
        }
        for id in self.entry.ids() {
            visit(Data::Id(id))?;
            self.pages.count(0);
        }
        for value in packed_values(&self.entry) {
            let (stored, tokens) = value.parts();
            if stored.len() <= RELEASE_EVERY / 4 {
                visit(Data::Value(value.read(buffer)))?;
                self.pages.count(stored.len());
            } else {
                visit(Data::Blob(self.copy(stored, tokens, blobs, buffer)?))?;
            }
        }
        Ok(())
    }

    /// Moves a large value to the blob file, without ever holding it whole.
    fn copy(
        &self,
        stored: &[u8],
        tokens: Tokens<'_>,
        blobs: &Blobs,
        buffer: &mut Vec<u8>,
    ) -> Result<Extent> {
        if let Some(bytes) = tokens.in_place(stored) {
            return blobs.put_in_pieces(bytes, |len| self.pages.count(len));
        }
        // Three bytes are two codes, so each piece of such a length can be decoded alone.
        let mut decode = |visit: &mut dyn FnMut(&[u8]) -> Result<()>| {
            stored.chunks(3 << 14).try_for_each(|codes| {
                buffer.clear();
                tokens.append_codes(codes, buffer);
                self.pages.count(codes.len());
                visit(buffer)
            })
        };
        let mut len = 0;
        decode(&mut |piece| {
            len += piece.len();
            if len > MAX_VALUE_LEN { Err(Error::ValueTooLong { len }) } else { Ok(()) }
        })?;
        let extent = blobs.reserve(len);
        let mut at = extent.offset;
        decode(&mut |piece| {
            at += piece.len() as u64;
            blobs.write_at(piece, at - piece.len() as u64)
        })?;
        Ok(extent)
    }
}
