//! Notices when a file that is read as plain lines is something else.
//!
//! Lists of phrases, URLs and hashtags are clean, so a guess needs nearly every line of a sample to
//! fit. The sample is spread evenly over the whole input. What a single line can show, a comment or
//! a stranger among names, is sought in all of it: a search of many lines at once tells where to look.

use memchr::{memchr2, memchr3, memchr3_iter, memmem};

use super::format::Format;
use super::guess::{Sample, guess};
use super::note::{Note, NoteKind, Tally};
use super::settings::Settings;
use super::strangers::{Stranger, is_name};
use super::text::{is_address, is_blank, split_word, trim, words};

const MOST_LINES: usize = 1024;
/// A longer line is cut in the middle.
const MOST_LEN: usize = 1024;
/// 2^64 over the golden ratio. Its multiples spread evenly, and keep step with no period of the input.
const STEP: u64 = 0x9e37_79b9_7f4a_7c15;
/// Searches for a stranger may fail in so many bytes, and then in one byte of 32, which bounds their cost.
const FREE_SEARCH: u64 = 1 << 20;

const MARKS: [&str; 4] = ["#", ";", "//", "!"];

/// How surely a line is, or has, a comment.
#[derive(Clone, Copy)]
enum Doubt {
    /// `# text`
    None,
    /// `key # text` or `#some text`, which a list of phrases or hashtags could hold.
    UnlessPhrases,
    /// `#key`, which is a hashtag anywhere but among addresses.
    AmongAddresses,
}

struct Line {
    /// Its multiple of `STEP`. It stays in the sample while this starts with enough zeros.
    lot: u64,
    text: Vec<u8>,
    /// It is a name, or a stranger.
    is_of_list: bool,
    stranger: Option<Stranger>,
}

/// Whether many lines could have comments, and strangers.
#[derive(Clone, Copy, Default)]
pub(super) struct Glance {
    len: u64,
    has_marks: bool,
    has_oddities: bool,
}

impl Glance {
    pub fn at(bytes: &[u8], seeks_strangers: bool) -> Self {
        let has_blanks = memchr2(b' ', b'\t', bytes).is_some();
        let has = |text: &[u8]| memmem::find(bytes, text).is_some();
        let starts_word = |at: usize| at == 0 || bytes[at - 1].is_ascii_whitespace();
        let has_marks = match has_blanks {
            true => memchr3_iter(b'#', b';', b'!', bytes).any(starts_word) || has(b"// "),
            false => bytes.starts_with(b"#") || has(b"\n#"),
        };
        let has_oddities =
            seeks_strangers && (has_blanks || memchr3(b'/', b'|', b'*', bytes).is_some());
        Self { len: bytes.len() as u64, has_marks, has_oddities }
    }
}

#[derive(Default)]
pub(super) struct Survey {
    /// Lines that look like no comment.
    sample: Vec<Line>,
    second: Option<Vec<u8>>,
    lot: u64,
    /// The bits that are zero in the lot of a line of the sample, and of a line that is examined.
    sampled_bits: u64,
    examined_bits: u64,
    keys: u64,
    /// All bytes so far, and those that were searched for strangers.
    bytes: u64,
    searched: u64,
    /// The first line of each sort.
    strangers: Vec<(Stranger, Note)>,
    /// By mark, and then by `Doubt`.
    comments: [[Tally; 3]; MARKS.len()],
    /// The first blank line, and the number of keys before it.
    blank: Option<(u64, u64)>,
}

