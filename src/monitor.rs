//! Watching and cancelling a build from another thread.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::{Error, Result};

/// A view of a running build. Give it to [`crate::Options::monitor`]; its clones share it.
///
/// ```
/// use fksbuild::{Builder, Error, Kind, Monitor, Options};
///
/// # let directory = tempfile::tempdir()?;
/// # let path = directory.path().join("out.idx");
/// let monitor = Monitor::new();
/// let builder = Builder::new(&path, Kind::Set, &Options::new().monitor(&monitor))?;
/// monitor.cancel();
/// assert!(matches!(builder.finish(), Err(Error::Cancelled)));
/// assert!(!path.exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<State>);

#[derive(Debug, Default)]
struct State {
    read: AtomicU64,
    written: AtomicU64,
    cancelled: AtomicBool,
    /// Temporary files and directories that have names. The lock is held while any is created or
    /// published, so that cancelling sees each such step either whole or not at all.
    temporaries: Mutex<Vec<PathBuf>>,
    #[cfg(test)]
    faults: crate::disk::Faults,
}

impl Monitor {
    /// A monitor that is not watching anything yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// About how many records have been taken in.
    pub fn records_read(&self) -> u64 {
        self.0.read.load(Relaxed)
    }

    /// How many of those have been written out, or dropped as repeats.
    pub fn records_written(&self) -> u64 {
        self.0.written.load(Relaxed)
    }

    /// Makes the build fail with [`Error::Cancelled`] soon, unless it is already published.
    ///
    /// Its temporary files are gone when this returns, so the process may then exit at once.
    pub fn cancel(&self) {
        let mut temporaries = self.lock();
        self.0.cancelled.store(true, Relaxed);
        temporaries.drain(..).for_each(|path| remove(&path));
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.0.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn add_read(&self, records: u64) {
        self.0.read.fetch_add(records, Relaxed);
    }

    pub(crate) fn add_written(&self, records: u64) {
        self.0.written.fetch_add(records, Relaxed);
    }

    /// Runs a step that creates or renames files, with the list of temporaries, unless cancelled.
    pub(crate) fn uninterrupted<T>(
        &self,
        step: impl FnOnce(&mut Vec<PathBuf>) -> Result<T>,
    ) -> Result<T> {
        let mut temporaries = self.lock();
        self.check()?;
        step(&mut temporaries)
    }

    /// Removes a temporary, if it is still one.
    pub(crate) fn discard(&self, path: &Path) {
        let mut temporaries = self.lock();
        temporaries.extract_if(.., |other| other == path).for_each(|path| remove(&path));
    }

    fn lock(&self) -> MutexGuard<'_, Vec<PathBuf>> {
        self.0.temporaries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[cfg(test)]
    pub(crate) fn faults(&self) -> &crate::disk::Faults {
        &self.0.faults
    }
}

/// This runs on the way out of a failure, which is the error worth reporting.
fn remove(path: &Path) {
    // Other threads or machines may still be adding files to a directory.
    let _ =
        std::fs::remove_file(path).is_ok() || (0..5).any(|_| std::fs::remove_dir_all(path).is_ok());
}
