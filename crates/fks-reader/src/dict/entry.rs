//! What iteration yields.

use core::fmt;
use core::ops::Deref;

use crate::bytes::packed::{Coding, Packed, Values};
use crate::format::header::Header;
use crate::format::integer::uint;
use crate::format::ranks::Ranks;
use crate::key::decimal::Decimal;
use crate::kinds::{KeyType, Kind};

/// A stored key. It dereferences to the bytes that look it up: its own, or for an integer its
/// decimal text.
#[derive(Clone, Copy)]
pub struct Key<'a>(Typed<'a>);

#[derive(Clone, Copy)]
enum Typed<'a> {
    Bytes(&'a [u8]),
    Unsigned(u64, Decimal),
    Signed(i64, Decimal),
}

impl<'a> Key<'a> {
    #[inline]
    pub(crate) fn new(stored: &'a [u8], key_type: KeyType) -> Self {
        Self(match key_type {
            KeyType::Bytes => Typed::Bytes(stored),
            KeyType::U64 => Typed::Unsigned(uint(stored), Decimal::new(uint(stored))),
            KeyType::I64 => {
                let number = uint(stored).cast_signed();
                Typed::Signed(number, Decimal::signed(number))
            }
        })
    }

    /// The key's bytes, borrowed from the dictionary, unless keys are integers.
    pub fn as_bytes(&self) -> Option<&'a [u8]> {
        match self.0 {
            Typed::Bytes(bytes) => Some(bytes),
            Typed::Unsigned(..) | Typed::Signed(..) => None,
        }
    }

    /// The key, if keys are integers of either type and this one is not negative.
    pub fn as_u64(&self) -> Option<u64> {
        match self.0 {
            Typed::Bytes(_) => None,
            Typed::Unsigned(number, _) => Some(number),
            Typed::Signed(number, _) => number.try_into().ok(),
        }
    }

    /// The key, if keys are integers of either type and this one is below 2^63.
    pub fn as_i64(&self) -> Option<i64> {
        match self.0 {
            Typed::Bytes(_) => None,
            Typed::Unsigned(number, _) => number.try_into().ok(),
            Typed::Signed(number, _) => Some(number),
        }
    }
}

impl Deref for Key<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match &self.0 {
            Typed::Bytes(bytes) => bytes,
            Typed::Unsigned(_, digits) | Typed::Signed(_, digits) => digits,
        }
    }
}

impl AsRef<[u8]> for Key<'_> {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl<T: AsRef<[u8]> + ?Sized> PartialEq<T> for Key<'_> {
    fn eq(&self, other: &T) -> bool {
        **self == *other.as_ref()
    }
}

impl Eq for Key<'_> {}

impl fmt::Debug for Key<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.escape_ascii())
    }
}

/// One key, with its id or its value.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub(crate) header: &'a Header,
    /// Decoded.
    pub(crate) key: &'a [u8],
    pub(crate) value: &'a [u8],
    pub(crate) value_coding: Coding<'a>,
}

impl<'a> Entry<'a> {
    /// The key, in its folded form if the dictionary folds keys.
    #[inline]
    pub fn key(&self) -> Key<'a> {
        Key::new(self.key, self.header.rule.key_type)
    }

    /// The key's first id, in an index.
    #[inline]
    pub fn id(&self) -> Option<u64> {
        self.ids().next()
    }

    /// The key's first value, in a map.
    pub fn value(&self) -> Option<&'a [u8]> {
        self.values().next()
    }

    /// All the key's ids, in input order. Empty unless this is an index.
    #[inline]
    pub fn ids(&self) -> impl Iterator<Item = u64> + use<'a> {
        self.list(Kind::Index).map(|id| uint(id.stored))
    }

    /// All the key's values, in input order. Empty unless this is a map.
    pub fn values(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        self.list(Kind::Map).map(Packed::keep)
    }

    /// In a block list, the one or two rules that this name has, as `fks dump` writes them. They may be
    /// exceptions, so a name that iteration gives need not be blocked. Empty in any other dictionary.
    #[cfg(feature = "std")]
    pub fn rules(&self) -> impl Iterator<Item = std::vec::Vec<u8>> + use<'a> {
        let (name, rules) = (self.key, ranks_in(self).into_iter().flat_map(Ranks::rules));
        rules.map(move |rule| crate::format::ranks::spelled(rule, name))
    }

    #[inline]
    fn list(&self, kind: Kind) -> Values<'a> {
        if self.header.kind == kind {
            Values::new(self.header, self.value, self.value_coding)
        } else {
            Values::default()
        }
    }
}

/// An entry's values, which the caller decodes one at a time.
#[inline]
pub fn packed_values<'a>(entry: &Entry<'a>) -> impl Iterator<Item = Packed<'a>> + use<'a> {
    entry.list(Kind::Map)
}

/// An entry's ranks, in a block list.
#[inline]
pub fn ranks_in(entry: &Entry<'_>) -> Option<Ranks> {
    entry.header.is_blocklist.then(|| Ranks::decode(entry.value))?
}

/// An entry's key as an uncompressed file stores it: for an integer, its 8 bytes.
#[inline]
pub fn stored_key<'a>(entry: &Entry<'a>) -> &'a [u8] {
    entry.key
}

impl fmt::Debug for Entry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("Entry");
        out.field("key", &self.key()).field("id", &self.id()).field("value", &self.value()).finish()
    }
}
