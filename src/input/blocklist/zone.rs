//! Response policy zones (RPZ). These are zone files, so a line's name depends on the lines before it.

use fks_reader::internal::Rank;

use super::rule::{Loss, Reach, Rule, effect_of};
use crate::input::text::{ip_address, split_word, starts_with_any, trim};

/// A line of a zone file, without its comment.
pub(super) struct Record<'a> {
    /// `None` for that of the record before.
    pub owner: Option<&'a [u8]>,
    /// `None` for a record that only describes the zone.
    pub effect: Option<Result<Rank, Loss>>,
    is_start: bool,
    data: &'a [u8],
}

impl<'a> Record<'a> {
    /// Only a line that `is_indented` may leave out its owner.
    pub fn of(line: &'a [u8], is_indented: bool) -> Option<Self> {
        let (owner, rest) = split_word(line);
        let alone = is_indented.then(|| Self::after(None, line)).flatten();
        alone.or_else(|| Self::after(Some(owner), rest))
    }

    fn after(owner: Option<&'a [u8]>, rest: &'a [u8]) -> Option<Self> {
        let is = |word: &[u8], name: &str| word.eq_ignore_ascii_case(name.as_bytes());
        let is_time = |word: &[u8]| {
            word.first().is_some_and(u8::is_ascii_digit)
                && word.iter().all(u8::is_ascii_alphanumeric)
        };
        let (mut kind, mut data) = split_word(rest);
        while is(kind, "IN") || is_time(kind) {
            (kind, data) = split_word(data);
        }
        let (target, more) = split_word(data);
        let is_single = !target.is_empty() && more.is_empty();
        let effect = match () {
            () if is(kind, "CNAME") && is_single => Some(match () {
                () if [".", "*.", "rpz-drop."].iter().any(|it| is(target, it)) => Ok(Rank::Block),
                () if is(target, "rpz-passthru.") => Ok(Rank::Allow),
                () if is(target, "rpz-tcp-only.") => Err(Loss::Condition),
                // An older way to write an exception.
                () if owner.is_some() && target.strip_suffix(b".") == owner => Ok(Rank::Allow),
                () => Err(Loss::Redirect),
            }),
            () if (is(kind, "A") || is(kind, "AAAA")) && is_single => {
                Some(effect_of(ip_address(target)?))
            }
            () if is(kind, "SOA") && !target.is_empty() || is(kind, "NS") && is_single => None,
            () if matches!(kind, b"TXT" | b"MX" | b"PTR" | b"SRV" | b"DNAME") => {
                Some(Err(Loss::Redirect))
            }
            () => return None,
        };
        Some(Self { owner, effect, is_start: is(kind, "SOA"), data })
    }
}

/// What the lines so far have settled. Names are absolute, and lack their final dot.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Zone {
    /// The zone's own name, which ends every owner and is no part of what that blocks.
    name: Option<Vec<u8>>,
    origin: Vec<u8>,
    /// A record's parenthesis is still open.
    pub is_open: bool,
}

impl Zone {
    /// Takes a line such as `$ORIGIN rpz.example.`, and gives whether it is one.
    pub fn directive(&mut self, line: &[u8]) -> bool {
        if starts_with_any(line, &["$ORIGIN ", "$ORIGIN\t"]) {
            let mut origin = Vec::new();
            let name = trim(&line["$ORIGIN".len()..]);
            self.absolute(name, &mut origin);
            let is_within = self.name.as_ref().is_some_and(|zone| within(&origin, zone).is_some());
            if !is_within && name.ends_with(b".") {
                self.name = Some(origin.clone()).filter(|name| !name.is_empty());
            }
            self.origin = origin;
            return true;
        }
        starts_with_any(line, &["$TTL ", "$TTL\t"])
    }

    /// The rule of a record, if it has one. `owner` is that of the record before, and becomes its own.
    pub fn rule<'o>(&mut self, record: &Record<'_>, owner: &'o mut Vec<u8>) -> Option<Rule<'o>> {
        if let Some(name) = record.owner {
            self.absolute(name, owner);
        }
        if record.is_start {
            self.name = Some(owner.clone());
            self.is_open = record.data.contains(&b'(') && !record.data.contains(&b')');
        }
        let effect = record.effect?;
        let name = self.name.as_ref().and_then(|zone| within(owner, zone)).unwrap_or(owner);
        let last = name.rsplit(|&byte| byte == b'.').next().unwrap_or_default();
        // These go by the answer, by the name's servers or by who asks.
        let is_trigger = starts_with_any(last, &["rpz-ip", "rpz-ns", "rpz-client-ip"]);
        Some(match (name.strip_prefix(b"*."), effect) {
            (_, Ok(Rank::Allow)) if is_trigger => Rule::lost(Loss::Exception),
            _ if is_trigger => Rule::lost(Loss::Condition),
            (Some(name), _) => Rule { name, reach: Reach::Under, effect },
            (None, _) => Rule { name, reach: Reach::Name, effect },
        })
    }

    fn absolute(&self, name: &[u8], out: &mut Vec<u8>) {
        let parts = match name {
            b"@" => [&self.origin[..], b""],
            [absolute @ .., b'.'] => [absolute, b""],
            _ => [name, &self.origin],
        };
        out.clear();
        out.extend_from_slice(parts[0]);
        if !parts[1].is_empty() {
            out.push(b'.');
            out.extend_from_slice(parts[1]);
        }
    }
}

/// What stands before `zone` in a name that is in it.
fn within<'a>(name: &'a [u8], zone: &[u8]) -> Option<&'a [u8]> {
    let (start, end) = name.split_at(name.len().checked_sub(zone.len())?);
    let is_whole = start.is_empty() || zone.is_empty();
    (if is_whole { Some(start) } else { start.strip_suffix(b".") })
        .filter(|_| end.eq_ignore_ascii_case(zone))
}
