//! Assembly: from placed partitions to the sections of a file, or to the shards of a dictionary.

mod output;
mod partitions;
mod prefilter;
mod reverse;
pub(crate) mod sharded;
pub(crate) mod single;
