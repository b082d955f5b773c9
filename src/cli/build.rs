//! `fksbuild`.

use std::path::PathBuf;

use anyhow::{anyhow, ensure};
use encoding_rs::Encoding;
use fks_reader::internal::parse_u64;

use super::count;
use super::reading::Input;
use super::running::{LAYOUTS, Outcome, Running, choice};
use crate::input::{self, Column, Format, Spec, Values};
use crate::quote::quoted;
use crate::{Builder, Duplicates, Error, KeyType, Kind, Layout, Options};

const EXAMPLES: &str = "\
Examples:
  fksbuild words.txt words.idx                     each word to its id
  fksbuild --set --ignore-case hosts.txt.gz b.idx  a block list
  fksbuild --key sku --value price shop.csv p.idx  two columns of a table
  cdb -d old.cdb | fksbuild --format cdb - new.idx any bytes, from a pipe
  fks get words.idx apple                          a lookup

The exit code is 0, or 2 after an error. OUTPUT is always the old file or the whole new one.";

const DUPLICATES: &[(&str, Duplicates, &str)] = &[
    ("error", Duplicates::Error, "Fail on any repeat"),
    ("first", Duplicates::First, "Keep the first value or id"),
    ("last", Duplicates::Last, "Keep the last value or id"),
    ("all", Duplicates::All, "Keep every value or id, in input order"),
];

const KEY_TYPES: &[(&str, KeyType, &str)] = &[
    ("bytes", KeyType::Bytes, "Keys as they are written"),
    ("u64", KeyType::U64, "Decimal keys, stored as integers"),
];

/// Build an immutable dictionary that answers any lookup in at most two probes
#[derive(clap::Parser)]
#[command(name = "fksbuild", version, after_help = EXAMPLES, max_term_width = 100)]
pub(super) struct Arguments {
    /// The keys, with or without values: a file, a pipe, or - for standard input; gzip and zstd are unpacked
    input: PathBuf,
    /// The dictionary to write, or to replace atomically
    output: PathBuf,
    #[command(flatten)]
    form: Form,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    running: Running,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Dictionary")]
struct Form {
    /// How records are arranged
    #[arg(long, default_value = "cuckoo", value_parser = choice(LAYOUTS))]
    layout: Layout,
    /// Store no ids or values
    #[arg(long, conflicts_with_all = ["value", "ids", "reverse"])]
    set: bool,
    /// Read the values as ids, and build an index: the inverse of `fks dump`
    #[arg(long)]
    ids: bool,
    /// What to do with a repeated key [default: report it, and fail if its value differs]
    #[arg(long, value_name = "POLICY", value_parser = choice(DUPLICATES))]
    duplicates: Option<Duplicates>,
    /// How keys are stored
    #[arg(long, value_name = "TYPE", default_value = "bytes", value_parser = choice(KEY_TYPES))]
    key_type: KeyType,
    /// Fold the case of keys, here and in every lookup
    #[arg(long)]
    ignore_case: bool,
    /// Normalize keys, here and in every lookup
    #[arg(long, value_name = "FORM", value_parser = ["nfc"], ignore_case = true)]
    normalize: Option<String>,
    /// Also store a table from id to key, for `fks key`
    #[arg(long)]
    reverse: bool,
    /// Start every value at a multiple of N, a power of two up to 4096
    #[arg(long, value_name = "N", default_value_t = 1, hide_default_value = true)]
    align: usize,
    /// The seed of the hash tables; use `random` for untrusted keys
    #[arg(long, value_name = "N|random", default_value = "0", value_parser = parse_seed)]
    seed: u64,
    /// Make OUTPUT a directory of N dictionaries and a manifest
    #[arg(long, value_name = "N")]
    shards: Option<u32>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
struct Reading {
    /// [default: by the extension, else lines]
    #[arg(long)]
    format: Option<Format>,
    /// The key's column, by name or by number from 1, or its JSON field; alone, it builds an index [default: 1, or "key"]
    #[arg(long, value_name = "COL")]
    key: Option<String>,
    /// The value's column or JSON field [default: 2, or "value"]
    #[arg(long, value_name = "COL")]
    value: Option<String>,
    /// The first row is a header; choosing a column by name implies this
    #[arg(long)]
    header: bool,
    /// Leave out the first N lines, such as a title
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    skip_lines: u64,
    /// What separates columns: one ASCII character, or `tab`
    #[arg(long, value_name = "C", value_parser = parse_delimiter)]
    delimiter: Option<u8>,
    /// Such as windows-1252 [default: UTF-8, or what a byte-order mark says]
    #[arg(long, value_name = "NAME", value_parser = input::parse_encoding, conflicts_with = "raw")]
    encoding: Option<&'static Encoding>,
    /// Bytes exactly as they are: only LF ends a line; nothing is decoded, trimmed or skipped
    #[arg(long)]
    raw: bool,
}

fn parse_seed(text: &str) -> Result<u64, &'static str> {
    if text == "random" {
        Ok(rand::random())
    } else {
        text.parse().map_err(|_| "give a whole number, or `random`")
    }
}

fn parse_delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("give one ASCII character other than a quote or a line end, or `tab`"),
    }
}

