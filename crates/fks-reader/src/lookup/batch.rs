//! Batch lookups: a ring of lookups under way, so that their waits for memory overlap.
//!
//! A lookup stays in the ring for one turn. It begins by hashing its key and prefetching its first
//! probe. Half a turn later those bytes have come, and it prefetches the record that they point to.
//! In a map, after three quarters of a turn, it prefetches a far record. Then it compares the key.
//!
//! Each step of a turn does one of these for a different lookup, so loads start at an even pace,
//! between the other work.
//!
//! Prefetching does nothing for a page that is still on disk. While a dictionary is cold, a turn
//! asks the system for the pages of the whole ring instead, so that the waits for the disk overlap.

use core::iter::Fuse;

use crate::format::kinds::Kind;
use crate::key::query::Query;
#[cfg(feature = "std")]
use crate::lookup::announce::{Needs, Progress};
#[cfg(feature = "std")]
use crate::lookup::coldness::Coldness;
use crate::lookup::dispatch::with_search;
use crate::lookup::files::Files;
#[cfg(feature = "std")]
use crate::lookup::find::find_stepwise;
use crate::lookup::find::{finish, start};
use crate::lookup::guard::Guard;
use crate::lookup::search::{Found, Search, Spot};
use crate::lookup::view::FileView;
use crate::lookup::want::{Raw, Want};
#[cfg(feature = "std")]
use crate::paging::Paging;

/// The most lookups under way at once.
const RING: usize = 32;

