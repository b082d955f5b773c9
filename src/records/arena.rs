//! Fixed-size chunks of memory, up to a limit.
//!
//! They are mapped, not allocated, so that they can use huge pages, and so that dropping them
//! really gives the memory back.

use std::path::Path;

use memmap2::MmapMut;

use crate::error::{Error, Result};

const SLAB: usize = 8 << 20;

/// The address of a byte in the arena.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    pub slab: u32,
    pub offset: u32,
}

pub(super) struct Arena {
    slabs: Vec<MmapMut>,
    slab_len: usize,
    chunk_len: usize,
    /// In chunks.
    used: usize,
    limit: usize,
}

impl Arena {
    /// Has at least `least_chunks` chunks, whatever the limit.
    pub fn new(limit: usize, least_chunks: usize) -> Self {
        let chunk_len = 1 << (limit / (4 * least_chunks)).clamp(256, 16 << 10).ilog2();
        let limit = (limit / chunk_len).max(least_chunks);
        // Huge pages round the last slab's use up, so slabs are small beside the limit.
        let slab_len = 1 << (limit * chunk_len / 8).clamp(chunk_len, SLAB).ilog2();
        Self { slabs: Vec::new(), slab_len, chunk_len, used: 0, limit }
    }

    #[inline]
    pub fn chunk_len(&self) -> usize {
        self.chunk_len
    }

    /// A chunk, or `None` at the limit.
    pub fn take(&mut self) -> Result<Option<Place>> {
        if self.used == self.limit {
            return Ok(None);
        }
        let at = self.used * self.chunk_len;
        if at / self.slab_len == self.slabs.len() {
            let slab = MmapMut::map_anon(self.slab_len)
                .map_err(Error::io("get", Path::new("more memory")))?;
            // A small build never leaves the first slab, and should not clear all of it.
            #[cfg(target_os = "linux")]
            if at > 0 {
                let _ = slab.advise(memmap2::Advice::HugePage);
            }
            self.slabs.push(slab);
        }
        self.used += 1;
        Ok(Some(Place { slab: (at / self.slab_len) as u32, offset: (at % self.slab_len) as u32 }))
    }

    #[inline(always)]
    pub fn get(&self, place: Place, len: usize) -> &[u8] {
        &self.slabs[place.slab as usize][place.offset as usize..][..len]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, place: Place, len: usize) -> &mut [u8] {
        &mut self.slabs[place.slab as usize][place.offset as usize..][..len]
    }

    /// Takes every chunk back, for use again.
    pub fn reset(&mut self) {
        self.used = 0;
    }

    /// Takes every chunk back, and frees the memory.
    pub fn release(&mut self) {
        self.reset();
        self.slabs.clear();
    }
}
