//! Chooses the tokens that make a sample shortest.
//!
//! Each round encodes the sample. Tokens that often stand side by side are then joined into new
//! ones, which take the places of those that saved least. All arithmetic is in integers, and all
//! orders are total, so every machine chooses the same.

use std::cmp::Reverse;

use fks_reader::internal::{MAX_TOKEN_LEN, MAX_TOKENS, Token};

use super::trie::{Trie, bytes_of, token_of};

/// For each round, the most tokens that it adds, and the share of the sample that it reads: one
/// text in this many. Tokens that are added together compete for the same text, so the table grows
/// slowly, and the last rounds only mend it.
const ROUNDS: [(usize, usize); 14] = [
    (128, 8),
    (256, 8),
    (256, 8),
    (512, 4),
    (512, 4),
    (768, 2),
    (768, 2),
    (1024, 2),
    (768, 1),
    (512, 1),
    (384, 1),
    (256, 1),
    (128, 1),
    (0, 1),
];

/// Stands between two texts, among their codes.
const BREAK: u16 = 0xfff;

/// The 256 single bytes come first. Each other token saves at least `least_saving` codes.
pub(super) fn train(texts: &[&[u8]], least_saving: u32) -> Vec<Token> {
    let mut tokens: Vec<Token> = (0..=u8::MAX).map(|byte| token_of(&[byte])).collect();
    let mut codes = Vec::new();
    for (most_new, step) in ROUNDS {
        let trie = Trie::new(&tokens);
        codes.clear();
        for text in texts.iter().step_by(step) {
            trie.codes(text).for_each(|code| codes.push(code));
            codes.push(BREAK);
        }
        let read: usize = texts.iter().step_by(step).map(|text| text.len() + 1).sum();
        if tokens.len() > 512 && codes.len() > read - read / 32 {
            // So many tokens have saved nothing, so these are random bytes.
            break;
        }
        let mut uses = vec![0u32; usize::from(BREAK) + 1];
        codes.iter().for_each(|&code| uses[usize::from(code)] += 1);

        let least = least_saving.div_ceil(step as u32).max(2);
        let mut ranked = joined(&tokens, &codes, &uses, least, most_new);
        for (token, &uses) in tokens.iter().zip(&uses).skip(256) {
            ranked.push((Reverse(uses * (codes_without(&trie, &tokens, token) - 1)), *token));
        }
        ranked.retain(|(Reverse(saving), _)| *saving >= least);
        // Two pairs can join into the same token.
        ranked.sort_unstable_by_key(|&(saving, token)| (token, saving));
        ranked.dedup_by_key(|(_, token)| *token);
        // The most useful get neighbouring codes, and so share the reader's cache lines.
        ranked.sort_unstable();
        tokens.truncate(256);
        tokens.extend(ranked.iter().map(|(_, token)| token).take(MAX_TOKENS - 256));
    }
    tokens
}

/// How many codes a token's bytes would take if it were not in the table.
fn codes_without(trie: &Trie, tokens: &[Token], token: &Token) -> u32 {
    let bytes = bytes_of(token);
    let first = trie.codes(&bytes[..bytes.len() - 1]).next().unwrap_or(0);
    1 + trie.codes(&bytes[bytes_of(&tokens[usize::from(first)]).len()..]).count() as u32
}

/// The `most` commonest pairs of neighbours, each as one token, with the codes that it would save.
fn joined(
    tokens: &[Token],
    codes: &[u16],
    uses: &[u32],
    least: u32,
    most: usize,
) -> Vec<(Reverse<u32>, Token)> {
    // The codes that follow code 0, then those that follow code 1, and so on.
    let (mut followers, mut ends, mut start) = (vec![BREAK; codes.len()], uses.to_vec(), 0);
    ends.iter_mut().for_each(|end| start += std::mem::replace(end, start));
    for pair in codes.windows(2) {
        let end = &mut ends[usize::from(pair[0])];
        followers[*end as usize] = pair[1];
        *end += 1;
    }

    let (mut pairs, mut counts) = (Vec::new(), vec![0u32; uses.len()]);
    for (first, token) in tokens.iter().enumerate() {
        let room = MAX_TOKEN_LEN - bytes_of(token).len();
        let own = &followers[(ends[first] - uses[first]) as usize..ends[first] as usize];
        own.iter().for_each(|&second| counts[usize::from(second)] += 1);
        for &second in own {
            let count = std::mem::take(&mut counts[usize::from(second)]);
            let Some(next) = tokens.get(usize::from(second)).filter(|_| count >= least && room > 0)
            else {
                continue;
            };
            // A pair that is too long is cut, and saves only a part of its second code.
            let len = bytes_of(next).len();
            pairs.push((Reverse(count * room.min(len) as u32 / len as u32), first as u16, second));
        }
    }
    if pairs.len() > most {
        pairs.select_nth_unstable(most);
        pairs.truncate(most);
    }
    let join = |(saving, first, second): (Reverse<u32>, u16, u16)| {
        let bytes = [first, second].map(|code| bytes_of(&tokens[usize::from(code)])).concat();
        (saving, token_of(&bytes[..bytes.len().min(MAX_TOKEN_LEN)]))
    };
    pairs.into_iter().map(join).collect()
}
