//! `fks merge`.

use std::path::PathBuf;

use fks_reader::{Info, Layout, ValueType};

use crate::choice::Choice;
use crate::cli::arguments::{choice, source};
use crate::cli::reading::Reading;
use crate::cli::running::Running;
use crate::ingest::build::Report;
use crate::ingest::merge::MergeFiles;
use crate::options::Options;

const MORE: &str = "\
In a map, later inputs win. In an index, the first input's keys keep their ids, and new keys get
ids after the highest. In a block list, all rules stay. The output has the first input's form.

Examples:
  fks merge all.idx all.idx new.idx
  fks merge all.idx all.idx --delete gone.txt";

/// Stream dictionaries into a new one
#[derive(clap::Args)]
#[command(after_help = MORE, mut_group("reading", |group| group.requires("delete")))]
pub(in crate::cli) struct Merge {
    /// The dictionary to write, which may be one of the inputs
    output: PathBuf,
    /// Dictionaries of one kind
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Leave out the keys in this file, or - for standard input; it is read as fksbuild --set reads it
    #[arg(long, value_name = "KEYS")]
    delete: Vec<PathBuf>,
    /// [default: the first input's]
    #[arg(long, value_parser = choice(Layout::ALL))]
    layout: Option<Layout>,
    /// Add a prefilter [default: if any input has one]
    #[arg(long)]
    prefilter: bool,
    /// Leave out the prefilter
    #[arg(long, conflicts_with = "prefilter")]
    no_prefilter: bool,
    /// Compress keys and values [default: as the first input]
    #[arg(long)]
    compress: bool,
    /// Store keys and values as they are
    #[arg(long, conflicts_with = "compress")]
    no_compress: bool,
    /// Store no keys in the output, as fksbuild --keyless does; it cannot be merged again
    #[arg(long, value_name = "BITS")]
    keyless: Option<u32>,
    /// Record that the values are rows of this type, where an input does not [default: as the inputs]
    #[arg(long, value_name = "TYPE", value_parser = choice(ValueType::ALL))]
    value_type: Option<ValueType>,
    /// Write a directory of N shards, or for 0 one file [default: as the first input]
    #[arg(long, value_name = "N")]
    shards: Option<u32>,
    #[command(flatten, next_help_heading = "Reading --delete")]
    reading: Reading,
    #[command(flatten)]
    running: Running,
}

impl Merge {
    pub fn run(self) -> anyhow::Result<()> {
        let files = MergeFiles::open(&self.inputs)?;
        self.running.run(&self.output, self.options(files.first()), &|options| {
            // A list of deletions is never replaced, so for one `--force` would be the wrong advice.
            let force = options.force || self.delete.contains(&self.output);
            let mut merge = files.merge(&self.output, options.clone().force(force))?;
            let mut notes = Vec::new();
            for path in &self.delete {
                notes.extend(merge.delete_from(source(path), &self.reading.options())?);
            }
            Ok(Report {
                kind: files.first().kind,
                summary: merge.finish()?,
                notes,
                first_entry: None,
            })
        })
    }

    fn options(&self, first: &Info) -> Options {
        let switch = |on: bool, off: bool| (on || off).then_some(on).into_iter();
        let mut options = Options::like(first).keyless(self.keyless).value_type(self.value_type);
        options = self.layout.into_iter().fold(options, Options::layout);
        options = switch(self.prefilter, self.no_prefilter).fold(options, Options::prefilter);
        options = switch(self.compress, self.no_compress).fold(options, Options::compress);
        self.shards.into_iter().fold(options, Options::shards)
    }
}
