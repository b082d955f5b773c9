//! From the key that a caller gives to the bytes that are hashed and compared.

pub(crate) mod decimal;
#[cfg(feature = "unicode")]
pub(crate) mod fold;
pub(crate) mod matching;
pub(crate) mod query;
pub(crate) mod stored;
