//! Distinct keys in memory, with a size that is known.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

#[derive(Default)]
pub(super) struct Keys {
    bytes: Vec<u8>,
    ranges: HashTable<Range<usize>>,
    /// Not the file's hash, which is public, and which all keys of a span share in part.
    hasher: RandomState,
}

impl Keys {
    /// Gives whether the key is new.
    pub fn insert(&mut self, key: &[u8]) -> bool {
        let Self { bytes, ranges, hasher } = self;
        let rehash = |range: &Range<usize>| hasher.hash_one(&bytes[range.clone()]);
        let Entry::Vacant(slot) =
            ranges.entry(hasher.hash_one(key), |range| bytes[range.clone()] == *key, rehash)
        else {
            return false;
        };
        slot.insert(bytes.len()..bytes.len() + key.len());
        bytes.extend_from_slice(key);
        true
    }

    #[inline]
    pub fn contains(&self, key: &[u8]) -> bool {
        !self.ranges.is_empty()
            && self
                .ranges
                .find(self.hasher.hash_one(key), |range| self.bytes[range.clone()] == *key)
                .is_some()
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.ranges.iter().map(|range| &self.bytes[range.clone()])
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ranges.clear();
    }

    pub fn memory(&self) -> usize {
        self.bytes.capacity() + self.ranges.allocation_size()
    }
}
