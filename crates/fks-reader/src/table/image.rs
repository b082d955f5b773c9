//! A file's bytes, read with one comparison for each small window.

#![allow(unsafe_code)]

use core::ptr::NonNull;

use super::Meta;
use crate::format::{BODY, HEADER_LEN, SLACK};
use crate::hash::Params;

/// A file's length, kept as the last offset at which a window can start.
///
/// Invariant: `len` is at least `BODY`, and `last_window + SLACK == len`.
pub(super) struct Bounds {
    len: usize,
    last_window: usize,
}

impl Bounds {
    pub fn new(len: usize) -> Option<Self> {
        (len >= BODY).then(|| Self { len, last_window: len - SLACK })
    }
}

/// One file. It is two words, not three, so that it travels in registers.
///
/// Invariant: `start` came from a `&'a [u8]` of `meta.bounds.len` bytes.
#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    start: NonNull<u8>,
    meta: &'a Meta,
}

// SAFETY: it stands for a `&[u8]` and a `&Meta`, which may both be shared between threads.
unsafe impl<'a> Send for Table<'a> where &'a Meta: Send {}
// SAFETY: as for `Send`.
unsafe impl<'a> Sync for Table<'a> where &'a Meta: Sync {}

impl<'a> Table<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8], meta: &'a Meta) -> Self {
        assert!(
            bytes.len() == meta.bounds.len,
            "a dictionary's AsRef must always give the same bytes"
        );
        Self { start: NonNull::from(bytes).cast(), meta }
    }

    #[inline(always)]
    pub fn meta(self) -> &'a Meta {
        self.meta
    }

    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        // SAFETY: this is the slice that `new` was given.
        unsafe { core::slice::from_raw_parts(self.start.as_ptr(), self.meta.bounds.len) }
    }

    #[inline(always)]
    pub fn params(self) -> Params<'a> {
        // SAFETY: there are at least `BODY` bytes, and the array spans `HEADER_LEN..BODY`.
        Params(unsafe { self.start.add(HEADER_LEN).cast::<[u8; BODY - HEADER_LEN]>().as_ref() })
    }

    /// The `N` bytes at offset `at`, unless that is within `SLACK` bytes of the file's end.
    #[inline(always)]
    pub fn window<const N: usize>(self, at: usize) -> Option<&'a [u8; N]> {
        const { assert!(N <= SLACK) };
        if at > self.meta.bounds.last_window {
            return None;
        }
        // SAFETY: `at + N <= last_window + SLACK == len`, and a byte array needs no alignment.
        Some(unsafe { self.start.add(at).cast::<[u8; N]>().as_ref() })
    }
}
