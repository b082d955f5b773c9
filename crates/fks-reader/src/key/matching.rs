//! The stored keys that a query could match, and which of those that are present decides.

use crate::format::lengths::{Lengths, MAX_NAME_LEN};
use crate::format::ranks::{Rank, Ranks};
use crate::kinds::Match;

/// Room for the end of a name: the longest that can be stored, and the dot before it.
pub(crate) type NameRoom = [u8; MAX_NAME_LEN + 1];

/// A name in lower case, without its final dot, and without any start that no candidate can reach.
#[inline(never)]
pub(crate) fn stored_name<'a>(name: &'a [u8], room: &'a mut NameRoom) -> &'a [u8] {
    let name = name.strip_suffix(b".").unwrap_or(name);
    let end = &name[name.len().saturating_sub(room.len())..];
    let room = &mut room[..end.len()];
    room.copy_from_slice(end);
    room.make_ascii_lowercase();
    room
}

/// The keys that a query in its stored form could match, longest first.
#[inline(always)]
pub(crate) fn candidates<'k>(
    matching: Match,
    lengths: &Lengths,
    query: &'k [u8],
) -> impl Iterator<Item = &'k [u8]> {
    let all = match matching {
        Match::Exact => query.len()..query.len() + 1,
        Match::Prefix => 0..query.len().min(lengths.longest.into()) + 1,
        Match::Domain => 0..query.len().min(MAX_NAME_LEN) + 1,
    };
    all.rev().filter_map(move |len| match (matching, query.split_at(query.len() - len)) {
        (Match::Exact, _) => Some(query),
        (Match::Prefix, _) => lengths.has(len).then(|| &query[..len]),
        (Match::Domain, (before, name)) => {
            let is_parent = before.last().is_none_or(|&last| last == b'.') || name.is_empty();
            (is_parent && lengths.has(len)).then_some(name)
        }
    })
}

/// A candidate that is present.
#[derive(Clone, Copy)]
pub(crate) struct Hit<T> {
    /// What its lookup gave.
    pub found: T,
    #[cfg_attr(not(feature = "std"), allow(dead_code))]
    pub ranks: Ranks,
    /// The rank that applies to the query, and the candidate's length. The greatest hit decides.
    pub order: (Rank, usize),
}

impl<T> Hit<T> {
    /// `lens` are the candidate's and the query's.
    #[inline(always)]
    pub fn new(matching: Match, found: T, ranks: Ranks, lens: [usize; 2]) -> Self {
        let rank = match matching {
            Match::Exact => Rank::Block,
            _ if lens[0] == lens[1] => ranks.own,
            _ => ranks.under,
        };
        Self { found, ranks, order: (rank, lens[0]) }
    }

    /// Takes the place of the `best` so far, if it comes before that.
    #[inline(always)]
    pub fn compete(self, best: &mut Option<Self>) {
        if self.order.0 != Rank::None && best.as_ref().is_none_or(|best| self.order > best.order) {
            *best = Some(self);
        }
    }

    /// What was found, unless this is an exception.
    #[inline(always)]
    pub fn answer(self) -> Option<T> {
        self.order.0.blocks().then_some(self.found)
    }
}

/// The hit that decides, among the candidates of a query of `len` bytes. `find` looks one up, and
/// gives its ranks in a block list. In any other dictionary the first hit ends the search.
#[inline(always)]
pub(crate) fn decide<'k, T, E>(
    matching: Match,
    len: usize,
    candidates: impl Iterator<Item = &'k [u8]>,
    mut find: impl FnMut(&'k [u8]) -> Result<Option<(T, Option<Ranks>)>, E>,
) -> Result<Option<Hit<T>>, E> {
    let mut best = None;
    for key in candidates {
        let Some((found, ranks)) = find(key)? else { continue };
        Hit::new(matching, found, ranks.unwrap_or(Ranks::BLOCK), [key.len(), len])
            .compete(&mut best);
        if ranks.is_none() {
            break;
        }
    }
    Ok(best)
}
