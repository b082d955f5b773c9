//! What the parts of one input's reading tell each other, and the user: how it is understood, and
//! which of its records were left out.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::encoding::Encoding;
use super::error::{Error, ErrorKind, Result};
use super::note::{Note, NoteKind};
use crate::quote::count;

/// A note lists the lines of no more records than this.
const MOST_LISTED: usize = 20;

#[derive(Debug, Default)]
pub(crate) struct Journal {
    entries: Mutex<Entries>,
    /// The encoding, once bytes that are not valid in it have been let through to the parser.
    broken_encoding: OnceLock<Encoding>,
}

#[derive(Debug, Default)]
struct Entries {
    facts: Vec<(&'static str, String)>,
    /// How many records may be left out of all inputs together, and how many the earlier ones lost.
    allowed: u64,
    earlier: u64,
    left_out: u64,
    listed: Vec<Error>,
}

impl Journal {
    pub fn new(allowed: u64, earlier: u64) -> Self {
        Self {
            entries: Entries { allowed, earlier, ..Entries::default() }.into(),
            ..Self::default()
        }
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says how a part of the input is understood, such as its "header", in place of what was said before.
    #[cold]
    pub(super) fn tell(&self, what: &'static str, fact: impl Into<String>) {
        let facts = &mut self.entries().facts;
        facts.retain(|(other, _)| *other != what);
        facts.push((what, fact.into()));
    }

    pub fn facts(&self) -> Vec<(&'static str, String)> {
        self.entries().facts.clone()
    }

    /// For an input that is wrong as a whole.
    pub(super) fn forgive_nothing(&self) {
        self.entries().allowed = 0;
    }

    /// Leaves out the record that `error` is about, or else gives the error back. The caller must be
    /// able to go on with the next record.
    #[cold]
    pub fn forgive(&self, error: Error) -> Result<()> {
        let Entries { allowed, earlier, left_out, listed, .. } = &mut *self.entries();
        let allowed = *allowed;
        let advice = match allowed {
            _ if !error.is_of_one_record() => return Err(error),
            0 => "--skip-bad=10 leaves out up to 10 such records".into(),
            _ if *earlier + *left_out >= allowed => {
                format!("{} left out already, as --skip-bad allows", count(allowed, "record"))
            }
            _ => {
                *left_out += 1;
                if listed.len() < MOST_LISTED {
                    listed.push(error);
                }
                return Ok(());
            }
        };
        Err(error.and(&advice).of_the_whole())
    }

    /// Of this input and the earlier ones.
    pub fn left_out(&self) -> u64 {
        let entries = self.entries();
        entries.earlier + entries.left_out
    }

    /// Whether bytes that are not valid in `encoding` may go on to the parser. Only it knows where
    /// their record ends, and [`check_text`](Self::check_text) then finds that record.
    pub(super) fn lets_through(&self, encoding: Encoding) -> bool {
        self.entries().allowed > 0 && self.broken_encoding.set(encoding).is_ok()
    }

    #[inline(always)]
    pub(super) fn check_text<'a>(
        &self,
        line: u64,
        texts: impl FnOnce() -> [Option<&'a [u8]>; 2],
    ) -> Result<()> {
        match self.broken_encoding.get() {
            Some(&encoding) if texts().iter().flatten().any(|it| str::from_utf8(it).is_err()) => {
                Err(not_text(line, encoding))
            }
            _ => Ok(()),
        }
    }

    /// Reports the records that were left out, beside the number that were `kept`.
    pub(super) fn note(&self, unit: &str, kept: u64) -> Option<Note> {
        let entries = self.entries();
        let (count, listed) = (entries.left_out, &entries.listed);
        let first = listed.first()?;
        let lines: Vec<String> =
            listed.iter().filter_map(Error::line).map(|line| line.to_string()).collect();
        let message = format!(
            "records left out as unreadable: {count}{}, on {unit}{} {}{}; in the first, {}",
            if count > kept { format!(" of {}", count + kept) } else { String::new() },
            if count > 1 { "s" } else { "" },
            lines.join(", "),
            if count > lines.len() as u64 { " and later" } else { "" },
            first.cause(),
        );
        // If most records are bad, the rest are most likely misread too.
        Some(Note::new(NoteKind::Unreadable(count), first.line(), message).suspect_if(count > kept))
    }
}

#[cold]
pub(super) fn not_text(line: u64, encoding: Encoding) -> Error {
    let advice = "name its encoding with --encoding (such as windows-1252), or keep the bytes as they are with --raw";
    Error::new(
        ErrorKind::Encoding,
        Some(line),
        format!("the text is not valid {encoding}; {advice}"),
    )
}
