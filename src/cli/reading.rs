//! Opening a text input, and wording its faults.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::path::Path;

use anyhow::{Context, anyhow, bail};

use crate::input::Error;

/// A file, a pipe, or standard input for `-`.
pub(super) struct Input {
    pub file: File,
    pub name: String,
}

impl Input {
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        let (name, file) = if path == Path::new("-") {
            ("standard input".into(), io::stdin().as_fd().try_clone_to_owned().map(File::from))
        } else {
            (path.display().to_string(), File::open(path))
        };
        let file = file.with_context(|| format!("cannot read {name}"))?;
        if file.metadata().is_ok_and(|metadata| metadata.is_dir()) {
            bail!(
                "{name}: this is a directory; name a text file as the input, which comes before the output"
            );
        }
        Ok(Self { file, name })
    }

    /// Fails if writing `output` would replace this input, under whatever name.
    pub fn keep_from(&self, output: &Path) -> anyhow::Result<()> {
        use std::os::unix::fs::MetadataExt;
        match (self.file.metadata(), output.metadata()) {
            (Ok(a), Ok(b)) if a.is_file() && (a.dev(), a.ino()) == (b.dev(), b.ino()) => {
                bail!(
                    "{}: the output is the same file as the input; name another output",
                    output.display()
                )
            }
            _ => Ok(()),
        }
    }

    pub fn explain(&self, error: Error) -> anyhow::Error {
        use crate::Error::{IdTooLarge, KeyTooLong, NotANumber, ValueTooLong};
        let name = &self.name;
        match error {
            Error::Input(None, message) => anyhow!("{name}: {message}"),
            Error::Input(Some(line), message) => anyhow!("{name}: line {line}: {message}"),
            Error::Sink(line, error @ NotANumber { .. }) => {
                anyhow!("{name}: line {line}: {error} (--key-type bytes); --header skips a header")
            }
            Error::Sink(
                line,
                error @ (KeyTooLong { .. } | ValueTooLong { .. } | IdTooLarge { .. }),
            ) => anyhow!("{name}: line {line}: {error}"),
            Error::Sink(_, error) => error.into(),
        }
    }
}
