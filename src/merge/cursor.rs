//! Goes through a merge's inputs. Mapped pages would count as the process's memory, so they are let
//! go on the way, also inside one long list or value.

use std::cell::Cell;

use fks_reader::internal::{check_and_release, release_pages};
use fks_reader::{Dict, Kind};

use crate::builder::Data;
use crate::error::Result;
use crate::records::size;
use crate::storage::blobs::Blobs;

const RELEASE_EVERY: usize = 1 << 20;

type Entries<'a> =
    Box<dyn Iterator<Item = std::result::Result<fks_reader::Entry<'a>, fks_reader::Error>> + 'a>;

pub(super) struct Cursor<'a> {
    rest: &'a [&'a Dict],
    current: Option<(Pages<'a>, Entries<'a>)>,
}

/// Counts what has been read of one input.
struct Pages<'a> {
    dict: &'a Dict,
    align: usize,
    read: Cell<usize>,
}

impl Pages<'_> {
    #[inline]
    fn count(&self, len: usize) {
        self.read.set(self.read.get() + size::mapped(len, self.align));
        if self.read.get() > RELEASE_EVERY {
            self.read.set(0);
            release_pages(self.dict);
        }
    }
}

pub(super) struct Entry<'a, 'c> {
    entry: fks_reader::Entry<'a>,
    key: fks_reader::Key<'a>,
    number: Option<[u8; 8]>,
    pages: &'c Pages<'a>,
}

impl<'a> Cursor<'a> {
    pub fn new(inputs: &'a [&'a Dict]) -> Self {
        Self { rest: inputs, current: None }
    }

    pub fn next(&mut self) -> Result<Option<Entry<'a, '_>>> {
        let entry = loop {
            if let Some(entry) = self.current.as_mut().and_then(|(_, entries)| entries.next()) {
                break entry?;
            }
            self.current.take().into_iter().for_each(|(pages, _)| release_pages(pages.dict));
            let Some(&dict) = self.rest.split_off_first() else { return Ok(None) };
            // Iterating would check each record whole, and so map all of a huge one at once.
            check_and_release(dict)?;
            let pages = Pages { dict, align: dict.info().align, read: Cell::new(0) };
            self.current = Some((pages, Box::new(dict.checked().iter())));
        };
        let key = entry.key();
        let number = key.as_u64().map(u64::to_le_bytes).or(key.as_i64().map(i64::to_le_bytes));
        Ok(self.current.as_ref().map(|(pages, _)| {
            pages.count(key.len());
            Entry { entry, key, number, pages }
        }))
    }
}

impl Entry<'_, '_> {
    /// In its stored form.
    pub fn key(&self) -> &[u8] {
        self.number.as_ref().map_or(&self.key, |bytes| bytes)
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
        if self.pages.dict.kind() == Kind::Set {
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
