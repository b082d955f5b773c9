//! `fksbuild`.

use std::path::{Path, PathBuf};

use fks_reader::{KeyType, Layout, Match, ValueType};

use super::arguments::{choice, source};
use super::reading::Reading;
use super::running::Running;
use super::stdout::with_stdout;
use crate::choice::Choice;
use crate::error::Error;
use crate::ingest::build::{build_from, preview};
use crate::ingest::stdin::check_stdin_is_named_once;
use crate::input::error::{Error as InputError, ErrorKind};
use crate::input::options::ReadOptions;
use crate::options::{Duplicates, Options};

const USAGE: &str = "fksbuild [OPTIONS] <INPUT>... <OUTPUT>";

/// All of `-h` below the usage. It must fit a screen of 24 lines.
const BASICS: &str = "\
Basics:
  --format F     lines, tsv, csv, jsonl, json, parquet, vocab, blocklist, more
                 [default: by the content or the extension, else lines]
  --key COL      the key's column or JSON field, by name or by number from 1
  --value COL    the value's; without values, each key gets an id
  --header       the first row is a header
  --set          store keys alone
  --ignore-case  fold the case of keys, here and in every lookup
  --preview      show how each input is read, and write nothing

Examples:
  fksbuild words.txt words.idx
  fksbuild --key sku --value price shop.csv prices.idx
  fks get words.idx apple";

const EXAMPLES: &str = "\
Examples:
  fksbuild words.txt words.idx                     each word to its id
  fksbuild --format vocab vocab.txt vocab.idx      each token to its line's number
  fksbuild --format blocklist a.txt b.gz b.idx     one block list from two
  fksbuild --match prefix routes.tsv routes.idx    a number to its longest prefix's value
  fksbuild --key sku --value price shop.csv p.idx  two columns of a table
  fksbuild --key id --whole-row users/ u.idx       a data set's rows as JSON
  fksbuild --value-type float32 wiki.vec v.idx     word vectors as numbers
  fksbuild --strict --min-keys 90% new.txt l.idx   a refresh that cannot ruin l.idx
  fksbuild --preview shop.csv                      how it would be read
  fks get words.idx apple                          a lookup

The exit code is 0, or 2 after an error. OUTPUT is always the old file or the whole new one.";

