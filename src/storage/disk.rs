//! Every read, write, sync, lock and rename of a build goes through here, so that tests can fail each one.

use std::fs::{self, File};
use std::io::{self, IoSlice, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::cancellation::Cancellation;
use crate::error::{Error, Result};
use crate::sys;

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
        self.cancellation.faults.step(action).map_err(Error::io(action, path))?;
        operation().map_err(Error::io(action, path))
    }

    pub fn rename(&self, from: &Path, to: &Path) -> Result<()> {
        self.run("replace", to, || fs::rename(from, to))
    }

    pub fn sync(&self, file: &File, shown: &Path) -> Result<()> {
        self.run("sync", shown, || sync(file))
    }

    pub fn sync_directory(&self, directory: &Path) -> Result<()> {
        self.run("sync the directory", directory, || match File::open(directory) {
            // One that may be written but not read cannot be opened.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
            handle => sync(&handle?),
        })
    }

    pub fn scratch(&self) -> Result<Scratch> {
        let file = self.run("create a temporary file in", &self.temp_dir, || {
            tempfile::tempfile_in(&self.temp_dir)
        })?;
        Ok(Scratch { disk: self.clone(), file })
    }
}

/// The strongest sync that the file system has. On macOS the standard library asks for one that
/// also empties the drive's cache, which SMB refuses; some file systems have none for directories.
fn sync(file: &File) -> io::Result<()> {
    let ways: &[fn(&File) -> io::Result<()>] = &[
        File::sync_all,
        #[cfg(target_vendor = "apple")]
        |file| Ok(rustix::fs::fsync(file)?),
        File::sync_data,
    ];
    strongest(ways.iter().map(|way| way(file)))
}

/// The first outcome that is no refusal. A real failure is never tried again: the data is lost by
/// then, and a second sync would report success.
fn strongest(mut outcomes: impl Iterator<Item = io::Result<()>>) -> io::Result<()> {
    const REFUSALS: [i32; 5] =
        [libc::EINVAL, libc::ENOTSUP, libc::EOPNOTSUPP, libc::ENOSYS, libc::ENOTTY];
    let is_refusal =
        |error: &io::Error| error.raw_os_error().is_some_and(|number| REFUSALS.contains(&number));
    outcomes.find(|outcome| !outcome.as_ref().is_err_and(is_refusal)).unwrap_or(Ok(()))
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
        let read = || self.file.read_exact_at(bytes, offset);
        self.disk.run("read a temporary file in", &self.disk.temp_dir, read)
    }

    /// Gives back the space of bytes that will not be read again, if the file system can.
    pub fn free(&self, range: Range<u64>) {
        sys::punch_hole(&self.file, range);
    }
}
