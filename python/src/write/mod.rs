//! Builds, merges and the publishing of shards.

pub mod files;
mod interrupt;
pub mod records;
pub mod routing;
pub mod settings;
pub mod staging;
