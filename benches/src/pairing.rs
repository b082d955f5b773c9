//! Times two contestants in short alternating slices, so that the machine's drift cancels out.

use anyhow::{Result, ensure};

use crate::timing::{Mode, Queries, Runner, median, seconds};

/// Untimed lookups for each side: they fill the caches with other keys than the timed ones.
const WARM_UP: usize = 300_000;
const SLICE: usize = 10_000;
const PAIRS: usize = 41;
/// What each side needs. No timed query is one that either side has just looked up.
pub const QUERIES: usize = WARM_UP + 2 * PAIRS * SLICE;

pub struct Side<'s, 'a, Q> {
    pub name: &'s str,
    pub runner: &'s Runner<'a, Q>,
    pub mode: Mode,
    pub queries: Queries<'s, Q>,
}

#[derive(Clone, Copy)]
pub struct Ratio {
    /// The median over the pairs of slices.
    pub median: f64,
    /// Half of the range that the middle half of them spans.
    pub spread: f64,
    /// Each side's median, in nanoseconds a lookup.
    pub times: [f64; 2],
}

impl<Q> Side<'_, '_, Q> {
    fn time(&self, start: usize, len: usize) -> Result<f64> {
        let (wrong, time) = seconds(|| (self.runner)(self.mode, &self.queries[start..][..len]));
        ensure!(wrong == Some(0), "{} gave wrong answers in {}", self.name, self.mode.name());
        Ok(time * 1e9 / len as f64)
    }

    pub fn has_mode(&self) -> bool {
        (self.runner)(self.mode, &[]).is_some()
    }
}

/// The first side's time over the second's.
pub fn pair<Q>(first: &Side<'_, '_, Q>, second: &Side<'_, '_, Q>) -> Result<Ratio> {
    // A system may reclaim pages that have lain idle. In a file of a gigabyte, random lookups leave
    // too many of them out, so each side first reads the very pages that it will be timed on.
    let slices = (WARM_UP..QUERIES).step_by(2 * SLICE);
    for at in slices.clone() {
        first.time(at, SLICE)?;
        second.time(at + SLICE, SLICE)?;
    }
    first.time(0, WARM_UP)?;
    second.time(0, WARM_UP)?;
    let mut times = Vec::new();
    for at in slices {
        times.push([first.time(at, SLICE)?, second.time(at + SLICE, SLICE)?]);
    }
    let mut ratios: Vec<f64> = times.iter().map(|[first, second]| first / second).collect();
    ratios.sort_by(f64::total_cmp);
    Ok(Ratio {
        median: ratios[PAIRS / 2],
        spread: (ratios[PAIRS * 3 / 4] - ratios[PAIRS / 4]) / 2.0,
        times: [0, 1].map(|side| median(times.iter().map(|pair| pair[side]).collect())),
    })
}
