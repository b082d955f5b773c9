//! The string hash, simple tabulation, and the routing hash. `format.md` proves the bounds.

use byteorder::{ByteOrder, LE};

use crate::format::constants::{BODY, HEADER_LEN};
use crate::format::integer::uint;
use crate::simd::{opaque, xor_entries};

/// The length of the section of hash tables.
pub const PARAMS_LEN: usize = BODY - HEADER_LEN;
/// The number of 64-bit words in that section that are random.
pub const PARAM_WORDS: usize = STRING + STRING_WORDS;
/// The number of words after those that are a prefilter's masks, if the file has one.
pub const MASK_WORDS: usize = 128;

// Positions in the section, in words.
const MULTIPLIERS: usize = 8 * 256;
const STRING: usize = MULTIPLIERS + 256;

// Positions among the string hash's parameters, in words. The NH key comes first.
const FOLD: usize = NH_MAX / 8;
const LENGTH: usize = FOLD + 2;
const POINT: usize = LENGTH + 1;
const STRING_WORDS: usize = POINT + 1;

/// Longer keys are hashed as a polynomial.
const NH_MAX: usize = 256;
const PRIME: u64 = (1 << 61) - 1;

/// A file's tabulation tables and other hash parameters.
#[derive(Clone, Copy)]
pub struct Params<'a>(pub &'a [u8; PARAMS_LEN]);

impl<'a> Params<'a> {
    #[inline(always)]
    fn word(&self, index: usize) -> u64 {
        LE::read_u64(&self.0[8 * index..])
    }

    #[inline(always)]
    fn string(&self) -> StringHash<'a> {
        StringHash(self.0[8 * STRING..].first_chunk().expect("a constant range"))
    }

    /// Simple tabulation: the xor of one table entry for each byte of `word`.
    #[inline(always)]
    pub fn tabulate(&self, word: u64) -> u64 {
        xor_entries(self.0.first_chunk().expect("a constant range"), word)
    }

    /// A byte string reduced to one word.
    #[inline(always)]
    pub fn fingerprint(&self, key: &[u8]) -> u64 {
        self.string().fingerprint(key)
    }

    /// The hash that a salted partition uses. It separates keys that share a fingerprint.
    #[cold]
    #[inline(never)]
    pub fn salted(&self, key: &[u8], salt: u32) -> u64 {
        self.tabulate(self.string().polynomial(key, salt))
    }

    /// Second-level function `choice` of the FKS layout.
    #[inline(always)]
    pub fn multiplier(&self, choice: u8) -> u64 {
        self.word(MULTIPLIERS + usize::from(choice))
    }

    /// The bits that a key sets in its word of the prefilter.
    #[inline(always)]
    pub fn mask(&self, hash: u64) -> u64 {
        self.word(PARAM_WORDS + (hash >> 6) as usize % MASK_WORDS).rotate_left(hash as u32)
    }
}

/// Makes the multipliers among freshly drawn parameters odd, as multiply-shift needs.
pub fn settle_params(params: &mut [u8; PARAMS_LEN]) {
    for word in (MULTIPLIERS..STRING).chain([STRING + FOLD]) {
        params[8 * word] |= 1;
    }
}

#[derive(Clone, Copy)]
struct StringHash<'a>(&'a [u8; 8 * STRING_WORDS]);

