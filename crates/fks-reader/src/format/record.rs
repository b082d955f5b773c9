//! Integers, far records, value lists and locators.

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

/// The `len` bytes at the next multiple of `align`, a power of two. Steps `*at` past them.
#[inline]
fn take<'a>(bytes: &'a [u8], at: &mut usize, len: usize, align: usize) -> Option<&'a [u8]> {
    let start = (*at + align - 1) & !(align - 1);
    let taken = bytes.get(start..)?.get(..len)?;
    *at = start + len;
    Some(taken)
}

/// A record that is stored outside its bucket.
pub struct FarRecord<'a> {
    /// The stored key.
    pub key: &'a [u8],
    /// The stored value.
    pub value: &'a [u8],
    /// The offset just past the key.
    pub key_end: usize,
    /// The offset just past the value.
    pub end: usize,
}

impl<'a> FarRecord<'a> {
    /// Reads the record at offset `at`.
    #[inline]
    pub fn decode(file: &'a [u8], mut at: usize, align: usize) -> Option<Self> {
        let key_len = Varint::read(file, &mut at)?;
        let value_len = Varint::read(file, &mut at)?;
        let key = take(file, &mut at, key_len, 1)?;
        let key_end = at;
        let value = take(file, &mut at, value_len, align)?;
        Some(Self { key, value, key_end, end: at })
    }
}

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
        self.single.take().or_else(|| {
            let mut at = self.at;
            let len = Varint::read(self.items, &mut at)?;
            let value = take(self.items, &mut at, len, self.align)?;
            self.at = at;
            Some(value)
        })
    }
}

/// Where the reverse table finds a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Locator {
    /// The offset of an inline key, or of a far record.
    pub offset: u64,
    /// An inline key's length.
    pub key_len: Option<u8>,
}

impl Locator {
    const FAR: u8 = 255;

    /// The stored integer. Never 0, which marks an unused id.
    pub fn encode(self) -> u64 {
        self.offset << 8 | u64::from(self.key_len.unwrap_or(Self::FAR))
    }

    /// Reads a stored integer.
    pub fn decode(word: u64) -> Option<Self> {
        let key_len = Some(word as u8).filter(|&len| len != Self::FAR);
        (word != 0).then_some(Self { offset: word >> 8, key_len })
    }
}
