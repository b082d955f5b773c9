//! Case folding and NFC. `rules` defines them, and `table` only saves time: most keys are folded
//! already, and most others differ only in single letters.

#[cfg(test)]
mod generate;
mod rules;
mod table;

pub(crate) use table::is_folded;

use crate::format::header::KeyRule;

/// On the stack until a folded key outgrows it.
pub(crate) type Buffer = rules::Buffer;

/// Puts the folded form of `key` in `out`, which must be empty.
pub(crate) fn fold(key: &[u8], rule: KeyRule, out: &mut Buffer) {
    match out {
        // Extending would go byte by byte.
        Buffer::Inline(inline) if key.len() <= inline.capacity() => {
            inline.set_len(key.len());
            inline.copy_from_slice(key);
        }
        _ => out.extend_from_slice(key),
    }
    if table::replace_letters(key, rule, out).is_none() {
        out.clear();
        rules::fold(key, rule, out);
    }
}

#[cfg(test)]
mod tests {
    use std::format;
    use std::vec::Vec;

    use super::generate::RULES;
    use super::*;
    use crate::format::hash::mix;

    fn check(key: &[u8]) {
        for rule in RULES {
            let mut expected = Buffer::new();
            rules::fold(key, rule, &mut expected);
            let agrees = rule.apply(key, |folded| *folded.bytes == *expected);
            assert_eq!(agrees, Some(true), "{} by {rule:?}", key.escape_ascii());
        }
    }

    #[test]
    fn the_table_agrees_with_the_rules_on_every_character() {
        for c in '\0'..=char::MAX {
            check(format!("{c}").as_bytes());
            // Beside what it could join, or change places with.
            let near = ['e', 'É', 'ᾳ', 'ệ', '가', 'ᄀ', 'か', 'ে'];
            for near in near.into_iter().filter(|_| c < '\u{3400}') {
                check(format!("{near}{c}{near}").as_bytes());
            }
        }
    }

    #[test]
    fn a_change_is_seen_at_any_place_in_a_key_of_any_length() {
        for (len, at) in (0..70).flat_map(|len| (0..=len).map(move |at| (len, at))) {
            for c in ['Z', 'ς', 'ß', '\u{301}', '\u{3099}', 'Ạ', '\u{10400}'] {
                check(format!("{}{c}{}", "a".repeat(at), "o".repeat(len - at)).as_bytes());
            }
        }
    }

    #[test]
    fn the_table_agrees_with_the_rules_on_broken_text() {
        let bytes = "aAςΣé\u{301}\u{345}か\u{3099}Ạạ\u{10400}\u{1f600}".as_bytes();
        for seed in 0..50_000 {
            let stretch = |part: u64| {
                let rest = &bytes[mix(8 * seed + part) as usize % bytes.len()..];
                &rest[..rest.len().min(mix(!(8 * seed + part)) as usize % 5)]
            };
            check(&(0..seed % 7).flat_map(stretch).copied().collect::<Vec<u8>>());
        }
    }
}
