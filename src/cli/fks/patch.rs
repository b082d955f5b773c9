//! `fks patch`.

use std::path::PathBuf;

use indicatif::HumanBytes;

use crate::cli::arguments::{check_output, source};
use crate::cli::running::Running;
use crate::cli::signals::cancellable;
use crate::options::Options;
use crate::patch::apply::{Patched, patch_into};
use crate::quote::count;

const MORE: &str = "\
Patches that the dictionary has had already are passed over, so this can be run again. Any other
patch that does not fit is an error, and nothing changes.

Examples:
  fks diff --patch day.patch old.idx new.idx
  fks patch live.idx mon.patch tue.patch
  curl -sf https://builds.example/day.patch | fks patch live.idx -";

/// Apply patches to a dictionary, and replace it atomically
#[derive(clap::Args)]
#[command(after_help = MORE)]
pub(in crate::cli) struct Patch {
    /// The dictionary
    file: PathBuf,
    /// What `fks diff --patch` wrote, oldest first, or - for standard input
    #[arg(required = true, value_name = "PATCH")]
    patches: Vec<PathBuf>,
    /// Write the result here, and leave FILE as it is
    #[arg(long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    running: Running,
}

impl Patch {
    pub fn run(self) -> anyhow::Result<()> {
        let output = self.output.as_ref().unwrap_or(&self.file);
        check_output(output)?;
        let Patched { applied, skipped, digest, summary } = cancellable(|monitor| {
            let options = self.running.limit(Options::new().monitor(monitor));
            patch_into(output, &self.file, self.patches.iter().map(|it| source(it)), &options)
        })??;
        let patches =
            |number| if number == 1 { "1 patch".into() } else { format!("{number} patches") };
        let done = match (applied, skipped) {
            (_, 0) => format!("applied {}", patches(applied)),
            (0, _) => format!("{} already applied", patches(skipped)),
            _ => format!("{} already applied, and now {applied} more", patches(skipped)),
        };
        let (keys, bytes) = (count(summary.keys, "key"), HumanBytes(summary.bytes));
        self.running
            .say(&format!("{}: {done}; {keys}, {bytes}, digest {digest}", output.display()));
        Ok(())
    }
}