impl Survey {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.keys == 0
    }

    /// Whether it still looks for a first stranger in every line.
    pub fn seeks_strangers(&self) -> bool {
        self.strangers.is_empty()
            && self.searched <= FREE_SEARCH + self.bytes / 32
            && self.is_list()
    }

    /// For the lines that come next.
    pub fn preview(&mut self, Glance { len, has_marks, has_oddities }: Glance) {
        let may_have_strangers = has_oddities && self.seeks_strangers();
        self.bytes += len;
        self.searched += if may_have_strangers { len } else { 0 };
        let wants_all = has_marks || may_have_strangers || self.second.is_none();
        self.examined_bits = if wants_all { 0 } else { self.sampled_bits };
    }

    /// Whether the lines are mostly names or addresses, with or without more.
    fn is_list(&self) -> bool {
        2 * self.sample.iter().filter(|line| line.is_of_list).count() >= self.sample.len()
    }

    /// So many more `keys` come before it.
    #[cold]
    pub fn blank(&mut self, line: u64, keys: u64) {
        self.blank.get_or_insert((line, self.keys + keys));
    }

    /// `key` gives the next key's line and its text.
    #[inline(always)]
    pub fn observe<'t>(&mut self, key: impl FnOnce() -> (u64, &'t [u8])) {
        self.keys += 1;
        self.lot = self.lot.wrapping_add(STEP);
        if self.lot & self.examined_bits == 0 {
            let (line, text) = key();
            self.examine(line, text);
        }
    }

    #[inline(never)]
    fn examine(&mut self, line: u64, text: &[u8]) {
        let trimmed = trim(text);
        if let Some((mark, doubt)) = comment_in(trimmed) {
            return self.comments[mark][doubt as usize].add_if(true, line);
        }
        let lot = if self.sample.is_empty() { 0 } else { self.lot };
        let is_sampled = lot & self.sampled_bits == 0;
        let is_sought = is_sampled || self.strangers.is_empty() && self.searched > 0;
        let stranger =
            if is_sought && trimmed.len() <= MOST_LEN { Stranger::of(trimmed) } else { None };
        if let Some(new) = stranger.filter(|&new| self.strangers.iter().all(|it| it.0 != new)) {
            self.strangers.push((new, new.note(line, trimmed)));
        }
        if !is_sampled {
            return;
        }
        let (head, rest) = text.split_at(text.len().min(MOST_LEN));
        let text = [head, &rest[rest.len().saturating_sub(16)..]].concat();
        if self.sample.len() == 1 {
            self.second.get_or_insert_with(|| text.clone());
        }
        self.sample.push(Line {
            lot,
            is_of_list: stranger.is_some() || is_name(trim(&text)),
            text,
            stranger,
        });
        if self.sample.len() > MOST_LINES {
            self.sampled_bits = self.sampled_bits >> 1 | 1 << 63;
            self.sample.retain(|line| line.lot & self.sampled_bits == 0);
        }
    }

    /// For the commonest sort, and whether that is most of the input.
    fn stranger_note(&self) -> Option<(Note, bool)> {
        let count =
            |sort: Stranger| self.sample.iter().filter(|line| line.stranger == Some(sort)).count();
        let is_most = |sort| 2 * count(sort) >= self.sample.len();
        let sorts =
            self.strangers.iter().rev().filter(|it| it.0 != Stranger::Suffix || is_most(it.0));
        let (sort, note) = sorts.max_by_key(|it| count(it.0)).filter(|_| self.is_list())?;
        // Whoever has nothing but ranges most likely looks up ranges.
        let is_meant = *sort == Stranger::Range && count(*sort) == self.sample.len();
        let are_rules = matches!(sort, Stranger::Rule(_) | Stranger::Suffix) && is_most(*sort);
        Some((note.clone().suspect_if(!is_meant), are_rules))
    }

    pub fn notes(&self, settings: &Settings) -> Vec<Note> {
        let sample: Vec<&[u8]> = self.sample.iter().map(|line| &line.text[..]).collect();
        let guessed =
            guess(Sample { lines: &sample, second: self.second.as_deref(), keys: self.keys });
        // Rules look like a key and a value, and would still be stored whole as such.
        let other = match self.stranger_note() {
            Some((note, true)) => Some(note),
            stranger => guessed.or(stranger.map(|it| it.0)),
        };
        let share = |test: fn(&[u8]) -> bool| {
            100 * sample.iter().filter(|line| test(trim(line))).count() / sample.len().max(1)
        };
        let (phrases, addresses) = (share(|line| words(line).count() > 1), share(is_address));
        // These formats have comments of their own, or none at all.
        let covers_comments = other.as_ref().is_some_and(|note| {
            use Format::{Cdb, Hosts, Json, Pairs};
            let is_rules = note.kind() == NoteKind::Unmatched
                && self.strangers.iter().all(|it| it.0 != Stranger::Range);
            is_rules || matches!(note.kind(), NoteKind::OtherFormat(Hosts | Pairs | Json | Cdb))
        });
        let comments =
            self.comment_note(phrases <= 10, addresses >= 90).filter(|_| !covers_comments);
        let may_be_vocabulary =
            !settings.set && settings.comment.is_none() && phrases < 50 && addresses < 50;
        let vocabulary = self.blank.filter(|&(_, before)| may_be_vocabulary && before < self.keys).map(|(line, _)| {
            let message = format!(
                "line {line} is blank and took no id, so later ids are not line numbers; for a tokenizer's vocabulary, pass --format=vocab"
            );
            Note::new(NoteKind::OtherFormat(Format::Vocab), Some(line), message)
        });
        let notes: Vec<Note> = other.into_iter().chain(comments).collect();
        if notes.is_empty() { vocabulary.into_iter().collect() } else { notes }
    }

    fn comment_note(&self, are_words: bool, are_addresses: bool) -> Option<Note> {
        // In a list of hashtags, a line of several is no comment.
        let tags = self.comments[0][Doubt::AmongAddresses as usize].count;
        let counts = [true, are_words && 2 * tags < self.keys, are_addresses];
        let likely = |tallies: &[Tally; 3]| {
            let seen =
                tallies.iter().zip(counts).filter(|(tally, counts)| *counts && tally.count > 0);
            seen.map(|(&tally, _)| tally).reduce(|a, b| Tally {
                count: a.count + b.count,
                first_line: a.first_line.min(b.first_line),
            })
        };
        let seen = MARKS
            .iter()
            .zip(&self.comments)
            .filter_map(|(mark, tallies)| Some((mark, likely(tallies)?)));
        let (mark, tally) = seen.max_by_key(|(_, tally)| tally.count)?;
        let advice = format!("--comment='{mark}' leaves comments out");
        tally.note(NoteKind::Comments, "lines stored with what looks like a comment", &advice)
    }
}

