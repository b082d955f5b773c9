//! `fksbuild`.

use std::path::PathBuf;

use fks_reader::{KeyType, Layout};

use super::arguments::{LAYOUTS, choice, source};
use super::running::Running;
use crate::ingest::build_from;
use crate::input::format::Format;
use crate::input::options::ReadOptions;
use crate::options::{Duplicates, Options};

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

const FORMATS: &[(&str, Format, &str)] = &[
    ("lines", Format::Lines, "One key a line"),
    ("tsv", Format::Tsv, "Tab-separated columns, without quoting"),
    ("csv", Format::Csv, "Comma-separated columns, with double quotes"),
    ("jsonl", Format::Jsonl, "One JSON object a line"),
    ("cdb", Format::Cdb, "cdb's text format, which holds any bytes"),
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
    #[arg(long, value_parser = choice(FORMATS))]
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
    #[arg(long, value_name = "NAME", conflicts_with = "raw")]
    encoding: Option<String>,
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
}

impl Reading {
    fn options(&self, form: &Form) -> ReadOptions {
        let mut options = ReadOptions::new()
            .set(form.set)
            .ids(form.ids)
            .header(self.header)
            .skip_lines(self.skip_lines)
            .raw(self.raw);
        options = self.format.into_iter().fold(options, ReadOptions::format);
        options = self.key.iter().fold(options, ReadOptions::key);
        options = self.value.iter().fold(options, ReadOptions::value);
        options = self.delimiter.into_iter().fold(options, ReadOptions::delimiter);
        self.encoding.iter().fold(options, ReadOptions::encoding)
    }
}

pub(super) fn run(arguments: Arguments) -> anyhow::Result<()> {
    let Arguments { input, output, form, reading, running } = &arguments;
    running.run(output, form.options(), |options| {
        Ok(build_from(output, source(input), &reading.options(form), options)?)
    })
}
