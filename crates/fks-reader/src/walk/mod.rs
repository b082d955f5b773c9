//! The reader, written plainly: each operation once, over any source of bytes. Read this first,
//! from `lookup` to `find`.
//!
//! `format.md` describes the same steps. `fast` has a tuned lookup for bytes in memory, which must
//! give the answers of the one here.

pub(crate) mod bucket;
pub(crate) mod find;
#[cfg(feature = "std")]
pub(crate) mod lookup;
pub(crate) mod matching;
pub(crate) mod reverse;
pub(crate) mod scan;
pub(crate) mod usage;
pub(crate) mod verify;
