//! What the parsers yield.

use super::error::Result;

/// One key of an input, with its value if the input has values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record<'a> {
    /// The line that it starts on, from 1. In a binary file it is the row or the record.
    pub line: u64,
    /// The key.
    pub key: &'a [u8],
    /// Either every record of an input has a value, or none has.
    pub value: Option<&'a [u8]>,
}

/// Takes each record's line, key and value.
pub(super) trait Sink: FnMut(u64, &[u8], Option<&[u8]>) -> Result<()> {}

impl<F: FnMut(u64, &[u8], Option<&[u8]>) -> Result<()>> Sink for F {}
