//! A batch of lookups in memory, as an iterator. It takes queries from its input, turns the `ring`,
//! and holds the answers of one turn.
//!
//! A turn is compiled in the caller's crate, so that the input's own work is done while the loads
//! are under way. Taking a turn's queries first, for a ring compiled once, is 1.15 times as slow.

use core::iter::Fuse;

use crate::bytes::mapped::form::KeyStorage::Verbatim;
use crate::bytes::mapped::form::{Form, KeyStorage, Waits};
use crate::bytes::mapped::source::MappedFiles;
use crate::bytes::source::File;
use crate::error::Error;
use crate::fast::answer::{AnswerKind, Found};
use crate::fast::indirect::Indirect;
use crate::fast::matching_batch::answer_all;
#[cfg(feature = "std")]
use crate::fast::read_ahead::ReadAhead;
use crate::fast::ring::{RING, Ring};
use crate::key::query::Sealed;
use crate::kinds::{KeyType, Kind, Layout};

/// Gives each query's first value, in order.
pub(crate) struct Batch<'a, A: AnswerKind, K: Sealed, I> {
    input: Fuse<I>,
    /// Those of the lookups at `..under_way`.
    queries: [Option<K::Bytes>; RING],
    under_way: usize,
    /// Those at `taken..ready` are still to be given out.
    answers: [Option<A::Answer<'a>>; RING],
    /// Made by the first lookup that fails. Its answer is then `None`.
    errors: Option<[Option<Error>; RING]>,
    taken: usize,
    ready: usize,
    ring: Ring<'a>,
    /// Made by the first turn that is not direct. Most batches start sooner without it.
    indirect: Option<Indirect<'a>>,
    /// The turn for this form of dictionary.
    turn: fn(&mut Self),
    is_turning: bool,
    /// Queries that come before the rest of the input, and whose pages have been asked for.
    #[cfg(feature = "std")]
    ahead: Option<ReadAhead<K::Bytes>>,
}

impl<'a, A: AnswerKind, K: Sealed, I: Iterator<Item = K>> Batch<'a, A, K, I> {
    #[inline(always)]
    pub fn new(files: MappedFiles<'a>, input: I) -> Self {
        // The usual forms have turns of their own, with a third fewer instructions.
        macro_rules! form {
            ($storage:expr, $layout:ident, $waits:ident) => {
                &Form {
                    storage: $storage,
                    layout: Layout::$layout,
                    waits: Waits::$waits,
                    has_integer_keys: !matches!(K::TYPE, KeyType::Bytes),
                    has_prefilter: false,
                }
            };
        }
        let (state, has_texts) = (files.first.state(), const { matches!(K::TYPE, KeyType::Bytes) });
        let Form { storage, layout, waits, has_prefilter, .. } = state.form;
        let is_usual = storage == Verbatim && !has_prefilter;
        let ring = Ring::new::<K>(files, A::KIND);
        let turn: fn(&mut Self) = match (layout, waits) {
            _ if ring.matches => Self::turn_any,
            _ if !files.is_direct(K::TYPE, A::KIND) => match (layout, waits) {
                _ if !(is_usual && files.are_alike(K::TYPE, A::KIND)) => Self::turn_any,
                (Layout::Cuckoo, _) if has_texts => {
                    |it| it.turn_indirect(Some(const { form!(Verbatim, Cuckoo, Four) }))
                }
                (Layout::Cuckoo, Waits::One) if !has_texts => {
                    |it| it.turn_indirect(Some(const { form!(Verbatim, Cuckoo, One) }))
                }
                (_, Waits::Two) => |it| it.turn_indirect(Some(const { form!(Verbatim, Fks, Two) })),
                _ => Self::turn_any,
            },
            (Layout::Cuckoo, Waits::One) if is_usual => |it| it.turn(form!(Verbatim, Cuckoo, One)),
            (Layout::Cuckoo, _) if is_usual => |it| it.turn(form!(Verbatim, Cuckoo, Four)),
            (_, Waits::Two) if is_usual => |it| it.turn(form!(Verbatim, Fks, Two)),
            _ if const { matches!(A::KIND, Some(Kind::Map)) } && is_usual => {
                |it| it.turn(form!(Verbatim, Fks, Four))
            }
            (Layout::Ribbon, _) if const { A::KIND.is_none() } => |it| {
                let columns = it.ring.files.first.state().form.storage.columns();
                it.turn(form!(KeyStorage::Ribbon(columns), Ribbon, One))
            },
            _ => |it| it.turn(&it.ring.files.first.state().form),
        };
        Self {
            input: input.fuse(),
            queries: [const { None }; RING],
            under_way: 0,
            answers: [None; RING],
            errors: None,
            taken: 0,
            ready: 0,
            ring,
            indirect: None,
            turn,
            is_turning: false,
            #[cfg(feature = "std")]
            ahead: None,
        }
    }

    /// Turns the ring until there are answers. Gives `false` if the queries have run out.
    #[inline(never)]
    fn refill(&mut self) -> bool {
        // Some queries would be lost, and later answers would be taken for theirs.
        assert!(!self.is_turning, "a batch cannot go on after a panic in its keys");
        self.is_turning = true;
        loop {
            // No answer is given out before the turn has ended.
            (self.taken, self.ready) = (self.under_way, self.under_way);
            if self.ring.look_for_cold(self.ready) {
                self.turn_any()
            } else {
                (self.turn)(self)
            }
            if self.ready > 0 || self.under_way == 0 {
                (self.taken, self.is_turning) = (0, false);
                return self.ready > 0;
            }
        }
    }

