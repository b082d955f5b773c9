//! What the parsers yield.

use std::sync::Arc;

use super::error::Error;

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

/// Does the part of a record's work that needs no other record, on any thread.
pub(crate) trait Preparer: Send + Sync {
    /// The most bytes that those threads may hold together.
    #[cfg(feature = "parquet")]
    fn memory(&self) -> usize;

    /// Appends the record, in a form of its own. Gives `false` for one that may be refused.
    fn prepare(&self, record: Record<'_>, out: &mut Vec<u8>) -> bool;
}

/// Records that follow each other, as a [`Preparer`] has left them.
#[derive(Default)]
pub(crate) struct Prepared {
    pub bytes: Vec<u8>,
    pub records: u64,
    pub last_line: u64,
}

/// Takes an input's records. `E` is its error.
pub(crate) trait Sink<E = Error> {
    fn record(&mut self, line: u64, key: &[u8], value: Option<&[u8]>) -> Result<(), E>;

    /// The most threads that may read for it.
    fn threads(&self) -> usize {
        1
    }

    /// What prepares all the records from here on, if it can take them so.
    fn preparer(&self) -> Option<Arc<dyn Preparer>> {
        None
    }

    /// Takes records from its preparer, whose lines count from `_line`.
    fn take_prepared(&mut self, _prepared: &Prepared, _line: u64) -> Result<(), E> {
        unreachable!("it has no preparer")
    }
}

impl<E, F: FnMut(Record<'_>) -> Result<(), E>> Sink<E> for F {
    #[inline(always)]
    fn record(&mut self, line: u64, key: &[u8], value: Option<&[u8]>) -> Result<(), E> {
        self(Record { line, key, value })
    }
}
