//! A ring of lookups under way, so that their waits for memory overlap.
//!
//! A lookup stays in the ring for one turn, and goes through its stages on the way. Each step of a
//! turn ends one lookup, begins another in its slot, and does each stage for a different one. So
//! loads start at an even pace, between the other work. Doing each stage for all lookups in turn is
//! simpler, but 1.3 times as slow in a file of a gigabyte.

use crate::bytes::mapped::form::Form;
use crate::bytes::mapped::source::MappedFiles;
use crate::bytes::mapped::view::FileView;
use crate::bytes::source::File;
use crate::fast::batch_slot::{BatchSlot, Stage};
use crate::key::query::{Query, Sealed};
use crate::kinds::{KeyType, Kind, Match};

/// The number of lookups under way. With half as many, a load has too little time to arrive.
pub(super) const RING: usize = 32;

/// Runs the body for each stage, with its age: how many of a turn's steps after `begin` it runs. It
/// is a macro because the compiler would not unroll a loop.
macro_rules! for_each_stage {
    (|$stage:ident, $age:pat_param| $body:expr) => {
        for_each_stage!($stage, $age, $body, Prefilter 6, FirstProbe 12, Bucket 20, Pointer 26)
    };
    ($stage:ident, $age:pat, $body:expr, $($name:ident $steps:literal),*) => {{$(
        let ($stage, $age) = (Stage::$name, $steps);
        $body;
    )*}};
}

type Slots = [BatchSlot; RING];

pub(super) struct Ring<'a> {
    pub files: MappedFiles<'a>,
    /// That of the queries.
    pub key_type: KeyType,
    /// Whether they find prefixes or parents.
    pub matches: bool,
    /// The kind of dictionary that the caller expects.
    pub kind: Option<Kind>,
    /// Whether the lookups that begin now are to take the walk, as their pages were on disk.
    pub is_cold: bool,
    pub slots: Slots,
}

impl<'a> Ring<'a> {
    #[inline(always)]
    pub fn new<K: Sealed>(files: MappedFiles<'a>, kind: Option<Kind>) -> Self {
        let matches = K::MATCHES && files.first.header().rule.matching != Match::Exact;
        let slots = [BatchSlot::EMPTY; RING];
        Self { files, key_type: K::TYPE, matches, kind, is_cold: false, slots }
    }

    #[inline(always)]
    pub fn query<'q>(&self, bytes: &'q [u8]) -> Query<'q> {
        Query { bytes, key_type: self.key_type, matches: self.matches }
    }

    /// Whether it is cold, or turns so now. `begun` lookups have begun since the last call.
    #[inline]
    pub fn look_for_cold(&mut self, _begun: usize) -> bool {
        // Where the system reads whole stretches, asking for single pages would keep it from
        // making huge ones.
        #[cfg(feature = "std")]
        if let Some(coldness) = self.files.first.state().coldness.as_ref().filter(|_| !self.is_cold)
        {
            self.is_cold = coldness.is_cold(_begun) && self.files.has_kind(self.kind);
        }
        self.is_cold
    }

    /// Does each stage for the lookup whose time has come, now that one has begun at `newest`.
    /// `file_at` gives the file of the lookup in a slot, and its form.
    #[inline(always)]
    pub fn advance<'f>(
        slots: &mut Slots,
        newest: usize,
        file_at: impl Fn(usize) -> (FileView<'a>, &'f Form),
    ) {
        for_each_stage!(|stage, age| {
            let place = (newest + RING - age) % RING;
            let (file, form) = file_at(place);
            slots[place].advance(file, form, stage)
        });
    }

    /// Takes the first `count` lookups through their stages, as none will begin after them.
    #[inline(always)]
    pub fn hurry<'f>(
        slots: &mut Slots,
        count: usize,
        file_at: impl Fn(usize) -> (FileView<'a>, &'f Form),
    ) {
        for_each_stage!(|stage, _| for (place, slot) in slots.iter_mut().enumerate().take(count) {
            let (file, form) = file_at(place);
            slot.advance(file, form, stage);
        });
    }
}
