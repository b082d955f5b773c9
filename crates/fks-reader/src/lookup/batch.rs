//! Batch lookups: a ring of lookups under way, so that their waits for memory overlap.
//!
//! A lookup stays in the ring for one turn, and goes through its stages on the way. Each step of a
//! turn does each stage for a different lookup, so loads start at an even pace, between the other
//! work.
//!
//! Prefetching does nothing for a page that is still on disk. While a dictionary is cold, the
//! answers come from a `ColdBatch` instead.

use core::iter::Fuse;

use crate::key::kept::Kept;
use crate::key::query::Query;
use crate::key::stored::Stored;
#[cfg(feature = "std")]
use crate::lookup::cold_batch::ColdBatch;
#[cfg(feature = "std")]
use crate::lookup::coldness::Coldness;
use crate::lookup::course::{Course, General, Usual};
use crate::lookup::dispatch::{AnyShape, with_search};
use crate::lookup::files::Files;
use crate::lookup::guard::Guard;
use crate::lookup::meta::Keys;
use crate::lookup::ribbon::Ribbon;
use crate::lookup::search::{Found, Search};
use crate::lookup::underway::{Stage, Underway};
use crate::lookup::view::FileView;
use crate::lookup::want::{Raw, Want};

/// The most lookups under way at once.
const RING: usize = 32;

/// For each stage, the number of steps since its lookup began.
const fn age(stage: Stage) -> usize {
    match stage {
        Stage::Prefilter => 6,
        Stage::Second => 12,
        Stage::Record => 20,
        Stage::Far => 26,
    }
}

pub(crate) struct Batch<'a, B, I: Iterator, W: Want, G: Guard> {
    files: &'a Files<B>,
    guard: G,
    input: Fuse<I>,
    /// The lookups under way are those at `..waiting`.
    queries: [Option<I::Item>; RING],
    lookups: [Underway; RING],
    /// Made by the first turn of indirect lookups, so that a short direct batch starts quickly.
    routes: Option<[Route<'a>; RING]>,
    waiting: usize,
    /// The answers at `taken..ready` are still to be given out.
    answers: [Found<'a, W, G>; RING],
    taken: usize,
    ready: usize,
    is_refilling: bool,
    /// Answers that come after those, and before any other.
    #[cfg(feature = "std")]
    cold: Option<ColdBatch<'a, W, G>>,
}

/// What an indirect lookup has besides.
#[derive(Clone, Copy)]
struct Route<'a> {
    file: FileView<'a>,
    key: Kept,
}

impl<'a, B: AsRef<[u8]>, I: Iterator<Item: Query>, W: Want, G: Guard> Batch<'a, B, I, W, G> {
    #[inline]
    pub fn new(files: &'a Files<B>, input: I, guard: G) -> Self {
        Self {
            files,
            guard,
            input: input.fuse(),
            queries: [const { None }; RING],
            lookups: [Underway::IDLE; RING],
            routes: None,
            waiting: 0,
            answers: [const { Ok(None) }; RING],
            taken: 0,
            ready: 0,
            is_refilling: false,
            #[cfg(feature = "std")]
            cold: None,
        }
    }

    /// Goes round the ring until there are answers, or no more queries.
    #[inline(never)]
    fn refill(&mut self) {
        // Some queries would be lost, and later answers would be taken for theirs.
        assert!(!self.is_refilling, "a batch cannot go on after a panic in its keys");
        self.is_refilling = true;
        self.turn_until_ready();
        self.is_refilling = false;
    }

    #[inline(always)]
    fn turn_until_ready(&mut self) {
        loop {
            (self.taken, self.ready) = (0, 0);
            #[cfg(feature = "std")]
            if let Some(coldness) = self.files.coldness()
                && (self.cold.is_some() || coldness.is_cold(self.waiting) && self.files.has::<W>())
            {
                return self.turn_cold(coldness);
            }
            let first = self.files.first();
            if !self.files.is_direct::<I::Item, W>() {
                if self.routes.is_none() {
                    self.routes = Some([Route { file: first, key: Kept::EMPTY }; RING]);
                }
                self.turn::<AnyShape, General<false>>(first);
            } else if W::KIND.is_none() && first.meta().keys == Keys::Solved {
                self.turn::<Ribbon, Usual<false>>(first);
            } else if first.header().prefilter.is_some() || !self.files.is_inlined::<I::Item, W>() {
                self.turn::<AnyShape, General<true>>(first);
            } else {
                with_search!(first.meta().shape, S => match S::wants_lead(first) {
                    true => self.turn::<S, Usual<true>>(first),
                    false => self.turn::<S, Usual<false>>(first),
                });
            }
            if self.ready > 0 || self.waiting == 0 {
                return;
            }
        }
    }

