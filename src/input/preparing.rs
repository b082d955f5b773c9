//! Records that one thread makes ready, and another takes.

use super::error::{Error, ErrorKind, Result};
use super::record::{Prepared, Preparer, Record, Sink};

/// Whole rows under long names can be many times their text. Those are left to one thread.
pub(super) const MOST_PREPARED: usize = 2 << 20;

/// The sink of a parser's fork.
pub(super) struct Preparing<'a> {
    preparer: &'a dyn Preparer,
    pub prepared: Prepared,
}

impl<'a> Preparing<'a> {
    /// `room` is emptied.
    pub fn new(preparer: &'a dyn Preparer, mut room: Prepared) -> Self {
        room.bytes.clear();
        Self { preparer, prepared: Prepared { records: 0, ..room } }
    }
}

impl Sink for Preparing<'_> {
    #[inline(always)]
    fn record(&mut self, line: u64, key: &[u8], value: Option<&[u8]>) -> Result<()> {
        let Prepared { bytes, records, last_line } = &mut self.prepared;
        let fits = bytes.len() + key.len() + value.map_or(0, <[u8]>::len) <= MOST_PREPARED;
        (*records, *last_line) = (*records + 1, line);
        if fits && self.preparer.prepare(Record { line, key, value }, bytes) {
            return Ok(());
        }
        Err(left_to_the_parser())
    }
}

/// Ends a fork. Nobody sees this error, as its records are read again.
#[cold]
pub(super) fn left_to_the_parser() -> Error {
    Error::new(ErrorKind::Limit, None, "")
}