pub(crate) struct Batch<'a, B, I: Iterator, W: Want, G: Guard> {
    files: &'a Files<B>,
    guard: G,
    input: Fuse<I>,
    /// The lookups under way are those at `..waiting`.
    queries: [Option<I::Item>; RING],
    spots: [Spot; RING],
    /// For indirect lookups: the file that each was begun in. One that was not begun is done
    /// all at once when its turn ends.
    begun_in: [Option<FileView<'a>>; RING],
    waiting: usize,
    /// The answers at `taken..ready` are still to be given out.
    answers: [Found<'a, W, G>; RING],
    taken: usize,
    ready: usize,
}

impl<'a, B: AsRef<[u8]>, I: Iterator<Item: Query>, W: Want, G: Guard> Batch<'a, B, I, W, G> {
    #[inline]
    pub fn new(files: &'a Files<B>, input: I, guard: G) -> Self {
        Self {
            files,
            guard,
            input: input.fuse(),
            queries: [const { None }; RING],
            spots: [Spot::default(); RING],
            begun_in: [None; RING],
            waiting: 0,
            answers: [const { Ok(None) }; RING],
            taken: 0,
            ready: 0,
        }
    }

    /// Goes round the ring until there are answers, or no more queries.
    #[inline(never)]
    fn refill(&mut self) {
        loop {
            (self.taken, self.ready) = (0, self.waiting);
            #[cfg(feature = "std")]
            if let Some(coldness) = self.files.coldness()
                && coldness.is_cold(self.waiting)
                && self.files.has::<W>()
            {
                return self.turn_cold(coldness);
            }
            match self.files.direct::<I::Item, W>() {
                Some(file) => with_search!(file.meta.shape, S => self.turn::<S>(file.view())),
                None => self.turn_indirect(),
            }
            if self.ready > 0 || self.waiting == 0 {
                return;
            }
        }
    }

    /// One turn of the ring, for direct lookups.
    #[inline(never)]
    fn turn<S: Search>(&mut self, file: FileView<'a>) {
        let (guard, ready, mut begun) = (self.guard, self.ready, 0);
        let far_is_likely =
            W::KIND == Some(Kind::Map) && file.header().geometry.value_len.is_none();
        for step in 0..RING {
            if let Some(query) = self.queries[step].take() {
                self.answers[step] = query.native(
                    #[inline(always)]
                    |key| finish::<S, W, G>(file, &self.spots[step], key, guard),
                );
            }
            if let Some(query) = self.input.next() {
                self.spots[step] = query.native(
                    #[inline(always)]
                    |key| start::<S>(file, key),
                );
                S::prefetch_first(file, &self.spots[step]);
                self.queries[step] = Some(query);
                begun += 1;
            } else if step >= ready && begun <= RING / 2 {
                // The queries have ended and few are under way, so skip the rest of this turn.
                break;
            }
            let other = (step + RING / 2) % RING;
            if self.queries[other].is_some() {
                S::prefetch_next(file, &self.spots[other]);
            }
            let other = (step + RING / 4) % RING;
            if far_is_likely && self.queries[other].is_some() {
                S::prefetch_last(file, &self.spots[other]);
            }
        }
        self.waiting = begun;
    }

    /// The same steps for shards, lists and keys that need converting.
    #[inline(never)]
    fn turn_indirect(&mut self) {
        self.waiting = 0;
        for step in 0..RING {
            if let Some(query) = self.queries[step].take() {
                self.answers[step] = match self.begun_in[step].take() {
                    Some(file) => self.finish_indirect(file, &self.spots[step], &query),
                    None => self
                        .files
                        .find_indirect(W::KIND, &query, self.guard)
                        .map(|value| value.map(W::of)),
                };
            }
            if let Some(query) = self.input.next() {
                self.start_indirect(step, &query);
                self.queries[step] = Some(query);
                self.waiting += 1;
            }
            let other = (step + RING / 2) % RING;
            if let Some(file) = self.begun_in[other] {
                with_search!(file.meta().shape, S => S::prefetch_next(file, &self.spots[other]));
            }
        }
    }

    /// Answers the lookups under way, or else a ring of new ones, and leaves none under way.
    #[cfg(feature = "std")]
    #[cold]
    #[inline(never)]
    fn turn_cold(&mut self, coldness: &Coldness) {
        if self.waiting == 0 {
            for (place, query) in self.queries.iter_mut().zip(&mut self.input) {
                *place = Some(query);
                self.waiting += 1;
            }
        }
        (self.ready, self.waiting, self.begun_in) = (self.waiting, 0, [None; RING]);
        if self.ready == 0 {
            return;
        }
        let (files, rule, before) = (self.files, self.files.header().rule, Paging::now());
        let needs = Needs { checksums: G::CHECKS, value: G::CHECKS || W::KIND.is_some() };
        let mut progress: [Progress; RING] = Default::default();
        let mut left = self.ready;
        while left > 0 {
            for (step, progress) in progress.iter_mut().enumerate() {
                let Some(query) = &self.queries[step] else { continue };
                let ended = query.under(rule, |key| {
                    let file = files.file_for(key);
                    progress.advance(file, key.bytes, needs, &|range| file.read_ahead(range));
                    progress.has_ended().then(|| {
                        let stored = find_stepwise(file, key.bytes, self.guard)?;
                        Ok(stored.and_then(|stored| file.list(stored).next()).map(W::of))
                    })
                });
                // A query without a stored form is absent.
                if let Some(answer) = ended.unwrap_or(Some(Ok(None))) {
                    (self.answers[step], self.queries[step]) = (answer, None);
                    left -= 1;
                }
            }
        }
        coldness.record(self.ready, before, Paging::now());
    }

    #[inline(always)]
    fn start_indirect(&mut self, step: usize, query: &I::Item) {
        let rule = self.files.header().rule;
        // A lookup that begins early folds its key again when it ends. That costs more than the
        // wait for memory that it saves, unless the key is ASCII.
        if !self.files.has::<W>() || rule.folds() && !query.native(|key| key.bytes.is_ascii()) {
            return;
        }
        query.under(rule, |key| {
            let file = self.files.file_for(key);
            self.begun_in[step] = Some(file);
            with_search!(file.meta().shape, S => {
                self.spots[step] = start::<S>(file, key);
                S::prefetch_first(file, &self.spots[step]);
            });
        });
    }

    #[inline(always)]
    fn finish_indirect(&self, file: FileView<'a>, spot: &Spot, query: &I::Item) -> Found<'a, W, G> {
        let stored = query.under(self.files.header().rule, |key| {
            with_search!(file.meta().shape, S => finish::<S, Raw, G>(file, spot, key, self.guard))
        });
        Ok(stored.transpose()?.flatten().and_then(|stored| file.list(stored).next()).map(W::of))
    }
}

impl<'a, B: AsRef<[u8]>, I: Iterator<Item: Query>, W: Want, G: Guard> Iterator
    for Batch<'a, B, I, W, G>
{
    type Item = Found<'a, W, G>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.taken == self.ready {
            self.refill();
            if self.ready == 0 {
                return None;
            }
        }
        self.taken += 1;
        Some(core::mem::replace(&mut self.answers[(self.taken - 1) % RING], Ok(None)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let held = self.waiting + self.ready - self.taken;
        let (low, high) = self.input.size_hint();
        (low.saturating_add(held), high.and_then(|high| high.checked_add(held)))
    }
}