    /// One turn of the ring.
    #[inline(never)]
    fn turn<S: Search, C: Course>(&mut self, first: FileView<'a>) {
        let (ready, mut begun) = (self.waiting, 0);
        for step in 0..RING {
            if let Some(query) = self.queries[step].take() {
                self.answers[step] = self.finish::<S, C>(first, step, &query);
            }
            if let Some(query) = self.input.next() {
                self.begin::<S, C>(first, step, &query);
                self.queries[step] = Some(query);
                begun += 1;
            } else if step >= ready && begun <= RING / 2 {
                // The queries have ended and few are under way, so skip the rest of this turn.
                self.hurry::<S, C>(first, begun);
                break;
            }
            self.advance::<S, C>(first, step, Stage::Prefilter);
            self.advance::<S, C>(first, step, Stage::Second);
            self.advance::<S, C>(first, step, Stage::Record);
            self.advance::<S, C>(first, step, Stage::Far);
        }
        (self.ready, self.waiting) = (ready, begun);
    }

    #[inline(always)]
    fn route<C: Course>(&self, place: usize) -> Option<&Route<'a>> {
        self.routes.as_ref().filter(|_| !C::DIRECT).map(|routes| &routes[place])
    }

    #[inline(always)]
    fn advance<S: Search, C: Course>(&mut self, first: FileView<'a>, step: usize, stage: Stage) {
        let place = (step + RING - age(stage)) % RING;
        let file = self.route::<C>(place).map_or(first, |route| route.file);
        self.lookups[place].advance::<S, C>(file, stage);
    }

    /// Takes the first `count` lookups through all their stages.
    #[inline(never)]
    fn hurry<S: Search, C: Course>(&mut self, first: FileView<'a>, count: usize) {
        for stage in [Stage::Prefilter, Stage::Second, Stage::Record, Stage::Far] {
            (0..count).for_each(|place| self.advance::<S, C>(first, place + age(stage), stage));
        }
    }

    #[inline(always)]
    fn begin<S: Search, C: Course>(&mut self, first: FileView<'a>, place: usize, query: &I::Item) {
        let (files, lookup) = (self.files, &mut self.lookups[place]);
        if C::DIRECT {
            return query.native(
                #[inline(always)]
                |key| lookup.begin::<S, C>(first, key),
            );
        }
        *lookup = Underway::IDLE;
        let Some(routes) = self.routes.as_mut().filter(|_| files.has::<W>()) else { return };
        let route = &mut routes[place];
        query.under(first.header().rule, |key| {
            route.file = files.file_for(key);
            if !files.is_native::<I::Item>() {
                route.key.set(key.bytes);
            }
            lookup.begin::<S, C>(route.file, key);
        });
    }

    #[inline(always)]
    fn finish<S: Search, C: Course>(
        &self,
        first: FileView<'a>,
        place: usize,
        query: &I::Item,
    ) -> Found<'a, W, G> {
        let (lookup, guard) = (&self.lookups[place], self.guard);
        if C::DIRECT {
            return query.native(
                #[inline(always)]
                |key| lookup.finish::<S, C, W, G>(first, key.bytes, guard),
            );
        }
        let Some(route) = self.route::<C>(place).filter(|_| lookup.has_begun()) else {
            // The key has no stored form, or the dictionary is of another kind.
            return self.files.find_indirect::<_, W, G>(query, guard);
        };
        let finish = |key: Stored<'_>| lookup.finish::<S, C, Raw, G>(route.file, key.bytes, guard);
        let rule = first.header().rule;
        let stored = if self.files.is_native::<I::Item>() {
            query.native(finish)
        } else {
            let kept = route.key.get(rule.key_type).map(finish);
            kept.or_else(|| query.under(rule, finish)).unwrap_or(Ok(None))
        };
        Ok(stored?.and_then(|stored| route.file.values(stored).next()).map(W::of_packed))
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
        (self.ready, self.waiting) = (0, 0);
        for (place, answer) in self.answers.iter_mut().zip(&mut *cold) {
            *place = answer;
            self.ready += 1;
        }
        if cold.left() == 0 {
            self.cold = None;
        }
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
