//! What `fksbuild` and `fks merge` share: limits, signals, progress and the summary.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};

use super::arguments::{Threads, check_output};
use super::signals::cancellable;
use super::stderr::say;
use crate::ingest::build::Report;
use crate::min_keys::MinKeys;
use crate::monitor::Monitor;
use crate::options::Options;
use crate::quote::count;

#[derive(clap::Args)]
#[command(next_help_heading = "Running")]
pub(super) struct Running {
    /// Fail, and keep the old dictionary, if the new one has fewer keys than N, or than N% of the old one's
    #[arg(long, value_name = "N|N%")]
    min_keys: Option<MinKeys>,
    /// Bound the memory used, such as 256M, by spilling to disk [default: half of what is there]
    #[arg(long, value_name = "SIZE", value_parser = crate::budget::parse_size)]
    memory: Option<u64>,
    #[command(flatten)]
    threads: Threads,
    /// Where to spill [default: beside the output]
    #[arg(long, value_name = "DIR")]
    temp_dir: Option<PathBuf>,
    /// Replace an output that is no dictionary, and looks like an input
    #[arg(long)]
    force: bool,
    /// Print errors only
    #[arg(long, short)]
    quiet: bool,
}

impl Running {
    pub fn limit(&self, options: Options) -> Options {
        Options {
            min_keys: self.min_keys,
            memory: self.memory,
            threads: self.threads.given(),
            temp_dir: self.temp_dir.clone(),
            ..options.force(self.force)
        }
    }

    /// Unless it is to be quiet.
    pub fn say(&self, line: &str) {
        if !self.quiet {
            say(line);
        }
    }

    /// Calls `build` with the limits added to `options`, and reports on it.
    pub fn run(
        &self,
        output: &Path,
        options: Options,
        build: &dyn Fn(&Options) -> anyhow::Result<Report>,
    ) -> anyhow::Result<()> {
        check_output(output)?;
        let started = Instant::now();
        let options = self.limit(options);
        let Report { kind, summary, notes, first_entry } = cancellable(|monitor| {
            std::thread::scope(|scope| {
                let (_running, ended) = mpsc::channel();
                if !self.quiet && io::stderr().is_terminal() {
                    // Where no thread can be started, the build goes on without the bar.
                    let _ = std::thread::Builder::new()
                        .spawn_scoped(scope, || show_progress(monitor, ended));
                }
                build(&options.clone().monitor(monitor))
            })
        })??;
        if !self.quiet {
            notes.iter().for_each(|note| say(&format!("note: {note}")));
            let shards = match options.shards {
                None | Some(0) => String::new(),
                Some(shards) => format!(" in {}", count(shards.into(), "shard")),
            };
            let form = match (options.keyless, options.compress) {
                (Some(_), _) => "keyless ",
                (None, true) => "compressed ",
                (None, false) => "",
            };
            say(&format!(
                "{}: {form}{} {kind} of {}{shards}, {}, {:.2} s",
                output.display(),
                options.layout_of(kind),
                count(summary.keys, "key"),
                HumanBytes(summary.bytes),
                started.elapsed().as_secs_f64()
            ));
            // A log may be read by those who should not see the data.
            if let Some(entry) = first_entry.filter(|_| io::stderr().is_terminal()) {
                say(&format!("first entry: {entry}"));
            }
        }
        Ok(())
    }
}

fn show_progress(monitor: &Monitor, ended: mpsc::Receiver<()>) {
    let bar = ProgressBar::no_length();
    let style = |template| {
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
    };
    while ended.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
        let (read, written) = (monitor.records_read(), monitor.records_written());
        bar.set_style(style(if written == 0 {
            "{spinner} reading: {human_len} records"
        } else {
            "writing {human_len} records {wide_bar} {percent}%"
        }));
        bar.update(|state| {
            state.set_len(read);
            state.set_pos(written);
        });
    }
    bar.finish_and_clear();
}
