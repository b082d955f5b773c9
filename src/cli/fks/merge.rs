//! `fks merge`.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use fks_reader::{Access, Dict};

use crate::cli::reading::Input;
use crate::cli::running::{LAYOUTS, Outcome, Running, choice};
use crate::input::{self, Format, Spec, Values};
use crate::{Error, Layout, Options};

const MORE: &str = "\
In a map, later inputs win. In an index, the first input's keys keep their ids, and new keys get
ids after the highest. The output has the first input's form.

Examples:
  fks merge all.idx all.idx new.idx
  fks merge all.idx all.idx --delete gone.txt";

/// Stream dictionaries into a new one
#[derive(clap::Args)]
#[command(after_help = MORE)]
pub(in crate::cli) struct Merge {
    /// The dictionary to write, which may be one of the inputs
    output: PathBuf,
    /// Dictionaries of one kind
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Leave out the keys in this file, or - for standard input; it is read as fksbuild --set reads it
    #[arg(long, value_name = "KEYS")]
    delete: Vec<PathBuf>,
    /// Read the keys to delete exactly as they are
    #[arg(long, requires = "delete")]
    raw: bool,
    /// [default: the first input's]
    #[arg(long, value_parser = choice(LAYOUTS))]
    layout: Option<Layout>,
    /// Write a directory of N shards, or for 0 one file [default: as the first input]
    #[arg(long, value_name = "N")]
    shards: Option<u32>,
    #[command(flatten)]
    running: Running,
}

impl Merge {
    pub fn run(self) -> anyhow::Result<()> {
        let inputs = self
            .inputs
            .iter()
            .map(|path| super::open(path, Access::Sequential))
            .collect::<Result<Vec<Dict>, _>>()?;
        self.running.run(&self.output, self.options(&inputs), |options| {
            let mut merge =
                crate::Merge::new(&self.output, &inputs, options).map_err(|error| match error {
                    Error::Incompatible { input, reason } => {
                        anyhow!("{}: cannot be merged: {reason}", self.inputs[input].display())
                    }
                    _ => error.into(),
                })?;
            let mut notes = Vec::new();
            for path in &self.delete {
                notes.extend(self.delete(&mut merge, path)?);
            }
            Ok(Outcome { kind: inputs[0].kind(), summary: merge.finish()?, notes })
        })
    }

    fn options(&self, inputs: &[Dict]) -> Options {
        let first = Options::like(&inputs[0].info());
        let infos = || inputs.iter().map(Dict::info);
        Options {
            layout: self.layout.unwrap_or(first.layout),
            shards: self
                .shards
                .map_or(first.shards, |shards| Some(shards).filter(|&shards| shards > 0)),
            // What any input's readers rely on is kept.
            align: infos()
                .filter(|info| info.kind == inputs[0].kind())
                .map(|info| info.align)
                .fold(1, usize::max),
            reverse: infos().any(|info| info.reverse && info.kind == inputs[0].kind()),
            ..first
        }
    }

    fn delete(&self, merge: &mut crate::Merge<'_>, path: &Path) -> anyhow::Result<Vec<String>> {
        let keys = Input::open(path)?;
        keys.keep_from(&self.output)?;
        let spec = Spec { values: Values::No, raw: self.raw, ..Spec::new(Format::of(path)) };
        let delete = |line, key: &[u8], _: Option<&[u8]>| {
            merge.delete(key).map_err(|error| input::Error::Sink(line, error))
        };
        let notes = input::read(&keys.file, &spec, delete).map_err(|error| keys.explain(error))?;
        // The other notes advise options that only fksbuild has.
        Ok(notes
            .into_iter()
            .filter(|note| note.contains("--raw"))
            .map(|note| format!("{}: {note}", keys.name))
            .collect())
    }
}
