//! `fks completions` and `fks man`, for both commands.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;
use clap::CommandFactory;

use crate::cli::build::Arguments;
use crate::cli::stdout::with_stdout;

/// Print a shell's completions for fks or fksbuild
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(fks completions bash; fks completions bash fksbuild)")]
pub(in crate::cli) struct Completions {
    /// The shell
    shell: clap_complete::Shell,
    /// The command to complete
    #[arg(default_value = "fks", value_parser = ["fks", "fksbuild"])]
    command: String,
}

/// Write the man pages of fks and fksbuild to a directory
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fks man ~/.local/share/man/man1")]
pub(in crate::cli) struct Man {
    /// Created if it is missing
    directory: PathBuf,
}

impl Completions {
    pub fn run(self, fks: clap::Command) -> anyhow::Result<()> {
        let mut command = if self.command == "fks" { fks } else { Arguments::command() };
        // The generator panics if a write fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, self.command, &mut script);
        with_stdout(|out| Ok(out.write_all(&script)?))
    }
}

impl Man {
    pub fn run(self, fks: clap::Command) -> anyhow::Result<()> {
        let directory = &self.directory;
        std::fs::create_dir_all(directory)
            .and_then(|()| clap_mangen::generate_to(Arguments::command(), directory))
            .and_then(|()| clap_mangen::generate_to(fks, directory))
            .with_context(|| format!("cannot write to {}", directory.display()))
    }
}
