//! Every entry of a dictionary, in constant memory even if it is compressed or not mapped.

use core::fmt;
use core::marker::PhantomData;
use std::vec::Vec;

use crate::bytes::kept::Kept;
use crate::bytes::mapped::mapping::Mapping;
use crate::bytes::packed::Coding;
use crate::bytes::ranged::files::RangeFiles;
use crate::bytes::ranged::source::RangedSource;
use crate::bytes::source::{File, Files, Source};
use crate::dict::entries::Entries;
use crate::dict::entry::Entry;
use crate::dict::mapped::MappedEntries;
use crate::fast::answer::Found;

/// Lends each entry in turn, checked, in the order of [`Dict::iter`](crate::Dict::iter).
/// [`Checked::cursor`](crate::Checked::cursor) and [`AnyDict::cursor`](crate::AnyDict::cursor)
/// make it.
pub struct Cursor<'a, B = Mapping>(pub(crate) Position<'a>, PhantomData<&'a B>);

/// The [`Cursor`] of a [`RangeDict`](crate::RangeDict).
pub struct RangeCursor<'a>(pub(crate) Cursor<'a>);

pub(crate) struct Position<'a> {
    entries: AnyEntries<'a>,
    decoded: Decoded,
}

enum AnyEntries<'a> {
    Mapped(MappedEntries<'a>),
    Ranged(Entries<&'a RangeFiles, RangedSource<'a>>),
}

/// The key and the values of the entry that is lent. None stays after its turn.
#[derive(Default)]
struct Decoded {
    key: Vec<u8>,
    values: Kept,
}

impl<'a, B: AsRef<[u8]>> Cursor<'a, B> {
    pub(crate) fn mapped(entries: MappedEntries<'a>) -> Self {
        Self::new(AnyEntries::Mapped(entries))
    }

    pub(crate) fn ranged(files: &'a RangeFiles) -> Self {
        Self::new(AnyEntries::Ranged(Entries::new(files)))
    }

    /// Those of one partition of the first file.
    pub(crate) fn ranged_partition(files: &'a RangeFiles, partition: u32) -> Self {
        Self::new(AnyEntries::Ranged(Entries::of(files, files.first(), partition)))
    }

    fn new(entries: AnyEntries<'a>) -> Self {
        Self(Position { entries, decoded: Decoded::default() }, PhantomData)
    }

    /// The next entry, or `None` after the last. After an error, the next call tries the same
    /// entry again.
    #[inline]
    pub fn next_entry(&mut self) -> Found<Entry<'_>> {
        self.0.next_lent()
    }
}

impl RangeCursor<'_> {
    /// See [`Cursor::next_entry`].
    pub fn next_entry(&mut self) -> Found<Entry<'_>> {
        self.0.next_entry()
    }
}

impl<'a> Position<'a> {
    fn next_lent(&mut self) -> Found<Entry<'_>> {
        match &mut self.entries {
            AnyEntries::Mapped(entries) => self.decoded.lend(&mut entries.0),
            AnyEntries::Ranged(entries) => self.decoded.lend(entries),
        }
    }

    /// The next entry, whose bytes last as long as the dictionary.
    pub fn next_kept(&mut self) -> Found<Entry<'a>> {
        match &mut self.entries {
            AnyEntries::Mapped(entries) => entries.next_kept(),
            AnyEntries::Ranged(entries) => entries.next_kept(),
        }
    }
}

impl Decoded {
    fn lend<'b, 'a: 'b, F: Files<'a>>(
        &'b mut self,
        entries: &'b mut Entries<F, F::Source>,
    ) -> Found<Entry<'b>> {
        let Some(record) = entries.next_record()? else { return Ok(None) };
        let (file, start) = (entries.scan.source.file(), record.key.start);
        let bytes = entries.scan.source.read(start..record.value.end)?;
        let (key, value) = (&bytes[..record.key.len()], &bytes[record.value.start - start..]);
        let header = file.header();
        if header.compression.is_none() {
            return Ok(Some(Entry { header, key, value, value_coding: Coding::default() }));
        }
        self.values.clear();
        let key = file.key_coding().of(key).read(&mut self.key);
        let value_coding = Coding { kept: Some((&self.values, 0)), ..file.value_coding() };
        Ok(Some(Entry { header, key, value, value_coding }))
    }
}

impl<B> fmt::Debug for Cursor<'_, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cursor").finish_non_exhaustive()
    }
}

impl fmt::Debug for RangeCursor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RangeCursor").finish_non_exhaustive()
    }
}
