//! Dictionaries by path: mapping, loading, sharded dictionaries and hot reload.

pub(crate) mod any;
#[cfg(target_os = "linux")]
pub(crate) mod huge_pages;
pub(crate) mod memory;
pub(crate) mod opener;
pub(crate) mod options;
pub(crate) mod path;
pub(crate) mod range_options;
pub(crate) mod regular;
pub(crate) mod reload;
pub(crate) mod shard_set;
pub(crate) mod stamp;
