//! Integers: of a given width, and as varints.

use core::ops::Deref;

use byteorder::{ByteOrder, LE};

/// The little-endian integer in up to 8 bytes, read without a loop.
#[inline(always)]
pub fn uint(bytes: &[u8]) -> u64 {
    let len = bytes.len();
    if len >= 8 {
        LE::read_u64(bytes)
    } else if len >= 4 {
        let high = u64::from(LE::read_u32(&bytes[len - 4..]));
        u64::from(LE::read_u32(bytes)) | high << (8 * (len - 4))
    } else if len > 0 {
        let byte = |at: usize| u64::from(bytes[at]) << (8 * at);
        byte(0) | byte(len / 2) | byte(len - 1)
    } else {
        0
    }
}

/// The fewest bytes that hold `number`, at least 1.
pub fn bytes_for(number: u64) -> usize {
    (number | 1).ilog2() as usize / 8 + 1
}

/// An integer in LEB128: seven bits a byte, lowest first.
pub struct Varint {
    bytes: [u8; 10],
    len: usize,
}

impl Varint {
    /// Encodes `number`.
    #[inline]
    pub fn new(mut number: u64) -> Self {
        let mut out = Self { bytes: [0; 10], len: 1 };
        while number >= 0x80 {
            out.bytes[out.len - 1] = number as u8 | 0x80;
            out.len += 1;
            number >>= 7;
        }
        out.bytes[out.len - 1] = number as u8;
        out
    }

    /// Decodes the integer at `*at`, and steps past it.
    #[inline]
    pub fn read(bytes: &[u8], at: &mut usize) -> Option<usize> {
        let mut number = 0;
        for shift in (0..63).step_by(7) {
            let byte = *bytes.get(*at)?;
            *at += 1;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return usize::try_from(number).ok();
            }
        }
        None
    }
}

impl Deref for Varint {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}
