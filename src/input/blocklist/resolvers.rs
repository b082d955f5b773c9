//! The lines by which dnsmasq and unbound block names.

use fks_reader::internal::Rank;

use super::rule::{Loss, Reach, Rule, effect_of};
use super::zone::Record;
use crate::input::text::{hosts_address, split_word, trim};

/// The rules of `address=/a.example/b.example/0.0.0.0` and its like.
pub(super) fn dnsmasq(line: &[u8]) -> Option<impl Iterator<Item = Rule<'_>>> {
    let (option, rest) = line.split_at(memchr::memchr(b'=', line)?);
    let is_address = match trim(option) {
        b"address" => true,
        b"local" | b"server" => false,
        _ => return None,
    };
    let rest = trim(&rest[1..]).strip_prefix(b"/")?;
    let (names, target) = rest.split_at(memchr::memrchr(b'/', rest)?);
    let effect = match (&target[1..], is_address) {
        (b"", _) | (b"#", true) => Ok(Rank::Block),
        // The usual servers answer.
        (b"#", false) => Ok(Rank::Allow),
        (address, _) => hosts_address(address)
            .filter(|it| is_address || it.is_unspecified())
            .map_or(Err(Loss::Redirect), effect_of),
    };
    Some(names.split(|&byte| byte == b'/').map(move |name| match name {
        [b'*', b'.', name @ ..] => Rule { name, reach: Reach::Under, effect },
        _ => Rule {
            name: name.strip_prefix(b".").unwrap_or(name),
            reach: Reach::NameAndUnder,
            effect,
        },
    }))
}

/// The rule of a `local-zone:` or a `local-data:`. The inner `None` is for a line that has none.
pub(super) fn unbound(line: &[u8]) -> Option<Option<Rule<'_>>> {
    let line = line.strip_prefix(b"server:").map_or(line, trim);
    if line.is_empty() {
        return Some(None);
    } else if let Some(data) = line.strip_prefix(b"local-data:") {
        let record = Record::of(unquoted(trim(data)), false);
        return Some(match record {
            Some(Record { owner: Some(name), effect, .. }) => {
                effect.map(|effect| Rule { name, reach: Reach::Name, effect })
            }
            _ => Some(Rule::lost(Loss::Unknown)),
        });
    }
    let (name, kind) = split_word(trim(line.strip_prefix(b"local-zone:")?));
    let effect = match unquoted(kind) {
        b"deny" | b"refuse" | b"static" | b"redirect" | b"inform_deny" | b"inform_redirect"
        | b"always_deny" | b"always_refuse" | b"always_nxdomain" | b"always_nodata"
        | b"always_null" => Ok(Rank::Block),
        b"transparent" | b"typetransparent" | b"always_transparent" | b"inform" => Ok(Rank::Allow),
        b"" => Err(Loss::Unknown),
        _ => Err(Loss::Condition),
    };
    Some(Some(Rule { name: unquoted(name), reach: Reach::NameAndUnder, effect }))
}

fn unquoted(text: &[u8]) -> &[u8] {
    match text {
        [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner,
        _ => text,
    }
}