impl StringHash<'_> {
    #[inline(always)]
    fn word(self, index: usize) -> u64 {
        LE::read_u64(&self.0[8 * index..])
    }

    #[inline(always)]
    fn fingerprint(self, key: &[u8]) -> u64 {
        match key.len() {
            8..=16 => self.small(key),
            0..8 => self.short(key),
            17..=32 => self.medium(key),
            33..=64 => self.wide(key),
            _ => self.long(key),
        }
    }

    #[inline(always)]
    fn short(self, key: &[u8]) -> u64 {
        uint(key) | (key.len() as u64) << 56
    }

    #[inline(always)]
    fn small(self, key: &[u8]) -> u64 {
        let [first, last] = ends(key);
        self.fold(u128::from(first) | u128::from(last) << 64, key.len())
    }

    #[inline(always)]
    fn medium(self, key: &[u8]) -> u64 {
        self.fold(self.nh(cover(key), 0), key.len())
    }

    /// What `long` would give for two stripes of 32 bytes, without its call and its loop.
    #[inline(always)]
    fn wide(self, key: &[u8]) -> u64 {
        let last = stripe(&key[key.len() - 32..]);
        self.fold(self.nh(stripe(key), 0).wrapping_add(self.nh(last, 1)), key.len())
    }

    #[inline(never)]
    fn long(self, key: &[u8]) -> u64 {
        let len = key.len();
        if len > NH_MAX {
            return self.polynomial(key, 0).wrapping_add(self.length_term(len));
        }
        let stripes =
            (0..len.div_ceil(32)).map(|i| self.nh(stripe(&key[(32 * i).min(len - 32)..]), i));
        self.fold(stripes.fold(0, u128::wrapping_add), len)
    }

    /// The NH hash's terms for the 32 bytes of stripe number `stripe`.
    #[inline(always)]
    fn nh(self, words: [u64; 4], stripe: usize) -> u128 {
        let term = |i: usize| u128::from(words[i].wrapping_add(self.word(4 * stripe + i)));
        (term(0) * term(1)).wrapping_add(term(2) * term(3))
    }

    #[inline(always)]
    fn fold(self, sum: u128, len: usize) -> u64 {
        let multiplier = u128::from(self.word(FOLD)) | u128::from(self.word(FOLD + 1)) << 64;
        ((sum.wrapping_mul(multiplier) >> 64) as u64).wrapping_add(self.length_term(len))
    }

    #[inline(always)]
    fn length_term(self, len: usize) -> u64 {
        self.word(LENGTH).wrapping_mul(len as u64)
    }

    fn polynomial(self, key: &[u8], salt: u32) -> u64 {
        let point = u128::from((self.word(POINT) % PRIME + u64::from(salt)) % PRIME);
        // The sum stays below 2^63, and is reduced in full only at the end.
        let step = |sum: u64, digit: u64| {
            let product = u128::from(sum) * point;
            let folded = (product as u64 & PRIME) + (product >> 61) as u64;
            (folded & PRIME) + (folded >> 61) + digit
        };
        key.chunks(7).map(uint).fold(key.len() as u64 % PRIME, step) % PRIME
    }
}

/// Two words that together hold every byte of a key of 8 to 16 bytes.
#[inline(always)]
pub(crate) fn ends(key: &[u8]) -> [u64; 2] {
    [LE::read_u64(key), LE::read_u64(&key[key.len() - 8..])]
}

/// Four words that together hold every byte of a key of 16 to 32 bytes.
#[inline(always)]
fn cover(key: &[u8]) -> [u64; 4] {
    let ([a, b], [c, d]) = (ends(&key[..16]), ends(&key[key.len() - 16..]));
    [a, b, c, d]
}

#[inline(always)]
fn stripe(bytes: &[u8]) -> [u64; 4] {
    let (bytes, read) = (&bytes[..32], LE::read_u64);
    [read(bytes), read(&bytes[8..]), read(&bytes[16..]), read(&bytes[24..])]
}

/// Maps `hash` to one of `count` ranges. Gives the range, and the position within it, spread
/// over all 64 bits again.
#[inline(always)]
pub fn scale(hash: u64, count: u32) -> (u32, u64) {
    let product = u128::from(hash) * u128::from(count);
    ((product >> 64) as u32, product as u64)
}

/// The range that [`scale`] gives, for use in an address.
#[inline(always)]
pub(crate) fn index(hash: u64, count: u32) -> usize {
    opaque(scale(hash, count).0 as usize)
}

/// The output function of SplitMix64: a bijection in which each bit affects every other.
#[inline]
pub const fn mix(mut word: u64) -> u64 {
    word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// Constants, not drawn from a seed: a key's shard depends on the number of shards alone.
static ROUTING: [u8; 8 * STRING_WORDS] = {
    let mut bytes = [0; 8 * STRING_WORDS];
    let mut at = 0;
    while at < bytes.len() {
        let word = mix((at as u64 / 8 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15)) | 1;
        bytes[at] = word.to_le_bytes()[at % 8];
        at += 1;
    }
    bytes
};

/// The hash that routes a stored key to its shard.
#[inline]
pub fn routing_hash(key: &[u8]) -> u64 {
    mix(StringHash(&ROUTING).fingerprint(key))
}

/// The shard, of `shards`, that holds a stored key.
#[inline]
pub fn route(key: &[u8], shards: u32) -> u32 {
    scale(routing_hash(key), shards).0
}
