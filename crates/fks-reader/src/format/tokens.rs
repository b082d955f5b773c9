//! Compressed keys and values. Each is a string of 12-bit codes, which stand for the tokens of a
//! table. Any bytes decode to something, so decoding has no errors.

use core::ops::Range;

use crate::format::constants::BODY;

/// An entry of a table: a token, padding, and the token's length in the last byte.
pub type Token = [u8; 16];

/// The longest token.
pub const MAX_TOKEN_LEN: usize = 15;
/// The most tokens in a table. Higher codes would start with [`VERBATIM`].
pub const MAX_TOKENS: usize = 0xff0;
/// After this first byte, a key or a value follows as it is.
pub const VERBATIM: u8 = 0xff;

/// Long strings are decoded this many bytes at a time. Their 32 codes fit in `PIECE_ROOM`.
const PIECE: usize = 48;
const PIECE_ROOM: usize = 512;

/// What a compressed file's header says of its tables. With no tokens, a field is stored as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Compression {
    /// The number of tokens for keys.
    pub key_tokens: u16,
    /// The number of tokens for values.
    pub value_tokens: u16,
    /// The CRC of both tables.
    pub crc: u32,
}

impl Compression {
    /// Where both tables are in the file.
    #[inline(always)]
    pub(crate) fn range(self) -> Range<usize> {
        let tokens = usize::from(self.key_tokens) + usize::from(self.value_tokens);
        BODY..BODY + size_of::<Token>() * tokens
    }

    /// The table for keys, from bytes that start with both.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub(crate) fn of_keys(self, tables: &[u8]) -> Tokens<'_> {
        Tokens(tables.as_chunks().0.get(..self.key_tokens.into()).unwrap_or_default())
    }

    /// The table for values.
    #[inline(always)]
    pub(crate) fn of_values(self, tables: &[u8]) -> Tokens<'_> {
        let start = usize::from(self.key_tokens);
        let range = start..start + usize::from(self.value_tokens);
        Tokens(tables.as_chunks().0.get(range).unwrap_or_default())
    }
}

/// A table of tokens.
#[derive(Clone, Copy, Default)]
pub struct Tokens<'a>(pub &'a [Token]);

impl Tokens<'_> {
    /// The bytes that `stored` stands for, if they need no decoding.
    #[inline(always)]
    pub fn in_place(self, stored: &[u8]) -> Option<&[u8]> {
        match stored {
            _ if self.0.is_empty() => Some(stored),
            [] => Some(stored),
            [VERBATIM, rest @ ..] => Some(rest),
            _ => None,
        }
    }

    /// Decodes the first `len` bytes of `codes`, which has one more at least, into `text`. Gives the
    /// text's length, or `None` if it comes within two tokens of the end of its room.
    #[inline(always)]
    pub(crate) fn expand<const N: usize>(
        self,
        codes: &[u8],
        len: usize,
        text: &mut [u8; N],
    ) -> Option<usize> {
        let mut put = |code: u32, end: usize| match self.0.get(code as usize % 0x1000) {
            Some(token) => {
                // Copying a whole entry is one instruction. The next token covers its padding.
                text[end..][..token.len()].copy_from_slice(token);
                end + usize::from(token[MAX_TOKEN_LEN] % 16)
            }
            None => end,
        };
        let (mut at, mut end) = (0, 0);
        while at + 3 <= len {
            let pair = u32::from_be_bytes(*codes[at..].first_chunk()?);
            end = put(pair >> 20, end);
            end = put(pair >> 8, end);
            at += 3;
            if end > N - 2 * size_of::<Token>() {
                return None;
            }
        }
        if at + 2 == len {
            end = put(u32::from(u16::from_be_bytes(*codes[at..].first_chunk()?)) >> 4, end);
        }
        Some(end)
    }

    /// Gives `visit` the bytes that `stored` stands for, a piece at a time. Its first error ends that.
    #[inline]
    fn try_pieces<E>(
        self,
        stored: &[u8],
        mut visit: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        match self.in_place(stored) {
            Some(bytes) => visit(bytes),
            None => self.decode(stored, visit),
        }
    }

    #[inline(always)]
    fn decode<E>(
        self,
        mut codes: &[u8],
        mut visit: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut text, mut last) = ([0; PIECE_ROOM], [0; PIECE + 1]);
        while !codes.is_empty() {
            let len = codes.len().min(PIECE);
            let piece = match codes.first_chunk() {
                Some(piece) => piece,
                None => {
                    last[..len].copy_from_slice(codes);
                    &last
                }
            };
            let end = self.expand(piece, len, &mut text).expect("a piece has room");
            visit(&text[..end])?;
            codes = &codes[len..];
        }
        Ok(())
    }

    /// The number of bytes that `stored` stands for.
    pub fn len_of(self, stored: &[u8]) -> usize {
        let mut len = 0usize;
        let Ok(()) = self.try_pieces::<core::convert::Infallible>(stored, |piece| {
            len = len.saturating_add(piece.len());
            Ok(())
        });
        len
    }

    /// Appends the bytes that `stored` stands for.
    #[cfg(feature = "std")]
    #[inline]
    pub fn append(self, stored: &[u8], out: &mut std::vec::Vec<u8>) {
        match self.in_place(stored) {
            Some(bytes) => out.extend_from_slice(bytes),
            None => self.append_codes(stored, out),
        }
    }

    /// The same for bytes that are known to be codes.
    #[cfg(feature = "std")]
    #[inline]
    pub fn append_codes(self, codes: &[u8], out: &mut std::vec::Vec<u8>) {
        let Ok(()) = self.decode::<core::convert::Infallible>(codes, |piece| {
            out.extend_from_slice(piece);
            Ok(())
        });
    }

    /// Whether `stored` stands for `key`.
    #[inline(never)]
    pub(crate) fn stands_for(self, stored: &[u8], mut key: &[u8]) -> bool {
        let strip = |piece: &[u8]| key.strip_prefix(piece).map(|rest| key = rest).ok_or(());
        self.try_pieces(stored, strip).is_ok() && key.is_empty()
    }
}
