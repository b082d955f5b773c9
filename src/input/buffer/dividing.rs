//! Cutting portions from a buffer, for other threads to parse, and when to try that.

use std::sync::Arc;

use memchr::memchr2_iter;

use super::Buffer;
use crate::input::journal::Journal;
use crate::input::supply::{Portion, READ};

/// The fewest reads between two tries to divide the input among threads. After one that has failed,
/// the first read is the portion that no fork could parse.
const LEAST_PAUSE: u32 = 2;

pub(super) struct Dividing {
    /// The reads until the next try to divide the input, and between the last two.
    due_in: u32,
    pause: u32,
    /// The last portion that was taken ends in such a CR. `None` if none is out.
    ahead_after_cr: Option<bool>,
}

impl Dividing {
    pub const NEW: Self = Self { due_in: LEAST_PAUSE, pause: LEAST_PAUSE, ahead_after_cr: None };

    pub fn count_read(&mut self) {
        self.due_in = self.due_in.saturating_sub(1);
    }
}

impl Buffer<'_> {
    #[inline]
    pub fn is_due_to_divide(&self) -> bool {
        self.dividing.due_in == 0 && self.end - self.start < READ / 2 && !self.malformed
    }

    /// Tries that gain nothing come ever further apart.
    pub fn put_off_dividing(&mut self, has_gained: bool) {
        self.dividing.pause =
            if has_gained { LEAST_PAUSE } else { (2 * self.dividing.pause).min(256) };
        self.dividing.due_in = self.dividing.pause;
    }

    /// Moves what is unread into `portion`, with one more read, up to the line end that `cut` picks.
    /// `None` if there is no such end, or the read fails. Either way, [`put_back`](Self::put_back)
    /// must come before any other use.
    pub fn take_portion(
        &mut self,
        mut portion: Portion,
        cut: impl FnOnce(&[u8], &mut dyn Iterator<Item = usize>) -> Option<usize>,
    ) -> Option<Portion> {
        let (other_end, held, memory) =
            (self.other_end(), self.end - self.start, &mut portion.memory);
        let supply = self.supply.as_mut().filter(|_| held < READ)?;
        let room = held..held + supply.room();
        memory.resize(memory.len().max(room.end), 0);
        memory[..held].copy_from_slice(&self.memory[self.start..self.end]);
        let text = match supply.read(&mut memory[room]) {
            Ok(read @ 1..) => &memory[..held + read],
            outcome => {
                supply.put_back(outcome.map(|_| Vec::new()));
                return None;
            }
        };
        let Some(len) = cut(text, &mut memchr2_iter(b'\n', other_end, text).rev().map(|at| at + 1))
        else {
            supply.put_back(Ok(text[held..].into()));
            return None;
        };
        (self.start, self.valid, self.end) = (0, 0, text.len() - len);
        self.memory.resize(self.memory.len().max(self.end), 0);
        self.memory[..self.end].copy_from_slice(&text[len..]);
        let Self { is_text, cr_ends_lines, .. } = *self;
        let after_cr = self.dividing.ahead_after_cr.unwrap_or(self.after_cr);
        let portion = Portion { len, is_text, cr_ends_lines, after_cr, ..portion };
        self.dividing.ahead_after_cr = Some(portion.ends_in_cr());
        Some(portion)
    }

    /// Counts the lines of the oldest portion, which has been parsed.
    pub fn pass(&mut self, portion: &Portion) {
        (self.line, self.after_cr) = (self.line + portion.lines, portion.ends_in_cr());
    }

    /// Has the portions that were not passed read again.
    pub fn put_back(&mut self, portions: Vec<Portion>) {
        if let (Some(supply), Some(_)) = (&mut self.supply, self.dividing.ahead_after_cr.take()) {
            let rest = &self.memory[..std::mem::take(&mut self.end)];
            let texts =
                portions.iter().map(Portion::text).chain([rest]).filter(|it| !it.is_empty());
            texts.rev().for_each(|text| supply.put_back(Ok(text.into())));
        }
    }

    pub fn of_portion(portion: Portion, journal: Arc<Journal>) -> Self {
        let Portion { memory, len, is_text, cr_ends_lines, after_cr, .. } = portion;
        let (valid, end, line) = (len, len, 0);
        Self {
            memory,
            valid,
            end,
            is_text,
            cr_ends_lines,
            after_cr,
            line,
            dividing: Dividing { due_in: u32::MAX, ..Dividing::NEW },
            ..Self::new(None, journal)
        }
    }

    /// Whether a portion is valid text, if it must be.
    pub fn is_whole(&self) -> bool {
        !self.is_text || simdutf8::basic::from_utf8(self.bytes()).is_ok()
    }

    pub fn into_portion(self) -> Portion {
        let Self { memory, end, cr_ends_lines, line, .. } = self;
        Portion { memory, len: end, cr_ends_lines, lines: line, ..Portion::default() }
    }
}
