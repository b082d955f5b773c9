//! Sends an input through unpacking and decoding to its format's parser.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use super::buffer::Buffer;
use super::error::{Error, ErrorKind, Result};
use super::format::Format;
use super::journal::Journal;
use super::note::Note;
use super::options::ReadOptions;
use super::parsing::Parsing;
use super::record::{Prepared, Preparer, Sink};
use super::settings::Settings;
use super::signs::Sign;
use super::source::Source;
use super::unpack::Stream;
use super::{
    blocklist, cdb, cdb_binary, csv, decode, escaped, hosts, json, lines, pairs, tiktoken, tsv,
    unpack, vectors, vocab,
};

/// An input whose format is known.
pub(crate) struct Input<'a> {
    pub name: String,
    pub settings: Settings,
    /// What a record's `line` counts.
    pub unit: &'static str,
    stream: Stream<'a>,
    is_binary: bool,
    /// The same bytes, if they can be read in any order.
    #[cfg_attr(not(feature = "parquet"), allow(dead_code))]
    file: Option<File>,
}

/// What is known of an input once it has been read.
#[derive(Default)]
pub(crate) struct Outcome {
    pub notes: Vec<Note>,
    /// In a vocabulary, the number of its lines, empty ones too.
    pub lines: u64,
}

impl<'a> Input<'a> {
    /// Reads enough to tell what the input is. `options` must have been checked. The earlier
    /// inputs had `left_out` bad records.
    pub fn open(
        source: Source<'a>,
        options: &ReadOptions,
        temp_dir: &Path,
        left_out: u64,
    ) -> Result<Self> {
        let name = source.name().to_owned();
        let (folders, allows) = (source.folders.clone(), source.allows);
        let (stream, file) = source.open()?;
        let blame = |error: Error| error.named(&name);
        let unpacked = unpack::open(stream).map_err(blame)?;
        let settled = options.settle(&name, &unpacked, temp_dir, left_out).map_err(blame)?;
        let settings = match allows {
            // A title that the lists have would cost a file of exceptions its first ones.
            true => Settings { allows, header: false, skip_lines: 0, ..settled },
            false => Settings { folders, ..settled },
        };
        let packing: String =
            unpacked.layers.iter().map(|layer| format!(", packed with {layer}")).collect();
        let role = if allows { ", as exceptions" } else { "" };
        settings.journal.tell("format", format!("{}{role}{packing}", settings.format));
        Ok(Self {
            name,
            settings,
            unit: match unpacked.format {
                None => "line",
                Some(Format::Cdb) => "record",
                Some(_) => "row",
            },
            stream: unpacked.stream,
            is_binary: unpacked.format.is_some(),
            file: file.filter(|_| unpacked.layers.is_empty()),
        })
    }

    /// `unreadable` picks the errors of `sink` that are the input's fault, for `--skip-bad`.
    pub fn read<E: From<Error>>(
        self,
        sink: &mut impl Sink<E>,
        unreadable: fn(E) -> std::result::Result<Error, E>,
    ) -> std::result::Result<Outcome, E> {
        let (name, unit, journal) = (self.name.clone(), self.unit, &*self.settings.journal.clone());
        // These are any bytes, whatever the file's encoding.
        let are_text =
            [self.settings.format != Format::Tiktoken, self.settings.value_type.is_none()];
        let mut relay = Relay { sink, unreadable, journal, are_text, refusal: None, kept: 0 };
        let outcome = self.parse(&mut relay);
        let Relay { refusal, kept, .. } = relay;
        match (refusal, outcome) {
            (Some(error), _) => Err(error),
            (None, Err(error)) => Err(error.named(&name).counted_in(unit).into()),
            (None, Ok(Outcome { notes, lines })) => {
                let notes = notes.into_iter().chain(journal.note(unit, kept));
                Ok(Outcome { notes: notes.map(|note| note.named(&name)).collect(), lines })
            }
        }
    }

    fn parse(self, sink: &mut impl Sink) -> Result<Outcome> {
        let (settings, mut notes) = (&self.settings, Vec::new());
        if settings.format == Format::Parquet {
            return self.parquet(sink).map(|notes| Outcome { notes, lines: 0 });
        }
        let buffer = &mut buffer_of(self.stream, settings, self.is_binary, &mut notes)?;
        let sign = if self.is_binary { None } else { Sign::of(buffer, settings)? };
        let outcome = match settings.format {
            // Only here is the sink compiled into the parser: a record is so little work.
            Format::Lines => lines::read(buffer, settings, sink),
            _ => parse_other(Parsing { buffer, settings, sink }, self.is_binary),
        };
        notes.extend(match sign {
            Some(sign) => sign.explain(outcome)?,
            None => outcome?,
        });
        Ok(Outcome { notes, lines: buffer.line - 1 })
    }

