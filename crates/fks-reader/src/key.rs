//! From the key that a caller gives to the key that a file stores.

use core::ops::Deref;

use crate::error::{Error, ErrorKind};
use crate::format::KeyType;
use crate::hash::{Params, cover};

/// What a file does to each key before it stores it or looks it up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeyRule {
    /// For `U64`, a key's text is read as a decimal number.
    pub key_type: KeyType,
    /// Fold case.
    pub ignore_case: bool,
    /// Normalize to NFC.
    pub nfc: bool,
}

impl KeyRule {
    /// Whether the rule needs Unicode data.
    #[inline]
    pub fn folds(self) -> bool {
        self.ignore_case || self.nfc
    }

    pub(crate) fn check_supported(self) -> Result<(), Error> {
        if self.folds() && !cfg!(feature = "unicode") {
            return Err(Error::new(ErrorKind::NeedsUnicode));
        }
        Ok(())
    }

    /// Calls `then` with the stored form of `key`. `None` if an integer key is not a number.
    #[inline]
    pub fn apply<T>(self, key: &[u8], then: impl FnOnce(Stored<'_>) -> T) -> Option<T> {
        let number;
        #[cfg(feature = "unicode")]
        let mut folded;
        let bytes = match self.key_type {
            KeyType::U64 => {
                number = parse_u64(key)?.to_le_bytes();
                &number
            }
            #[cfg(feature = "unicode")]
            KeyType::Bytes if self.folds() => {
                folded = crate::fold::Buffer::new();
                crate::fold::fold(key, self, &mut folded)
            }
            KeyType::Bytes => key,
        };
        Some(then(Stored { bytes, key_type: self.key_type }))
    }
}

/// A key as a file stores it.
#[derive(Clone, Copy)]
pub struct Stored<'a> {
    /// For an integer, its 8 little-endian bytes.
    pub bytes: &'a [u8],
    /// Integers are tabulated as they are; other keys are fingerprinted first.
    pub key_type: KeyType,
}

impl<'a> Stored<'a> {
    /// A byte key that needs no folding.
    #[inline(always)]
    pub fn bytes(bytes: &'a [u8]) -> Self {
        Self { bytes, key_type: KeyType::Bytes }
    }

    /// An integer key, from its little-endian bytes.
    #[inline(always)]
    pub fn int(bytes: &'a [u8; 8]) -> Self {
        Self { bytes, key_type: KeyType::U64 }
    }

    /// The key's hash.
    #[inline(always)]
    pub fn hash(self, params: &Params) -> u64 {
        params.tabulate(match self.key_type {
            KeyType::Bytes => params.fingerprint(self.bytes),
            KeyType::U64 => crate::format::uint(self.bytes),
        })
    }
}

/// `key == other`, for short keys without a call. It branches on the same lengths as the hash,
/// so the processor has already seen which way they go.
#[inline(always)]
pub(crate) fn equal(key: &[u8], other: &[u8]) -> bool {
    let len = key.len();
    if other.len() != len {
        return false;
    }
    if let (Some(a), Some(b)) = (cover(key), cover(other)) {
        (a[0] ^ b[0]) | (a[1] ^ b[1]) | (a[2] ^ b[2]) | (a[3] ^ b[3]) == 0
    } else if len < 8 {
        crate::format::uint(key) == crate::format::uint(other)
    } else if (33..=64).contains(&len) {
        (key[..32] == other[..32]) & (key[len - 32..][..32] == other[len - 32..][..32])
    } else {
        key == other
    }
}

/// Reads ASCII digits, and nothing else, as a number.
#[inline]
pub fn parse_u64(text: &[u8]) -> Option<u64> {
    text.first()?;
    text.iter().try_fold(0u64, |number, &byte| {
        number.checked_mul(10)?.checked_add(char::from(byte).to_digit(10)?.into())
    })
}

/// A number's decimal digits, on the stack.
#[derive(Clone, Copy)]
pub struct Decimal {
    digits: [u8; 20],
    start: u8,
}

impl Decimal {
    /// Writes out `number`.
    #[inline]
    pub fn new(mut number: u64) -> Self {
        let mut out = Self { digits: [0; 20], start: 20 };
        loop {
            out.start -= 1;
            out.digits[usize::from(out.start)] = b'0' + (number % 10) as u8;
            number /= 10;
            if number == 0 {
                return out;
            }
        }
    }
}

impl Deref for Decimal {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.digits[usize::from(self.start)..]
    }
}

/// A key in the form that the caller has it: text, or an integer.
pub(crate) trait Query {
    /// The key type under which the query is its own stored form, folding aside.
    const TYPE: KeyType;

    /// Calls `then` with the query as it is.
    fn native<T>(&self, then: impl FnOnce(Stored<'_>) -> T) -> T;

    /// Calls `then` with the stored form under any rule. `None` if there is none.
    fn under<T>(&self, rule: KeyRule, then: impl FnOnce(Stored<'_>) -> T) -> Option<T>;
}

/// Wraps any byte string as a [`Query`].
pub(crate) struct Text<K>(pub K);

impl<K: AsRef<[u8]>> Query for Text<K> {
    const TYPE: KeyType = KeyType::Bytes;

    #[inline(always)]
    fn native<T>(&self, then: impl FnOnce(Stored<'_>) -> T) -> T {
        then(Stored::bytes(self.0.as_ref()))
    }

    #[inline(always)]
    fn under<T>(&self, rule: KeyRule, then: impl FnOnce(Stored<'_>) -> T) -> Option<T> {
        rule.apply(self.0.as_ref(), then)
    }
}

impl Query for u64 {
    const TYPE: KeyType = KeyType::U64;

    #[inline(always)]
    fn native<T>(&self, then: impl FnOnce(Stored<'_>) -> T) -> T {
        then(Stored::int(&self.to_le_bytes()))
    }

    #[inline(always)]
    fn under<T>(&self, rule: KeyRule, then: impl FnOnce(Stored<'_>) -> T) -> Option<T> {
        // Folding leaves digits alone.
        let (number, digits);
        let bytes: &[u8] = if rule.key_type == KeyType::U64 {
            number = self.to_le_bytes();
            &number
        } else {
            digits = Decimal::new(*self);
            &digits
        };
        Some(then(Stored { bytes, key_type: rule.key_type }))
    }
}
