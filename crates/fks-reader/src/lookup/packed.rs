//! A key or a value as its file stores it, which may be compressed, and the ways to its bytes.

#[cfg(feature = "std")]
use std::vec::Vec;

use crate::format::list::List;
use crate::format::tokens::Tokens;
#[cfg(feature = "std")]
use crate::lookup::keep::Keep;

/// How the keys, or the values, of one file are compressed. The default is not at all.
#[derive(Clone, Copy, Default)]
pub(crate) struct Coding<'a> {
    pub tokens: Tokens<'a>,
    /// Where decoded ones are kept, and the address that their offsets count from.
    #[cfg(feature = "std")]
    pub keep: Option<(&'a Keep, usize)>,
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
    pub fn parts(self) -> (&'a [u8], Tokens<'a>) {
        (self.stored, self.coding.tokens)
    }

    /// Its bytes, in place or decoded into `buffer`.
    #[cfg(feature = "std")]
    #[inline]
    pub fn read<'b>(self, buffer: &'b mut Vec<u8>) -> &'b [u8]
    where
        'a: 'b,
    {
        self.coding.tokens.in_place(self.stored).unwrap_or_else(|| {
            buffer.clear();
            self.coding.tokens.append_codes(self.stored, buffer);
            buffer
        })
    }

    /// Its bytes, in place or decoded and kept. Without `std`, no compressed file is opened.
    #[inline(always)]
    pub(crate) fn kept(self) -> &'a [u8] {
        let in_place = self.coding.tokens.in_place(self.stored);
        #[cfg(feature = "std")]
        if let (None, Some((keep, origin))) = (in_place, self.coding.keep) {
            return decode_once(self.coding.tokens, self.stored, keep, origin);
        }
        in_place.expect("compressed bytes come with a place to keep them")
    }
}

/// The values or the ids in one stored value.
#[derive(Clone, Default)]
pub(crate) struct Values<'a> {
    pub list: List<'a>,
    pub coding: Coding<'a>,
}

impl<'a> Iterator for Values<'a> {
    type Item = Packed<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Packed<'a>> {
        self.list.next().map(|stored| self.coding.of(stored))
    }
}

#[cfg(feature = "std")]
#[inline(never)]
fn decode_once<'a>(tokens: Tokens<'_>, stored: &[u8], keep: &'a Keep, origin: usize) -> &'a [u8] {
    keep.get_or(stored.as_ptr().addr() - origin, || {
        let mut bytes = Vec::new();
        tokens.append_codes(stored, &mut bytes);
        bytes.shrink_to_fit();
        bytes
    })
}
