//! `fks install`.

use std::io;
use std::path::{Path, PathBuf};

use indicatif::HumanBytes;

use crate::cli::arguments::{Threads, check_output};
use crate::cli::signals::cancellable;
use crate::cli::stderr::say;
use crate::install::Installer;
use crate::min_keys::MinKeys;
use crate::options::Options;
use crate::quote::count;

const MORE: &str = "\
Unlike cp, this is safe while programs have DEST open, and the copy is as fast as a fresh file.

Examples:
  fks install /mnt/builds/words.idx /srv/words.idx
  curl -sf https://builds.example/words.idx | fks install - /srv/words.idx
  tar -c users.d | ssh server fks install - /srv/users.d";

/// Copy a dictionary, verify the copy, and put it in place atomically
#[derive(clap::Args)]
#[command(after_help = MORE)]
pub(in crate::cli) struct Install {
    /// A file, a directory of shards or a tar archive of one, or - for standard input
    source: PathBuf,
    /// The dictionary to write or to replace
    dest: PathBuf,
    /// Fail, and keep DEST, if the source has fewer keys than N, or than N% of those of DEST
    #[arg(long, value_name = "N|N%")]
    min_keys: Option<MinKeys>,
    /// Replace a file that is no dictionary
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    threads: Threads,
    /// Print errors only
    #[arg(long, short)]
    quiet: bool,
}

impl Install {
    pub fn run(self) -> anyhow::Result<()> {
        check_output(&self.dest)?;
        let summary = cancellable(|monitor| {
            let options = Options {
                min_keys: self.min_keys,
                ..Options::new().monitor(monitor).threads(self.threads.most())
            };
            let installer = Installer::new(&self.dest, self.force, &options);
            if self.source == Path::new("-") {
                installer.stream(&mut io::stdin().lock(), Path::new("standard input"))
            } else {
                installer.path(&self.source)
            }
        })??;
        if !self.quiet {
            let (keys, bytes) = (count(summary.keys, "key"), HumanBytes(summary.bytes));
            say(&format!("{}: installed and verified, {keys}, {bytes}", self.dest.display()));
        }
        Ok(())
    }
}
