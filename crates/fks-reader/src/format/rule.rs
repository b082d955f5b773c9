//! The rule for keys that a header or a manifest records.

use crate::format::error::{Error, ErrorKind};
use crate::format::kinds::KeyType;

/// What a file does to each key before it stores it or looks it up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeyRule {
    /// For `U64` and `I64`, a key's text is read as a decimal number.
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
}
