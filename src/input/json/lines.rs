//! JSON Lines: one record on each line.

use super::pick::{Picker, has_long_key};
use super::scan::{Member, Stop, members_of};
use super::shape::{MOST_FIELDS, has_ids};
use crate::input::buffer::{LineParser, key_too_long};
use crate::input::compose::Composed;
use crate::input::error::{ErrorKind, Result};
use crate::input::format::Format;
use crate::input::note::Note;
use crate::input::parsing::Parsing;
use crate::input::portions::{self, Divisible};
use crate::input::record::Sink;
use crate::input::settings::Settings;
use crate::input::text::is_comment;

const DOCUMENT: &str = "--format=json reads one document, such as an array of records";

struct Lines<'a> {
    settings: &'a Settings,
    picker: Picker<'a>,
    /// The first record could as well be a whole document.
    may_be_document: bool,
}

pub(in crate::input) fn read(
    Parsing { buffer, settings, sink }: Parsing<'_, '_>,
) -> Result<Vec<Note>> {
    let mut lines = Lines { settings, picker: Picker::new(settings, sink), may_be_document: false };
    portions::each_line(buffer, settings, &mut lines)?;
    let seen = "the input is one array or object, and was read as one record";
    let document = (lines.picker.records == 1 && lines.may_be_document)
        .then(|| Note::format(Format::Json, seen, " reads each of its members as an entry"));
    Ok(document.into_iter().chain(lines.picker.composer.notes("line")).collect())
}

impl LineParser for Lines<'_> {
    fn line(&mut self, line: u64, text: &[u8]) -> Result<()> {
        let (json, keys) = (text.trim_ascii(), &self.settings.keys);
        if json.is_empty() || is_comment(json, self.settings.comment_or("")) {
            return Ok(());
        }
        match self.picker.scan(json) {
            Ok(len) if len == json.len() => {}
            Ok(len) => return invalid(line, text, Stop::Expected("the line's end", len)),
            Err(stop) => return invalid(line, text, stop),
        }
        if json[0] == b'[' && !self.settings.has_key_positions() {
            let cause = format!(
                "this line is an array; {DOCUMENT}, and if each line is one record, pass positions as in --key=1"
            );
            return ErrorKind::Syntax.at(line, cause);
        }
        if self.picker.records == 0 {
            self.may_be_document =
                json[0] == b'[' || keys.is_empty() && has_entries(json, self.settings.may_be_jsonl);
        }
        self.picker.record(line, json, None).map_err(|error| match error.kind() {
            ErrorKind::Column if self.picker.records == 1 && keys.is_empty() => {
                error.and("if the input is one object of entries, pass --format=json")
            }
            _ => error,
        })
    }

    fn unfinished(&mut self, line: u64, start: &[u8]) -> Result<()> {
        let json = start.trim_ascii_start();
        match self.picker.scan(json) {
            _ if is_comment(json, self.settings.comment_or("")) => Ok(()),
            Err(Stop::Cut) | Ok(_) if has_long_key(json, self.settings) => key_too_long(line),
            Err(Stop::Cut) | Ok(_) => Ok(()),
            Err(stop) => invalid(line, start, stop),
        }
    }
}

impl Divisible for Lines<'_> {
    type Settled = (Option<bool>, Composed);
    type Findings = (u64, Composed);

    fn settled(&self) -> Option<Self::Settled> {
        (self.picker.records > 0)
            .then(|| (self.picker.has_values, self.picker.composer.seen.settled()))
    }

    fn fork(
        settled: &Self::Settled,
        Parsing { buffer, settings, sink }: Parsing<'_, '_>,
    ) -> Result<Self::Findings> {
        let mut picker = Picker::new(settings, sink);
        (picker.records, (picker.has_values, picker.composer.seen)) = (1, *settled);
        let mut lines = Lines { settings, picker, may_be_document: false };
        buffer
            .each_line(&mut lines)
            .map(|()| (lines.picker.records - 1, lines.picker.composer.seen))
    }

    fn join(&mut self, (records, composed): Self::Findings, _: &[u8], line: u64) {
        self.picker.records += records;
        self.picker.composer.seen.join(composed, line);
    }

    fn sink(&mut self) -> &mut dyn Sink {
        self.picker.composer.sink
    }
}

/// Whether an object that has a `key` could be a vocabulary. If its file is named `.json`, it could
/// also be a map from words to words, or anything whose `key` is not where a record's would be.
fn has_entries(json: &[u8], is_named_json: bool) -> bool {
    let is_other = |it: Member| !it.is_named(json, b"key") && !it.is_named(json, b"value");
    let has_words = is_named_json
        && (members_of(json).all(|it| json[it.value.start] == b'"')
            || members_of(json).next().is_some_and(is_other));
    members_of(json).any(is_other)
        && (has_words || has_ids(json) || members_of(json).nth(MOST_FIELDS).is_some())
}

fn invalid<T>(line: u64, text: &[u8], stop: Stop) -> Result<T> {
    let column = match stop {
        Stop::TooDeep => return ErrorKind::Limit.at(line, stop.cause()),
        Stop::Expected(_, at) => {
            format!(" at column {}", text.len() - text.trim_ascii_start().len() + at + 1)
        }
        Stop::Cut => String::new(),
    };
    let advice = format!("each line must be one whole JSON record ({DOCUMENT})");
    ErrorKind::Syntax.at(line, format!("not valid JSON Lines: {}{column}; {advice}", stop.cause()))
}
