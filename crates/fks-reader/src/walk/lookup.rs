//! The lookup of a caller's key in a whole dictionary: its stored form, its candidates, and the shard
//! of each. `find` does the rest.

use core::ops::Range;

use crate::bytes::source::{File, Files, Source};
use crate::error::Error;
use crate::format::list::item_at;
use crate::format::ranks::Ranks;
use crate::key::matching::candidates;
use crate::key::query::Query;
use crate::walk::find::{RangeIn, find};
use crate::walk::matching::{Hit, decide};

/// Gives `then` the hit that decides, which has a file and where the stored value is in it, and the
/// query's stored form.
pub(crate) fn look_up<'a, F: Files<'a>, T>(
    files: F,
    query: Query<'_>,
    then: impl FnOnce(Hit<RangeIn<F::Source>>, &[u8]) -> Option<T>,
) -> Result<Option<T>, Error> {
    let rule = query.rule(files.first().file().header());
    let found = query.with_stored(rule, |query| {
        let keys = candidates(rule.matching, files.lengths(), query.bytes);
        let hit = decide(rule.matching, query.bytes.len(), keys, |key| {
            let mut source = files.source(files.shard_of(key))?;
            Ok(find_ranked(&mut source, key)?.map(|(value, ranks)| ((source, value), ranks)))
        });
        hit.map(|hit| then(hit?, query.bytes))
    });
    found.unwrap_or(Ok(None))
}

/// Where a stored value is, with its ranks if the file is a block list.
type Ranked = (Range<usize>, Option<Ranks>);

/// The lookup of one candidate.
pub(crate) fn find_ranked<'a, S: Source<'a>>(
    source: &mut S,
    key: &[u8],
) -> Result<Option<Ranked>, S::Error> {
    let header = source.file().header();
    let is_possible = header.may_have_len(key.len());
    let Some(value) = is_possible.then(|| find(source, key)).transpose()?.flatten() else {
        return Ok(None);
    };
    if !header.is_blocklist {
        return Ok(Some((value, None)));
    }
    let ranks =
        Ranks::decode(source.read(value.clone())?).ok_or_else(|| source.malformed(value.start))?;
    Ok(Some((value, Some(ranks))))
}

/// Where the first value in a stored value is. The rest of a list is not read.
pub(crate) fn first_item<'a, S: Source<'a>>(
    source: &mut S,
    stored: Range<usize>,
) -> Result<Range<usize>, S::Error> {
    /// No varint is longer.
    const HEAD: usize = 9;
    let (header, start) = (source.file().header(), stored.start);
    if !header.multi {
        return Ok(stored);
    }
    let head = source.read(start..stored.end.min(start + HEAD))?;
    let item = item_at(head, 0, header.align, stored.len());
    item.map(|item| start + item.start..start + item.end).ok_or_else(|| source.malformed(start))
}
