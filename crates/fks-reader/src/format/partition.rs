//! Partition entries, FKS directory entries, and which bits of a hash choose what.

use byteorder::{ByteOrder, LE};

use crate::hash::{Params, scale};

/// An entry of the partition table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Partition {
    /// Where the partition starts in the file.
    pub offset: u64,
    /// The number of buckets, at least 1.
    pub buckets: u32,
    /// 0, or the parameter with which this partition hashes its keys a second time.
    pub salt: u32,
    /// The length of the buckets, with any directory and padding. Far records follow.
    pub table_len: u32,
    /// The number of keys.
    pub keys: u32,
}

impl Partition {
    /// The length of an entry.
    pub const LEN: usize = 24;

    /// Reads an entry.
    #[inline(always)]
    pub fn decode(bytes: &[u8; Self::LEN]) -> Self {
        Self {
            offset: LE::read_u64(bytes),
            buckets: LE::read_u32(&bytes[8..]),
            salt: LE::read_u32(&bytes[12..]),
            table_len: LE::read_u32(&bytes[16..]),
            keys: LE::read_u32(&bytes[20..]),
        }
    }

    /// The entry's bytes.
    pub fn encode(&self) -> [u8; Self::LEN] {
        let mut out = [0; Self::LEN];
        LE::write_u64(&mut out, self.offset);
        LE::write_u32_into(&[self.buckets, self.salt, self.table_len, self.keys], &mut out[8..]);
        out
    }

    /// Where the far records start in the file.
    pub fn heap(&self) -> u64 {
        self.offset.wrapping_add(self.table_len.into())
    }
}

/// The first probe of an FKS lookup.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DirectoryEntry {
    /// The occupied slots of the bucket's second-level table.
    pub bitmap: u32,
    /// Which multiplier is free of collisions on the bucket's keys.
    pub choice: u8,
    /// Where the bucket's records start in the partition.
    pub offset: u32,
}

impl DirectoryEntry {
    /// The length of an entry.
    pub const LEN: usize = 8;
    /// The largest `offset`.
    pub const MAX_OFFSET: usize = (1 << 24) - 1;

    /// Reads an entry.
    #[inline(always)]
    pub fn decode(bytes: &[u8; Self::LEN]) -> Self {
        let high = LE::read_u32(&bytes[4..]);
        Self { bitmap: LE::read_u32(bytes), choice: high as u8, offset: high >> 8 }
    }

    /// The entry's bytes.
    #[inline]
    pub fn encode(&self) -> [u8; Self::LEN] {
        let high = u32::from(self.choice) | self.offset << 8;
        (u64::from(self.bitmap) | u64::from(high) << 32).to_le_bytes()
    }
}

/// A key's two cuckoo buckets. `spread` is what choosing the partition left of `hash`.
#[inline(always)]
pub fn cuckoo_buckets(hash: u64, spread: u64, buckets: u32) -> [usize; 2] {
    let second = ((hash & 0xff_ffff) * u64::from(buckets)) >> 24;
    [scale(spread, buckets).0 as usize, second as usize]
}

/// A key's cuckoo tag. Never 0, which marks an empty slot.
#[inline(always)]
pub fn tag(hash: u64) -> u8 {
    (hash as u8).max(1)
}

/// A key's FKS bucket.
#[inline(always)]
pub fn fks_bucket(spread: u64, buckets: u32) -> usize {
    scale(spread, buckets).0 as usize
}

/// A key's slot, of 32, under second-level function `choice`.
#[inline(always)]
pub fn fks_slot(params: &Params, hash: u64, choice: u8) -> u32 {
    (hash.wrapping_mul(params.multiplier(choice)) >> 59) as u32
}
