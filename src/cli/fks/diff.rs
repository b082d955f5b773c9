//! `fks diff`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{anyhow, ensure};
use fks_reader::internal::{Exact, ranks_of};
use fks_reader::{Access, AnyDict};

use super::get::each_answer;
use crate::budget::parse_size;
use crate::cli::arguments::Threads;
use crate::cli::signals::cancellable;
use crate::cli::stderr::say;
use crate::cli::stdout::{as_written, is_broken_pipe, with_stdout};
use crate::diff::{Change, DiffCounts, Estimate};
use crate::error::Error;
use crate::in_order::{Emit, writer};
use crate::ingest::merge::MergeFiles;
use crate::opened::open;
use crate::options::Options;
use crate::quote::{count, escaped};

const MORE: &str = "\
Each line is a sign, a key and its values or rules, with tabs between them: `-` removed, `+` added,
and for a change `<` the old values, then `>` the new. Backslashes, control characters and bytes that
are not UTF-8 are escaped. The summary goes to standard error.

Examples:
  fks diff old.idx new.idx
  fks diff --keys --json vocabulary.idx blocked.idx
  fks diff --patch day.patch old.idx new.idx
  fks diff --estimate huge.idx other.idx";

/// List the entries added, removed and changed from A to B
#[derive(clap::Args)]
#[command(after_help = MORE)]
pub(in crate::cli) struct Diff {
    /// The old dictionary
    a: PathBuf,
    /// The new dictionary
    b: PathBuf,
    /// Compare the keys alone; the kinds may then differ
    #[arg(long)]
    keys: bool,
    /// Only estimate how alike the keys are, from a sample, in a time that does not grow with the files
    #[arg(long)]
    estimate: bool,
    /// Write the changes to FILE, or - for standard output, as a patch for `fks patch`, in place of the lines
    #[arg(long, value_name = "FILE", conflicts_with_all = ["keys", "estimate"])]
    patch: Option<PathBuf>,
    /// With --patch: bound the memory used, such as 256M [default: half of what is there]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, requires = "patch")]
    memory: Option<u64>,
    /// With --patch: where to spill [default: beside the patch]
    #[arg(long, value_name = "DIR", requires = "patch")]
    temp_dir: Option<PathBuf>,
    /// With --patch: replace a file that looks like somebody's input
    #[arg(long, requires = "patch")]
    force: bool,
    /// Print the summary alone, as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    threads: Threads,
}

impl Diff {
    pub fn run(self) -> anyhow::Result<bool> {
        let mut same = true;
        let outcome = match &self.patch {
            Some(path) => self.write_patch(path, &mut same),
            None if self.estimate => self.sample(&mut same),
            None => self.compare(&mut same),
        };
        let outcome = outcome.map_err(|error| match error.downcast_ref() {
            Some(Error::Incomparable { reason }) => {
                anyhow!("{} and {} {reason}", self.a.display(), self.b.display())
            }
            _ => error,
        });
        match outcome {
            // As in `fks diff a b | head -1`. What was found by then decides the exit code.
            Err(error) if is_broken_pipe(&error) && self.patch.is_none() => Ok(same),
            result => result.map(|()| same),
        }
    }

    fn sample(&self, same: &mut bool) -> anyhow::Result<()> {
        let (a, b) = (open(&self.a, Access::Random)?, open(&self.b, Access::Random)?);
        let Estimate { jaccard, error, sampled } = crate::diff::Diff::new(&a, &b).estimate()?;
        *same = jaccard == 1.0;
        let line = if self.json {
            serde_json::json!({ "jaccard": jaccard, "error": error, "sampled": sampled })
                .to_string()
        } else {
            let sample = count(sampled, "key");
            format!(
                "Jaccard similarity of the keys {jaccard:.4} ± {error:.4}, from a sample of {sample}"
            )
        };
        with_stdout(|out| Ok(writeln!(out, "{line}")?))
    }

