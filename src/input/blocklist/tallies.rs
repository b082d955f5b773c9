//! Counts what a block list keeps and loses, and judges whether it is a list at all.

use super::rule::Loss;
use crate::input::error::{Error, ErrorKind, Result};
use crate::input::note::{Note, NoteKind, Tally};

#[derive(Default)]
pub(super) struct Tallies {
    pub kept: u64,
    /// Those of them that are one bare word, which any text could hold.
    pub words: Tally,
    /// By `Loss`.
    lost: [Tally; Loss::ALL.len()],
    /// The lines in no known syntax, whichever loss they are counted as.
    unknown: Tally,
}

impl Tallies {
    /// In a list of exceptions, what `is_allowed`, any rule that is lost is an exception.
    pub fn lose(&mut self, loss: Loss, is_allowed: bool, line: u64) {
        self.unknown.add_if(loss == Loss::Unknown, line);
        let loss = if is_allowed && loss != Loss::Cosmetic { Loss::Exception } else { loss };
        self.lost[loss as usize].add_if(true, line);
    }

    /// Adds what was seen later, on lines that count from `line`.
    pub fn join(&mut self, later: Self, line: u64) {
        self.kept += later.kept;
        self.words.join(later.words, line);
        self.unknown.join(later.unknown, line);
        self.lost.iter_mut().zip(later.lost).for_each(|(own, later)| own.join(later, line));
    }

    /// Where words `may_be_rules`, they are most likely top-level domains.
    pub fn notes(&self, may_be_rules: bool) -> Result<Vec<Note>> {
        let lost: u64 = self.lost.iter().map(|tally| tally.count).sum();
        let (unknown, words) = (self.unknown.count, self.words.count);
        let rules = self.kept - words + lost - unknown;
        let first = match () {
            () if unknown > 2 * rules => Some(self.unknown.first_line),
            () => (words > 0 && rules == 0 && !may_be_rules).then_some(self.words.first_line),
        };
        if first.is_some() {
            let message = "this is no block list, as most of its lines are neither rules nor domain names; if it is a download, get the raw file, and else pass the --format that it is in";
            return Err(Error::new(ErrorKind::OtherFile, first, message).of_the_whole());
        }
        let note = |&(loss, what, advice): &(Loss, &str, &str)| {
            let tally = self.lost[loss as usize];
            let kind = match loss {
                Loss::Exception | Loss::Cancellation => NoteKind::LostExceptions(tally.count),
                Loss::OwnName => NoteKind::OwnNames,
                _ => NoteKind::LostRules(tally.count),
            };
            // Most real lists have a few stray lines, and a timer should not fail for those.
            let is_suspect = loss == Loss::Unknown && 10 * unknown > rules;
            Some(tally.note(kind, what, advice)?.suspect_if(is_suspect))
        };
        Ok(Loss::ALL.iter().filter_map(note).collect())
    }
}