impl Arguments {
    fn spec(&self) -> anyhow::Result<Spec> {
        let (reading, form) = (&self.reading, &self.form);
        let format = reading.format.unwrap_or_else(|| Format::of(&self.input));
        let is_table = matches!(format, Format::Tsv | Format::Csv);
        let has_columns = reading.key.is_some() || reading.value.is_some() || form.ids;
        ensure!(
            format != Format::Lines || !has_columns,
            "--key, --value and --ids need columns, and the input is read as plain lines; pass --format tsv, csv or jsonl"
        );
        ensure!(
            is_table || reading.delimiter.is_none(),
            "--delimiter needs a table; pass --format csv or tsv"
        );
        ensure!(
            is_table || format == Format::Lines || !reading.header,
            "this format has no header; leave out --header, or use --skip-lines"
        );
        ensure!(
            format != Format::Cdb || reading.encoding.is_none(),
            "cdb records are bytes, and are never decoded; leave out --encoding"
        );
        ensure!(
            !(form.ids && reading.key.is_some() && reading.value.is_none()),
            "--ids with --key needs --value, to name the column of ids"
        );
        let values = match &reading.value {
            Some(column) => Values::In(Column(column.clone())),
            None if form.set || reading.key.is_some() || format == Format::Lines => Values::No,
            None => Values::Usual,
        };
        let Reading { header, skip_lines, delimiter, encoding, raw, .. } = *reading;
        Ok(Spec {
            format,
            key: reading.key.clone().map(Column),
            values,
            header,
            skip_lines,
            delimiter,
            encoding,
            raw,
        })
    }
}

impl Form {
    fn options(&self) -> Options {
        Options::new()
            .layout(self.layout)
            .duplicates(self.duplicates.unwrap_or_default())
            .key_type(self.key_type)
            .ignore_case(self.ignore_case)
            .nfc(self.normalize.is_some())
            .reverse(self.reverse)
            .align(self.align)
            .seed(self.seed)
            .shards(self.shards)
    }

    #[inline]
    fn kind(&self, has_values: bool) -> Kind {
        match () {
            () if self.set => Kind::Set,
            () if has_values && !self.ids => Kind::Map,
            () => Kind::Index,
        }
    }
}

pub(super) fn run(arguments: Arguments) -> anyhow::Result<()> {
    let Arguments { form, output, .. } = &arguments;
    let spec = arguments.spec()?;
    let input = Input::open(&arguments.input)?;
    input.keep_from(output)?;
    arguments.running.run(output, form.options(), |options| {
        // Only the first record tells whether a table has values. Starting on a guess refuses a
        // bad output before any waiting.
        let mut kind = form.kind(spec.values != Values::No && !form.reverse);
        let mut builder = Builder::new(output, kind, options)?;
        let mut notes = input::read(&input.file, &spec, |line, key, value| {
            let refused = |error| input::Error::Sink(line, error);
            if kind != form.kind(value.is_some()) {
                kind = form.kind(value.is_some());
                builder = Builder::new(output, kind, options).map_err(refused)?;
            }
            builder.set_position(line);
            match (value, form.ids) {
                (None, false) => builder.insert(key),
                (Some(value), false) => builder.insert_value(key, value),
                (id, true) => builder.insert_id(key, parse_id(id.unwrap_or_default(), line)?),
            }
            .map_err(refused)
        })
        .map_err(|error| input.explain(error))?;

        let summary = builder.finish().map_err(|error| explain(error, &input.name))?;
        if summary.records == 0 {
            notes.push("the input has no keys, so the dictionary is empty".into());
        } else if summary.records > summary.keys {
            let kept = match form.duplicates {
                Some(Duplicates::All) if kind != Kind::Set => "all were kept",
                Some(Duplicates::Last) => "the last of each was kept",
                _ => "the first of each was kept (see --duplicates)",
            };
            notes
                .push(format!("{} repeated; {kept}", count(summary.records - summary.keys, "key")));
        }
        let notes = notes.into_iter().map(|note| format!("{}: {note}", input.name)).collect();
        Ok(Outcome { kind, summary, notes })
    })
}

fn parse_id(text: &[u8], line: u64) -> Result<u64, input::Error> {
    let fault =
        || format!("the id {} is not a whole number; correct it, or leave out --ids", quoted(text));
    parse_u64(text).ok_or_else(|| input::Error::Input(Some(line), fault()))
}

/// In the command's terms: lines and flags.
fn explain(error: Error, name: &str) -> anyhow::Error {
    match error {
        Error::Duplicate { key, first, second, conflict } => anyhow!(
            "{name}: line {second}: the key {} repeats line {first}{}; remove one, or pass --duplicates first, last or all",
            quoted(&key),
            if conflict { " with a different value" } else { "" }
        ),
        Error::Unplaceable { .. } => anyhow!("{name}: {error}, such as --seed random"),
        Error::SharedId { .. } => anyhow!("{name}: {error}"),
        _ => error.into(),
    }
}
