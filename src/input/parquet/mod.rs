//! Parquet. The `parquet` crate reads the schema and decodes the pages.
//!
//! The crate believes the sizes in a file, and holds its whole footer in memory. So `footer` and
//! `pages` find the pages, and check and unpack each before `cursor` hands it to the crate.
//! `choice` and `shape` say what to read, and `assemble` and `scalar` turn that into text, or
//! `numbers` into a row of them. `rows` goes through a stretch of rows, and `read` shares those out.

mod arrow;
mod assemble;
mod choice;
mod codec;
mod cursor;
mod fault;
mod footer;
mod kind;
mod levels;
mod numbers;
mod pages;
mod quirks;
pub(super) mod read;
mod rows;
mod scalar;
mod shape;
mod thrift;