/// Build an immutable dictionary that answers any lookup in at most two probes
#[derive(clap::Parser)]
#[command(name = "fksbuild", version, after_help = BASICS, after_long_help = EXAMPLES, max_term_width = 100)]
#[command(override_usage = USAGE, mut_args(|arg| arg.hide_short_help(true)))]
pub(super) struct Arguments {
    /// The inputs, which are read as one, and then the dictionary to write or to replace atomically. An input is a file, a directory of files, a pipe, or - for standard input; gzip, zstd, xz and bzip2 are unpacked
    // One list, as clap would refuse an option between a list and a last argument.
    #[arg(required = true, value_name = "PATH", value_hint = clap::ValueHint::AnyPath)]
    paths: Vec<PathBuf>,
    /// Show how each input is read, its first entries and every note, and write nothing: every PATH is an input
    #[arg(long)]
    preview: bool,
    #[command(flatten)]
    form: Form,
    #[command(flatten, next_help_heading = "Input")]
    reading: Reading,
    /// In a block list, plain names and hosts lines cover the names under them too
    #[arg(long)]
    subdomains: bool,
    /// In a block list, read every rule of FILE as an exception; may be repeated
    #[arg(long, value_name = "FILE")]
    allow: Vec<PathBuf>,
    #[command(flatten)]
    running: Running,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Dictionary")]
struct Form {
    /// How records are arranged
    #[arg(long, default_value = "cuckoo", value_parser = choice(Layout::ALL))]
    layout: Layout,
    /// The value's column or JSON field; repeat it for one JSON object. With --key alone, an index is built [default: 2, or "value"]
    #[arg(long, value_name = "COL")]
    value: Vec<String>,
    /// The value is the whole row, as a JSON object
    #[arg(long)]
    whole_row: bool,
    /// Values are rows of numbers, from lists, JSON arrays or text; store them as little-endian bytes of this type
    #[arg(long, value_name = "TYPE", value_parser = choice(ValueType::ALL))]
    value_type: Option<ValueType>,
    /// Store no ids or values
    #[arg(long, conflicts_with_all = ["value", "ids", "reverse"])]
    set: bool,
    /// Read the values as ids, and build an index: the inverse of `fks dump`
    #[arg(long)]
    ids: bool,
    /// What to do with a repeated key [default: report it, and fail if its value differs]
    #[arg(long, value_name = "POLICY", value_parser = choice(Duplicates::ALL))]
    duplicates: Option<Duplicates>,
    /// How keys are stored
    #[arg(long, value_name = "TYPE", default_value = "bytes", value_parser = choice(KeyType::ALL))]
    key_type: KeyType,
    /// Fold the case of keys, here and in every lookup
    #[arg(long)]
    ignore_case: bool,
    /// Normalize keys, here and in every lookup
    #[arg(long, value_name = "FORM", value_parser = ["nfc"], ignore_case = true)]
    normalize: Option<String>,
    /// Which stored key a lookup finds, in every reader [default: exact]
    #[arg(long = "match", value_name = "HOW", value_parser = choice(Match::ALL))]
    matching: Option<Match>,
    /// Also store a table from id to key, for `fks key`
    #[arg(long)]
    reverse: bool,
    /// Add a Bloom filter that turns most absent keys away before the probes
    #[arg(long)]
    prefilter: bool,
    /// Compress keys and values, each record on its own; answers stay exact
    #[arg(long)]
    compress: bool,
    /// Store no keys: an absent key is then found with probability up to 2^-BITS, for BITS from 1 to 32
    #[arg(long, value_name = "BITS")]
    keyless: Option<u32>,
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

fn parse_seed(text: &str) -> Result<u64, &'static str> {
    if text == "random" {
        Ok(rand::random())
    } else {
        text.parse().map_err(|_| "give a whole number, or `random`")
    }
}

impl Form {
    fn options(&self) -> Options {
        self.matching
            .into_iter()
            .fold(Options::new(), Options::matching)
            .layout(self.layout)
            .duplicates(self.duplicates.unwrap_or_default())
            .key_type(self.key_type)
            .ignore_case(self.ignore_case)
            .nfc(self.normalize.is_some())
            .reverse(self.reverse)
            .prefilter(self.prefilter)
            .compress(self.compress)
            .keyless(self.keyless)
            .value_type(self.value_type)
            .align(self.align)
            .seed(self.seed)
            .shards(self.shards)
    }
}

pub(super) fn run(arguments: Arguments) -> anyhow::Result<()> {
    let Arguments { paths, preview: is_preview, form, reading, subdomains, allow, running } =
        &arguments;
    let reading = reading.options().set(form.set).ids(form.ids).whole_row(form.whole_row);
    let reading = form.value.iter().fold(reading, ReadOptions::value);
    let is_stdin = |path: &PathBuf| source(path).is_stdin();
    if allow.iter().any(is_stdin) {
        // The library is given it as a path, and cannot tell.
        let named: Vec<_> = paths.iter().chain(allow).map(|path| source(path)).collect();
        check_stdin_is_named_once(&named)?;
    }
    let allowed =
        allow.iter().map(|path| if is_stdin(path) { Path::new("/dev/stdin") } else { path });
    let reading = allowed.fold(reading.subdomains(*subdomains), ReadOptions::allow);
    if *is_preview {
        let (inputs, options) =
            (paths.iter().map(|path| source(path)), running.limit(form.options()));
        return with_stdout(|out| match preview(inputs, &reading, &options, out) {
            Err(Error::Write(error)) => Err(error.into()),
            Err(Error::Input(error)) if is_meant_as_output(&error, paths) => {
                Err(error.and("with --preview, leave out the output").into())
            }
            outcome => Ok(outcome.map(drop)?),
        });
    }
    let Some((output, inputs @ [_, ..])) = paths.split_last() else {
        anyhow::bail!("name the dictionary to write, after the input. Usage: {USAGE}");
    };
    running.run(output, form.options(), &|options| {
        Ok(build_from(output, inputs.iter().map(|input| source(input)), &reading, options)?)
    })
}

/// Whether the last of several paths is missing, or is some other kind of file.
fn is_meant_as_output(error: &InputError, paths: &[PathBuf]) -> bool {
    matches!(error.kind(), ErrorKind::Io(_) | ErrorKind::OtherFile)
        && matches!(paths, [_, .., last] if last.as_os_str() == error.name())
}
