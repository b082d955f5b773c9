//! One lookup of a batch. Each stage uses what the one before it has prefetched, and prefetches
//! what the next will need. Stages only save time: any may be left out, or repeated.

use crate::key::stored::Stored;
use crate::lookup::course::Course;
use crate::lookup::find::{find_stepwise, start};
use crate::lookup::guard::Guard;
use crate::lookup::record::prefetch_far;
use crate::lookup::search::{Found, Lead, Search, Spot};
use crate::lookup::view::FileView;
use crate::lookup::want::Want;
use crate::simd::prefetch;

/// What happens between a lookup's beginning and its end, in order.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stage {
    Prefilter,
    Second,
    Record,
    Far,
}

/// Kept only on a course that may have a prefilter.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Idle,
    /// The prefilter has yet to be asked.
    Unfiltered,
    TurnedAway,
    Probing,
}

#[derive(Clone, Copy)]
pub(crate) struct Underway {
    state: State,
    spot: Spot,
    lead: Lead,
}

impl Underway {
    pub const IDLE: Self = Self {
        state: State::Idle,
        spot: Spot { at: [0; 2], hash: 0, partition: 0 },
        lead: Lead::NONE,
    };

    pub fn has_begun(&self) -> bool {
        self.state != State::Idle
    }

    #[inline(always)]
    pub fn begin<S: Search, C: Course>(&mut self, file: FileView<'_>, key: Stored<'_>) {
        let hash = key.hash(&file.params());
        self.spot = start::<S>(file, key, hash);
        if C::has_lead::<S>(file) {
            self.lead = Lead::NONE;
        }
        match file.header().prefilter {
            // A salted partition has replaced the hash, and is too rare to keep both for.
            Some(prefilter) if C::FILTERED && self.spot.hash == hash => {
                self.state = State::Unfiltered;
                prefetch(file.bytes(), prefilter.offset_for(hash));
            }
            _ => self.probe::<S, C>(file),
        }
    }

    #[inline(always)]
    fn probe<S: Search, C: Course>(&mut self, file: FileView<'_>) {
        if C::FILTERED {
            self.state = State::Probing;
        }
        S::prefetch_first(file, &self.spot, C::has_lead::<S>(file).then_some(&mut self.lead));
    }

    #[inline(always)]
    pub fn advance<S: Search, C: Course>(&mut self, file: FileView<'_>, stage: Stage) {
        if stage == Stage::Prefilter && C::FILTERED && self.state == State::Unfiltered {
            self.state = State::TurnedAway;
            if !file.turns_away(self.spot.hash) {
                self.probe::<S, C>(file);
            }
        }
        if stage == Stage::Prefilter || C::FILTERED && self.state != State::Probing {
            return;
        }
        match (stage, C::has_lead::<S>(file).then_some(&mut self.lead)) {
            (Stage::Second, lead) => S::prefetch_second(file, &self.spot, lead),
            (Stage::Record, Some(lead)) => S::prefetch_record(file, &self.spot, lead),
            (Stage::Far, Some(lead)) if lead.len == 0 && lead.record != 0 => {
                prefetch_far(file, lead.record)
            }
            _ => {}
        }
    }

    /// The stages have read bytes that may be damaged. What they found is used only once the guard
    /// trusts those bytes.
    #[inline(always)]
    pub fn finish<'a, S: Search, C: Course, W: Want, G: Guard>(
        &self,
        file: FileView<'a>,
        key: &[u8],
        guard: G,
    ) -> Found<'a, W, G> {
        if !guard.trusts(file, self.spot.partition) {
            Ok(find_stepwise(file, key, guard)?.map(W::of))
        } else if C::FILTERED && self.state == State::TurnedAway {
            Ok(None)
        } else if C::has_lead::<S>(file)
            && let Some(answer) = S::follow_lead::<W, G>(file, &self.spot, &self.lead, key, guard)?
        {
            Ok(Some(answer))
        } else {
            S::resolve::<W, G>(file, &self.spot, key, guard)
        }
    }
}
