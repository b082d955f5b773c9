//! What `fksbuild` and `fks merge` share: limits, signals, progress and the summary.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use indicatif::{HumanBytes, ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

use super::stderr::say;
use crate::ingest::build::Report;
use crate::monitor::Monitor;
use crate::options::Options;
use crate::quote::count;

#[derive(clap::Args)]
#[command(next_help_heading = "Running")]
pub(super) struct Running {
    /// Bound the memory used, such as 256M, by spilling to disk [default: half of what is there]
    #[arg(long, value_name = "SIZE", value_parser = crate::budget::parse_size)]
    memory: Option<u64>,
    /// The most threads to use [default: one for each processor]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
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
    /// Calls `build` with the limits added to `options`, and reports on it.
    pub fn run(
        &self,
        output: &Path,
        options: Options,
        build: impl FnOnce(&Options) -> anyhow::Result<Report>,
    ) -> anyhow::Result<()> {
        ensure!(
            output != Path::new("-"),
            "a dictionary cannot be written to standard output; name a file"
        );
        let started = Instant::now();
        let monitor = Monitor::new();
        let options = Options {
            memory: self.memory,
            threads: self.threads,
            temp_dir: self.temp_dir.clone(),
            ..options.monitor(&monitor).force(self.force)
        };
        let dying = die_cleanly_on_signals(&monitor).context("cannot handle signals")?;

        let outcome = std::thread::scope(|scope| {
            let (_running, ended) = mpsc::channel();
            if !self.quiet && io::stderr().is_terminal() {
                scope.spawn(|| show_progress(&monitor, ended));
            }
            build(&options)
        });
        // If a signal ended the build, let it end the process too.
        drop(dying.lock());
        let Report { kind, summary, notes } = outcome?;
        if !self.quiet {
            notes.iter().for_each(|note| say(&format!("note: {note}")));
            let shards = options
                .shards
                .map_or(String::new(), |shards| format!(" in {}", count(shards.into(), "shard")));
            say(&format!(
                "{}: {} {kind} of {}{shards}, {}, {:.2} s",
                output.display(),
                options.layout,
                count(summary.keys, "key"),
                HumanBytes(summary.bytes),
                started.elapsed().as_secs_f64()
            ));
        }
        Ok(())
    }
}

/// On a thread of its own, as the build may be waiting on a pipe. The lock is held while dying.
fn die_cleanly_on_signals(monitor: &Monitor) -> io::Result<Arc<Mutex<()>>> {
    // Once this is caught, a limit on file size makes the write fail, with a message.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    let fatal = [SIGINT, SIGTERM, SIGHUP]
        .into_iter()
        .filter(|&signal| signal != SIGHUP || !crate::sys::is_ignored(SIGHUP));
    let mut signals = signal_hook::iterator::Signals::new(fatal)?;
    let dying = Arc::new(Mutex::new(()));
    let (monitor, held) = (monitor.clone(), Arc::clone(&dying));
    std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            let _dying = held.lock();
            monitor.cancel();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    Ok(dying)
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
