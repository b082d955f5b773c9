//! A batch of lookups in files that are read in ranges. Its reads are sorted, joined and issued
//! together.

use core::ops::Range;
use std::collections::VecDeque;
use std::vec::Vec;

use crate::bytes::ranged::checks::CHUNK;
use crate::bytes::ranged::fetched::Fetched;
use crate::bytes::ranged::file::RangeFile;
use crate::bytes::ranged::files::RangeFiles;
use crate::bytes::ranged::source::{Deferred, MAX_CACHED_VALUE, RangedSource, Stop};
use crate::bytes::source::{Files, Source};
use crate::error::ErrorKind;
use crate::fast::answer::Found;
use crate::format::constants::BLOCK;
use crate::key::matching::candidates;
use crate::key::query::{Query, Sealed};
use crate::kinds::{Kind, Match};
use crate::walk::lookup::{find_ranked, first_item};
use crate::walk::matching::Hit;

/// The keys that are looked up together. Each holds a few blocks until all of them are found.
const KEYS: usize = 512;

/// A key that is present.
enum Present<'a> {
    Fetched(Fetched<'a>),
    /// A value longer than a block waits for its turn, so that a batch's memory stays bounded.
    Later(&'a RangeFile, Range<usize>),
}

/// Work on one shard, for the answer at `place`.
struct Job {
    place: usize,
    shard: u32,
    task: Task,
}

enum Task {
    /// One of the candidates of a query of `query_len` bytes.
    Find {
        key: Vec<u8>,
        matching: Match,
        query_len: usize,
    },
    Read(Range<usize>),
}

/// Gives each query's first value, in order.
pub(crate) struct RangedBatch<'a, I> {
    input: core::iter::Fuse<I>,
    answers: Answers<'a>,
}

/// All of a batch that does not depend on the caller's types.
struct Answers<'a> {
    files: &'a RangeFiles,
    /// The kind that the caller expects. With `None`, no value is read, and all are empty.
    kind: Option<Kind>,
    jobs: Vec<Job>,
    is_running: bool,
    /// For each query, its best hit so far.
    ready: VecDeque<Found<Hit<Present<'a>>>>,
}

impl<'a, K: Sealed, I: Iterator<Item = K>> RangedBatch<'a, I> {
    pub fn new(files: &'a RangeFiles, input: I, kind: Option<Kind>) -> Self {
        let (jobs, ready) = Default::default();
        let answers = Answers { files, kind, jobs, is_running: false, ready };
        Self { input: input.fuse(), answers }
    }
}

impl<'a, K: Sealed, I: Iterator<Item = K>> Iterator for RangedBatch<'a, I> {
    type Item = Found<Fetched<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.answers.ready.is_empty() {
            while self.answers.ready.len().max(self.answers.jobs.len()) < KEYS
                && let Some(query) = self.input.next()
            {
                self.answers.push(Query::of::<K>(query.into_bytes().as_ref()));
            }
        }
        self.answers.pop()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let ((low, high), ready) = (self.input.size_hint(), self.answers.ready.len());
        (low.saturating_add(ready), high.and_then(|high| high.checked_add(ready)))
    }
}

impl<'a> Answers<'a> {
    fn push(&mut self, query: Query<'_>) {
        let (files, place) = (self.files, self.ready.len());
        let allowed = files.require(|header| header.check_kind(self.kind));
        if allowed.is_ok() {
            let rule = query.rule(&files.first.header);
            query.with_stored(rule, |query| {
                let (matching, query_len) = (rule.matching, query.bytes.len());
                for key in candidates(matching, files.lengths(), query.bytes) {
                    let task = Task::Find { key: key.into(), matching, query_len };
                    self.jobs.push(Job { place, shard: files.shard_of(key), task });
                }
            });
        }
        self.ready.push_back(allowed.map(|()| None));
    }

