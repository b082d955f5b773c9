//! A stretch of a batch whose pages are on disk, for which prefetching into the cache does nothing.
//!
//! Its lookups are rehearsed again and again, and each gets one read further. So while one waits for
//! its page, the disk works on those of all the others. Then the real lookups find them in memory.

use core::ops::Range;

use crate::bytes::mapped::coldness::MOST_KEYS;
use crate::bytes::mapped::paging::Paging;
use crate::bytes::mapped::rehearsal::{Progress, Rehearsal, Stop};
use crate::bytes::mapped::source::MappedFiles;
use crate::bytes::mapped::view::FileView;
use crate::bytes::source::{File, Files, Source};
use crate::fast::ring::Ring;
use crate::key::matching::candidates;
use crate::kinds::Match;
use crate::walk::lookup::find_ranked;
use crate::walk::matching::decide;

/// Queries that have been rehearsed, and have yet to enter the ring.
pub(super) struct ReadAhead<Q> {
    queries: [Option<Q>; MOST_KEYS],
    left: Range<usize>,
}

impl<Q: AsRef<[u8]>> ReadAhead<Q> {
    pub fn new() -> Self {
        Self { queries: [const { None }; MOST_KEYS], left: 0..0 }
    }

    pub fn len(&self) -> usize {
        self.left.len()
    }

    /// The next query. Once the dictionary is warm and none is left here, it tells the ring.
    #[cold]
    pub fn next(&mut self, input: &mut dyn Iterator<Item = Q>, ring: &mut Ring<'_>) -> Option<Q> {
        if self.left.is_empty() {
            let room = self.queries.iter_mut().take(ring.cold_keys());
            let count = room.zip(&mut *input).map(|(place, query)| *place = Some(query)).count();
            if count == 0 {
                ring.is_cold = false;
                return input.next();
            }
            ring.rehearse(count, &|at| self.queries[at].as_ref().map_or(&[], Q::as_ref));
            self.left = 0..count;
        }
        self.queries[self.left.next()?].take()
    }
}

impl Ring<'_> {
    /// How many lookups to rehearse next.
    fn cold_keys(&self) -> usize {
        self.files.first.state().coldness.as_ref().map_or(0, |coldness| coldness.keys())
    }

    /// Has the system read the pages of `count` queries.
    fn rehearse<'q>(&self, count: usize, query: &dyn Fn(usize) -> &'q [u8]) {
        let (files, before) = (self.files, Paging::now());
        let lookups = &mut [Some(Progress::default()); MOST_KEYS][..count];
        while lookups.iter().any(Option::is_some) {
            for (at, lookup) in lookups.iter_mut().enumerate() {
                lookup.take_if(|progress| {
                    let query = self.query(query(at));
                    let (rule, ask) =
                        (query.rule(files.first.header()), &|file: FileView<'_>, pages| {
                            file.prefetch_pages(pages)
                        });
                    let goes_on = query.with_stored(rule, |key| {
                        advance(
                            files,
                            (rule.matching, key.bytes),
                            self.kind.is_some(),
                            progress,
                            ask,
                        )
                    });
                    goes_on != Some(true)
                });
            }
        }
        if let Some(coldness) = &files.first.state().coldness {
            coldness.record(count, before, Paging::now());
        }
    }
}

/// Rehearses the lookup of a query in its stored form, and passes `ask` the next pages that it
/// needs. Gives whether there were any.
fn advance(
    files: MappedFiles<'_>,
    (matching, query): (Match, &[u8]),
    wants_value: bool,
    progress: &mut Progress,
    ask: &dyn Fn(FileView<'_>, Range<usize>),
) -> bool {
    /// Each rehearsal starts from the first candidate again, so the later ones are left out.
    const MOST_CANDIDATES: usize = 16;
    let MappedFiles { first: file, checked, .. } = files;
    let source = &mut Rehearsal { file, checked, ask, progress, reads: 0 };
    let keys = candidates(matching, files.lengths(), query).take(MOST_CANDIDATES);
    let outcome = decide(matching, query.len(), keys, |key| {
        source.file = files.file_for(key);
        let found = find_ranked(source, key)?;
        if let Some((value, _)) = found.as_ref().filter(|_| wants_value || checked) {
            source.read(value.clone())?;
        }
        Ok(found)
    });
    matches!(outcome, Err(Stop::Asked))
}

#[cfg(test)]
mod tests {
    use core::cell::RefCell;
    use std::collections::BTreeSet;
    use std::format;

    use super::*;
    use crate::bytes::mapped::source::MappedSource;
    use crate::bytes::mapped::view::OpenFile;
    use crate::fast::find::find_by_walk;
    use crate::format::constants::{BLOCK, BODY};
    use crate::walk::scan::Scan;

    /// Each rehearsal runs in a copy that has only the pages which the earlier ones asked for.
    #[test]
    fn rehearsals_ask_for_every_page_before_it_is_read() {
        let golden = concat!(env!("CARGO_MANIFEST_DIR"), "/samples");
        for name in ["cuckoo-partitions", "fks-partitions", "cuckoo-map", "fks-map"] {
            let bytes = std::fs::read(format!("{golden}/{name}.idx")).unwrap();
            let whole = OpenFile::new(&bytes).unwrap();
            let mut scan = Scan::new(MappedSource::new(whole.view(), false));
            let records = core::iter::from_fn(|| scan.next().unwrap());
            for record in records.step_by(1 + whole.state.header.keys as usize / 200) {
                let (key, value) = (&bytes[record.key], &bytes[record.value]);
                let mut copy = bytes.clone();
                copy[BODY..].fill(0);
                let (mut progress, pages) = (Progress::default(), RefCell::new(BTreeSet::new()));
                let ask = |_: FileView<'_>, range: Range<usize>| {
                    pages.borrow_mut().extend(range.start / BLOCK..range.end.div_ceil(BLOCK));
                };
                while advance(
                    MappedFiles {
                        first: OpenFile::new(&copy).unwrap().view(),
                        rest: &[],
                        checked: true,
                    },
                    (Match::Exact, key),
                    true,
                    &mut progress,
                    &ask,
                ) {
                    for page in pages.borrow().iter() {
                        let page = page * BLOCK..bytes.len().min((page + 1) * BLOCK);
                        copy[page.clone()].copy_from_slice(&bytes[page]);
                    }
                }
                let copy = OpenFile::new(&copy).unwrap();
                assert_eq!(find_by_walk(copy.view(), key, true).unwrap(), Some(value), "{name}");
                assert!(pages.borrow().len() <= 7 + value.len() / BLOCK, "{name}");
            }
        }
    }
}
