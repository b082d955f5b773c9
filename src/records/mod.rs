//! Records between the input and their partitions: stored by hash, in memory or spilled, and
//! given back one range of hashes at a time.

mod arena;
pub(crate) mod bins;
pub(crate) mod compressed;
pub(crate) mod distinct;
pub(crate) mod record;
pub(crate) mod sample;
pub(crate) mod size;
pub(crate) mod sorter;
pub(crate) mod span;
pub(crate) mod store;