/// The number of the mark, if a trimmed line looks like a comment or ends in one.
fn comment_in(text: &[u8]) -> Option<(usize, Doubt)> {
    let (first, rest) = split_word(text);
    let is_all = |word: &[u8], mark: &str| {
        word.starts_with(mark.as_bytes()) && word.iter().all(|byte| mark.as_bytes().contains(byte))
    };
    MARKS.iter().enumerate().find_map(|(number, &mark)| {
        let doubt = match () {
            // A tokenizer's merges, such as `! ?`, have no words after the mark.
            () if is_all(first, mark) && !rest.is_empty() => {
                if rest.iter().filter(|byte| !byte.is_ascii_punctuation()).count() > 1 {
                    Doubt::None
                } else {
                    Doubt::UnlessPhrases
                }
            }
            () if mark == "#" && first.starts_with(b"#") => match rest {
                [] | [b'#', ..] => Doubt::AmongAddresses,
                _ => Doubt::UnlessPhrases,
            },
            () if mark == "!" || !rest.starts_with(mark.as_bytes()) => return None,
            () if rest.get(mark.len()).is_some_and(|&byte| is_blank(byte)) || is_address(first) => {
                Doubt::UnlessPhrases
            }
            () => return None,
        };
        Some((number, doubt))
    })
}
