//! Decoded keys and values, for the calls that lend them for as long as their dictionary is open.

#![allow(unsafe_code)]

use std::collections::BTreeMap;
use std::sync::{PoisonError, RwLock};
use std::vec::Vec;

/// Each is decoded once, under the offset of its stored form.
///
/// Invariant, on which unsafe code relies: while this is shared, no `Vec` in it is changed or dropped.
#[derive(Default)]
pub(crate) struct Keep(RwLock<BTreeMap<usize, Vec<u8>>>);

impl Keep {
    pub fn get_or(&self, offset: usize, decode: impl FnOnce() -> Vec<u8>) -> &[u8] {
        let known = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let found = known.get(&offset).map(|bytes| core::ptr::from_ref(&bytes[..]));
        drop(known);
        let bytes = found.unwrap_or_else(|| {
            let new = decode();
            let mut known = self.0.write().unwrap_or_else(PoisonError::into_inner);
            core::ptr::from_ref(&known.entry(offset).or_insert(new)[..])
        });
        // SAFETY: these are the contents of a `Vec` in the map. They stay where they are when the
        // map moves that `Vec`, and by the invariant they outlive this borrow of `self`.
        unsafe { &*bytes }
    }

    pub fn clear(&mut self) {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).clear();
    }
}
