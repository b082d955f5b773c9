//! A shared handle that follows a path from one build to the next.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::time::SystemTime;

use super::OpenOptions;
use super::mapping::Method;
use super::open::Opener;
use crate::Dict;
use crate::error::Error;
use crate::format::Manifest;

/// The newest sound version of the file or sharded dictionary at a path. Share it between threads.
///
/// ```
/// use fks_reader::Reloader;
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/golden/v1/cuckoo-index.idx");
/// let words = Reloader::load(path)?;
///
/// // For each request: one version, however long the request takes.
/// let dict = words.snapshot();
/// assert_eq!(dict.id("apple"), Some(0));
///
/// // On a timer or a signal.
/// let replaced = words.refresh()?;
/// assert!(!replaced);
/// # Ok::<(), fks_reader::Error>(())
/// ```
#[derive(Debug)]
pub struct Reloader {
    path: PathBuf,
    opener: Opener,
    current: RwLock<Arc<Dict>>,
    /// Held throughout a refresh, so that an older version cannot overtake a newer one.
    version: Mutex<Option<Version>>,
}

impl Reloader {
    /// Maps and verifies the dictionary at `path`, as it will each later version.
    ///
    /// # Safety
    ///
    /// As for [`Dict::open`], for every file that is ever at this path.
    #[allow(unsafe_code)]
    pub unsafe fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        // SAFETY: the caller's promise is the same.
        unsafe { OpenOptions::new().open_reloader(path) }
    }

    /// Like [`open`](Self::open), but copies each version as [`Dict::load`] does.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::with(Opener { options: OpenOptions::new(), method: Method::COPY }, path.as_ref())
    }

    pub(super) fn with(opener: Opener, path: &Path) -> Result<Self, Error> {
        let path = std::path::absolute(path).map_err(|error| Error::io(error, path))?;
        let version = Mutex::new(Version::of(&path));
        let current = RwLock::new(open_verified(opener, &path)?);
        Ok(Self { path, opener, current, version })
    }

    /// The current version. It stays open, and the same, for as long as it is held.
    pub fn snapshot(&self) -> Arc<Dict> {
        Arc::clone(&self.current.read().unwrap_or_else(PoisonError::into_inner))
    }

    /// Switches to the dictionary now at the path, if it was replaced, and gives whether it was.
    ///
    /// When nothing has changed this reads only the header. A new version is verified in full first,
    /// while snapshots go on being served; after an error, the old version stays.
    pub fn refresh(&self) -> Result<bool, Error> {
        let mut version = self.version.lock().unwrap_or_else(PoisonError::into_inner);
        // Taken before opening: if the file is replaced in between, the next call reloads again.
        let latest = Version::of(&self.path);
        if latest.is_some() && latest == *version {
            return Ok(false);
        }
        let mut dict = open_verified(self.opener, &self.path)?;
        // The old version is unmapped only after the lock is released.
        core::mem::swap(
            &mut dict,
            &mut self.current.write().unwrap_or_else(PoisonError::into_inner),
        );
        *version = latest;
        Ok(true)
    }
}

fn open_verified(opener: Opener, path: &Path) -> Result<Arc<Dict>, Error> {
    let dict = opener.dict(path)?;
    if opener.method.maps() {
        dict.verify()?;
    }
    Ok(Arc::new(dict))
}

/// Tells one file, or one manifest, from its replacement.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Version {
    modified: Option<SystemTime>,
    len: u64,
    #[cfg(unix)]
    inode: (u64, u64),
    /// The header or the manifest. An inode can be used again within one tick of the clock, but
    /// these bytes hold a checksum of the contents.
    start: std::vec::Vec<u8>,
}

impl Version {
    pub fn of(path: &Path) -> Option<Self> {
        use std::io::Read;
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;

        let path = if path.is_dir() { &path.join(Manifest::FILE_NAME) } else { path };
        let file = super::open::open_regular(path).ok()?;
        let metadata: fs::Metadata = file.metadata().ok()?;
        let mut start = std::vec::Vec::new();
        file.take(crate::format::HEADER_LEN as u64).read_to_end(&mut start).ok()?;
        Some(Self {
            modified: metadata.modified().ok(),
            len: metadata.len(),
            #[cfg(unix)]
            inode: (metadata.dev(), metadata.ino()),
            start,
        })
    }
}
