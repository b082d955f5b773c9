//! From the key that a caller gives, text or an integer, to the key that a file stores.

use crate::format::header::{Header, KeyRule};
use crate::format::integer::uint;
use crate::key::decimal::{Decimal, parse_i64, parse_u64};
use crate::key::matching::{NameRoom, stored_name};
use crate::key::stored::Stored;
use crate::kinds::{KeyType, Match};

/// A key as the caller has it. An integer is its 8 little-endian bytes.
#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    pub bytes: &'a [u8],
    pub key_type: KeyType,
    /// See [`Sealed::MATCHES`].
    pub matches: bool,
}

impl<'a> Query<'a> {
    /// For the bytes of a `K`.
    #[inline(always)]
    pub fn of<K: Sealed>(bytes: &'a [u8]) -> Self {
        Self { bytes, key_type: K::TYPE, matches: K::MATCHES }
    }

    #[inline(always)]
    pub fn text(bytes: &'a [u8]) -> Self {
        Self::of::<&[u8]>(bytes)
    }

    /// How a dictionary reads this query.
    #[inline(always)]
    pub fn rule(self, header: &Header) -> KeyRule {
        if self.matches { header.rule } else { KeyRule { matching: Match::Exact, ..header.rule } }
    }

    /// Calls `then` with the stored form, which may live on the stack. `None` if there is none.
    #[inline(always)]
    pub fn with_stored<T>(self, rule: KeyRule, then: impl FnOnce(Stored<'_>) -> T) -> Option<T> {
        self.convert(rule, true, then)
    }

    /// See [`KeyRule::convert`].
    #[inline(always)]
    pub fn convert<T>(
        self,
        rule: KeyRule,
        may_be_folded: bool,
        then: impl FnOnce(Stored<'_>) -> T,
    ) -> Option<T> {
        let digits;
        let bytes = match (self.key_type, rule.key_type) {
            (KeyType::Bytes, _) => return rule.convert(self.bytes, may_be_folded, then),
            // Folding leaves digits and the minus sign alone.
            (given, KeyType::Bytes) => {
                digits = Decimal::of(uint(self.bytes), given);
                &digits
            }
            // The two types of integer store a number alike if both can hold it.
            (given, stored) if given == stored || uint(self.bytes) >> 63 == 0 => self.bytes,
            _ => return None,
        };
        Some(then(Stored { bytes, key_type: rule.key_type }))
    }
}

/// A key for an `AnyDict`: a `u64`, an `i64`, or a reference to text or bytes. Among integer keys,
/// text is read as a decimal number; among byte keys, a number's decimal text is sought.
pub trait AnyKey: Sealed {}

/// Keeps the set of keys' types ours to extend.
#[doc(hidden)]
pub trait Sealed {
    const TYPE: KeyType;
    /// Whether it finds a prefix or a parent, in a dictionary that matches those.
    const MATCHES: bool = true;
    type Bytes: AsRef<[u8]>;

    /// The bytes of its `Query`.
    fn into_bytes(self) -> Self::Bytes;
}

macro_rules! any_key {
    ($([$($generics:tt)*] $key:ty: $key_type:ident as $bytes:ty = $convert:path;)*) => {$(
        impl<$($generics)*> AnyKey for $key {}

        impl<$($generics)*> Sealed for $key {
            const TYPE: KeyType = KeyType::$key_type;
            type Bytes = $bytes;

            #[inline(always)]
            fn into_bytes(self) -> $bytes {
                $convert(self)
            }
        }
    )*};
}

any_key! {
    ['k, T: AsRef<[u8]> + ?Sized] &'k T: Bytes as &'k [u8] = T::as_ref;
    [] u64: U64 as [u8; 8] = u64::to_le_bytes;
    [] i64: I64 as [u8; 8] = i64::to_le_bytes;
}

/// A key that finds only its own entry, however the dictionary matches. In a block list, that is
/// present whatever its rules are.
#[derive(Clone, Copy)]
pub struct Exact<'a>(pub &'a [u8]);

impl AnyKey for Exact<'_> {}

impl<'a> Sealed for Exact<'a> {
    const TYPE: KeyType = KeyType::Bytes;
    const MATCHES: bool = false;
    type Bytes = &'a [u8];

    #[inline(always)]
    fn into_bytes(self) -> &'a [u8] {
        self.0
    }
}

/// Text or bytes that a batch owns while it looks them up.
pub(crate) struct Text<T>(T);

impl<T: AsRef<[u8]>> Sealed for Text<T> {
    const TYPE: KeyType = KeyType::Bytes;
    type Bytes = T;

    #[inline(always)]
    fn into_bytes(self) -> T {
        self.0
    }
}

#[inline(always)]
pub(crate) fn texts<T>(keys: impl IntoIterator<Item = T>) -> impl Iterator<Item = Text<T>> {
    keys.into_iter().map(Text)
}

impl KeyRule {
    /// Whether every query of this type is its own stored form, and its only candidate.
    #[inline(always)]
    pub(crate) fn stores_as_given(self, key_type: KeyType) -> bool {
        self.key_type == key_type && !self.folds() && self.matching == Match::Exact
    }

    /// Whether folding is certain to leave `key` as it is.
    #[inline(always)]
    pub(crate) fn is_folded(self, _key: &[u8]) -> bool {
        #[cfg(feature = "unicode")]
        return crate::key::fold::is_folded(_key, self);
        #[cfg(not(feature = "unicode"))]
        return true;
    }

    /// The same, as a call.
    #[cfg(feature = "unicode")]
    #[inline(never)]
    fn keeps(self, key: &[u8]) -> bool {
        self.is_folded(key)
    }

    /// Calls `then` with the stored form of `key`. `None` if an integer key is not a number.
    #[inline(always)]
    pub fn apply<T>(self, key: &[u8], then: impl FnOnce(Stored<'_>) -> T) -> Option<T> {
        self.convert(key, true, then)
    }

    /// The same. A caller that has found `is_folded` false passes that on as `may_be_folded`.
    #[inline(always)]
    #[cfg_attr(not(feature = "unicode"), allow(unused_variables))]
    pub(crate) fn convert<T>(
        self,
        key: &[u8],
        may_be_folded: bool,
        then: impl FnOnce(Stored<'_>) -> T,
    ) -> Option<T> {
        let number;
        let mut name: NameRoom;
        #[cfg(feature = "unicode")]
        let mut folded;
        let bytes = match self.key_type {
            KeyType::U64 => {
                number = parse_u64(key)?.to_le_bytes();
                &number
            }
            KeyType::I64 => {
                number = parse_i64(key)?.to_le_bytes();
                &number
            }
            KeyType::Bytes if self.matching == Match::Domain => {
                name = [0; _];
                stored_name(key, &mut name)
            }
            #[cfg(feature = "unicode")]
            KeyType::Bytes if self.folds() && !(may_be_folded && self.keeps(key)) => {
                folded = crate::key::fold::Buffer::new();
                crate::key::fold::fold(key, self, &mut folded);
                &folded[..]
            }
            KeyType::Bytes => key,
        };
        Some(then(Stored { bytes, key_type: self.key_type }))
    }
}
