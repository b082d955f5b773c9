//! Compression: a table of tokens is trained on a sample of a file's keys or values, and then each
//! is encoded on its own. Only decoding is part of the format, so all of this is free to improve.

pub(crate) mod encoder;
pub(crate) mod texts;
mod train;
mod trie;
