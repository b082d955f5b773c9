//! One key a line.

use super::buffer::{Buffer, LineParser};
use super::error::Result;
use super::note::{Note, Tally};
use super::parsing::Parsing;
use super::portions::{self, Divisible};
use super::record::Sink;
use super::settings::Settings;
use super::sightings::{Observer, Sightings};
use super::survey::Survey;
use super::text::{MARK, is_blank, is_heading, trim};

struct Lines<'a, S: ?Sized, O> {
    settings: &'a Settings,
    sink: &'a mut S,
    comment: Option<&'a [u8]>,
    header_due: bool,
    heading: Option<u64>,
    seen: Seen<O>,
}

struct Seen<O> {
    observer: O,
    trimmed: Tally,
    marked: Tally,
}

pub(super) fn read(
    buffer: &mut Buffer<'_>,
    settings: &Settings,
    sink: &mut impl Sink,
) -> Result<Vec<Note>> {
    let mut lines = Lines::new(settings, sink, settings.header, Survey::default());
    portions::each_line(buffer, settings, &mut lines)?;
    let Seen { observer, trimmed, marked } = lines.seen;
    let notes = [trimmed.trim_note(), marked.mark_note(), lines.heading.map(Note::header)];
    Ok(notes.into_iter().flatten().chain(observer.notes(settings)).collect())
}

impl<'a, S: ?Sized, O> Lines<'a, S, O> {
    fn new(settings: &'a Settings, sink: &'a mut S, header_due: bool, observer: O) -> Self {
        let seen = Seen { observer, trimmed: Tally::default(), marked: Tally::default() };
        Self { settings, sink, comment: settings.comment_or(""), header_due, heading: None, seen }
    }
}

impl<S: Sink + ?Sized, O: Observer> LineParser for Lines<'_, S, O> {
    #[inline(always)]
    fn line(&mut self, line: u64, mut text: &[u8]) -> Result<()> {
        let raw = self.settings.raw;
        if let Some(mark) = self.comment {
            let Some(rest) = without_comment(text, mark) else { return Ok(()) };
            text = rest;
        }
        let key = if raw { text } else { trim(text) };
        if key.is_empty() && !raw {
            self.seen.observer.blank(line);
            return Ok(());
        } else if self.header_due {
            self.header_due = false;
            return Ok(());
        }
        self.seen.trimmed.add_if(key.len() != text.len(), line);
        self.seen.marked.add_if(key.starts_with(MARK) && !raw, line);
        if self.seen.observer.is_empty() && !self.settings.header && is_heading(key) {
            self.heading = Some(line);
        }
        self.seen.observer.observe(line, text);
        self.sink.record(line, key, None)
    }

    #[inline(always)]
    fn preview(&mut self, bytes: &[u8]) {
        self.seen.observer.preview(bytes);
    }
}

impl<S: Sink> Divisible for Lines<'_, S, Survey> {
    type Settled = ();
    type Findings = Seen<Sightings>;

    fn settled(&self) -> Option<()> {
        (!self.seen.observer.is_empty()).then_some(())
    }

    fn fork(
        (): &(),
        Parsing { buffer, settings, sink }: Parsing<'_, '_>,
    ) -> Result<Self::Findings> {
        let mut lines = Lines::new(settings, sink, false, Sightings::default());
        buffer.each_line(&mut lines).map(|()| lines.seen)
    }

    fn join(&mut self, later: Self::Findings, text: &[u8], line: u64) {
        self.seen.trimmed.join(later.trimmed, line);
        self.seen.marked.join(later.marked, line);
        later.observer.show(&mut self.seen.observer, text, line);
    }

    fn sink(&mut self) -> &mut dyn Sink {
        self.sink
    }
}

/// What stands before the blanks and the mark that start a comment. `None` if nothing does.
fn without_comment<'a>(text: &'a [u8], mark: &[u8]) -> Option<&'a [u8]> {
    let starts = |&at: &usize| text[at..].starts_with(mark) && (at == 0 || is_blank(text[at - 1]));
    let Some(at) = memchr::memchr_iter(mark[0], text).find(starts) else { return Some(text) };
    Some(&text[..=text[..at].iter().rposition(|&byte| !is_blank(byte))?])
}
