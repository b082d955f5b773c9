//! Storage: every write, sync and replacement.

pub(crate) mod blobs;
pub(crate) mod cancellation;
pub(crate) mod disk;
#[cfg(test)]
pub(crate) mod faults;
pub(crate) mod pending;
pub(crate) mod staging;
