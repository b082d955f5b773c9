//! Ways to save time. Each must give the answers of `walk`, and hands what is rare to it.
//!
//! `find` is the tuned lookup in bytes that are in memory, with `cuckoo`, `fks` and `record` as its
//! steps. `lookup` brings a caller's key to it.
//! The batches overlap the waits of many lookups: `batch`, `ring` and `indirect` those for
//! memory, `read_ahead` those for a disk, and `ranged_batch` those for a `RangeSource`.
//! `matching` and `matching_batch` look up the several candidates of a prefix or a domain.

pub(crate) mod answer;
pub(crate) mod batch;
mod batch_slot;
mod cuckoo;
pub(crate) mod find;
mod fks;
mod indirect;
mod lookup;
pub(crate) mod matching;
mod matching_batch;
#[cfg(feature = "std")]
pub(crate) mod ranged_batch;
#[cfg(feature = "std")]
mod read_ahead;
mod record;
mod ring;
pub(crate) mod verify;
