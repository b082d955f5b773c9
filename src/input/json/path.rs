//! Fields by their paths. `user.id` is the member of that very name if there is one, and else `id`
//! in the member `user`. In an array, a number from 1 is the name.

use fks_reader::internal::parse_u64;

use super::scan::{Member, Members, Stop, is_container, members_of};
use crate::limits::MAX_KEY_LEN;

/// Two members have the name, so either choice could be wrong.
pub(super) struct Twice;

/// The value at `path` in a checked value that has these members.
pub(super) fn find<'a>(
    json: &'a [u8],
    members: impl Iterator<Item = Member> + Clone,
    path: &[u8],
) -> Result<Option<&'a [u8]>, Twice> {
    let child = |name: &[u8]| {
        let mut found = members
            .clone()
            .zip(1..)
            .filter(|(member, number)| has_name(json, member, *number, name));
        let first = found.next().map(|(member, _)| &json[member.value]);
        if found.next().is_some() { Err(Twice) } else { Ok(first) }
    };
    if let Some(value) = child(path)? {
        return Ok(Some(value));
    }
    for (name, rest) in splits(path) {
        match child(name)? {
            // All that is inside a null is null, as in SQL.
            Some(null @ b"null") => return Ok(Some(null)),
            Some(inner) => {
                if let Some(value) = find(inner, members_of(inner), rest)? {
                    return Ok(Some(value));
                }
            }
            None => {}
        }
    }
    Ok(None)
}

/// Each way to take a first name off a path, longest first.
pub(super) fn splits(path: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    (0..path.len()).rev().filter(|&at| path[at] == b'.').map(|at| (&path[..at], &path[at + 1..]))
}

#[inline]
fn has_name(json: &[u8], member: &Member, number: u64, name: &[u8]) -> bool {
    if json[0] == b'{' { member.is_named(json, name) } else { parse_u64(name) == Some(number) }
}

/// Whether JSON that is cut short is in the middle of a name, or of the value at `path`, and that
/// is already too long for a key. An empty path is the value itself.
pub(super) fn is_in_long_key(json: &[u8], path: &[u8]) -> bool {
    if path.is_empty() || !is_container(json) {
        return path.is_empty() && is_too_long(json);
    }
    let (mut members, mut number) = (Members::new(), 1);
    loop {
        match members.next(json) {
            Ok(Some(_)) => number += 1,
            Err(Stop::Cut) => break,
            _ => return false,
        }
    }
    match members.peek(json) {
        Ok(Some(member)) => {
            [(path, &b""[..])].into_iter().chain(splits(path)).any(|(name, rest)| {
                has_name(json, &member, number, name)
                    && is_in_long_key(&json[member.value.start..], rest)
            })
        }
        _ => is_too_long(json[members.at..].trim_ascii()),
    }
}

/// An escape of six bytes may stand for one.
fn is_too_long(json: &[u8]) -> bool {
    let mut rest = json;
    let mut len = 0;
    while let Some(at) = memchr::memchr(b'\\', rest) {
        len += at + 1;
        rest = rest
            .get(at + if rest.get(at + 1) == Some(&b'u') { 6 } else { 2 }..)
            .unwrap_or_default();
    }
    len + rest.len() > MAX_KEY_LEN + 8
}
