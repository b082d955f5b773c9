//! A key or a value as its file stores it, which may be compressed, and the ways to its bytes.

#[cfg(feature = "std")]
use crate::bytes::kept::{Kept, Name};
use crate::format::header::Header;
use crate::format::list::List;
use crate::format::tokens::Tokens;

/// Room for bytes that are decoded or copied.
#[cfg(feature = "std")]
pub(crate) type Scratch = std::vec::Vec<u8>;
/// Without `std`, every file is in memory and none is compressed, so no room is needed.
#[cfg(not(feature = "std"))]
pub(crate) type Scratch = [u8; 0];

/// How the keys, or the values, of one file are compressed. The default is not at all.
#[derive(Clone, Copy, Default)]
pub(crate) struct Coding<'a> {
    pub tokens: Tokens<'a>,
    /// Where decoded ones are kept, and the address that their positions count from: a dictionary
    /// that owns its bytes may move between two calls.
    #[cfg(feature = "std")]
    pub kept: Option<(&'a Kept, usize)>,
}

impl<'a> Coding<'a> {
    #[inline(always)]
    pub fn of(self, stored: &'a [u8]) -> Packed<'a> {
        Packed { stored, coding: self }
    }
}

/// A key or a value as its file stores it.
#[derive(Clone, Copy)]
pub struct Packed<'a> {
    pub(crate) stored: &'a [u8],
    coding: Coding<'a>,
}

impl<'a> Packed<'a> {
    /// Its stored bytes, and the tokens that decode them.
    #[inline]
    pub fn parts(self) -> (&'a [u8], Tokens<'a>) {
        (self.stored, self.coding.tokens)
    }

    /// Its bytes, if they need no decoding.
    #[inline(always)]
    pub(crate) fn in_place(self) -> Option<&'a [u8]> {
        self.coding.tokens.in_place(self.stored)
    }

    /// Its bytes, in place or decoded into `buffer`.
    #[inline(always)]
    pub fn read<'b>(self, buffer: &'b mut Scratch) -> &'b [u8]
    where
        'a: 'b,
    {
        if let Some(bytes) = self.in_place() {
            return bytes;
        }
        #[cfg(feature = "std")]
        {
            buffer.clear();
            self.coding.tokens.append_codes(self.stored, buffer);
        }
        buffer
    }

    /// Its bytes, in place or decoded and kept.
    #[inline(always)]
    pub(crate) fn keep(self) -> &'a [u8] {
        #[cfg(feature = "std")]
        return self.in_place().unwrap_or_else(|| decode_once(self));
        #[cfg(not(feature = "std"))]
        return self.stored;
    }
}

#[cfg(feature = "std")]
#[inline(never)]
fn decode_once(packed: Packed<'_>) -> &[u8] {
    let (kept, base) = packed.coding.kept.expect("compressed bytes come with a place to keep them");
    kept.get_or(Name::Decoded(packed.stored.as_ptr().addr() - base), 1, &mut || {
        let mut bytes = Scratch::new();
        packed.read(&mut bytes);
        bytes
    })
}

/// The values or the ids in one stored value.
#[derive(Clone, Default)]
pub(crate) struct Values<'a> {
    list: List<'a>,
    coding: Coding<'a>,
}

impl<'a> Values<'a> {
    #[inline(always)]
    pub fn new(header: &Header, stored: &'a [u8], coding: Coding<'a>) -> Self {
        Self { list: List::new(stored, header.multi, header.align), coding }
    }
}

impl<'a> Iterator for Values<'a> {
    type Item = Packed<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Packed<'a>> {
        self.list.next().map(|stored| self.coding.of(stored))
    }
}
