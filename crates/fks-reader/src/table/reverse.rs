//! The table from id to key.

use super::Table;
use super::guard::Guard;
use crate::format::{FarRecord, Locator, Reverse, bytes_for, uint};

impl<'a> Table<'a> {
    /// The stored key that has this id.
    pub fn key_of<G: Guard>(self, id: u64, guard: G) -> Result<Option<&'a [u8]>, G::Error> {
        let header = self.header();
        let Some(reverse) = header.reverse.filter(|_| id < header.id_limit) else {
            return Ok(None);
        };
        let Some(locator) = Locator::decode(self.locator(reverse, id, guard)?) else {
            return Ok(None);
        };
        let at = locator.offset as usize;
        let found = match locator.key_len {
            Some(len) => {
                self.bytes().get(at..at.wrapping_add(len.into())).map(|key| (key, at + key.len()))
            }
            None => {
                FarRecord::decode(self.bytes(), at, header.align).map(|far| (far.key, far.key_end))
            }
        };
        let (key, end) = found.ok_or_else(|| self.malformed_reverse(guard))?;
        guard.span(self, at..end)?;
        Ok(Some(key))
    }

    /// The number of ids that the table gives a key for, or lists.
    pub fn reverse_count<G: Guard>(self, reverse: Reverse, guard: G) -> Result<u64, G::Error> {
        if reverse.group_bits > 0 {
            return Ok(self.header().values);
        }
        (0..self.header().id_limit)
            .try_fold(0, |count, id| Ok(count + u64::from(self.locator(reverse, id, guard)? != 0)))
    }

    /// The header's checks keep every offset computed here inside the table.
    fn locator<G: Guard>(self, reverse: Reverse, id: u64, guard: G) -> Result<u64, G::Error> {
        let header = self.header();
        let read = |at: u64, len: u64| {
            let at = header.reverse_table() + at;
            let range = at as usize..(at + len) as usize;
            guard.span(self, range.clone())?;
            self.bytes().get(range).map(uint).ok_or_else(|| self.malformed_reverse(guard))
        };
        let locator_len = u64::from(reverse.locator_len);
        if reverse.group_bits == 0 {
            return read(id * locator_len, locator_len);
        }
        let (id_len, start_len) =
            (bytes_for(header.id_limit) as u64, bytes_for(header.values) as u64);
        let item_len = id_len + locator_len;
        let group = header.values * item_len + (id >> reverse.group_bits) * start_len;
        let (mut low, mut high) = (read(group, start_len)?, read(group + start_len, start_len)?);
        if low > high || high > header.values {
            return Err(self.malformed_reverse(guard));
        }
        while low < high {
            let middle = low.midpoint(high);
            match read(middle * item_len, id_len)?.cmp(&id) {
                core::cmp::Ordering::Less => low = middle + 1,
                core::cmp::Ordering::Equal => return read(middle * item_len + id_len, locator_len),
                core::cmp::Ordering::Greater => high = middle,
            }
        }
        Ok(0)
    }

    fn malformed_reverse<G: Guard>(self, guard: G) -> G::Error {
        guard.malformed(self, self.header().reverse_table() as usize)
    }
}
