//! Fixed-size chunks of memory, up to a limit, in slabs that belong to one group of bins each.
//!
//! Slabs are mapped, not allocated, so that they can use huge pages, and so that dropping them
//! really gives the memory back. A group's slabs go as soon as its bins are built, and the system
//! can then use those very pages to cache the output.

use std::io;
use std::path::Path;
use std::sync::mpsc::{self, Receiver};

use memmap2::MmapMut;

use crate::error::{Error, Result};

pub(super) const GROUPS: usize = 16;
const HUGE_PAGE: usize = 2 << 20;
/// Slabs that are made ready before they are needed.
const AHEAD: usize = 4;
/// Mapping a slab waits for another thread's first touch of its neighbour, so each of the two maps
/// several at once. With those that are ready, they are no more than the allowance leaves out.
const AT_ONCE: usize = (GROUPS - AHEAD) / 2;

/// The address of a byte among a group's slabs.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Address {
    pub slab: u32,
    pub offset: u32,
}

#[derive(Default)]
pub(super) struct Group {
    slabs: Vec<MmapMut>,
    /// The bytes of the last slab that are given out.
    used: usize,
}

impl Group {
    #[inline(always)]
    pub fn get(&self, address: Address, len: usize) -> &[u8] {
        &self.slabs[address.slab as usize][address.offset as usize..][..len]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, address: Address, len: usize) -> &mut [u8] {
        &mut self.slabs[address.slab as usize][address.offset as usize..][..len]
    }
}

pub(super) struct Arena {
    pub groups: [Group; GROUPS],
    pub chunk_len: usize,
    slab_len: usize,
    /// How many more slabs may be made.
    allowance: usize,
    spare: Vec<MmapMut>,
    is_roomy: bool,
    may_use_thread: bool,
    ready: Option<Receiver<MmapMut>>,
    untouched: Vec<MmapMut>,
}

impl Arena {
    pub fn new(limit: usize, may_use_thread: bool) -> Self {
        // Each group's last slab, and each bin's last chunk, is half empty on average. So both
        // are kept small beside the limit.
        let slab_len = 1 << (limit / GROUPS / 4).clamp(4096, HUGE_PAGE).ilog2();
        Self {
            groups: Default::default(),
            chunk_len: (slab_len / 16).min(16 << 10),
            slab_len,
            allowance: (limit / slab_len).saturating_sub(GROUPS).max(GROUPS),
            spare: Vec::new(),
            is_roomy: slab_len == HUGE_PAGE,
            may_use_thread: may_use_thread && slab_len == HUGE_PAGE,
            ready: None,
            untouched: Vec::new(),
        }
    }

    /// A chunk, or `None` at the limit.
    pub fn take(&mut self, group: usize) -> Result<Option<Address>> {
        if self.groups[group].slabs.is_empty() || self.groups[group].used == self.slab_len {
            let is_first = self.groups[group].slabs.is_empty() && self.spare.is_empty();
            let Some(slab) = self.slab(is_first)? else { return Ok(None) };
            self.groups[group].slabs.push(slab);
            // The groups fill at one rate. Starting apart, they do not all need a slab at one time.
            let staggers = is_first && self.is_roomy;
            self.groups[group].used = if staggers { self.slab_len / GROUPS * group } else { 0 };
        }
        let group = &mut self.groups[group];
        let address = Address { slab: group.slabs.len() as u32 - 1, offset: group.used as u32 };
        group.used += self.chunk_len;
        Ok(Some(address))
    }

    fn slab(&mut self, is_first: bool) -> Result<Option<MmapMut>> {
        if !self.spare.is_empty() || self.allowance == 0 {
            return Ok(self.spare.pop());
        }
        self.allowance -= 1;
        if !is_first && std::mem::take(&mut self.may_use_thread) {
            self.ready = Some(prepare_slabs());
        }
        let slab = match &self.ready {
            Some(ready) => ready.try_recv().or_else(|_| next_of(&mut self.untouched)),
            // A small build never leaves its first slabs, and should not have all of them cleared.
            None => map(self.slab_len, !is_first),
        };
        slab.map(Some).map_err(Error::io("get", Path::new("more memory")))
    }

    /// Takes every chunk back, for use again.
    pub fn reset(&mut self) {
        self.groups.iter_mut().for_each(|group| self.spare.append(&mut group.slabs));
    }
}

fn map(len: usize, _huge: bool) -> io::Result<MmapMut> {
    let slab = MmapMut::map_anon(len)?;
    #[cfg(target_os = "linux")]
    if _huge {
        let _ = slab.advise(memmap2::Advice::HugePage);
    }
    Ok(slab)
}

fn next_of(untouched: &mut Vec<MmapMut>) -> io::Result<MmapMut> {
    if untouched.is_empty() {
        untouched.extend((0..AT_ONCE).map_while(|_| map(HUGE_PAGE, true).ok()));
    }
    untouched.pop().map_or_else(|| map(HUGE_PAGE, true), Ok)
}

/// The first touch of memory can cost more than filling it, so another thread makes it. That
/// thread ends with the receiver; if it cannot run, the caller maps its own slabs.
fn prepare_slabs() -> Receiver<MmapMut> {
    let (sender, receiver) = mpsc::sync_channel(AHEAD - 1);
    let _ = std::thread::Builder::new().spawn(move || {
        let mut untouched = Vec::new();
        while let Ok(mut slab) = next_of(&mut untouched) {
            slab.iter_mut().step_by(4096).for_each(|byte| *byte = 1);
            if sender.send(slab).is_err() {
                return;
            }
        }
    });
    receiver
}
