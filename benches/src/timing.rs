//! The timed loops, which are the same for every contestant and check every answer.

use std::time::Instant;

/// What a lookup gives for an absent key.
pub const ABSENT: u64 = u64::MAX;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    /// Independent lookups of present keys.
    Hit,
    Miss,
    /// Independent lookups, of which a random half hit.
    Mixed,
    /// Each lookup waits for the answer to the last.
    Chained,
    /// The contestant's own batch call.
    Batch,
    BatchMiss,
}

impl Mode {
    pub const ALL: [Self; 6] =
        [Self::Hit, Self::Miss, Self::Mixed, Self::Chained, Self::Batch, Self::BatchMiss];

    /// The loop that a batch replaces. Any other mode is its own.
    pub fn in_loop(self) -> Self {
        match self {
            Self::Batch => Self::Hit,
            Self::BatchMiss => Self::Miss,
            _ => self,
        }
    }

    pub fn name(self) -> &'static str {
        ["loop hit", "loop miss", "loop, half hits", "chained hit", "batch hit", "batch miss"]
            [self as usize]
    }
}

/// Keys, each with its right answer.
pub type Queries<'a, Q> = &'a [(Q, u64)];

/// Runs the queries in a mode, if it has that mode, and gives the number of wrong answers.
pub type Runner<'a, Q> = Box<dyn Fn(Mode, Queries<'_, Q>) -> Option<usize> + 'a>;

/// A contestant without a batch call.
pub fn one_by_one<'a, Q: Copy>(lookup: impl Fn(Q) -> Option<u64> + 'a) -> Runner<'a, Q> {
    Box::new(move |mode, queries| match mode {
        Mode::Hit | Mode::Miss | Mode::Mixed => Some(in_loop(queries, &lookup)),
        Mode::Chained => Some(chained(queries, &lookup)),
        Mode::Batch | Mode::BatchMiss => None,
    })
}

pub fn with_batch<'a, Q: Copy + 'a>(
    single: Runner<'a, Q>,
    batch: impl Fn(Queries<'_, Q>) -> usize + 'a,
) -> Runner<'a, Q> {
    Box::new(
        move |mode, queries| {
            if mode != mode.in_loop() { Some(batch(queries)) } else { single(mode, queries) }
        },
    )
}

#[inline(always)]
pub fn count_wrong<Q>(
    queries: Queries<'_, Q>,
    answers: impl Iterator<Item = Option<u64>>,
) -> usize {
    let mut right = 0;
    let mut expected = queries.iter();
    for answer in answers {
        right +=
            usize::from(expected.next().is_some_and(|query| query.1 == answer.unwrap_or(ABSENT)));
    }
    queries.len() - right
}

#[inline(never)]
pub fn in_loop<Q: Copy>(queries: Queries<'_, Q>, lookup: &impl Fn(Q) -> Option<u64>) -> usize {
    let mut wrong = 0;
    for &(key, expected) in queries {
        wrong += usize::from((*lookup)(key).unwrap_or(ABSENT) != expected);
    }
    wrong
}

/// The next query's position is computed from the answer, so a wrong answer skips some queries.
#[inline(never)]
fn chained<Q: Copy>(queries: Queries<'_, Q>, lookup: &impl Fn(Q) -> Option<u64>) -> usize {
    let (mut at, mut done, mut differences) = (0, 0, 0);
    while let Some(&(key, expected)) = queries.get(at) {
        let difference = (*lookup)(key).unwrap_or(ABSENT) ^ expected;
        at += 1 + difference as u32 as usize;
        differences |= difference;
        done += 1;
    }
    queries.len() - done + usize::from(differences != 0)
}

pub fn seconds<T>(run: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (run(), start.elapsed().as_secs_f64())
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}
