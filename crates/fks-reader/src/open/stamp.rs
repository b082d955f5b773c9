//! Notices that what is at a path has been replaced.

use std::fs;
use std::path::Path;
use std::time::SystemTime;

use crate::format::constants::HEADER_LEN;
use crate::format::manifest::Manifest;
use crate::open::regular::open_regular;

/// Tells one file, or one manifest, from its replacement.
#[derive(Debug, PartialEq, Eq)]
pub struct Stamp {
    modified: Option<SystemTime>,
    len: u64,
    #[cfg(unix)]
    inode: (u64, u64),
    /// The header or the manifest. An inode can be used again within one tick of the clock, but
    /// these bytes hold a checksum of the contents.
    start: std::vec::Vec<u8>,
}

impl Stamp {
    /// `None` if nothing at the path can be read.
    pub fn of(path: &Path) -> Option<Self> {
        use std::io::Read;
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;

        let path = if path.is_dir() { &path.join(Manifest::FILE_NAME) } else { path };
        let file = open_regular(path).ok()?;
        let metadata: fs::Metadata = file.metadata().ok()?;
        let mut start = std::vec::Vec::new();
        file.take(HEADER_LEN as u64).read_to_end(&mut start).ok()?;
        Some(Self {
            modified: metadata.modified().ok(),
            len: metadata.len(),
            #[cfg(unix)]
            inode: (metadata.dev(), metadata.ino()),
            start,
        })
    }
}
