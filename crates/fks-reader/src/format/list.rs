//! The values of a key that may have several.

use crate::format::integer::Varint;
use crate::format::record::take;

/// The values in one stored value: a list of them in a multi-value file, else just itself.
#[derive(Clone, Debug, Default)]
pub struct List<'a> {
    single: Option<&'a [u8]>,
    items: &'a [u8],
    at: usize,
    align: usize,
}

impl<'a> List<'a> {
    /// The values in `stored`.
    #[inline]
    pub fn new(stored: &'a [u8], multi: bool, align: usize) -> Self {
        if multi {
            Self { single: None, items: stored, at: 0, align }
        } else {
            Self { single: Some(stored), ..Self::default() }
        }
    }

    /// After the last value: whether all the bytes were used, as they are in a sound list.
    pub fn ended_whole(&self) -> bool {
        self.at == self.items.len()
    }
}

impl<'a> Iterator for List<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        self.single.take().or_else(|| next_item(self.items, &mut self.at, self.align))
    }
}

/// The item at offset `*at` of a list. Steps past it, if it is whole.
#[inline]
pub(crate) fn next_item<'a>(items: &'a [u8], at: &mut usize, align: usize) -> Option<&'a [u8]> {
    let mut next = *at;
    let len = Varint::read(items, &mut next)?;
    let item = take(items, &mut next, len, align)?;
    *at = next;
    Some(item)
}
