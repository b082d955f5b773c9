//! A dictionary, whichever reader has it open.

use fks_reader::{Dict, Entry, Error, Info, Kind, RangeCursor, RangeDict};

/// What [`Diff`](crate::Diff) and `dump` read: a `&Dict` or a `&RangeDict`, which convert to it.
#[derive(Clone, Copy, Debug)]
pub struct DictRef<'a>(pub(crate) Reader<&'a Dict, &'a RangeDict>);

/// Something that each of the two readers has its own form of.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Reader<M, R> {
    Mapped(M),
    Ranged(R),
}

/// Evaluates `$body` with `$dict` as the checked view of a mapped dictionary, or as a `RangeDict`.
/// Their methods have the same names, and differ in whether an answer is borrowed.
macro_rules! with_reader {
    ($dict_ref:expr, $dict:ident => $body:expr) => {
        match $dict_ref.0 {
            $crate::dict_ref::Reader::Mapped(mapped) => {
                let $dict = mapped.checked();
                $body
            }
            $crate::dict_ref::Reader::Ranged($dict) => $body,
        }
    };
}
pub(crate) use with_reader;

impl<'a> From<&'a Dict> for DictRef<'a> {
    fn from(dict: &'a Dict) -> Self {
        Self(Reader::Mapped(dict))
    }
}

impl<'a> From<&'a RangeDict> for DictRef<'a> {
    fn from(dict: &'a RangeDict) -> Self {
        Self(Reader::Ranged(dict))
    }
}

impl<'a> DictRef<'a> {
    pub(crate) fn kind(self) -> Kind {
        match self.0 {
            Reader::Mapped(dict) => dict.kind(),
            Reader::Ranged(dict) => dict.kind(),
        }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn key_type(self) -> fks_reader::KeyType {
        match self.0 {
            Reader::Mapped(dict) => dict.key_type(),
            Reader::Ranged(dict) => dict.key_type(),
        }
    }

    /// Without a mapping, this opens every shard.
    pub(crate) fn info(self) -> Result<Info, Error> {
        match self.0 {
            Reader::Mapped(dict) => Ok(dict.info()),
            Reader::Ranged(dict) => dict.info(),
        }
    }

    pub(crate) fn contains(self, key: &[u8]) -> Result<bool, Error> {
        with_reader!(self, dict => dict.contains(key))
    }

    /// Lends `visit` each value of `key` in a map.
    pub(crate) fn visit_all<E: From<Error>>(
        self,
        key: &[u8],
        mut visit: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        match self.0 {
            Reader::Mapped(dict) => dict.checked().visit_all(key, visit),
            Reader::Ranged(dict) => dict.get_all(key)?.try_for_each(|value| visit(&value)),
        }
    }

    /// Lends `visit` the first value of each key in a map, in order.
    #[cfg(feature = "cli")]
    pub(crate) fn visit_many<'k, E: From<Error>>(
        self,
        keys: impl Iterator<Item = &'k [u8]>,
        mut visit: impl FnMut(Option<&[u8]>) -> Result<(), E>,
    ) -> Result<(), E> {
        match self.0 {
            Reader::Mapped(dict) => dict.checked().visit_many(keys, visit),
            Reader::Ranged(dict) => {
                dict.get_many(keys).try_for_each(|value| visit(value?.as_deref()))
            }
        }
    }

    pub(crate) fn cursor(self) -> Cursor<'a> {
        Cursor(match self.0 {
            Reader::Mapped(dict) => Reader::Mapped(dict.checked().cursor()),
            Reader::Ranged(dict) => Reader::Ranged(dict.cursor()),
        })
    }
}

/// Lends each entry in turn, checked. `fks_reader::internal::stored_key` gives its stored key.
pub(crate) struct Cursor<'a>(Reader<fks_reader::Cursor<'a>, RangeCursor<'a>>);

impl Cursor<'_> {
    /// The next entry, or `None` after the last.
    #[inline]
    pub fn next_entry(&mut self) -> Result<Option<Entry<'_>>, Error> {
        match &mut self.0 {
            Reader::Mapped(cursor) => cursor.next_entry(),
            Reader::Ranged(cursor) => cursor.next_entry(),
        }
    }
}
