//! Reads the dictionaries that `fksbuild` writes: exact, zero-copy lookups in at most two probes.
//!
//! ```
//! use fks_reader::Dict;
//!
//! # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/golden/v1/cuckoo-index.idx");
//! // SAFETY: the file is replaced by rename only, never changed in place.
//! let dict = unsafe { Dict::open(path)? };
//! assert_eq!(dict.id("banana"), Some(1));
//! assert!(!dict.contains("durian"));
//! # Ok::<(), fks_reader::Error>(())
//! ```
//!
//! No bytes make a call panic, hang or read out of bounds. Plain lookups trust the file's
//! contents, so a damaged file can give a wrong answer; [`Dict::checked`] gives an error instead.
//!
//! | feature | default | adds |
//! |---|---|---|
//! | `std` | on | files, sharded dictionaries, checked lookups, hot reload. Without it the crate is `no_std` and needs no allocator |
//! | `unicode` | on | files built with `--ignore-case` or `--normalize`. Without it they are refused |
//! | `portable` | off | plain integer code in place of vector instructions |

#![no_std]

#[cfg(any(feature = "std", test))]
extern crate std;

mod batch;
#[cfg(feature = "std")]
mod checked;
mod dict;
#[cfg(feature = "std")]
mod disk;
mod entry;
mod error;
#[cfg(feature = "unicode")]
mod fold;
mod format;
mod hash;
mod info;
mod key;
mod needle;
mod query;
mod simd;
mod table;
mod want;

#[cfg(feature = "std")]
pub use checked::Checked;
pub use dict::Dict;
#[cfg(feature = "std")]
pub use disk::{Access, Mapping, OpenOptions, Preload, Reloader, ShardSet};
pub use entry::{Entry, Key};
pub use error::{Error, ErrorKind, Part};
pub use format::{KeyType, Kind, Layout};
pub use info::{Info, Usage};

/// The format and the hash, shared with `fksbuild` and its bindings, which require this exact
/// version. Not part of the API: anything here may change.
#[doc(hidden)]
pub mod internal {
    #[cfg(feature = "std")]
    pub use crate::disk::internal::*;
    pub use crate::format::*;
    pub use crate::hash::*;
    pub use crate::key::{Decimal, KeyRule, parse_u64};
    pub use crate::needle::Stored;
    pub use crate::simd::prefetch;
    pub use crate::table::guard::trace_probes;
}
