//! Every write, sync and rename of a build goes through here, so that tests can fail each one.

use std::fs::{self, File};
use std::io::{self, IoSlice, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::cancellation::Cancellation;
use crate::error::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct Disk {
    pub cancellation: Arc<Cancellation>,
    pub temp_dir: PathBuf,
}

impl Disk {
    /// Fails if the build has been cancelled.
    pub fn check(&self) -> Result<()> {
        self.cancellation.check()
    }

    /// Runs one operation on `path`.
    pub fn run<T>(
        &self,
        action: &'static str,
        path: &Path,
        operation: impl FnOnce() -> io::Result<T>,
    ) -> Result<T> {
        #[cfg(test)]
        self.cancellation.faults.step().map_err(Error::io(action, path))?;
        operation().map_err(Error::io(action, path))
    }

    pub fn rename(&self, from: &Path, to: &Path) -> Result<()> {
        self.run("replace", to, || fs::rename(from, to))
    }

    pub fn sync_directory(&self, directory: &Path) -> Result<()> {
        self.run("sync the directory", directory, || {
            match File::open(directory).and_then(|it| it.sync_all()) {
                // Some file systems cannot sync a directory, and one that may not be read cannot be opened.
                Err(error) if matches!(error.raw_os_error(), Some(libc::EINVAL | libc::EACCES)) => {
                    Ok(())
                }
                result => result,
            }
        })
    }

    pub fn scratch(&self) -> Result<Scratch> {
        let file = self.run("create a temporary file in", &self.temp_dir, || {
            tempfile::tempfile_in(&self.temp_dir)
        })?;
        Ok(Scratch { disk: self.clone(), file })
    }
}

/// A temporary file without a name.
#[derive(Debug)]
pub(crate) struct Scratch {
    disk: Disk,
    file: File,
}

impl Scratch {
    const WRITE: &str = "write a temporary file in";

    /// Writes after the last `append`.
    pub fn append(&self, mut pieces: &mut [IoSlice<'_>]) -> Result<()> {
        self.disk.check()?;
        self.disk.run(Self::WRITE, &self.disk.temp_dir, || {
            IoSlice::advance_slices(&mut pieces, 0);
            while !pieces.is_empty() {
                match (&self.file).write_vectored(pieces) {
                    Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                    Ok(written) => IoSlice::advance_slices(&mut pieces, written),
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Err(error) => return Err(error),
                }
            }
            Ok(())
        })
    }

    pub fn write_at(&self, bytes: &[u8], offset: u64) -> Result<()> {
        self.disk.check()?;
        self.disk.run(Self::WRITE, &self.disk.temp_dir, || self.file.write_all_at(bytes, offset))
    }

    pub fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        self.disk.check()?;
        let read = self.file.read_exact_at(bytes, offset);
        read.map_err(Error::io("read a temporary file in", &self.disk.temp_dir))
    }
}
