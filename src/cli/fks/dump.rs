//! `fks dump`.

use std::path::PathBuf;

use anyhow::anyhow;
use fks_reader::Access;

use crate::cli::arguments::{Threads, choice};
use crate::cli::stdout::{as_written, with_stdout};
use crate::dump::{DumpFormat, dump_with_threads};
use crate::error::Error;
use crate::opened::open;

const FORMATS: &[(&str, DumpFormat, &str)] = &[
    ("tsv", DumpFormat::Tsv, "Text without tabs, line ends, or spaces at either end"),
    ("csv", DumpFormat::Csv, "Any text"),
    ("jsonl", DumpFormat::Jsonl, "Any text, as {\"key\": ..., \"value\": ...}"),
    ("cdb", DumpFormat::Cdb, "Any bytes"),
];

/// Print every entry, in a form that fksbuild reads back
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  fks dump shop.idx --format csv > shop.csv\n  fks dump words.idx | fksbuild --format tsv --ids - copy.idx\n  fks dump blocked.idx | fksbuild --format blocklist - copy.idx"
)]
pub(in crate::cli) struct Dump {
    /// The dictionary
    file: PathBuf,
    /// An entry that the format cannot hold is an error
    #[arg(long, default_value = "tsv", value_parser = choice(FORMATS))]
    format: DumpFormat,
    #[command(flatten)]
    threads: Threads,
}

impl Dump {
    pub fn run(self) -> anyhow::Result<()> {
        let dict = open(&self.file, Access::Sequential)?;
        with_stdout(|out| {
            dump_with_threads(&dict, self.format, out, self.threads.most()).map_err(|error| {
                match error {
                    Error::Unfit { .. } | Error::Unmatchable { .. } | Error::Usage(_) => {
                        anyhow!("{}: {error}", self.file.display())
                    }
                    _ => as_written(error),
                }
            })
        })
    }
}
