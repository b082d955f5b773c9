//! Records between the input and their partitions: stored by hash, in memory or spilled, and
//! given back one range of hashes at a time.

mod arena;
mod bins;
mod blobs;
mod distinct;
mod record;
mod sample;
mod sorter;
mod span;
mod store;

pub(crate) use bins::Bins;
pub(crate) use blobs::{Blobs, Extent, Rope};
pub(crate) use distinct::{Distinct, Entry, Value};
pub(crate) use record::{Op, Payload, Record};
pub(crate) use sample::Profile;
pub(crate) use sorter::Sorter;
pub(crate) use span::Span;
pub(crate) use store::{Loader, Store};
