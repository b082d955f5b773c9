//! From the key that a caller gives to the key that a file stores.

use core::ops::Deref;

use crate::error::{Error, ErrorKind};
use crate::format::KeyType;
use crate::needle::Stored;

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
