//! What is allowed in an input, but looks unintended.

use std::fmt;

use fks_reader::Match;
use fks_reader::internal::KeyRule;

use super::error::{Error, ErrorKind, Result};
use super::format::Format;
use crate::message::{Keywords, Message};

/// Something that was read as asked, but may not be what was meant. Its text names the input, and
/// the command's option that would read it otherwise.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    kind: NoteKind,
    name: String,
    line: Option<u64>,
    message: Message,
    is_suspicion: bool,
    /// It says nothing true of a dictionary that matches domains.
    is_of_exact_names: bool,
}

/// What a [`Note`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoteKind {
    /// The input looks like this other format.
    OtherFormat(Format),
    /// Columns seem to have another separator.
    Delimiter,
    /// A header, or a repeat of it, was read as a record.
    Header,
    /// Spaces were trimmed from keys or values.
    Trimmed,
    /// A byte-order mark after the first was kept in a key.
    ByteOrderMark,
    /// The key's column was empty.
    EmptyKey,
    /// Rows have more or fewer columns than expected.
    Columns,
    /// Comments were read as keys, or lines that may be records as comments.
    Comments,
    /// Backslash escapes were stored as they stand.
    Escapes,
    /// The text seems to be in another encoding.
    Encoding,
    /// Indented lines were joined to the value before them, and may be records.
    Continued,
    /// The records seem to be further inside a JSON document.
    Nested,
    /// Keys were stored that lookups will most likely not match, such as wildcards.
    Unmatched,
    /// The records look like vectors, and were stored as text.
    Vectors,
    /// Host names have capitals, and the dictionary does not ignore case.
    Capitals,
    /// The machine's own names, such as `localhost`, were left out.
    OwnNames,
    /// This many records were left out, as their key or value was null or missing.
    Nulls(u64),
    /// This many records could not be read, and [`skip_bad`](super::ReadOptions::skip_bad) left them out.
    Unreadable(u64),
    /// A tokenizer's merges were read so that their ranks are lost or shifted.
    Merges,
    /// Keys seem to hold blanks, and were cut at the first.
    CutKeys,
    /// Columns that are in the names of a file's folders were left out.
    Folders,
    /// The file is part of a table, such as Delta's, whose files also hold rows that are no longer in it.
    Table,
    /// Files that are not Parquet were left out of a directory of Parquet files.
    Beside,
    /// The dictionary has under half the keys of the one that it replaced.
    Shrunk,
    /// Keys were repeated.
    Repeats,
    /// There were no records.
    Empty,
    /// This many rules or lines of a block list were left out, all for one reason.
    LostRules(u64),
    /// This many exceptions of a block list were left out, so it may block what they allow.
    LostExceptions(u64),
}

impl Note {
    pub(crate) fn new(kind: NoteKind, line: Option<u64>, message: impl Into<String>) -> Self {
        use NoteKind::{Beside, Nulls, OwnNames, Repeats, Shrunk, Trimmed, Unreadable};
        let is_suspicion = !matches!(
            kind,
            Beside | Nulls(_) | OwnNames | Repeats | Shrunk | Trimmed | Unreadable(_)
        );
        Self {
            kind,
            name: String::new(),
            line,
            message: Message(message.into()),
            is_suspicion,
            is_of_exact_names: kind == NoteKind::Capitals,
        }
    }

    /// For a kind of note that only counts, where this one does more.
    pub(crate) fn suspect_if(self, is_suspicion: bool) -> Self {
        Self { is_suspicion, ..self }
    }

    pub(super) fn of_exact_names(self, is_of_exact_names: bool) -> Self {
        Self { is_of_exact_names, ..self }
    }

    /// Adds another way out.
    pub(crate) fn and(&mut self, advice: &str) {
        self.message.0 += &format!("; {advice}");
    }

    /// The message, as it was written.
    pub(crate) fn text(&self) -> &str {
        &self.message.0
    }

    pub(crate) fn named(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    /// For an input that seems to be in another format. `options` read it so.
    pub(super) fn format(format: Format, seen: &str, options: &str) -> Self {
        Self::new(
            NoteKind::OtherFormat(format),
            None,
            format!("{seen}; --format={format}{options}"),
        )
    }

    /// For a first row that was not declared a header.
    pub(super) fn header(line: u64) -> Self {
        let message = format!(
            "line {line} looks like a header, and was stored as an entry; --header leaves it out"
        );
        Self::new(NoteKind::Header, Some(line), message)
    }

    /// Whether it matters in a dictionary that reads keys by this rule.
    pub(crate) fn applies(&self, rule: KeyRule) -> bool {
        !(rule.ignore_case && self.kind == NoteKind::Capitals
            || rule.matching == Match::Domain && self.is_of_exact_names)
    }

    /// What it is about.
    pub fn kind(&self) -> NoteKind {
        self.kind
    }

    /// Whether it suspects a misread, which [`strict`](super::ReadOptions::strict) makes an error.
    /// Other notes only count.
    pub fn is_suspicion(&self) -> bool {
        self.is_suspicion
    }

    /// The input's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The first line that it is about, from 1.
    pub fn line(&self) -> Option<u64> {
        self.line
    }
}

/// Fails for the first of these notes that suspects a misread.
pub(crate) fn refuse_suspicions(notes: &[Note]) -> Result<()> {
    notes.iter().find(|note| note.is_suspicion).map_or(Ok(()), |note| {
        let message = format!("refused, as --strict asks. Without it: {}", note.text());
        Err(Error::new(ErrorKind::Suspect, None, message).named(&note.name))
    })
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.message)
    }
}

impl Keywords for Note {
    fn with_keywords(&self) -> String {
        format!("{}: {}", self.name, self.message.with_keywords())
    }
}

/// How often something was seen, and on which line first.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub count: u64,
    pub first_line: u64,
}

impl Tally {
    #[inline(always)]
    pub fn add_if(&mut self, seen: bool, line: u64) {
        if seen {
            self.first_line = if self.count == 0 { line } else { self.first_line };
            self.count += 1;
        }
    }

    /// Adds what was seen later, on lines that count from `line`.
    pub fn join(&mut self, later: Self, line: u64) {
        self.first_line = if self.count == 0 { line + later.first_line } else { self.first_line };
        self.count += later.count;
    }

    /// A note, if it was seen at all.
    pub fn note(self, kind: NoteKind, what: &str, advice: &str) -> Option<Note> {
        let Self { count, first_line } = self;
        let message = || format!("{what}: {count}, first on line {first_line}; {advice}");
        (count > 0).then(|| Note::new(kind, Some(first_line), message()))
    }

    pub fn mark_note(self) -> Option<Note> {
        self.note(
            NoteKind::ByteOrderMark,
            "lines stored with a byte-order mark at their start",
            "if files were joined, remove the later marks",
        )
    }

    pub fn trim_note(self) -> Option<Note> {
        self.note(NoteKind::Trimmed, "keys or values with spaces trimmed", "--raw keeps them")
    }
}
