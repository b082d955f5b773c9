//! Batch lookups: a ring of lookups under way, so that their waits for memory overlap.
//!
//! A lookup stays in the ring for one turn. It begins by hashing its key and prefetching its first
//! probe. Half a turn later those bytes have come, and it prefetches the record that they point to.
//! In a map, after three quarters of a turn, it prefetches a far record. Then it compares the key.
//!
//! Each step of a turn does one of these for a different lookup, so loads start at an even pace,
//! between the other work.
//!
//! Prefetching does nothing for a page that is still on disk. While a dictionary is cold, the
//! answers come from a `ColdBatch` instead.

use core::iter::Fuse;

use crate::format::kinds::Kind;
use crate::key::query::Query;
#[cfg(feature = "std")]
use crate::lookup::cold_batch::ColdBatch;
#[cfg(feature = "std")]
use crate::lookup::coldness::Coldness;
use crate::lookup::dispatch::with_search;
use crate::lookup::files::Files;
use crate::lookup::find::{finish, start};
use crate::lookup::guard::Guard;
use crate::lookup::search::{Found, Search, Spot};
use crate::lookup::view::FileView;
use crate::lookup::want::{Raw, Want};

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
    /// Answers that come after those, and before any other.
    #[cfg(feature = "std")]
    cold: Option<ColdBatch<'a, W, G>>,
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
            #[cfg(feature = "std")]
            cold: None,
        }
    }

    /// Goes round the ring until there are answers, or no more queries.
    #[inline(never)]
    fn refill(&mut self) {
        loop {
            (self.taken, self.ready) = (0, self.waiting);
            #[cfg(feature = "std")]
            if let Some(coldness) = self.files.coldness()
                && (self.cold.is_some() || coldness.is_cold(self.waiting) && self.files.has::<W>())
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

    /// Gives out a cold batch's next answers. A new one takes over the lookups under way.
    #[cfg(feature = "std")]
    #[cold]
    #[inline(never)]
    fn turn_cold(&mut self, coldness: &Coldness) {
        let cold = self.cold.get_or_insert_with(|| {
            let under_way = self.queries.iter_mut().filter_map(Option::take);
            let queries = under_way.chain(&mut self.input).take(coldness.keys().max(RING));
            ColdBatch::new(self.files, queries, self.guard, coldness)
        });
        (self.ready, self.waiting, self.begun_in) = (0, 0, [None; RING]);
        for (place, answer) in self.answers.iter_mut().zip(&mut *cold) {
            *place = answer;
            self.ready += 1;
        }
        if cold.left() == 0 {
            self.cold = None;
        }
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
        #[cfg(feature = "std")]
        let held = held + self.cold.as_ref().map_or(0, ColdBatch::left);
        let (low, high) = self.input.size_hint();
        (low.saturating_add(held), high.and_then(|high| high.checked_add(held)))
    }
}
