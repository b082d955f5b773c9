//! The keys that a dictionary can have if it matches prefixes or domains.

use std::borrow::Cow;

use fks_reader::Match;
use fks_reader::internal::{KeyRule, MAX_NAME_LEN, MAX_PREFIX_LEN};

/// The stored form of a key, under a rule that is not exact, or else what is wrong with it.
#[inline(never)]
pub(crate) fn stored_key(rule: KeyRule, key: &[u8]) -> Result<Cow<'_, [u8]>, &'static str> {
    match rule.matching {
        Match::Domain => stored_name(without_wildcard(key).unwrap_or(key)),
        _ => {
            let folded =
                rule.apply(key, |it| (it.bytes != key).then(|| it.bytes.to_vec())).flatten();
            Some(folded.map_or(key.into(), Cow::Owned))
                .filter(|key| key.len() <= MAX_PREFIX_LEN)
                .ok_or("is over the limit of 4096 bytes for a prefix; shorten it")
        }
    }
}

/// The name in `*.name` or `.name`, which stand for it and all under it.
pub(crate) fn without_wildcard(text: &[u8]) -> Option<&[u8]> {
    text.strip_prefix(b"*.").or(text.strip_prefix(b".")).filter(|name| !matches!(name, [] | [b'.']))
}

/// A name as DNS carries it, in lower case and without its final dot, or else what is wrong with it.
/// The empty name is the root.
pub(crate) fn stored_name(name: &[u8]) -> Result<Cow<'_, [u8]>, &'static str> {
    let mut name = as_dns(name);
    if name.iter().any(u8::is_ascii_uppercase) {
        name.to_mut().make_ascii_lowercase();
    }
    if name.ends_with(b".") {
        name.to_mut().pop();
    }
    let has_empty_label =
        !name.is_empty() && name.split(|&byte| byte == b'.').any(<[u8]>::is_empty);
    Err(match () {
        () if !name.is_ascii() && cfg!(feature = "input") => {
            "is no name that IDNA can spell in ASCII; correct it"
        }
        () if !name.is_ascii() => "is not ASCII; give its punycode, or turn on the `input` feature",
        () if has_empty_label => "is no domain name, as it has an empty label; correct it",
        () if name.contains(&b'*') => {
            "is a pattern, and only a leading `*.` can be matched; list the names"
        }
        () if name.len() > MAX_NAME_LEN => {
            "is over the limit of 255 bytes for a domain name; correct it"
        }
        () => return Ok(name),
    })
}

/// Whether a stored name can stand in a block list's rule. Looser than DNS, as lists hold underscores.
#[cfg(feature = "input")]
pub(crate) fn is_host_name(name: &[u8]) -> bool {
    !name.is_empty()
        && name.iter().all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(byte))
}

/// A name with its Unicode labels in punycode, by UTS 46. A label that has no such form stays as it
/// is, so that it cannot hide the parents of a query.
#[inline]
pub fn as_dns(name: &[u8]) -> Cow<'_, [u8]> {
    #[cfg(feature = "input")]
    if !name.is_ascii() {
        return in_punycode(name).into();
    }
    name.into()
}

#[cfg(feature = "input")]
#[cold]
fn in_punycode(name: &[u8]) -> Vec<u8> {
    const DOTS: [char; 4] = ['.', '\u{3002}', '\u{ff0e}', '\u{ff61}'];
    let text = String::from_utf8_lossy(name);
    let labels = text.split(DOTS).map(|label| match label.is_ascii() {
        true => label.into(),
        false => idna::domain_to_ascii_cow(label.as_bytes(), idna::AsciiDenyList::EMPTY)
            .unwrap_or(label.into()),
    });
    labels.collect::<Vec<_>>().join(".").into()
}
