//! The dictionary that is mapped or read in ranges.

use core::ops::Deref;
use std::sync::Arc;
use std::vec::Vec;

use crate::bytes::mapped::mapping::Mapping;
use crate::bytes::packed::Packed;
use crate::bytes::ranged::fetched::Fetched;
use crate::dict::cursor::Cursor;
use crate::dict::entries::until_error;
use crate::dict::entry::Entry;
use crate::dict::info::Info;
use crate::dict::matched::Matched;
use crate::dict::plain::Dict;
use crate::dict::ranged::RangeDict;
use crate::dict::value::{Holding, Value};
use crate::error::Error;
use crate::fast::answer::{AnswerKind, Found, Id, PackedBytes, Presence, is_present};
use crate::format::header::Header;
use crate::format::integer::uint;
use crate::key::query::{AnyKey, Query};
use crate::kinds::{KeyType, Kind, Match, ValueType};
use crate::walk::usage::Usage;

/// A dictionary that is mapped, or read in ranges where the system refuses that. It is a [`Dict`] or
/// a [`RangeDict`], owned or borrowed, and a clone shares it.
///
/// Its calls are [checked](crate::Checked), and take text and integers alike. Asking a map for an
/// id, or an index for a value, is an error.
///
/// ```
/// use fks_reader::AnyDict;
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/fks-tiny.idx");
/// // SAFETY: the file is replaced by rename only, never changed in place.
/// let (dict, mut buffer) = (unsafe { AnyDict::open(path)? }, Vec::new());
/// assert_eq!(dict.get("apple")?.unwrap().read(&mut buffer), b"red");
/// assert!(!dict.contains(7u64)?);
/// # Ok::<(), fks_reader::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AnyDict<'a> {
    pub(super) reader: Reader<Held<'a, Dict>, Held<'a, RangeDict>>,
    is_trusted: bool,
}

/// Something that each of the two readers has its own form of.
#[derive(Clone, Debug)]
pub(super) enum Reader<M, R> {
    Mapped(M),
    Ranged(R),
}

#[derive(Debug)]
pub(super) enum Held<'a, T> {
    Owned(Arc<T>),
    Borrowed(&'a T),
}

impl<'a> AnyDict<'a> {
    /// Opens the dictionary in `bytes`, as [`Dict::new`] does, or with `inexact` as
    /// [`Dict::new_inexact`].
    #[allow(unsafe_code)]
    pub fn from_bytes(bytes: &'a [u8], inexact: bool) -> Result<Self, Error> {
        // SAFETY: the result and its clones borrow the bytes, and never give the `Dict` away.
        let bytes = unsafe { Mapping::lent(bytes) };
        if inexact { Dict::new_inexact(bytes) } else { Dict::new(bytes) }.map(Self::from)
    }

    /// With `true`, lookups in a mapping check no CRC, as the plain ones of a [`Dict`]. A damaged
    /// file can then give a wrong answer. The `_all` calls and all others stay checked.
    #[must_use]
    pub fn trusted(self, is_trusted: bool) -> Self {
        Self { is_trusted, ..self }
    }

    /// Whether its bytes are in memory or mapped. If not, any call may wait for a read.
    #[inline]
    pub fn is_mapped(&self) -> bool {
        matches!(self.reader, Reader::Mapped(_))
    }

    /// Whether `key` is present.
    #[inline]
    pub fn contains(&self, key: impl AnyKey) -> Result<bool, Error> {
        is_present(self.lookup::<Presence, _>(key, |()| (), drop))
    }

    /// The id of `key` in an index; its first, if it has several.
    #[inline]
    pub fn id(&self, key: impl AnyKey) -> Found<u64> {
        self.lookup::<Id, _>(key, |id| id, |id| uint(&id.stored))
    }

