//! One lookup of a batch. Each stage uses what the one before it has prefetched, and prefetches
//! what the next will need. Stages only save time: any may be left out, or repeated.

use crate::key::stored::Stored;
use crate::lookup::find::{find_stepwise, start};
use crate::lookup::guard::Guard;
use crate::lookup::record::{lead_answer, prefetch_far};
use crate::lookup::search::{Found, Lead, Search, Spot};
use crate::lookup::view::FileView;
use crate::lookup::want::Want;
use crate::simd::prefetch;

/// What happens between a lookup's beginning and its end, in order.
#[derive(Clone, Copy)]
pub(crate) enum Stage {
    Prefilter,
    Second,
    Record,
    Far,
}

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
    /// The key's own, where the spot may have a salted one.
    hash: u64,
    spot: Spot,
    lead: Lead,
}

impl Underway {
    pub const IDLE: Self = Self {
        state: State::Idle,
        hash: 0,
        spot: Spot { at: [0; 2], hash: 0, partition: 0 },
        lead: Lead::NONE,
    };

    pub fn has_begun(&self) -> bool {
        self.state != State::Idle
    }

    #[inline(always)]
    pub fn begin<S: Search>(&mut self, file: FileView<'_>, key: Stored<'_>) {
        let hash = key.hash(&file.params());
        (self.spot, self.lead) = (start::<S>(file, key, hash), Lead::NONE);
        if let Some(prefilter) = file.header().prefilter {
            (self.state, self.hash) = (State::Unfiltered, hash);
            prefetch(file.bytes(), prefilter.offset_for(hash));
        } else {
            self.state = State::Probing;
            S::prefetch_first(file, &self.spot);
        }
    }

    #[inline(always)]
    pub fn advance<S: Search>(&mut self, file: FileView<'_>, stage: Stage) {
        let Self { state, hash, spot, lead } = self;
        match (stage, *state) {
            (Stage::Prefilter, State::Unfiltered) if file.turns_away(*hash) => {
                *state = State::TurnedAway;
            }
            (Stage::Prefilter, State::Unfiltered) => {
                *state = State::Probing;
                S::prefetch_first(file, spot);
            }
            (Stage::Second, State::Probing) => S::prefetch_second(file, spot, lead),
            (Stage::Record, State::Probing) => S::prefetch_record(file, spot, lead),
            (Stage::Far, _) if lead.len == 0 && lead.record != 0 => prefetch_far(file, lead.record),
            _ => {}
        }
    }

    /// The stages have read bytes that may be damaged. What they found is used only once the guard
    /// trusts those bytes.
    #[inline(always)]
    pub fn finish<'a, S: Search, W: Want, G: Guard>(
        &self,
        file: FileView<'a>,
        key: &[u8],
        guard: G,
    ) -> Found<'a, W, G> {
        if !guard.trusts(file, self.spot.partition) {
            Ok(find_stepwise(file, key, guard)?.map(W::of))
        } else if let Some(answer) = lead_answer::<W, G>(file, &self.lead, key, guard)? {
            Ok(Some(answer))
        } else if self.state == State::TurnedAway {
            Ok(None)
        } else {
            S::resolve::<W, G>(file, &self.spot, key, guard)
        }
    }
}
