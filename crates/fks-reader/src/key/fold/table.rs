//! Folding by a table, which `generate` makes from the rules.
//!
//! A character is *inert* if a rule leaves it alone, whatever other inert characters stand around it.
//! The table starts with a byte of flags for each 16-bit number, which says two things for each rule:
//! whether two bytes that spell that number may be part of a character that is not inert, and whether
//! the character of that number is not. Then comes, for each character of up to two bytes, the inert
//! one of two bytes that folding its case gives, or 0.

use crate::format::header::KeyRule;

pub(super) const FLAGS: usize = 1 << 16;
pub(super) const LETTERS: usize = 1 << 11;
pub(super) static TABLE: &[u8; FLAGS + 2 * LETTERS] = include_bytes!("table.bin");

/// A rule's flag for a pair of bytes.
#[inline(always)]
pub(super) fn pair_flag(rule: KeyRule) -> u8 {
    1 << (u8::from(rule.ignore_case) + 2 * u8::from(rule.nfc))
}

/// Its flag for a character.
#[inline(always)]
pub(super) fn char_flag(rule: KeyRule) -> u8 {
    pair_flag(rule) << 4
}

#[inline(always)]
fn flags_of(pair: [u8; 2]) -> u8 {
    TABLE[usize::from(u16::from_le_bytes(pair))]
}

/// The flags of each pair among `N` bytes. It decodes nothing and has no branch.
#[inline(always)]
fn flags_in<const N: usize>(bytes: &[u8]) -> u8 {
    let bytes = &bytes[..N];
    (0..N - 1).fold(0, |flags, at| flags | flags_of(*bytes[at..].first_chunk().expect("in range")))
}

/// Whether `key` is certain to be its own folded form. It branches on the length as the hash does.
#[inline(always)]
pub(crate) fn is_folded(key: &[u8], rule: KeyRule) -> bool {
    #[inline(always)]
    fn both_ends<const N: usize>(key: &[u8]) -> u8 {
        flags_in::<N>(key)
            | flags_in::<2>(&key[N.min(key.len() - 1) - 1..])
            | flags_in::<N>(&key[key.len() - N..])
    }
    let flags = match key.len() {
        8..=16 => both_ends::<8>(key),
        4..8 => both_ends::<4>(key),
        17..=32 => both_ends::<16>(key),
        _ => flags_of_any(key),
    };
    flags & pair_flag(rule) == 0
}

#[inline(never)]
fn flags_of_any(key: &[u8]) -> u8 {
    let is_plain = |bytes: &[u8; 16]| {
        bytes.iter().fold(true, |all, byte| all & byte.is_ascii() & !byte.is_ascii_uppercase())
    };
    match key.last_chunk() {
        // Long keys are mostly paths and URLs, and this takes 16 bytes at once.
        Some(last) if is_plain(last) && key.as_chunks().0.iter().all(is_plain) => 0,
        Some(last) => {
            let each = key.windows(16).step_by(15).map(flags_in::<16>);
            each.fold(flags_in::<16>(last), |all, flags| all | flags)
        }
        None => (0..key.len())
            .fold(0, |all, at| all | flags_of([key[at], key.get(at + 1).copied().unwrap_or(0)])),
    }
}

/// Folds `out`, which is a copy of `key`. `None` if that takes more than one letter for another.
#[inline]
pub(super) fn replace_letters(key: &[u8], rule: KeyRule, out: &mut [u8]) -> Option<()> {
    let bits = |byte: u8| usize::from(byte & 0x3f);
    let is_inert = |c: usize| TABLE[c % FLAGS] & char_flag(rule) == 0;
    let is_flagged = |pair: &[u8]| flags_in::<2>(pair) & pair_flag(rule) != 0;
    let flagged = key.windows(2).enumerate().filter(|(_, pair)| is_flagged(pair));
    for at in flagged.map(|(at, _)| at).chain(key.len().checked_sub(1)) {
        // The pair may be the end of a character of three bytes.
        let start = at.saturating_sub((key[at] & 0xc0 == 0x80).into());
        match key[start..] {
            [b'A'..=b'Z', ..] if rule.ignore_case => out[start] = key[start].to_ascii_lowercase(),
            [first @ 0xc2..=0xdf, last @ 0x80..=0xbf, ..] => {
                let c = bits(first) << 6 | bits(last);
                if !is_inert(c) {
                    let letter = u16::from_le_bytes(*TABLE[FLAGS + 2 * c..].first_chunk()?);
                    let letter = char::from_u32(letter.into())
                        .filter(|&it| it != '\0' && rule.ignore_case)?;
                    letter.encode_utf8(&mut out[start..]);
                }
            }
            [first @ 0xe0..=0xef, middle, last, ..] => {
                is_inert(bits(first) << 12 | bits(middle) << 6 | bits(last)).then_some(())?
            }
            [0xf0..=0xff, ..] => return None,
            _ => {}
        }
    }
    Some(())
}