    #[cfg_attr(not(feature = "parquet"), allow(unused_variables))]
    fn parquet(self, sink: &mut dyn Sink) -> Result<Vec<Note>> {
        if !self.is_binary {
            return ErrorKind::OtherFile
                .fail("this is not a Parquet file, as it lacks the mark PAR1; pass the --format that it is in");
        }
        #[cfg(feature = "parquet")]
        return super::parquet::read::read(self.stream, self.file, &self.settings, sink);
        #[cfg(not(feature = "parquet"))]
        ErrorKind::OtherFile.fail(
            "this is a Parquet file, and this build lacks the `parquet` feature; turn that on",
        )
    }
}

/// Passes a parser's records on to a sink that has errors of its own.
struct Relay<'a, S, E> {
    sink: &'a mut S,
    unreadable: fn(E) -> std::result::Result<Error, E>,
    journal: &'a Journal,
    /// Whether keys, and values, must be text.
    are_text: [bool; 2],
    /// The parsers know only their own error type, so the sink's waits here while they unwind.
    refusal: Option<E>,
    kept: u64,
}

impl<S, E> Relay<'_, S, E> {
    #[cold]
    fn refuse(&mut self, error: E) -> Error {
        self.refusal = Some(error);
        Error::new(ErrorKind::Options, None, "")
    }
}

impl<S: Sink<E>, E> Sink for Relay<'_, S, E> {
    #[inline(always)]
    fn record(&mut self, line: u64, key: &[u8], value: Option<&[u8]>) -> Result<()> {
        let [keys, values] = self.are_text;
        self.journal.check_text(line, || [Some(key).filter(|_| keys), value.filter(|_| values)])?;
        if let Err(error) = self.sink.record(line, key, value) {
            return Err((self.unreadable)(error).unwrap_or_else(|error| self.refuse(error)));
        }
        self.kept += 1;
        Ok(())
    }

    fn threads(&self) -> usize {
        self.sink.threads()
    }

    fn preparer(&self) -> Option<Arc<dyn Preparer>> {
        self.sink.preparer()
    }

    fn take_prepared(&mut self, prepared: &Prepared, line: u64) -> Result<()> {
        self.kept += prepared.records;
        self.sink.take_prepared(prepared, line).map_err(|error| self.refuse(error))
    }
}

/// The stream, decoded if it is text, and past the lines that are to be left out.
fn buffer_of<'a>(
    stream: Stream<'a>,
    settings: &Settings,
    is_binary: bool,
    notes: &mut Vec<Note>,
) -> Result<Buffer<'a>> {
    let mut buffer = if settings.raw || settings.format == Format::Cdb {
        settings.journal.tell("encoding", "none: bytes as they are");
        Buffer::of_bytes(stream, settings.journal.clone())
    } else {
        let (text, encoding) = decode::open(stream, settings.encoding, notes)?;
        settings.journal.tell("encoding", encoding.to_string());
        Buffer::of_text(text, encoding, settings.journal.clone())
    };
    if settings.format == Format::Vocab || settings.escaped {
        buffer.keep_carriage_returns()?;
    }
    if !is_binary {
        buffer.skip_lines(settings.skip_lines)?;
        // The others say more of theirs.
        if settings.header && !matches!(settings.format, Format::Tsv | Format::Csv) {
            settings.journal.tell("header", "the first line that is no comment");
        }
    }
    Ok(buffer)
}

/// For any format but plain lines and Parquet.
fn parse_other(parsing: Parsing<'_, '_>, is_binary: bool) -> Result<Vec<Note>> {
    let settings = parsing.settings;
    match settings.format {
        Format::Tsv if settings.escaped => escaped::read(parsing),
        Format::Tsv => tsv::read(parsing),
        Format::Csv => csv::read(parsing),
        Format::Jsonl => json::lines::read(parsing),
        Format::Json => json::either::read(parsing),
        Format::Tokenizer => json::tokenizer::read(parsing),
        Format::Vocab => vocab::read(parsing),
        Format::Tiktoken => tiktoken::read(parsing),
        Format::Hosts => hosts::read(parsing),
        Format::Blocklist => blocklist::read(parsing),
        Format::Pairs => match settings.value_type {
            Some(value_type)
                if settings.delimiter.is_none() && settings.of_two()? == (0, Some(1)) =>
            {
                vectors::read(parsing, value_type)
            }
            _ => pairs::read(parsing),
        },
        Format::Cdb if is_binary => cdb_binary::read(parsing).map(|()| Vec::new()),
        Format::Cdb => cdb::read(parsing).map(|()| Vec::new()),
        Format::Lines | Format::Parquet => unreachable!("these are parsed by the caller"),
    }
}
