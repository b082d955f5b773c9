//! Adblock's rules, as far as a resolver can apply them.

use fks_reader::internal::Rank;

use super::rule::{Loss, Reach, Rule};
use crate::input::hosts::is_element_rule;
use crate::input::text::{is_blank, split_word};

/// Whether a line hides or changes a part of a page, on some sites or on all.
pub(super) fn is_cosmetic(line: &[u8]) -> bool {
    let Some(at) = memchr::memchr(b'#', line) else { return false };
    let (sites, rest) = line.split_at(at);
    if !sites.is_empty() {
        return is_element_rule(sites, rest) && !sites.iter().any(|&byte| is_blank(byte));
    }
    // A hosts file's comments start so too, and go on with a word, a blank or more of the same.
    match rest {
        [b'#', b'#', b'.' | b'[' | b'+', next, ..] => !is_blank(*next),
        [b'#', b'#', b'#', next, ..] => next.is_ascii_alphanumeric() && !rest.ends_with(b"#"),
        [b'#', mark, ..] => *mark != b'#' && is_element_rule(b"*", rest),
        _ => false,
    }
}

/// Whether a line can only be Adblock's.
pub(super) fn is_network_rule(line: &[u8]) -> bool {
    line.starts_with(b"|") || line.starts_with(b"@@")
}

pub(super) fn network_rule(line: &[u8]) -> Rule<'_> {
    let (is_exception, line) = line.strip_prefix(b"@@").map_or((false, line), |rest| (true, rest));
    let mut parts = line.splitn(2, |&byte| byte == b'$');
    let (pattern, options) = (parts.next().unwrap_or_default(), parts.next());
    let options = || options.into_iter().flat_map(|all| all.split(|&byte| byte == b','));
    let is = |option: &[u8], name: &str| option.eq_ignore_ascii_case(name.as_bytes());
    let rank = match (is_exception, options().any(|it| is(it, "important"))) {
        (false, false) => Rank::Block,
        (true, false) => Rank::Allow,
        (false, true) => Rank::ImportantBlock,
        (true, true) => Rank::ImportantAllow,
    };
    let lost = |loss| Rule::lost(if is_exception { Loss::Exception } else { loss });
    let Some((reach, name)) = anchored(pattern) else { return lost(Loss::Pattern) };
    if options().all(|it| is(it, "important") || is(it, "all")) {
        return Rule { name, reach, effect: Ok(rank) };
    }
    // Only a rule that is kept needs cancelling.
    let cancels =
        options().all(|it| ["important", "all", "badfilter"].iter().any(|name| is(it, name)));
    if cancels { Rule::lost(Loss::Cancellation) } else { lost(Loss::Condition) }
}

/// The text between the marks for a name's start and its end. Without the second, `||a.example`
/// would be every name that starts so.
fn anchored(pattern: &[u8]) -> Option<(Reach, &[u8])> {
    let (reach, rest) = match pattern {
        [b'|', b'|', rest @ ..] => (Reach::NameAndUnder, rest),
        [b'|', rest @ ..] => (Reach::Name, rest),
        _ => return None,
    };
    let name = [&b"^|"[..], b"^", b"|"].into_iter().find_map(|end| rest.strip_suffix(end))?;
    (!name.starts_with(b".") && !name.iter().any(|byte| b"*/:^|?=&".contains(byte)))
        .then_some((reach, name))
}

/// Whether a line that is no name looks like a part of a URL, with or without options.
pub(super) fn is_pattern(line: &[u8]) -> bool {
    let pattern = line.split(|&byte| byte == b'$').next().unwrap_or_default();
    let is_regex = line.len() > 2 && line.starts_with(b"/") && line[2..].contains(&b'/');
    let is_marked = line.iter().any(|byte| b"^*/$".contains(byte))
        || [line.first(), line.last()].into_iter().flatten().any(|byte| b".-_&?=:".contains(byte));
    let is_word =
        split_word(pattern).1.is_empty() && !pattern.iter().any(|byte| b"<>{}\"(),".contains(byte));
    is_regex || is_marked && is_word
}
