//! The stored keys that a query could match: its candidates.

use crate::format::lengths::{Lengths, MAX_NAME_LEN};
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

/// The query's candidate of this length.
#[inline(always)]
pub(crate) fn candidate(matching: Match, query: &[u8], len: usize) -> &[u8] {
    if matching == Match::Domain { &query[query.len() - len..] } else { &query[..len] }
}
