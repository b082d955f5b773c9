//! Assembly: from placed partitions to the sections of a file, or to the shards of a dictionary.

mod output;
pub(crate) mod partitions;
mod prefilter;
mod reverse;
pub(crate) mod revision;
pub(crate) mod sharded;
pub(crate) mod single;
