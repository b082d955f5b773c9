//! Goes through a merge's inputs. Mapped pages would count as the process's memory, so they are let
//! go on the way, also inside one long list or value.

use std::cell::Cell;

use fks_reader::Kind;
use fks_reader::internal::stored_key;

use super::input::Input;
use crate::builder::Data;
use crate::dict_ref;
use crate::error::Result;
use crate::records::size;
use crate::storage::blobs::Blobs;

const RELEASE_EVERY: usize = 1 << 20;

pub(super) struct Cursor<'a> {
    rest: &'a [Input<'a>],
    current: Option<(Pages<'a>, dict_ref::Cursor<'a>)>,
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
                pages.input.release();
                self.current = None;
            }
            let Some(input) = self.rest.split_off_first() else { break };
            input.check_ahead()?;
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
            self.input.release();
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

    /// Gives `visit` each id or value, or once nothing in a set. Gives their number.
    pub fn each(
        &self,
        blobs: Option<&Blobs>,
        mut visit: impl FnMut(Data<'_>) -> Result<()>,
    ) -> Result<u64> {
        if self.pages.input.info.kind == Kind::Set {
            return visit(Data::Nothing).map(|()| 1);
        }
        let mut count = 0;
        for data in self.entry.ids().map(Data::Id).chain(self.entry.values().map(Data::Value)) {
            let (data, len) = match (data, blobs) {
                (Data::Value(value), Some(blobs)) if value.len() > RELEASE_EVERY => {
                    (Data::Blob(blobs.put_in_pieces(value, |len| self.pages.count(len))?), 0)
                }
                (Data::Value(value), _) => (data, value.len()),
                _ => (data, 0),
            };
            visit(data)?;
            self.pages.count(len);
            count += 1;
        }
        Ok(count)
    }
}
