//! `fks verify`.

use std::io::Write;
use std::path::PathBuf;

use fks_reader::Access;

use crate::cli::arguments::Threads;
use crate::cli::stdout::with_stdout;
use crate::opened::open;
use crate::quote::count;
use crate::verify::verify;

/// Check every byte, and that a lookup reaches every entry
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fks verify words.idx")]
pub(in crate::cli) struct Verify {
    /// The dictionary
    file: PathBuf,
    #[command(flatten)]
    threads: Threads,
}

impl Verify {
    pub fn run(self) -> anyhow::Result<()> {
        let dict = open(&self.file, Access::Sequential)?;
        verify(&dict, self.threads.most())?;
        let info = dict.info()?;
        with_stdout(|out| {
            Ok(writeln!(out, "ok: {}, {}", count(info.keys, "key"), count(info.bytes, "byte"))?)
        })
    }
}
