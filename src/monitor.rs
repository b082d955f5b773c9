//! Watching and cancelling a build from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::storage::cancellation::Cancellation;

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
    cancellation: Arc<Cancellation>,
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

    /// Makes the build fail with [`crate::Error::Cancelled`] soon, unless it is already published.
    ///
    /// Its temporary files are gone when this returns, so the process may then exit at once.
    pub fn cancel(&self) {
        self.0.cancellation.cancel();
    }

    pub(crate) fn add_read(&self, records: u64) {
        self.0.read.fetch_add(records, Relaxed);
    }

    pub(crate) fn add_written(&self, records: u64) {
        self.0.written.fetch_add(records, Relaxed);
    }

    pub(crate) fn cancellation(&self) -> Arc<Cancellation> {
        Arc::clone(&self.0.cancellation)
    }
}