    fn compare(&self, same: &mut bool) -> anyhow::Result<()> {
        let (a, b) = (&open(&self.a, Access::Resident)?, &open(&self.b, Access::Resident)?);
        let tell = |change, key: &[u8], emit: Emit<'_>| {
            if self.json {
                return Ok(());
            }
            let out = &mut writer(emit, 512);
            match change {
                Change::Added => self.print(out, "+", key, b),
                Change::Removed => self.print(out, "-", key, a),
                Change::Changed => {
                    self.print(out, "<", key, a).and_then(|()| self.print(out, ">", key, b))
                }
            }?;
            out.flush().map_err(Error::Write)
        };
        let diff = crate::diff::Diff::new(a, b).keys_only(self.keys).threads(self.threads.most());
        let counts = with_stdout(|out| {
            let emit = &mut |text: &[u8]| {
                *same = false;
                out.write_all(text)
            };
            diff.compare(&tell, emit).map_err(as_written)
        })?;
        self.summarize(counts, same)
    }

    fn write_patch(&self, path: &Path, same: &mut bool) -> anyhow::Result<()> {
        let is_streamed = path == Path::new("-");
        ensure!(
            !(is_streamed && self.json),
            "the patch and --json cannot share standard output; name a file"
        );
        let files = MergeFiles::open(&[self.a.clone(), self.b.clone()])?;
        let dicts = Vec::from_iter(files.dicts());
        let diff = crate::diff::Diff::new(dicts[0], dicts[1]);
        let info = cancellable(|monitor| {
            let options = Options {
                memory: self.memory,
                temp_dir: self.temp_dir.clone(),
                ..Options::new().force(self.force).monitor(monitor)
            };
            if is_streamed {
                with_stdout(|out| diff.write_patch_to(out, &options).map_err(as_written))
            } else {
                Ok(diff.write_patch(path, &options)?)
            }
        })??;
        info.note().iter().for_each(|note| say(&format!("note: {note}")));
        self.summarize(info.counts, same)
    }

    fn summarize(&self, counts: DiffCounts, same: &mut bool) -> anyhow::Result<()> {
        *same = counts.added + counts.removed + counts.changed == 0;
        let (DiffCounts { added, removed, changed, unchanged }, jaccard) =
            (counts, counts.jaccard());
        let (both, either) = (changed + unchanged, changed + unchanged + added + removed);
        if self.json {
            let summary = serde_json::json!({ "added": added, "removed": removed, "changed": changed, "unchanged": unchanged, "jaccard": jaccard });
            with_stdout(|out| Ok(writeln!(out, "{summary}")?))?;
        } else {
            say(&format!(
                "{added} added, {removed} removed, {changed} changed, {unchanged} unchanged; Jaccard similarity of the keys {both}/{either} = {jaccard:.6}"
            ));
        }
        Ok(())
    }

    fn print(
        &self,
        out: &mut impl Write,
        sign: &str,
        key: &[u8],
        dict: &AnyDict<'_>,
    ) -> Result<(), Error> {
        out.write_all(sign.as_bytes())
            .and_then(|()| write_field(out, key))
            .map_err(Error::Write)?;
        if !self.keys && dict.is_blocklist() {
            let mut rules = ranks_of(dict, key)?.into_iter().flat_map(|ranks| ranks.rules());
            let mut write = |[before, after]: [&str; 2]| {
                write_field(out, &[before.as_bytes(), key, after.as_bytes()].concat())
            };
            rules.try_for_each(&mut write).map_err(Error::Write)?;
        } else if !self.keys {
            each_answer(dict, Exact(key), &mut |value| write_field(out, value))?;
        }
        out.write_all(b"\n").map_err(Error::Write)
    }
}

fn write_field(out: &mut impl Write, field: &[u8]) -> io::Result<()> {
    out.write_all(b"\t")?;
    if field.iter().all(|&byte| (b' '..=b'~').contains(&byte) && byte != b'\\') {
        return out.write_all(field);
    }
    escaped(field)
        .try_for_each(|piece| out.write_all(if piece == "\\" { b"\\\\" } else { piece.as_bytes() }))
}
