//! Which of a query's candidates decides. In an exact dictionary the only one is the query itself.

use crate::format::ranks::{Rank, Ranks};
use crate::kinds::Match;

/// A candidate that is present.
#[derive(Clone, Copy)]
pub(crate) struct Hit<T> {
    /// What its lookup gave.
    pub found: T,
    #[cfg_attr(not(feature = "std"), allow(dead_code))]
    pub ranks: Ranks,
    /// The one of those that applies to the query.
    rank: Rank,
    /// The candidate's length.
    pub len: usize,
}

impl<T> Hit<T> {
    /// `ranks` are those of a block list.
    #[inline(always)]
    pub fn new(
        matching: Match,
        (found, ranks): (T, Option<Ranks>),
        len: usize,
        query_len: usize,
    ) -> Self {
        let ranks = ranks.unwrap_or(Ranks::BLOCK);
        let rank = match matching {
            Match::Exact => Rank::Block,
            _ if len == query_len => ranks.own,
            _ => ranks.under,
        };
        Self { found, ranks, rank, len }
    }

    /// Takes the place of the `best` so far, if it has a higher rank, or the same and is longer.
    #[inline(always)]
    pub fn compete(self, best: &mut Option<Self>) {
        let beats = |best: &Self| (self.rank, self.len) > (best.rank, best.len);
        if self.rank != Rank::None && best.as_ref().is_none_or(beats) {
            *best = Some(self);
        }
    }

    /// What was found, unless this is an exception.
    #[inline(always)]
    pub fn answer(self) -> Option<T> {
        self.rank.blocks().then_some(self.found)
    }
}

/// The hit that decides, among the candidates of a query of `query_len` bytes. `find` looks one up,
/// and gives its ranks in a block list. In any other dictionary the first hit ends the search.
#[inline(always)]
pub(crate) fn decide<'k, T, E>(
    matching: Match,
    query_len: usize,
    candidates: impl Iterator<Item = &'k [u8]>,
    mut find: impl FnMut(&'k [u8]) -> Result<Option<(T, Option<Ranks>)>, E>,
) -> Result<Option<Hit<T>>, E> {
    let mut best = None;
    for key in candidates {
        let Some((found, ranks)) = find(key)? else { continue };
        Hit::new(matching, (found, ranks), key.len(), query_len).compete(&mut best);
        if ranks.is_none() {
            break;
        }
    }
    Ok(best)
}
