//! Measures fksbuild against its peers, and prints the results as Markdown.
//!
//! It runs from the repository's root, through `benches/run`.

mod builds;
mod cdb;
mod chart;
mod cold;
mod compression;
mod copies;
mod data;
mod forms;
mod heap;
mod keyless;
mod lookups;
mod matching;
mod medians;
mod pairing;
mod patches;
mod peers;
mod queries;
mod report;
mod rivals;
mod timing;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use anyhow::{Result, ensure};
use clap::{Parser, ValueEnum};

use data::Workload;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// Warm lookups, sizes and reader threads
    Lookups,
    /// Lookups and builds in sharded, folded and multi-valued dictionaries, in several scripts
    Forms,
    /// Block lists against hashbrown and adblock-rust, and prefixes against fst
    Matching,
    /// Whole builds against cdb, growth, and bounded memory
    Builds,
    /// The size of patches, and small merges and patches against a copy
    Patches,
    /// Builds from each format on two threads against one, and `fks get -` against a batch
    Threads,
    /// Pages read from a cold file, cold batches, the time to open, and lookups in copied files
    Cold,
    /// Compressed files against plain ones, and decoding against zstd
    Compression,
    /// Keyless files against xorf, lexindex and constmap
    Keyless,
    /// 200M keys in 512 MiB; needs 15 GB of disk
    Huge,
    /// The Python package against py-lmdb, marisa-trie, dict, the command and Rust; requests to S3
    Python,
    /// A sharded build through Spark against the command's
    Spark,
    /// The Java reader against HashMap and Sparkey, by JMH
    Java,
    /// The Go reader against a map and bbolt
    Go,
}

#[derive(Parser)]
struct Arguments {
    /// [default: all]
    parts: Vec<Part>,
    /// For lookups [default: all]
    #[arg(long, value_delimiter = ',')]
    workloads: Vec<Workload>,
    /// For lookups: of the further contestants, only those whose names start with one of these
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// For builds, threads and cold batches: the median of this many interleaved rounds is reported
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Measure nothing, and print the medians and ranges of the runs whose output these files hold
    #[arg(long, num_args = 1.., conflicts_with = "parts")]
    median: Vec<PathBuf>,
    /// With --median: where to draw the chart of lookups
    #[arg(long, default_value = "benches/target/lookups.svg")]
    chart: PathBuf,
}

fn main() -> Result<()> {
    let Arguments { parts, workloads, only, rounds, median, chart } = Arguments::parse();
    if !median.is_empty() {
        let text = medians::of(&median)?;
        print!("{text}");
        return chart::draw(&text, &chart);
    }
    let rounds = usize::from(rounds);
    let parts = if parts.is_empty() { Part::value_variants() } else { &parts };
    let workloads = if workloads.is_empty() { Workload::value_variants() } else { &workloads };
    std::fs::create_dir_all(data::DIRECTORY)?;
    report::hardware()?;
    for part in parts {
        let started = std::time::Instant::now();
        match part {
            Part::Lookups => {
                let results =
                    workloads.iter().map(|&workload| lookups::run(workload, rounds, &only));
                report::lookups(&results.collect::<Result<Vec<_>>>()?);
            }
            Part::Forms => forms::run(rounds)?,
            Part::Matching => matching::run()?,
            Part::Builds => builds::run(rounds)?,
            Part::Patches => patches::run(rounds)?,
            Part::Threads => python("threads.py", &Workload::Words.text_file()?)?,
            Part::Cold => cold::run(rounds)?,
            Part::Compression => compression::run(&data::cities()?, rounds)?,
            Part::Keyless => keyless::run()?,
            Part::Huge => builds::huge()?,
            Part::Python => {
                for script in ["lookups.py", "columns.py", "requests_to_s3.py"] {
                    python(script, &Workload::Words.text_file()?)?;
                }
            }
            Part::Spark => python("spark.py", &Workload::Urls.text_file()?)?,
            Part::Java => on_words("benches/java/run")?,
            Part::Go => on_words("benches/go/run")?,
        }
        eprintln!("that took {} s", started.elapsed().as_secs());
    }
    Ok(())
}

fn python(script: &str, keys: &Path) -> Result<()> {
    static IS_SET_UP: OnceLock<bool> = OnceLock::new();
    let mut setup = Command::new("scripts/python-env");
    let set_up = || setup.arg("--release").status().is_ok_and(|status| status.success());
    ensure!(*IS_SET_UP.get_or_init(set_up), "the Python environment could not be set up");
    let script = Path::new("benches/python").join(script);
    let status =
        Command::new(".venv/bin/python").arg(&script).arg(keys).arg(data::DIRECTORY).status()?;
    ensure!(status.success(), "{} failed", script.display());
    Ok(())
}

fn on_words(script: &str) -> Result<()> {
    let words = Workload::Words.text_file()?;
    // Without a blank line, its first table would join the one before.
    println!();
    let status = Command::new(script).arg(words).arg(data::DIRECTORY).status()?;
    ensure!(status.success(), "{script} failed");
    Ok(())
}
