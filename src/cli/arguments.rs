//! Kinds of argument that several commands take.

use std::path::Path;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::input::source::Source;

/// A file, or standard input for `-`.
pub(super) fn source(path: &Path) -> Source<'static> {
    if path == Path::new("-") { Source::stdin() } else { path.into() }
}

/// Fails for `-`, as a dictionary's place.
pub(super) fn check_output(path: &Path) -> anyhow::Result<()> {
    let message = "a dictionary cannot be written to standard output; name a file";
    anyhow::ensure!(path != Path::new("-"), message);
    Ok(())
}

/// A parser for one of a few named values, each with its help.
pub(super) fn choice<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T, &'static str)],
) -> impl TypedValueParser<Value = T> {
    let names =
        PossibleValuesParser::new(choices.iter().map(|&(name, _, help)| {
            PossibleValue::new(name).help((!help.is_empty()).then_some(help))
        }));
    names.try_map(|name| {
        choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or("unknown")
    })
}

#[derive(clap::Args)]
pub(super) struct Threads {
    /// The most threads to use [default: one for each processor]
    #[arg(long, value_name = "N")]
    threads: Option<std::num::NonZeroUsize>,
}

impl Threads {
    pub fn given(&self) -> Option<usize> {
        self.threads.map(usize::from)
    }

    pub fn most(&self) -> usize {
        crate::crew::threads_or_all(self.given())
    }
}
