//! Files in memory, as the sources that `walk` reads.

use core::hint::select_unpredictable;
use core::ops::Range;

use crate::bytes::mapped::view::{FileView, OpenFile};
use crate::bytes::packed::Scratch;
use crate::bytes::source::{File, Files, ScanSource, Source};
use crate::error::Error;
use crate::format::constants::BODY;
use crate::format::hash::route;
use crate::format::lengths::Lengths;
use crate::format::partition::Partition;
use crate::kinds::{KeyType, Kind};

/// A shard after the first. Only a dictionary that was opened by path has any.
#[cfg(feature = "std")]
pub(crate) type Shard = OpenFile<crate::bytes::mapped::mapping::Mapping>;
#[cfg(not(feature = "std"))]
pub(crate) type Shard = OpenFile<[u8; 0]>;

/// The files of a `Dict`, whatever type holds the first one's bytes. Code that takes this is
/// compiled once, in this crate.
#[derive(Clone, Copy)]
pub(crate) struct MappedFiles<'a> {
    pub first: FileView<'a>,
    pub rest: &'a [Shard],
    /// Whether calls check CRCs, or trust the bytes.
    pub checked: bool,
}

impl<'a> MappedFiles<'a> {
    /// The file that would hold a stored key.
    #[inline(always)]
    pub fn file_for(self, key: &[u8]) -> FileView<'a> {
        if self.rest.is_empty() { self.first } else { self.file(route(key, self.count())) }
    }

    /// Whether the dictionary is of this kind. `None` stands for any.
    #[inline(always)]
    pub fn has_kind(self, kind: Option<Kind>) -> bool {
        kind.is_none_or(|kind| kind == self.first.header().kind)
    }

    /// Whether each query of this type is its own stored form, in the only file, and has at most
    /// one value, of this `kind`, which needs no decoding.
    #[inline]
    pub fn is_direct(self, key_type: KeyType, kind: Option<Kind>) -> bool {
        let header = self.first.header();
        let is_decoded = kind == Some(Kind::Map) && header.tokens().value_tokens > 0;
        let is_one_value = !header.multi && self.has_kind(kind) && !is_decoded;
        header.rule.stores_as_given(key_type) && self.rest.is_empty() && is_one_value
    }

    /// Whether all the files have one form, the same hash tables, keys of this type, and this `kind`.
    #[inline]
    pub fn are_alike(self, key_type: KeyType, kind: Option<Kind>) -> bool {
        let state = self.first.state();
        state.is_like_all_shards && state.header.rule.key_type == key_type && self.has_kind(kind)
    }

    /// What comes of a lookup that needs another `kind`: an error if it is checked.
    #[cold]
    pub fn wrong_kind(self, kind: Option<Kind>) -> Result<(), Error> {
        self.require(|header| header.check_kind(kind.filter(|_| self.checked)))
    }

    #[inline(always)]
    pub fn file(self, number: u32) -> FileView<'a> {
        let Some(shard) = self.rest.get(number.saturating_sub(1) as usize) else {
            return self.first;
        };
        select_unpredictable(number == 0, self.first, shard.view())
    }
}

impl<'a> Files<'a> for MappedFiles<'a> {
    type Source = MappedSource<'a>;

    #[inline(always)]
    fn count(self) -> u32 {
        self.rest.len() as u32 + 1
    }

    fn first(self) -> MappedSource<'a> {
        MappedSource::new(self.first, self.checked)
    }

    fn source(self, number: u32) -> Result<MappedSource<'a>, Error> {
        Ok(MappedSource::new(self.file(number), self.checked))
    }

    #[inline(always)]
    fn lengths(self) -> &'a Lengths {
        &self.first.state().lengths
    }
}

pub(crate) struct MappedSource<'a> {
    file: FileView<'a>,
    /// Bytes of the body that need no check: all of it if the file is trusted, and else the table
    /// that a scan is in.
    trusted: Range<usize>,
}

impl<'a> MappedSource<'a> {
    #[inline]
    pub fn new(file: FileView<'a>, checked: bool) -> Self {
        Self { file, trusted: BODY..if checked { BODY } else { file.header().checksums as usize } }
    }

    #[inline(always)]
    fn trusts(&self, range: &Range<usize>) -> bool {
        self.trusted.start <= range.start
            && range.start <= range.end
            && range.end <= self.trusted.end
    }
}

impl<'a> Source<'a> for MappedSource<'a> {
    type File = FileView<'a>;
    type Error = Error;

    const ASKS_PREFILTER: bool = true;

    #[inline(always)]
    fn file(&self) -> FileView<'a> {
        self.file
    }

    #[inline(always)]
    fn read(&mut self, range: Range<usize>) -> Result<&[u8], Error> {
        self.read_to_keep(range)
    }

    fn malformed(&self, at: usize) -> Error {
        self.file.malformed(at)
    }
}

impl<'a> ScanSource<'a> for MappedSource<'a> {
    fn enter(&mut self, number: u32, partition: &Partition) -> Result<(), Error> {
        /// Read-ahead stops here, so that a huge value is read only if it is used.
        const MOST_AHEAD: u64 = 8 << 20;
        let table = partition.offset as usize..partition.table_end() as usize;
        if !self.trusts(&table) {
            self.file.verify_partition(number, partition)?;
            self.trusted = table.clone();
        }
        let next = self.file.peek_partition(number + 1).map_or(0, |next| next.offset);
        let end = next.clamp(partition.table_end(), partition.table_end() + MOST_AHEAD);
        self.file.prefetch_pages(table.start..end as usize);
        Ok(())
    }

    #[inline(always)]
    fn advance(&mut self, range: Range<usize>, _: usize) -> Result<(), Error> {
        self.read(range).map(drop)
    }

    #[inline(always)]
    fn read_apart<'b>(&mut self, range: Range<usize>, _: &'b mut Scratch) -> Result<&'b [u8], Error>
    where
        'a: 'b,
    {
        self.read_to_keep(range)
    }

    #[inline(always)]
    fn read_to_keep(&mut self, range: Range<usize>) -> Result<&'a [u8], Error> {
        #[inline(never)]
        fn verify(file: FileView<'_>, range: Range<usize>) -> Result<(), Error> {
            file.verify_range(range)
        }
        if !self.trusts(&range) {
            verify(self.file, range.clone())?;
        }
        Ok(&self.file.bytes()[range])
    }
}
