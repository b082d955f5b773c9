//! What a lookup checks on its way. One search serves plain, checked and traced lookups.

use core::ops::Range;

use super::Table;
use crate::Dict;
use crate::error::Error;
use crate::format::Kind;
use crate::query::Text;
use crate::want::Presence;

pub(crate) trait Guard: Copy {
    type Error;

    /// The error for an impossible field near offset `at`.
    fn malformed(self, table: Table<'_>, at: usize) -> Self::Error;

    /// Whether `partition` would have nothing to do.
    #[inline(always)]
    fn trusts(self, _table: Table<'_>, _number: u32) -> bool {
        true
    }

    /// Called before a partition's entry and table are trusted.
    #[inline(always)]
    fn partition(self, _table: Table<'_>, _number: u32) -> Result<(), Self::Error> {
        Ok(())
    }

    /// The outcome of asking for what this kind of dictionary does not have.
    #[inline(always)]
    fn wrong_kind(self, _table: Table<'_>, _expected: Kind) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Called before any other bytes of the body are trusted.
    #[inline(always)]
    fn span(self, _table: Table<'_>, _range: Range<usize>) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Called for each read of a bucket or a directory entry.
    #[inline(always)]
    fn probe(self, _at: usize) {}
}

/// Trusts the file, and spends nothing on describing damage.
#[derive(Clone, Copy)]
pub(crate) struct Plain;

impl Guard for Plain {
    type Error = ();

    #[inline(always)]
    fn malformed(self, _: Table<'_>, _: usize) {}
}

/// Describes impossible fields, in a file whose checksums are known to hold.
#[derive(Clone, Copy)]
pub(crate) struct Strict;

impl Guard for Strict {
    type Error = Error;

    #[cold]
    fn malformed(self, table: Table<'_>, at: usize) -> Error {
        table.blame(Error::damaged(
            table.part_at(at as u64),
            at,
            "an offset or a length is impossible",
        ))
    }
}

#[derive(Clone, Copy)]
struct Trace<'a>(&'a dyn Fn(usize));

impl Guard for Trace<'_> {
    type Error = ();

    fn malformed(self, _: Table<'_>, _: usize) {}

    fn probe(self, at: usize) {
        (self.0)(at);
    }
}

/// Runs the real lookup, and reports the offset of each probe. Gives whether `key` is present.
pub fn trace_probes<B: AsRef<[u8]>>(dict: &Dict<B>, key: &[u8], report: &dyn Fn(usize)) -> bool {
    matches!(dict.find::<_, Presence, _>(Text(key), Trace(report)), Ok(Some(())))
}
