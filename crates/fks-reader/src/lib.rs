//! Reads the dictionaries that `fksbuild` writes: exact, zero-copy lookups in at most two probes.
//!
//! ```
//! use fks_reader::Dict;
//!
//! # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/cuckoo-index.idx");
//! // SAFETY: the file is replaced by rename only, never changed in place.
//! let dict = unsafe { Dict::open(path)? };
//! assert_eq!(dict.id("banana"), Some(1));
//! assert!(!dict.contains("durian"));
//! # Ok::<(), fks_reader::Error>(())
//! ```
//!
//! No bytes make a call panic, hang or read out of bounds, but for [`Dict::iter`] on a keyless
//! dictionary, which opens only where the caller allows. Plain lookups trust the file's
//! contents, so a damaged file can give a wrong answer; [`Dict::checked`] gives an error instead.
//!
//! | feature | default | adds |
//! |---|---|---|
//! | `std` | on | files, sharded and compressed dictionaries, checked lookups, hot reload, and `RangeDict` and `AnyDict`, which need no mapping. Without it the crate is `no_std` and needs no allocator |
//! | `unicode` | on | files built with `--ignore-case` or `--normalize`. Without it they are refused |
//! | `portable` | off | plain integer code in place of vector instructions |

#![no_std]

#[cfg(any(feature = "std", test))]
extern crate std;

// Each module uses only those before it in this order:
// simd, kinds, error, format, message, key, bytes, walk, fast, dict, open.
mod bytes;
mod dict;
mod error;
mod fast;
mod format;
#[doc(hidden)]
pub mod internal;
mod key;
mod kinds;
mod message;
#[cfg(feature = "std")]
mod open;
mod simd;
#[doc(hidden)]
pub mod test_hooks;
mod walk;

pub use crate::dict::entry::{Entry, Key};
pub use crate::dict::info::Info;
pub use crate::dict::plain::Dict;
pub use crate::error::{Error, ErrorKind, Part};
pub use crate::format::digest::Digest;
pub use crate::kinds::{KeyType, Kind, Layout, Match, ValueType};
pub use crate::walk::usage::Usage;
#[cfg(feature = "std")]
pub use crate::{
    bytes::mapped::mapping::{Access, Mapping},
    bytes::preload::Preload,
    bytes::ranged::range_source::RangeSource,
    dict::any::AnyDict,
    dict::checked::Checked,
    dict::cursor::{Cursor, RangeCursor},
    dict::ranged::RangeDict,
    dict::value::Value,
    key::query::AnyKey,
    open::options::OpenOptions,
    open::range_options::RangeOptions,
    open::reload::Reloader,
    open::shard_set::ShardSet,
};
