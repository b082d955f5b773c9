//! The hash of one entry. A dictionary's digest is the sum of these, as `format.md` defines.

use fks_reader::internal::mix;
use twox_hash::XxHash3_128;

use crate::error::Result;

/// Gives a value's bytes to its argument, a piece at a time.
pub(crate) type Pieces<'a> = &'a mut dyn FnMut(&mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()>;

/// That of a stored key, and of its ids or values so far.
#[derive(Clone, Copy, Default)]
pub(crate) struct EntryHash(pub u128);

impl EntryHash {
    #[inline(always)]
    pub fn of_key(key: &[u8]) -> Self {
        Self(XxHash3_128::oneshot(key))
    }

    #[inline(always)]
    pub fn with_id(self, id: u64) -> Self {
        self.with([id; 2])
    }

    #[inline]
    pub fn with_value(self, value: &[u8]) -> Self {
        self.with(halves(XxHash3_128::oneshot(value)))
    }

    /// The same for a value that is too large to hold.
    pub fn with_pieces(self, pieces: Pieces<'_>) -> Result<Self> {
        let mut hasher = XxHash3_128::new();
        pieces(&mut |piece| {
            hasher.write(piece);
            Ok(())
        })?;
        Ok(self.with(halves(hasher.finish_128())))
    }

    /// Each half is mixed before the item joins it. Else a key and its value could change places.
    #[inline(always)]
    fn with(self, item: [u64; 2]) -> Self {
        let own = halves(self.0);
        let half = |at: usize| u128::from(mix(mix(own[at]).wrapping_add(item[at])));
        Self(half(0) | half(1) << 64)
    }
}

#[inline(always)]
fn halves(number: u128) -> [u64; 2] {
    [number as u64, (number >> 64) as u64]
}
