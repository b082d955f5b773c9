//! Standard output.

use std::io::{self, BufWriter, Write};
use std::os::fd::AsFd;

use anyhow::Context;

use crate::error::Error;

/// Names standard output in errors, and keeps their kind.
pub(super) struct Stdout(std::fs::File);

pub(super) type Out = BufWriter<Stdout>;

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write standard output: {error}"))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Runs `print` with a buffered standard output, and flushes it.
pub(super) fn with_stdout<T>(
    print: impl FnOnce(&mut Out) -> anyhow::Result<T>,
) -> anyhow::Result<T> {
    let stdout =
        io::stdout().as_fd().try_clone_to_owned().context("cannot write standard output")?;
    let mut out = BufWriter::with_capacity(64 << 10, Stdout(stdout.into()));
    let result = print(&mut out)?;
    out.flush()?;
    Ok(result)
}

/// A failed write is that of standard output, which names itself.
pub(super) fn as_written(error: Error) -> anyhow::Error {
    if let Error::Write(error) = error { error.into() } else { error.into() }
}

/// Whether what reads the output has stopped, as `head` does. That is no failure.
pub(super) fn is_broken_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref().is_some_and(|error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe)
}
