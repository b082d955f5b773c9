//! One turn of a batch in a dictionary that matches prefixes or domains.
//!
//! Queries differ in their numbers of candidates, of which the prefilter turns most away. So a turn
//! takes each step for all its candidates before the next step, and leaves nothing under way.

use crate::bytes::mapped::source::MappedFiles;
use crate::bytes::mapped::view::FileView;
use crate::bytes::packed::{Packed, Values};
use crate::bytes::source::{File, Files};
use crate::error::Error;
use crate::fast::answer::{Bytes, Found};
use crate::fast::batch_slot::{BatchSlot, Stage};
use crate::fast::find::{find, find_by_walk, turns_away};
use crate::fast::matching::{Parents, ValueInFile, ranked};
use crate::fast::ring::{RING, Ring};
use crate::key::matching::{candidate, candidates};
use crate::key::stored::Stored;
use crate::kinds::{KeyType, Match};
use crate::simd::prefetch;
use crate::walk::matching::Hit;

/// The candidates that wait together. A turn of names has about 80.
const WAITING: usize = 128;
/// A query whose stored form is longer, and is not the query itself, is looked up alone.
const ROOM: usize = 96;

/// Takes the place of a query that is present or has failed, and its first value.
pub(super) type Answer<'a, 'f> = &'f mut dyn FnMut(usize, Found<Packed<'a>>);

#[derive(Clone, Copy, Default)]
struct Candidate {
    hash: u64,
    shard: u32,
    len: u16,
    place: u16,
}

struct Turn<'a, 'k, 'f> {
    files: MappedFiles<'a>,
    matching: Match,
    /// In their stored forms.
    queries: [&'k [u8]; RING],
    waiting: [Candidate; WAITING],
    count: usize,
    best: [Option<Hit<ValueInFile<'a>>>; RING],
    /// A bit for each query whose later candidates no longer matter.
    ended: u64,
    answer: Answer<'a, 'f>,
}

/// Looks up at most [`RING`] queries.
#[inline(never)]
pub(super) fn answer_all<'a>(ring: &Ring<'a>, queries: &[&[u8]], answer: Answer<'a, '_>) {
    let (files, rule) = (ring.files, ring.files.first.header().rule);
    if !files.has_kind(ring.kind) {
        return (0..queries.len())
            .for_each(|at| answer(at, files.wrong_kind(ring.kind).map(|()| None)));
    }
    let mut rooms = [[0; ROOM]; RING];
    let mut turn = Turn {
        files,
        matching: rule.matching,
        queries: [&[]; RING],
        waiting: [Candidate::default(); WAITING],
        count: 0,
        best: [None; RING],
        ended: 0,
        answer,
    };
    let is_usual = ring.key_type == KeyType::Bytes && !ring.is_cold;
    let are_names = is_usual && rule.matching == Match::Domain;
    for (place, (&query, room)) in queries.iter().zip(&mut rooms).enumerate() {
        if are_names && let Some(parents) = Parents::of(files.first, query) {
            turn.add(place, parents.name, parents);
            continue;
        }
        let stored = match is_usual && !are_names && !rule.folds() {
            true => Some(query),
            false => turn.convert(ring, place, query, room),
        };
        if let Some(query) = stored {
            turn.add(place, query, candidates(rule.matching, files.lengths(), query));
        }
    }
    turn.settle();
    for (place, best) in turn.best.into_iter().enumerate() {
        if let Some((file, stored)) = best.and_then(Hit::answer) {
            (turn.answer)(
                place,
                Ok(Values::new(file.header(), stored, file.value_coding()).next()),
            );
        }
    }
}

impl<'a, 'k> Turn<'a, 'k, '_> {
    /// The query's stored form, in `room`, unless it has been looked up alone.
    #[inline(never)]
    fn convert(
        &mut self,
        ring: &Ring<'a>,
        place: usize,
        query: &[u8],
        room: &'k mut [u8; ROOM],
    ) -> Option<&'k [u8]> {
        let len = ring.query(query).with_stored(self.files.first.header().rule, |key| {
            if let Some(room) = room.get_mut(..key.bytes.len()).filter(|_| !ring.is_cold) {
                room.copy_from_slice(key.bytes);
                return Some(room.len());
            }
            let find = if ring.is_cold { find_by_walk } else { find };
            match self.files.decide_stored(self.matching, key.bytes, find) {
                Ok(best) => self.best[place] = best,
                Err(error) => self.fail(place, error),
            }
            None
        });
        Some(&room[..len??])
    }

    /// Hashes a query's candidates, and prefetches their words of the prefilter.
    #[inline(always)]
    fn add(&mut self, place: usize, query: &'k [u8], keys: impl Iterator<Item = &'k [u8]>) {
        self.queries[place % RING] = query;
        for key in keys {
            if self.count == WAITING {
                self.settle();
            }
            let shard = self.files.shard_of(key);
            let file = self.files.file(shard);
            let hash = Stored { bytes: key, key_type: KeyType::Bytes }.hash(&file.params());
            if let Some(prefilter) = file.header().prefilter {
                prefetch(file.bytes(), prefilter.offset_for(hash));
            }
            self.waiting[self.count % WAITING] =
                Candidate { hash, shard, len: key.len() as u16, place: place as u16 };
            self.count += 1;
        }
    }

    /// Looks up the candidates that wait.
    #[inline(never)]
    fn settle(&mut self) {
        let files = self.files;
        let is_trusted = |file: FileView<'_>, hash| {
            !files.checked || file.has_verified(file.header().partition_of(hash))
        };
        let mut left = 0;
        for at in 0..core::mem::take(&mut self.count) {
            let it = self.waiting[at % WAITING];
            let file = files.file(it.shard);
            self.waiting[left % WAITING] = it;
            left += usize::from(!(turns_away(file, it.hash) & is_trusted(file, it.hash)));
        }
        for start in (0..left).step_by(RING) {
            let (some, mut slots) = (start..left.min(start + RING), [BatchSlot::EMPTY; RING]);
            for (slot, it) in slots.iter_mut().zip(&self.waiting[some.clone()]) {
                let file = files.file(it.shard);
                *slot = BatchSlot::probing(file, it.hash, is_trusted(file, it.hash));
            }
            for stage in [Stage::FirstProbe, Stage::Bucket, Stage::Pointer] {
                for (slot, it) in slots.iter_mut().zip(&self.waiting[some.clone()]) {
                    let file = files.file(it.shard);
                    slot.advance(file, &file.state().form, stage);
                }
            }
            slots.iter().zip(some).for_each(|(slot, at)| self.finish(slot, self.waiting[at]));
        }
    }

    #[inline(always)]
    fn finish(&mut self, slot: &BatchSlot, Candidate { shard, len, place, .. }: Candidate) {
        let (file, len, place) = (self.files.file(shard), len.into(), usize::from(place) % RING);
        if self.ended >> place & 1 == 1 {
            return;
        }
        let query = self.queries[place];
        let key = candidate(self.matching, query, len);
        let found = slot.finish::<Bytes>(file, &file.state().form, key, self.files.checked);
        match found.and_then(|value| ranked(file, value)) {
            Ok(None) => {}
            Ok(Some((value, ranks))) => {
                self.ended |= u64::from(ranks.is_none()) << place;
                Hit::new(self.matching, (value, ranks), len, query.len())
                    .compete(&mut self.best[place]);
            }
            Err(error) => self.fail(place, error),
        }
    }

    #[cold]
    fn fail(&mut self, place: usize, error: Error) {
        (self.best[place], self.ended) = (None, self.ended | 1 << place);
        (self.answer)(place, Err(error));
    }
}
