//! The dictionary that is read in ranges, and its lookups.

use core::fmt;
use core::ops::Range;
use std::vec::Vec;

use crate::bytes::ranged::checks::verify_checksums;
use crate::bytes::ranged::fetched::Fetched;
use crate::bytes::ranged::files::RangeFiles;
use crate::bytes::ranged::source::RangedSource;
use crate::bytes::source::{File, Files, Source};
use crate::dict::cursor::{Cursor, RangeCursor};
use crate::dict::entry::Key;
use crate::dict::info::Info;
use crate::error::Error;
use crate::fast::answer::{Found, is_present};
use crate::fast::ranged_batch::RangedBatch;
use crate::format::header::Header;
use crate::format::integer::uint;
use crate::format::list::item_at;
use crate::key::query::{AnyKey, Query, Sealed, texts};
use crate::kinds::{KeyType, Kind, Layout};
use crate::walk::lookup::{first_item, look_up};
use crate::walk::reverse::key_among;
use crate::walk::scan::Scan;
use crate::walk::usage::{Usage, usage};
use crate::walk::verify::{verify_counts, verify_records};

/// A dictionary that reads only the blocks that it needs, with no mapping: for network file
/// systems, object stores, and files larger than the address space. Share it between threads.
///
/// The methods are those of [`Checked`](crate::Checked), with answers that are owned. Every byte
/// is checked against the header that was opened, so a failed read, damage or a file that has
/// changed gives an error, never a wrong answer. No error is remembered: a retry can succeed.
///
/// ```
/// use fks_reader::RangeDict;
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/fks-tiny.idx");
/// let dict = RangeDict::open(path)?;
/// assert_eq!(dict.get("apple")?, Some(b"red".to_vec()));
/// let found: Vec<bool> = dict.contains_many(["banana", "durian"]).collect::<Result<_, _>>()?;
/// assert_eq!(found, [true, false]);
///
/// let mut cursor = dict.cursor();
/// while let Some(entry) = cursor.next_entry()? {
///     assert!(dict.contains(entry.key())?);
/// }
/// # Ok::<(), fks_reader::Error>(())
/// ```
pub struct RangeDict {
    pub(crate) files: RangeFiles,
}

impl RangeDict {
    /// Whether `key` is present. Its value is not read.
    pub fn contains(&self, key: impl AsRef<[u8]>) -> Result<bool, Error> {
        is_present(self.lookup(key.as_ref(), None))
    }

    /// The id of `key` in an index; its first, if it has several.
    pub fn id(&self, key: impl AsRef<[u8]>) -> Found<u64> {
        as_id(self.lookup(key.as_ref(), Some(Kind::Index)))
    }

    /// The value of `key` in a map; its first, if it has several.
    pub fn get(&self, key: impl AsRef<[u8]>) -> Found<Vec<u8>> {
        decoded(self.lookup(key.as_ref(), Some(Kind::Map)))
    }