    /// Ends the lookups under way, and begins as many as there are queries for. This is for a direct
    /// batch, in a file of this form, and has its steps inlined.
    #[inline(always)]
    fn turn(&mut self, form: &Form) {
        let MappedFiles { first: file, checked, .. } = self.ring.files;
        self.under_way = RING;
        for place in 0..RING {
            if let Some(query) = self.queries[place].take() {
                let found = self.ring.slots[place].finish::<A>(file, form, query.as_ref(), checked);
                self.answers[place] = found.unwrap_or_else(|error| self.fail(place, error));
            }
            if let Some(query) = self.input.next() {
                let key = self.queries[place].insert(query.into_bytes());
                self.ring.slots[place].begin(
                    (file, file.params()),
                    form,
                    K::Bytes::as_ref(key),
                    checked,
                );
            } else {
                self.under_way = self.under_way.min(place);
                if place >= self.ready {
                    break;
                }
            }
            Ring::advance(&mut self.ring.slots, place, |_| (file, form));
        }
        if !self.under_way.is_multiple_of(RING) {
            Ring::hurry(&mut self.ring.slots, self.under_way, |_| (file, form));
        }
    }

    #[inline(never)]
    fn turn_any(&mut self) {
        if self.ring.matches { self.turn_matching() } else { self.turn_indirect(None) }
    }

    /// Takes queries, and answers them all.
    #[inline(always)]
    fn turn_matching(&mut self) {
        let mut count = 0;
        while count < RING
            && let Some(query) = self.next_query()
        {
            self.queries[count] = Some(query);
            count += 1;
        }
        let queries = self.queries.each_ref().map(|it| it.as_ref().map_or(&[][..], AsRef::as_ref));
        self.answers = [None; RING];
        answer_all(&self.ring, &queries[..count], &mut |place, found| match found {
            Ok(value) => self.answers[place] = value.map(A::of_packed),
            Err(error) => self.errors.get_or_insert([const { None }; RING])[place] = Some(error),
        });
        self.ready = count;
        self.ring.look_for_cold(count);
    }

    /// The same for any batch. With a `usual` form its steps are inlined, and else called, which is
    /// 1.2 times as slow.
    #[inline(always)]
    fn turn_indirect(&mut self, usual: Option<&Form>) {
        self.under_way = RING;
        self.indirect.get_or_insert_with(|| Indirect::new(&self.ring));
        for place in 0..RING {
            let new = if usual.is_some() {
                self.input.next().map(K::into_bytes)
            } else {
                self.next_query()
            };
            if new.is_none() {
                self.under_way = self.under_way.min(place);
                if place >= self.ready {
                    break;
                }
            }
            let old = core::mem::replace(&mut self.queries[place], new);
            let [old, new] = [&old, &self.queries[place]].map(|it| it.as_ref().map(AsRef::as_ref));
            let Some(indirect) = &mut self.indirect else { return };
            let file = indirect.files[place];
            let found = match usual {
                Some(_) => indirect.step(usual, &mut self.ring, place, old, new),
                None => indirect.any_step(&mut self.ring, place, old, new),
            };
            self.answers[place] = match found {
                Ok(value) => value.map(|value| match A::KIND {
                    Some(Kind::Map) => A::of_packed(file.value_coding().of(value)),
                    _ => A::of(value),
                }),
                Err(error) => self.fail(place, error),
            };
        }
        if let Some(indirect) =
            self.indirect.as_ref().filter(|_| !self.under_way.is_multiple_of(RING))
        {
            indirect.hurry(&mut self.ring, self.under_way);
        }
    }

    #[cold]
    fn fail(&mut self, place: usize, error: Error) -> Option<A::Answer<'a>> {
        self.errors.get_or_insert([const { None }; RING])[place] = Some(error);
        None
    }

    #[inline(always)]
    fn next_query(&mut self) -> Option<K::Bytes> {
        #[cfg(feature = "std")]
        if self.ring.is_cold {
            let ahead = self.ahead.get_or_insert_with(ReadAhead::new);
            return ahead.next(&mut self.input.by_ref().map(K::into_bytes), &mut self.ring);
        }
        self.input.next().map(K::into_bytes)
    }
}

impl<'a, A: AnswerKind, K: Sealed, I: Iterator<Item = K>> Iterator for Batch<'a, A, K, I> {
    type Item = Found<A::Answer<'a>>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.taken == self.ready && !self.refill() {
            return None;
        }
        let place = self.taken % RING;
        self.taken += 1;
        let error = self.errors.as_mut().and_then(|errors| errors[place].take());
        Some(error.map_or(Ok(self.answers[place]), Err))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let held = self.under_way + self.ready - self.taken;
        #[cfg(feature = "std")]
        let held = held + self.ahead.as_ref().map_or(0, ReadAhead::len);
        let (low, high) = self.input.size_hint();
        (low.saturating_add(held), high.and_then(|high| high.checked_add(held)))
    }
}