    fn pop(&mut self) -> Option<Found<Fetched<'a>>> {
        self.run_jobs();
        if let Ok(Some(Hit { found: Present::Later(_, value), .. })) = self.ready.front()?
            && value.len() <= MAX_CACHED_VALUE
        {
            self.read_values();
        }
        let fetch = |present| match present {
            Present::Fetched(value) => Ok(value),
            Present::Later(file, value) => Fetched::read(&mut RangedSource::new(file), value),
        };
        Some(
            self.ready
                .pop_front()?
                .and_then(|hit| hit.and_then(Hit::answer).map(fetch).transpose()),
        )
    }

    /// Reads the next values that wait, up to `CHUNK` bytes of them.
    fn read_values(&mut self) {
        let mut len = 0;
        for (place, answer) in self.ready.iter().enumerate() {
            if let Ok(Some(Hit { found: Present::Later(file, value), .. })) = answer
                && value.len() <= MAX_CACHED_VALUE
                && len < CHUNK
            {
                len += value.len();
                self.jobs.push(Job { place, shard: file.shard, task: Task::Read(value.clone()) });
            }
        }
        self.run_jobs();
    }

    fn run_jobs(&mut self) {
        // The keys of jobs that were cut off would seem absent.
        assert!(!self.is_running, "a batch cannot go on after a panic in its source");
        self.is_running = true;
        let mut jobs = core::mem::take(&mut self.jobs);
        jobs.sort_unstable_by_key(|job| job.shard);
        for jobs in jobs.chunk_by(|a, b| a.shard == b.shard) {
            match self.files.source(jobs[0].shard) {
                Ok(source) => self.run_in(&mut Deferred(source), jobs.iter().collect()),
                Err(error) => {
                    jobs.iter().for_each(|job| self.ready[job.place] = Err(error.again()))
                }
            }
        }
        self.is_running = false;
    }

    /// Runs the jobs of one shard, in rounds whose reads go together.
    fn run_in(&mut self, source: &mut Deferred<'a>, mut waiting: Vec<&Job>) {
        loop {
            let mut needs = Vec::new();
            waiting.retain(|job| {
                match self.run(source, job) {
                    Ok(()) => {}
                    Err(Stop::Failed(error)) => self.ready[job.place] = Err(error),
                    Err(Stop::Needs(range)) => {
                        needs.push(range);
                        return true;
                    }
                }
                false
            });
            if waiting.is_empty() {
                return;
            }
            let Err(error) = source.0.fetch(&needs) else { continue };
            let is_damage = matches!(error.kind(), ErrorKind::Damaged { .. });
            return match waiting.len() > 1 && is_damage {
                // Alone, only those fail that need the damaged block.
                true => waiting.into_iter().for_each(|job| self.run_in(source, [job].into())),
                false => waiting.iter().for_each(|job| self.ready[job.place] = Err(error.again())),
            };
        }
    }

    /// A query that has failed stays so, as the candidate that failed may be the one that decides.
    fn run(&mut self, source: &mut Deferred<'a>, job: &Job) -> Result<(), Stop> {
        let (file, Ok(best)) = (source.file(), &mut self.ready[job.place]) else { return Ok(()) };
        let fetch = |source: &mut Deferred<'a>, value: Range<usize>| {
            let (at, stored) = (value.start, source.read(value)?.into());
            Ok::<_, Stop>(Present::Fetched(Fetched { file, at, stored }))
        };
        match (&job.task, best) {
            (Task::Read(value), Some(hit)) => hit.found = fetch(source, value.clone())?,
            (Task::Read(_), None) => {}
            (Task::Find { key, matching, query_len }, best) => {
                let Some((stored, ranks)) = find_ranked(source, key)? else { return Ok(()) };
                let found = match self.kind.map(|_| first_item(source, stored)).transpose()? {
                    None => Present::Fetched(Fetched::empty(file)),
                    Some(value) if value.len() > BLOCK => Present::Later(file, value),
                    Some(value) => fetch(source, value)?,
                };
                Hit::new(*matching, (found, ranks), key.len(), *query_len).compete(best);
            }
        }
        Ok(())
    }
}
