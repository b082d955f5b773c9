//! Storage: every write, sync and replacement.

mod access;
pub(crate) mod blobs;
pub(crate) mod cancellation;
pub(crate) mod disk;
#[cfg(test)]
pub(crate) mod faults;
mod lock;
pub(crate) mod pending;
pub(crate) mod staging;
pub(crate) mod target;