    /// The value of `key` in a map; its first, if it has several.
    #[inline]
    pub fn get(&self, key: impl AnyKey) -> Found<Value<'_>> {
        self.lookup::<PackedBytes, _>(key, lent, fetched)
    }

    /// [`contains`](Self::contains) for each key, in order. Like every batch lookup, it takes up
    /// to some hundreds of keys ahead of its answers, to overlap their waits.
    #[inline]
    pub fn contains_many<I>(&self, keys: I) -> impl Iterator<Item = Result<bool, Error>>
    where
        I: IntoIterator<Item: AnyKey>,
    {
        self.many::<Presence, _, _>(keys, |()| (), drop).map(is_present)
    }

    /// [`id`](Self::id) for each key, in order.
    #[inline]
    pub fn id_many<I: IntoIterator<Item: AnyKey>>(
        &self,
        keys: I,
    ) -> impl Iterator<Item = Found<u64>> {
        self.many::<Id, _, _>(keys, |id| id, |id| uint(&id.stored))
    }

    /// [`get`](Self::get) for each key, in order.
    #[inline]
    pub fn get_many<I: IntoIterator<Item: AnyKey>>(
        &self,
        keys: I,
    ) -> impl Iterator<Item = Found<Value<'_>>> {
        self.many::<PackedBytes, _, _>(keys, lent, fetched)
    }

    /// Every id of `key` in an index, in input order.
    pub fn id_all<K: AnyKey>(
        &self,
        key: K,
    ) -> Result<impl Iterator<Item = u64> + use<'_, 'a, K>, Error> {
        Ok(match &self.reader {
            Reader::Mapped(dict) => {
                Reader::Mapped(dict.all(key, Kind::Index, true)?.map(|id| uint(id.stored)))
            }
            Reader::Ranged(dict) => {
                Reader::Ranged(dict.all(key, Kind::Index)?.map(|id| uint(&id.stored)))
            }
        })
    }

    /// Every value of `key` in a map, in input order.
    pub fn get_all<K: AnyKey>(
        &self,
        key: K,
    ) -> Result<impl Iterator<Item = Value<'_>> + use<'_, 'a, K>, Error> {
        Ok(match &self.reader {
            Reader::Mapped(dict) => Reader::Mapped(dict.all(key, Kind::Map, true)?.map(lent)),
            Reader::Ranged(dict) => Reader::Ranged(dict.all(key, Kind::Map)?.map(fetched)),
        })
    }

    /// See [`Dict::matched`].
    pub fn matched(&self, key: impl AnyKey) -> Found<Vec<u8>> {
        Ok(self.deciding(key)?.map(Matched::text))
    }

    pub(super) fn deciding<K: AnyKey>(&self, key: K) -> Found<Matched> {
        match &self.reader {
            Reader::Mapped(dict) => {
                dict.files(true).matched(Query::of::<K>(key.into_bytes().as_ref()))
            }
            Reader::Ranged(dict) => dict.deciding(key),
        }
    }

    /// The key with this id; for an integer, its decimal text. An index without a reverse table is
    /// an error.
    pub fn key(&self, id: u64) -> Found<Vec<u8>> {
        match &self.reader {
            Reader::Mapped(dict) => {
                Ok(dict.checked().key_into(id, &mut Vec::new())?.map(|key| key.to_vec()))
            }
            Reader::Ranged(dict) => dict.key(id),
        }
    }

    /// Goes through every entry, and keeps nothing.
    pub fn cursor(&self) -> Cursor<'_> {
        match &self.reader {
            Reader::Mapped(dict) => dict.checked().cursor(),
            Reader::Ranged(dict) => dict.cursor().0,
        }
    }

    /// Every entry, up to and with the first error. What is not in place is [kept](Value::keep), so
    /// without a mapping this takes memory for the whole dictionary, and a [cursor](Self::cursor)
    /// does not.
    pub fn iter(&self) -> impl Iterator<Item = Result<Entry<'_>, Error>> {
        let mut cursor = self.cursor();
        until_error(move || cursor.0.next_kept())
    }

    /// Checks every byte against its CRC, and that a lookup reaches every entry that has a key.
    pub fn verify(&self) -> Result<(), Error> {
        match &self.reader {
            Reader::Mapped(dict) => dict.verify(),
            Reader::Ranged(dict) => dict.verify(),
        }
    }

    /// The options and counts that the headers record. This opens every shard.
    pub fn info(&self) -> Result<Info, Error> {
        match &self.reader {
            Reader::Mapped(dict) => Ok(dict.info()),
            Reader::Ranged(dict) => dict.info(),
        }
    }

    /// Where the bytes go. This reads every record.
    pub fn usage(&self) -> Result<Usage, Error> {
        match &self.reader {
            Reader::Mapped(dict) => dict.usage(),
            Reader::Ranged(dict) => dict.usage(),
        }
    }

    /// Index, set or map. Like the next six, this opens no shard.
    #[inline]
    pub fn kind(&self) -> Kind {
        self.header().kind
    }

    /// Bytes or integers.
    #[inline]
    pub fn key_type(&self) -> KeyType {
        self.header().rule.key_type
    }

    /// Which stored key a lookup finds.
    #[inline]
    pub fn matching(&self) -> Match {
        self.header().rule.matching
    }

    /// See [`Info::blocklist`].
    pub fn is_blocklist(&self) -> bool {
        self.header().is_blocklist
    }

    /// See [`Info::multi`].
    pub fn is_multi(&self) -> bool {
        self.header().multi
    }

    /// See [`Info::keyless`].
    pub fn keyless(&self) -> Option<u32> {
        self.header().keyless.map(|keyless| keyless.bits.into())
    }

    /// See [`Info::value_type`].
    pub fn value_type(&self) -> Option<ValueType> {
        self.header().value_type
    }

    #[inline]
    pub(crate) fn header(&self) -> &Header {
        match &self.reader {
            Reader::Mapped(dict) => dict.header(),
            Reader::Ranged(dict) => dict.header(),
        }
    }

    /// A lookup of the wrong kind is never trusted, as only a checked one reports that.
    #[inline(always)]
    fn checks<A: AnswerKind>(&self, dict: &Dict) -> bool {
        !self.is_trusted || A::KIND.is_some_and(|kind| kind != dict.kind())
    }

    #[inline(always)]
    fn lookup<'s, A: AnswerKind, T>(
        &'s self,
        key: impl AnyKey,
        mapped: impl Fn(A::Answer<'s>) -> T,
        ranged: impl Fn(Fetched<'s>) -> T,
    ) -> Found<T> {
        Ok(match &self.reader {
            Reader::Mapped(dict) => dict.lookup::<A, _>(key, self.checks::<A>(dict))?.map(mapped),
            Reader::Ranged(dict) => dict.lookup(key, A::KIND)?.map(ranged),
        })
    }

    #[inline(always)]
    fn many<'s, A: AnswerKind, K: AnyKey, T>(
        &'s self,
        keys: impl IntoIterator<Item = K>,
        mapped: impl Fn(A::Answer<'s>) -> T,
        ranged: impl Fn(Fetched<'s>) -> T,
    ) -> impl Iterator<Item = Found<T>> {
        match &self.reader {
            Reader::Mapped(dict) => {
                let answers = dict.many::<A, _>(keys, self.checks::<A>(dict));
                Reader::Mapped(answers.map(move |found| Ok(found?.map(&mapped))))
            }
            Reader::Ranged(dict) => {
                let answers = dict.many(keys, A::KIND);
                Reader::Ranged(answers.map(move |found| Ok(found?.map(&ranged))))
            }
        }
    }
}

#[inline(always)]
fn lent(value: Packed<'_>) -> Value<'_> {
    Value(Holding::Lent(value))
}

#[inline(always)]
fn fetched(value: Fetched<'_>) -> Value<'_> {
    Value(Holding::Fetched(value))
}

macro_rules! conversions {
    ($($dict:ident is $reader:ident),*) => {$(
        impl From<$dict> for AnyDict<'_> {
            fn from(dict: $dict) -> Self {
                Self { reader: Reader::$reader(Held::Owned(Arc::new(dict))), is_trusted: false }
            }
        }

        impl<'a> From<&'a $dict> for AnyDict<'a> {
            fn from(dict: &'a $dict) -> Self {
                Self { reader: Reader::$reader(Held::Borrowed(dict)), is_trusted: false }
            }
        }
    )*};
}

conversions!(Dict is Mapped, RangeDict is Ranged);

impl<M: Iterator, R: Iterator<Item = M::Item>> Iterator for Reader<M, R> {
    type Item = M::Item;

    #[inline(always)]
    fn next(&mut self) -> Option<M::Item> {
        match self {
            Self::Mapped(items) => items.next(),
            Self::Ranged(items) => items.next(),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        match self {
            Self::Mapped(items) => items.size_hint(),
            Self::Ranged(items) => items.size_hint(),
        }
    }
}

impl<T> Clone for Held<'_, T> {
    fn clone(&self) -> Self {
        match self {
            Self::Owned(dict) => Self::Owned(Arc::clone(dict)),
            Self::Borrowed(dict) => Self::Borrowed(dict),
        }
    }
}

impl<T> Deref for Held<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        match self {
            Self::Owned(dict) => dict,
            Self::Borrowed(dict) => dict,
        }
    }
}
