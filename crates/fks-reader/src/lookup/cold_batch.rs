//! A stretch of a batch whose pages are on disk.
//!
//! It goes through its lookups again and again, and takes each one read further. So while it waits
//! for one lookup's page, the disk works on those of all the others.

use crate::key::query::Query;
use crate::lookup::announce::{Needs, Progress};
use crate::lookup::coldness::{Coldness, MOST_KEYS};
use crate::lookup::files::Files;
use crate::lookup::find::find_stepwise;
use crate::lookup::guard::Guard;
use crate::lookup::search::Found;
use crate::lookup::want::Want;
use crate::paging::Paging;

/// The answers, in order.
pub(crate) struct ColdBatch<'a, W: Want, G: Guard> {
    /// Those at `taken..ready` are still to be given out.
    answers: [Found<'a, W, G>; MOST_KEYS],
    taken: usize,
    ready: usize,
}

impl<'a, W: Want, G: Guard> ColdBatch<'a, W, G> {
    /// Answers the first `MOST_KEYS` queries. The dictionary must be of a kind that has `W`.
    pub fn new<B: AsRef<[u8]>, Q: Query>(
        files: &'a Files<B>,
        input: impl Iterator<Item = Q>,
        guard: G,
        coldness: &Coldness,
    ) -> Self {
        let mut batch = Self { answers: [const { Ok(None) }; MOST_KEYS], taken: 0, ready: 0 };
        let mut lookups = [const { None }; MOST_KEYS];
        for (lookup, query) in lookups.iter_mut().zip(input) {
            *lookup = Some((query, Progress::default()));
            batch.ready += 1;
        }
        let needs = Needs { checksums: G::CHECKS, value: G::CHECKS || W::KIND.is_some() };
        let (lookups, before) = (&mut lookups[..batch.ready], Paging::now());
        while lookups.iter().any(Option::is_some) {
            for (lookup, place) in lookups.iter_mut().zip(&mut batch.answers) {
                let Some((query, progress)) = lookup else { continue };
                let ended = query.under(files.header().rule, |key| {
                    let file = files.file_for(key);
                    progress.advance(file, key.bytes, needs, &|range| file.read_ahead(range));
                    progress.has_ended().then(|| {
                        let stored = find_stepwise(file, key.bytes, guard)?;
                        Ok(stored.and_then(|stored| file.values(stored).next()).map(W::of_packed))
                    })
                });
                // A query without a stored form is absent.
                if let Some(answer) = ended.unwrap_or(Some(Ok(None))) {
                    (*place, *lookup) = (answer, None);
                }
            }
        }
        coldness.record(batch.ready, before, Paging::now());
        batch
    }

    pub fn left(&self) -> usize {
        self.ready - self.taken
    }
}

impl<'a, W: Want, G: Guard> Iterator for ColdBatch<'a, W, G> {
    type Item = Found<'a, W, G>;

    fn next(&mut self) -> Option<Self::Item> {
        let place = self.answers[..self.ready].get_mut(self.taken)?;
        self.taken += 1;
        Some(core::mem::replace(place, Ok(None)))
    }
}
