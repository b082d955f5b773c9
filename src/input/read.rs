//! Sends an input through unpacking and decoding to its format's parser.

use super::buffer::Buffer;
use super::error::{Error, ErrorKind, Result};
use super::format::Format;
use super::note::Note;
use super::options::{ReadOptions, Settings};
use super::record::{Record, Sink};
use super::source::Source;
use super::{cdb, csv, decode, jsonl, lines, tsv, unpack};

/// Gives `visit` each record of `source`, in order, and returns notes on what looked unintended.
/// The first error ends it, whether the input's or one that `visit` gives.
///
/// ```
/// use fksbuild::input::{self, NoteKind, ReadOptions, Source};
///
/// let source = Source::new("towns.csv", &b"town,people\nOslo, 717000\n"[..]);
/// let options = ReadOptions::new().key("town").value("people");
/// let notes = input::read(source, &options, |record| {
///     assert_eq!((record.line, record.key), (2, &b"Oslo"[..]));
///     assert_eq!(record.value, Some(&b"717000"[..]));
///     Ok::<(), input::Error>(())
/// })?;
/// assert_eq!(notes[0].kind(), NoteKind::Trimmed);
/// # Ok::<(), input::Error>(())
/// ```
pub fn read<'a, E: From<Error>>(
    source: impl Into<Source<'a>>,
    options: &ReadOptions,
    mut visit: impl FnMut(Record<'_>) -> std::result::Result<(), E>,
) -> std::result::Result<Vec<Note>, E> {
    let source = source.into();
    let name = source.name().to_owned();
    let settings = options.settle(&name)?;
    source.check(None)?;
    // The parsers know only their own error type, so the visitor's waits here while they unwind.
    let mut refusal = None;
    let outcome = parse(source, &settings, |line, key: &[u8], value: Option<&[u8]>| {
        visit(Record { line, key, value }).or_else(|error| {
            refusal = Some(error);
            ErrorKind::Options.fail("")
        })
    });
    match (refusal, outcome) {
        (Some(error), _) => Err(error),
        (None, Err(error)) => Err(error.named(&name).into()),
        (None, Ok(notes)) => Ok(notes.into_iter().map(|note| note.named(&name)).collect()),
    }
}

fn parse(source: Source<'_>, settings: &Settings, sink: impl Sink) -> Result<Vec<Note>> {
    let bytes = unpack::open(source.open()?)?;
    let mut buffer = if settings.raw || settings.format == Format::Cdb {
        Buffer::of_bytes(bytes)
    } else {
        let (text, encoding) = decode::open(bytes, settings.encoding)?;
        Buffer::of_text(text, encoding.name())
    };
    buffer.skip_lines(settings.skip_lines)?;
    match settings.format {
        Format::Lines => lines::read(&mut buffer, settings, sink),
        Format::Tsv => tsv::read(&mut buffer, settings, sink),
        Format::Csv => csv::read(&mut buffer, settings, sink),
        Format::Jsonl => jsonl::read(&mut buffer, settings, sink),
        Format::Cdb => cdb::read(&mut buffer, settings, sink).map(|()| Vec::new()),
    }
}
