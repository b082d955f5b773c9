//! The reader without a mapping. It asks a source for ranges of bytes, and trusts none of them
//! before a chain of CRCs has tied it to the header that was opened.
//!
//! A block's *number* here is its offset in the file over `BLOCK`, so that the checksum table is
//! made of blocks too. No lock is held while a source is called, or dropped.

#![forbid(unsafe_code)]

mod batch;
mod blocks;
mod cache;
pub(crate) mod cursor;
pub(crate) mod dict;
mod file;
mod files;
mod find;
mod held;
pub(crate) mod options;
mod origin;
mod preload;
mod scan;
pub(crate) mod source;
mod verify;
