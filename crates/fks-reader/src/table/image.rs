//! A file's bytes, read with one comparison for each fixed-size window.

#![allow(unsafe_code)]

use crate::format::{BODY, HEADER_LEN};
use crate::hash::Params;

/// Invariant: at least `BODY` bytes long.
#[derive(Clone, Copy)]
pub(crate) struct Image<'a>(&'a [u8]);

impl<'a> Image<'a> {
    /// Opening has checked the length, but a safe `AsRef` may give other bytes on a later call.
    /// Those are read as a blank file.
    #[inline(always)]
    pub fn new(bytes: &'a [u8]) -> Self {
        #[cold]
        #[inline(never)]
        fn blank() -> &'static [u8; BODY] {
            core::hint::black_box(&[0; BODY])
        }
        Self(if bytes.len() >= BODY { bytes } else { blank() })
    }

    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        self.0
    }

    #[inline(always)]
    pub fn params(self) -> Params<'a> {
        // SAFETY: the image has at least `BODY` bytes, and the array spans `HEADER_LEN..BODY`.
        Params(unsafe { &*self.0.as_ptr().add(HEADER_LEN).cast::<[u8; BODY - HEADER_LEN]>() })
    }

    /// The `N` bytes at offset `at`, if they are all in the file.
    #[inline(always)]
    pub fn window<const N: usize>(self, at: usize) -> Option<&'a [u8; N]> {
        const { assert!(N <= BODY) };
        if at > self.0.len() - N {
            return None;
        }
        // SAFETY: `N <= BODY <= len`, so the subtraction did not wrap, and `at + N <= len`.
        // A byte array needs no alignment.
        Some(unsafe { &*self.0.as_ptr().add(at).cast::<[u8; N]>() })
    }
}
