//! Batch lookups: a ring of lookups under way, so that their waits for memory overlap.
//!
//! Each step ends the oldest lookup, begins a new one in its place, and moves the one half a ring
//! away to its second load; in a map, a third load follows for a far record. Loads are thus issued
//! at an even pace, between the other work.

use core::iter::Fuse;

use crate::Dict;
use crate::format::Kind;
use crate::query::Query;
use crate::table::guard::Guard;
use crate::table::{Found, Search, Spot, Table, with_search};
use crate::want::{Raw, Want};

const RING: usize = 32;

pub(crate) struct Batch<'a, B, I: Iterator, W: Want, G: Guard> {
    dict: &'a Dict<B>,
    guard: G,
    input: Fuse<I>,
    /// The lookups under way are those at `..waiting`.
    queries: [Option<I::Item>; RING],
    spots: [Spot; RING],
    /// Off the direct path: the file that each lookup was begun in, if it was begun.
    tables: [Option<Table<'a>>; RING],
    waiting: usize,
    /// The answers at `taken..ready` are still to be given out.
    answers: [Found<'a, W, G>; RING],
    taken: usize,
    ready: usize,
}

impl<'a, B: AsRef<[u8]>, I: Iterator<Item: Query>, W: Want, G: Guard> Batch<'a, B, I, W, G> {
    #[inline]
    pub fn new(dict: &'a Dict<B>, input: I, guard: G) -> Self {
        Self {
            dict,
            guard,
            input: input.fuse(),
            queries: [const { None }; RING],
            spots: [Spot::default(); RING],
            tables: [None; RING],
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
            match self.dict.direct::<I::Item, W>() {
                Some(file) => with_search!(file.meta.shape, S => self.turn::<S>(file.table())),
                None => self.turn_indirect(),
            }
            if self.ready > 0 || self.waiting == 0 {
                return;
            }
        }
    }

    #[inline(never)]
    fn turn<S: Search>(&mut self, table: Table<'a>) {
        let (guard, ready, mut begun) = (self.guard, self.ready, 0);
        let far_is_likely =
            W::KIND == Some(Kind::Map) && table.header().geometry.value_len.is_none();
        for step in 0..RING {
            if let Some(query) = self.queries[step].take() {
                self.answers[step] = query.native(
                    #[inline(always)]
                    |key| table.finish::<S, W, G>(&self.spots[step], key, guard),
                );
            }
            if let Some(query) = self.input.next() {
                self.spots[step] = query.native(
                    #[inline(always)]
                    |key| table.start::<S>(key),
                );
                S::prefetch_first(table, &self.spots[step]);
                self.queries[step] = Some(query);
                begun += 1;
            } else if step >= ready && begun <= RING / 2 {
                // A short batch is answered at once, from the loads that it has begun.
                break;
            }
            let other = (step + RING / 2) % RING;
            if self.queries[other].is_some() {
                S::prefetch_next(table, &self.spots[other]);
            }
            let other = (step + RING / 4) % RING;
            if far_is_likely && self.queries[other].is_some() {
                S::prefetch_last(table, &self.spots[other]);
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
                self.answers[step] = match self.tables[step].take() {
                    Some(table) => self.finish_indirect(table, &self.spots[step], &query),
                    None => self
                        .dict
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
            if let Some(table) = self.tables[other] {
                with_search!(table.meta().shape, S => S::prefetch_next(table, &self.spots[other]));
            }
        }
    }

    #[inline(always)]
    fn start_indirect(&mut self, step: usize, query: &I::Item) {
        let rule = self.dict.header().rule;
        // Folding twice costs more than a wait for memory, unless the key is ASCII.
        if !self.dict.has::<W>() || rule.folds() && !query.native(|key| key.bytes.is_ascii()) {
            return;
        }
        query.under(rule, |key| {
            let table = self.dict.table_for(key);
            self.tables[step] = Some(table);
            with_search!(table.meta().shape, S => {
                self.spots[step] = table.start::<S>(key);
                S::prefetch_first(table, &self.spots[step]);
            });
        });
    }

    #[inline(always)]
    fn finish_indirect(&self, table: Table<'a>, spot: &Spot, query: &I::Item) -> Found<'a, W, G> {
        let stored = query.under(self.dict.header().rule, |key| {
            with_search!(table.meta().shape, S => table.finish::<S, Raw, G>(spot, key, self.guard))
        });
        Ok(stored.transpose()?.flatten().and_then(|stored| table.list(stored).next()).map(W::of))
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
