//! Placement: from the distinct keys of one partition to its bytes.

mod attempt;
mod cuckoo;
mod fks;
pub(crate) mod placer;
pub(crate) mod plan;
mod ribbon;
mod signatures;
mod walk;
pub(crate) mod writer;
