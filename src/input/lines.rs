//! One key a line.

use super::buffer::{Buffer, LineParser};
use super::error::Result;
use super::note::{Note, Tally};
use super::record::Sink;
use super::settings::Settings;
use super::survey::Survey;
use super::text::{MARK, is_blank, is_heading, trim};

struct Lines<'a, S> {
    settings: &'a Settings,
    sink: S,
    comment: Option<&'a [u8]>,
    header_due: bool,
    heading: Option<u64>,
    survey: Survey,
    trimmed: Tally,
    marked: Tally,
}

pub(super) fn read(
    buffer: &mut Buffer<'_>,
    settings: &Settings,
    sink: impl Sink,
) -> Result<Vec<Note>> {
    let (survey, trimmed, marked) = Default::default();
    let (comment, header_due) = (settings.comment_or(""), settings.header);
    let mut lines =
        Lines { settings, sink, comment, header_due, heading: None, survey, trimmed, marked };
    buffer.each_line(&mut lines)?;
    let notes =
        [lines.trimmed.trim_note(), lines.marked.mark_note(), lines.heading.map(Note::header)];
    Ok(notes.into_iter().flatten().chain(lines.survey.notes(settings)).collect())
}

impl<S: Sink> LineParser for Lines<'_, S> {
    #[inline(always)]
    fn line(&mut self, line: u64, mut text: &[u8]) -> Result<()> {
        let raw = self.settings.raw;
        if let Some(mark) = self.comment {
            let Some(rest) = without_comment(text, mark) else { return Ok(()) };
            text = rest;
        }
        let key = if raw { text } else { trim(text) };
        if key.is_empty() && !raw {
            self.survey.blank(line);
            return Ok(());
        } else if self.header_due {
            self.header_due = false;
            return Ok(());
        }
        self.trimmed.add_if(key.len() != text.len(), line);
        self.marked.add_if(key.starts_with(MARK) && !raw, line);
        if self.survey.is_empty() && !self.settings.header && is_heading(key) {
            self.heading = Some(line);
        }
        self.survey.observe(line, text);
        (self.sink)(line, key, None)
    }

    #[inline(always)]
    fn preview(&mut self, bytes: &[u8], continues: bool) {
        self.survey.preview(bytes, continues);
    }
}

/// What stands before the blanks and the mark that start a comment. `None` if nothing does.
fn without_comment<'a>(text: &'a [u8], mark: &[u8]) -> Option<&'a [u8]> {
    let starts = |&at: &usize| text[at..].starts_with(mark) && (at == 0 || is_blank(text[at - 1]));
    let Some(at) = memchr::memchr_iter(mark[0], text).find(starts) else { return Some(text) };
    Some(&text[..=text[..at].iter().rposition(|&byte| !is_blank(byte))?])
}
