//! Whether a build is cancelled, and the named temporary files that cancelling must remove.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::{Error, Result};

#[derive(Debug, Default)]
pub(crate) struct Cancellation {
    cancelled: AtomicBool,
    /// Temporary files and directories that have names. The lock is held while any is created or
    /// published, so that cancelling sees each such step either whole or not at all.
    temporaries: Mutex<Vec<PathBuf>>,
    #[cfg(test)]
    pub faults: crate::storage::faults::Faults,
}

impl Cancellation {
    pub fn cancel(&self) {
        let mut temporaries = self.lock();
        self.cancelled.store(true, Relaxed);
        temporaries.drain(..).for_each(|path| remove(&path));
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Runs a step that creates or renames files, with the list of temporaries, unless cancelled.
    pub fn uninterrupted<T>(&self, step: impl FnOnce(&mut Vec<PathBuf>) -> Result<T>) -> Result<T> {
        let mut temporaries = self.lock();
        self.check()?;
        step(&mut temporaries)
    }

    /// Removes a temporary, unless it has been published or removed already.
    pub fn discard(&self, path: &Path) {
        let mut temporaries = self.lock();
        temporaries.extract_if(.., |other| other == path).for_each(|path| remove(&path));
    }

    /// Stops counting a name as a temporary, as another's file has it now.
    pub fn forget(&self, path: &Path) {
        self.lock().retain(|other| other != path);
    }

    fn lock(&self) -> MutexGuard<'_, Vec<PathBuf>> {
        self.temporaries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Failures are ignored: this runs after another failure, which is the one worth reporting.
fn remove(path: &Path) {
    // Other threads or machines may still be adding files to a directory, so it gets a few tries.
    let _ =
        std::fs::remove_file(path).is_ok() || (0..5).any(|_| std::fs::remove_dir_all(path).is_ok());
}
