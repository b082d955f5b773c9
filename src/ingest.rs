//! From input files to a builder or a merge: all that `fksbuild` does.

use std::path::Path;

use fks_reader::Kind;
use fks_reader::internal::parse_u64;

use crate::builder::Builder;
use crate::error::{Error, Result};
use crate::input::error::{Error as InputError, ErrorKind};
use crate::input::note::{Note, NoteKind};
use crate::input::options::{ReadOptions, Values};
use crate::input::read::read;
use crate::input::record::Record;
use crate::input::source::Source;
use crate::merge::Merge;
use crate::options::{Duplicates, Options};
use crate::quote::{count, quoted};
use crate::summary::Summary;

/// What [`build_from`] built, and what it noticed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The dictionary's kind, which the input and the options decided.
    pub kind: Kind,
    /// The counts.
    pub summary: Summary,
    /// What looked unintended.
    pub notes: Vec<Note>,
}

/// Builds a dictionary from an input, as `fksbuild` does: a map if its records have values, and
/// else an index, unless `reading` asks for a set or for ids.
///
/// ```
/// use fksbuild::input::ReadOptions;
/// use fksbuild::{Kind, Options};
///
/// # let directory = tempfile::tempdir()?;
/// # let output = directory.path().join("prices.idx");
/// let reading = ReadOptions::new().key("sku").value("price");
/// let report = fksbuild::build_from(&output, "examples/shop.csv", &reading, &Options::new())?;
/// assert_eq!((report.kind, report.summary.keys), (Kind::Map, 3));
/// assert_eq!(fks_reader::Dict::load(&output)?.get("B-007"), Some(&b"12.50"[..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn build_from<'a>(
    output: impl AsRef<Path>,
    input: impl Into<Source<'a>>,
    reading: &ReadOptions,
    options: &Options,
) -> Result<Report> {
    build(output.as_ref(), input.into(), reading, options)
}

fn build(
    output: &Path,
    input: Source<'_>,
    reading: &ReadOptions,
    options: &Options,
) -> Result<Report> {
    let name = input.name().to_owned();
    let settings = reading.settle(&name)?;
    input.check(Some(output))?;
    let kind_for = |has_values: bool| match () {
        () if reading.set => Kind::Set,
        () if has_values && !reading.ids => Kind::Map,
        () => Kind::Index,
    };
    // Only the first record tells whether a table has values. Starting on a guess refuses a bad
    // output before any waiting.
    let mut kind = kind_for(settings.values != Values::No && !options.reverse);
    let mut builder = Builder::new(output, kind, options)?;
    let mut notes = read(input, reading, |Record { line, key, value }| {
        if kind != kind_for(value.is_some()) {
            kind = kind_for(value.is_some());
            builder = Builder::new(output, kind, options)?;
        }
        builder.set_position(line);
        match (value, reading.ids) {
            (None, false) => builder.insert(key),
            (Some(value), false) => builder.insert_value(key, value),
            (id, true) => builder.insert_id(key, parse_id(id.unwrap_or_default(), &name, line)?),
        }
        .map_err(|error| blame_record(error, &name, line))
    })?;
    let summary = builder.finish().map_err(|error| blame_input(error, &name))?;
    notes.extend(note_on(&summary, kind, options.duplicates).map(|note| note.named(&name)));
    Ok(Report { kind, summary, notes })
}

impl Merge<'_> {
    /// [`delete`](Self::delete) for each key of an input, as `fks merge --delete` does.
    pub fn delete_from<'a>(
        &mut self,
        keys: impl Into<Source<'a>>,
        reading: &ReadOptions,
    ) -> Result<Vec<Note>> {
        let keys = keys.into();
        keys.check(Some(&self.output))?;
        let name = keys.name().to_owned();
        read(keys, &reading.clone().set(true), |record| {
            self.delete(record.key).map_err(|error| blame_record(error, &name, record.line))
        })
    }
}

fn parse_id(text: &[u8], name: &str, line: u64) -> Result<u64> {
    parse_u64(text).ok_or_else(|| {
        let message = format!(
            "the id {} is not a whole number; correct it, or leave out --ids",
            quoted(text)
        );
        fault(ErrorKind::Number, name, Some(line), message)
    })
}

fn note_on(summary: &Summary, kind: Kind, policy: Duplicates) -> Option<Note> {
    if summary.records == 0 {
        return Some(Note::new(
            NoteKind::Empty,
            None,
            "the input has no keys, so the dictionary is empty",
        ));
    }
    let kept = match policy {
        Duplicates::All if kind != Kind::Set => "all were kept",
        Duplicates::Last => "the last of each was kept",
        _ => "the first of each was kept (see --duplicates)",
    };
    let repeats = summary.records - summary.keys;
    let message = format!("{} repeated; {kept}", count(repeats, "key"));
    (repeats > 0).then(|| Note::new(NoteKind::Repeats, None, message))
}

fn fault(kind: ErrorKind, name: &str, line: Option<u64>, message: String) -> Error {
    InputError::new(kind, line, message).named(name).into()
}

/// Names the input and the line, if the builder refused a record for its own sake.
#[cold]
fn blame_record(error: Error, name: &str, line: u64) -> Error {
    match error {
        Error::NotANumber { .. } => {
            let message = format!("{error} (--key-type bytes); --header skips a header");
            fault(ErrorKind::Number, name, Some(line), message)
        }
        Error::KeyTooLong { .. } | Error::ValueTooLong { .. } | Error::IdTooLarge { .. } => {
            fault(ErrorKind::Limit, name, Some(line), error.to_string())
        }
        _ => error,
    }
}

/// The same for what the builder finds only once it has all records.
fn blame_input(error: Error, name: &str) -> Error {
    match error {
        Error::Duplicate { key, first, second, conflict } => {
            let message = format!(
                "the key {} repeats line {first}{}; remove one, or pass --duplicates first, last or all",
                quoted(&key),
                if conflict { " with a different value" } else { "" }
            );
            fault(ErrorKind::Duplicate, name, Some(second), message)
        }
        Error::SharedId { .. } => fault(ErrorKind::Duplicate, name, None, error.to_string()),
        Error::Unplaceable { .. } => {
            fault(ErrorKind::Limit, name, None, format!("{error}, such as --seed random"))
        }
        _ => error,
    }
}
