//! A dictionary from input files.

use std::io::Write;
use std::path::Path;

use fks_reader::Kind;

use super::blame::{blame_all, name_of};
use super::feed::Feed;
use super::preview::Preview;
use super::stdin::check_stdin_is_named_once;
use super::{overwrite, verdict};
use crate::builder::Builder;
use crate::error::{Error, Result};
use crate::input::format::Format;
use crate::input::inputs::Inputs;
use crate::input::note::{Note, refuse_suspicions};
use crate::input::options::ReadOptions;
use crate::input::source::Source;
use crate::min_keys::keys_at;
use crate::options::{Duplicates, Options};
use crate::quote::count;
use crate::summary::Summary;

/// What [`build_from`] built, and what it noticed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The dictionary's kind, which the inputs and the options decided.
    pub kind: Kind,
    /// The counts.
    pub summary: Summary,
    /// What looked unintended.
    pub notes: Vec<Note>,
    /// For a terminal.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) first_entry: Option<String>,
}

/// Builds a dictionary from inputs, as `fksbuild` does: a map if their records have values, and
/// else an index, unless `reading` asks for a set or for ids.
///
/// The inputs are read as one, in order. Each has its own format, header, encoding and compression.
/// A directory stands for its data files.
/// An output that looks like an input is refused, unless [`Options::force`] is set.
///
/// ```
/// use fksbuild::input::ReadOptions;
/// use fksbuild::{Kind, Options};
///
/// # let directory = tempfile::tempdir()?;
/// # let output = directory.path().join("prices.idx");
/// let reading = ReadOptions::new().key("sku").value("price");
/// let report = fksbuild::build_from(&output, ["examples/shop.csv"], &reading, &Options::new())?;
/// assert_eq!((report.kind, report.summary.keys), (Kind::Map, 3));
/// assert_eq!(fks_reader::Dict::load(&output)?.get("B-007"), Some(&b"12.50"[..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn build_from<'a>(
    output: impl AsRef<Path>,
    inputs: impl IntoIterator<Item: Into<Source<'a>>>,
    reading: &ReadOptions,
    options: &Options,
) -> Result<Report> {
    let sources = inputs.into_iter().map(Into::into).collect();
    build(Some(output.as_ref()), sources, reading, options, &mut Preview::default())
}

/// Does all that [`build_from`] does but write a dictionary, and tells `out` how each input is read,
/// its first entries, and every note: `fksbuild --preview`. The text is for people, and may change.
///
/// ```
/// use fksbuild::Options;
/// use fksbuild::input::ReadOptions;
///
/// let (reading, mut text) = (ReadOptions::new().key("sku").value("price"), Vec::new());
/// let report = fksbuild::preview(["examples/shop.csv"], &reading, &Options::new(), &mut text)?;
/// assert!(String::from_utf8(text)?.contains(r#""B-007" -> "12.50""#));
/// assert_eq!(report.summary.keys, 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn preview<'a>(
    inputs: impl IntoIterator<Item: Into<Source<'a>>>,
    reading: &ReadOptions,
    options: &Options,
    mut out: impl Write,
) -> Result<Report> {
    preview_with(
        inputs.into_iter().map(Into::into).collect(),
        reading,
        options,
        &mut out,
        Note::to_string,
    )
}

/// The same, with notes in the caller's own words.
pub fn preview_with(
    sources: Vec<Source<'_>>,
    reading: &ReadOptions,
    options: &Options,
    out: &mut dyn Write,
    worded: fn(&Note) -> String,
) -> Result<Report> {
    let preview = &mut Preview::to(out);
    // All notes are shown before any is an error.
    let report = build(None, sources, &reading.clone().strict(false), options, preview)?;
    report.notes.iter().try_for_each(|note| preview.print(&format!("note: {}", worded(note))))?;
    let (keys, records) =
        (count(report.summary.keys, "key"), count(report.summary.records, "record"));
    preview.print(&format!("{} of {keys}, from {records}; nothing was written", report.kind))?;
    if reading.strict {
        refuse_suspicions(&report.notes)?;
    }
    Ok(report)
}

fn build(
    output: Option<&Path>,
    sources: Vec<Source<'_>>,
    reading: &ReadOptions,
    options: &Options,
    preview: &mut Preview<'_>,
) -> Result<Report> {
    let is_blocklist = reading.format == Some(Format::Blocklist);
    let options = &if is_blocklist { options.for_blocklist()? } else { options.clone() };
    let inputs = check(output, sources, &reading.clone().value_type(options.value_type), options)?;
    // Only the first record tells whether there are values. Starting on a guess refuses a bad
    // output before any waiting.
    let guess = if options.reverse { Kind::Index } else { Kind::Map };
    let builder = Builder::within(output, guess, options, None)?;
    let (temp_dir, mut feed) = (builder.job.disk.temp_dir.clone(), Feed::new(builder, preview));
    let mut notes = inputs.each(&temp_dir, options.rule, |input| feed.read(input))?;

    let Feed { mut builder, origins, is_vocabulary, .. } = feed;
    let (kind, name) = (builder.job.kind, name_of(&origins));
    if builder.is_empty() {
        notes.push(verdict::empty().named(&name));
    }
    // Only the builder finds repeats, which in a vocabulary are suspect.
    let doubts_repeats =
        is_vocabulary && kind == Kind::Index && options.duplicates == Duplicates::Identical;
    if reading.strict {
        refuse_suspicions(&notes)?;
        let name = name.clone();
        builder.last_check = doubts_repeats.then(|| {
            Box::new(move |summary: &Summary| {
                let note = verdict::repeats(summary, kind, Duplicates::Identical, true);
                Ok(refuse_suspicions(note.map(|note| note.named(&name)).as_slice())?)
            }) as _
        });
    }
    let replaced = output.and_then(|output| keys_at(output).ok()).unwrap_or(0);
    let summary = builder.finish().map_err(|error| blame_all(error, &origins, &notes))?;
    notes.extend(
        verdict::repeats(&summary, kind, options.duplicates, doubts_repeats)
            // A name has several rules in many a sound list, and all of them count.
            .filter(|_| !is_blocklist)
            .map(|note| note.named(&name)),
    );
    verdict::on_replacing(replaced, &summary, options, &name, &mut notes);
    Ok(Report { kind, summary, notes, first_entry: preview.first_entry.take() })
}

/// Refuses what it can before any work.
fn check<'a>(
    output: Option<&Path>,
    sources: Vec<Source<'a>>,
    reading: &ReadOptions,
    options: &Options,
) -> Result<Inputs<'a>> {
    reading.check()?;
    if sources.is_empty() {
        return Err(Error::Usage("a build needs at least one input"));
    }
    check_stdin_is_named_once(&sources)?;
    let inputs = Inputs::new(sources, reading, output)?;
    inputs.check_starts()?;
    let names: Vec<&str> = inputs.sources.iter().map(Source::name).collect();
    output.map_or(Ok(()), |output| overwrite::check(output, &names, options))?;
    Ok(inputs)
}
