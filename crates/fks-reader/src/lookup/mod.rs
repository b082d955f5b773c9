//! Lookups, batches, scans and verification, in files whose bytes are all addressable.

#[cfg(feature = "std")]
pub(crate) mod announce;
pub(crate) mod audit;
pub(crate) mod batch;
#[cfg(feature = "std")]
pub(crate) mod coldness;
pub(crate) mod cuckoo;
pub(crate) mod damage;
pub(crate) mod dispatch;
pub(crate) mod file;
pub(crate) mod files;
pub(crate) mod find;
#[cfg(feature = "std")]
pub(crate) mod first_touch;
pub(crate) mod fks;
pub(crate) mod guard;
#[cfg(feature = "std")]
pub(crate) mod marks;
pub(crate) mod meta;
pub(crate) mod record;
pub(crate) mod reverse;
pub(crate) mod scan;
pub(crate) mod search;
pub(crate) mod verify;
pub(crate) mod view;
pub(crate) mod want;