    /// Every id of `key` in an index, in input order.
    pub fn id_all<K: AsRef<[u8]>>(
        &self,
        key: K,
    ) -> Result<impl Iterator<Item = u64> + use<'_, K>, Error> {
        Ok(self.all(key.as_ref(), Kind::Index)?.map(|id| uint(&id.stored)))
    }

    /// Every value of `key` in a map, in input order.
    pub fn get_all<K: AsRef<[u8]>>(
        &self,
        key: K,
    ) -> Result<impl Iterator<Item = Vec<u8>> + use<'_, K>, Error> {
        Ok(self.all(key.as_ref(), Kind::Map)?.map(Fetched::into_bytes))
    }

    /// [`contains`](Self::contains) for each key, in order. Like every batch lookup, it takes some
    /// hundreds of keys ahead of its answers, and gives their reads to the source together. If
    /// that fails, each key that waited for it gets the error.
    pub fn contains_many<I>(&self, keys: I) -> impl Iterator<Item = Result<bool, Error>>
    where
        I: IntoIterator<Item: AsRef<[u8]>>,
    {
        self.many(texts(keys), None).map(is_present)
    }

    /// [`id`](Self::id) for each key, in order.
    pub fn id_many<I>(&self, keys: I) -> impl Iterator<Item = Found<u64>>
    where
        I: IntoIterator<Item: AsRef<[u8]>>,
    {
        self.many(texts(keys), Some(Kind::Index)).map(as_id)
    }

    /// [`get`](Self::get) for each key, in order.
    pub fn get_many<I>(&self, keys: I) -> impl Iterator<Item = Found<Vec<u8>>>
    where
        I: IntoIterator<Item: AsRef<[u8]>>,
    {
        self.many(texts(keys), Some(Kind::Map)).map(decoded)
    }

    /// The key with this id; for an integer, its decimal text. An index without a reverse table
    /// is an error. A sharded dictionary asks each shard in turn.
    pub fn key(&self, id: u64) -> Found<Vec<u8>> {
        self.files.require(Header::check_has_reverse)?;
        let Some((mut source, key)) = key_among(&self.files, id)? else { return Ok(None) };
        let file = source.file();
        let key = file.decode(file.key_coding().tokens, source.copy(key)?)?;
        Ok(Some(Key::new(&key, self.key_type()).to_vec()))
    }

    /// Goes through every entry, with long sequential reads.
    pub fn cursor(&self) -> RangeCursor<'_> {
        RangeCursor(Cursor::ranged(&self.files))
    }

    /// Reads every byte from the source again and checks it, and that a lookup reaches every entry
    /// that has a key.
    pub fn verify(&self) -> Result<(), Error> {
        self.files.sources().try_for_each(|source| {
            let mut scan = Scan::new(source?);
            verify_checksums(scan.source.file())?;
            let counts = verify_records(&mut scan, |_, _| false)?;
            verify_counts(&mut scan.source, counts)
        })
    }

    /// Index, set or map.
    pub fn kind(&self) -> Kind {
        self.header().kind
    }

    /// How the records are arranged.
    pub fn layout(&self) -> Layout {
        self.header().layout
    }

    /// Bytes or integers.
    pub fn key_type(&self) -> KeyType {
        self.header().rule.key_type
    }

    /// The options and counts that the headers record. This opens every shard.
    pub fn info(&self) -> Result<Info, Error> {
        Info::of(&self.files)
    }

    /// Where the bytes go. This reads every record.
    pub fn usage(&self) -> Result<Usage, Error> {
        usage(&self.files)
    }

    pub(crate) fn header(&self) -> &Header {
        &self.files.first.header
    }

    /// The key's first value, in a dictionary of this `kind`. With `None`, no value is read.
    pub(crate) fn lookup<K: AnyKey>(&self, key: K, kind: Option<Kind>) -> Found<Fetched<'_>> {
        self.first(Query::of::<K>(key.into_bytes().as_ref()), kind)
    }

    /// The same for each key.
    pub(crate) fn many<I: IntoIterator<Item: Sealed>>(
        &self,
        keys: I,
        kind: Option<Kind>,
    ) -> RangedBatch<'_, I::IntoIter> {
        RangedBatch::new(&self.files, keys.into_iter(), kind)
    }

    /// All the key's values.
    pub(crate) fn all<K: AnyKey>(&self, key: K, kind: Kind) -> Result<FetchedValues<'_>, Error> {
        let found = self.locate(Query::of::<K>(key.into_bytes().as_ref()), Some(kind))?;
        let stored = found.map(|(mut source, stored)| Fetched::read(&mut source, stored));
        Ok(FetchedValues { stored: stored.transpose()?, at: 0 })
    }

    fn first(&self, query: Query<'_>, kind: Option<Kind>) -> Found<Fetched<'_>> {
        let Some((mut source, stored)) = self.locate(query, kind)? else { return Ok(None) };
        if kind.is_none() {
            return Ok(Some(Fetched::empty(source.file())));
        }
        let value = first_item(&mut source, stored)?;
        Fetched::read(&mut source, value).map(Some)
    }

    /// Where a key's stored value is, and the source with the blocks that were read on the way.
    fn locate(
        &self,
        query: Query<'_>,
        kind: Option<Kind>,
    ) -> Found<(RangedSource<'_>, Range<usize>)> {
        self.files.require(|header| header.check_kind(kind))?;
        look_up(&self.files, query, |hit, _| hit.answer())
    }
}

/// The values or the ids in one stored value.
pub(crate) struct FetchedValues<'a> {
    stored: Option<Fetched<'a>>,
    /// Where the next item of a list is.
    at: usize,
}

impl<'a> Iterator for FetchedValues<'a> {
    type Item = Fetched<'a>;

    fn next(&mut self) -> Option<Fetched<'a>> {
        let Fetched { file, at, stored: list } = self.stored.as_ref()?;
        if !file.header.multi {
            return self.stored.take();
        }
        let item = item_at(&list[self.at..], self.at, file.header.align, list.len())?;
        self.at = item.end;
        Some(Fetched { file, at: at + item.start, stored: list[item].into() })
    }
}

pub(crate) fn as_id(found: Found<Fetched<'_>>) -> Found<u64> {
    Ok(found?.map(|id| uint(&id.stored)))
}

pub(crate) fn decoded(found: Found<Fetched<'_>>) -> Found<Vec<u8>> {
    found?.map(Fetched::decode).transpose()
}

impl fmt::Debug for RangeDict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = &self.files.first.shared.origin.name;
        f.debug_struct("RangeDict").field("name", name).finish_non_exhaustive()
    }
}
