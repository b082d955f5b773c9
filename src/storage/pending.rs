//! Replacing a file atomically: write beside it, sync, rename, sync the directory.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use super::disk::Disk;
use crate::error::{Error, Result};
use crate::sys;

/// The start of every temporary name.
pub(super) const TEMPORARY: &str = ".fksbuild-";

/// The directory that holds `path`.
pub(crate) fn parent_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Follows symbolic links, even to where nothing is yet, so that a link stays a link.
pub(super) fn resolve(path: &Path) -> Result<PathBuf> {
    let mut resolved = std::path::absolute(path).map_err(Error::io("write", path))?;
    for _ in 0..40 {
        match fs::read_link(resolved.components().as_path()) {
            Ok(target) => resolved = parent_of(&resolved).join(target),
            Err(_) => return Ok(resolved),
        }
    }
    Err(Error::Output {
        path: path.into(),
        reason: "its symbolic links form a loop; name another output",
    })
}

/// Gives something a fresh temporary name in `directory`, through `create`.
pub(super) fn make_temporary<T>(
    directory: &Path,
    create: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, PathBuf)> {
    let made =
        tempfile::Builder::new().prefix(TEMPORARY).rand_bytes(10).make_in(directory, create)?;
    made.keep().map_err(|failure| failure.error)
}

/// A file that will replace `target`. Dropping it leaves no trace.
pub(crate) struct Pending {
    disk: Disk,
    file: File,
    target: PathBuf,
    /// The target as the caller named it, for messages.
    shown: PathBuf,
    name: Option<PathBuf>,
}

impl Pending {
    pub fn create(disk: &Disk, path: &Path) -> Result<Self> {
        check_replaceable(path)?;
        let target = resolve(path)?;
        let directory = parent_of(&target);
        let unnamed = sys::create_unnamed(directory);
        #[cfg(test)]
        let unnamed = unnamed.filter(|_| !disk.cancellation.faults.named_files());
        let (file, name) = match unnamed {
            Some(file) => (file, None),
            None => disk.cancellation.uninterrupted(|temporaries| {
                let (file, name) = disk.run("create", path, || {
                    make_temporary(directory, |name| File::create_new(name))
                })?;
                temporaries.push(name.clone());
                Ok((file, Some(name)))
            })?,
        };
        let pending = Self { disk: disk.clone(), file, target, shown: path.into(), name };
        copy_permissions(disk, &pending.target, &pending.file, path)?;
        Ok(pending)
    }

    pub fn write_at(&self, bytes: &[u8], offset: u64) -> Result<()> {
        self.disk.check()?;
        self.disk.run("write", &self.shown, || self.file.write_all_at(bytes, offset))
    }

    pub fn start_writeback(&self, offset: u64, len: usize) {
        sys::start_writeback(&self.file, offset, len);
    }

    pub fn publish(mut self) -> Result<()> {
        self.disk.run("sync", &self.shown, || self.file.sync_all())?;
        let directory = parent_of(&self.target);
        self.disk.cancellation.uninterrupted(|temporaries| {
            let name = match &self.name {
                Some(name) => name,
                None => {
                    let link = || make_temporary(directory, |name| sys::link(&self.file, name));
                    let name = self.name.insert(self.disk.run("create", &self.shown, link)?.1);
                    temporaries.push(name.clone());
                    name
                }
            };
            check_replaceable(&self.target)?;
            self.disk.rename(name, &self.target)?;
            temporaries.retain(|other| other != name);
            Ok(())
        })?;
        self.disk.sync_directory(directory)
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        if let Some(name) = &self.name {
            self.disk.cancellation.discard(name);
        }
    }
}

fn check_replaceable(path: &Path) -> Result<()> {
    let reason = match fs::metadata(path) {
        Ok(old) if old.is_file() => return Ok(()),
        Ok(old) if old.is_dir() => "this is a directory; name a file, or ask for shards",
        Ok(_) => "this is a device, a pipe or a socket; name a regular file",
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            return Err(Error::io("write", path)(error));
        }
        Err(_) if path.as_os_str().as_encoded_bytes().last().is_none_or(|&last| last == b'/') => {
            "this is not a file's name; name a file, or ask for shards"
        }
        Err(_) => return Ok(()),
    };
    Err(Error::Output { path: path.into(), reason })
}

/// Gives `file` the permissions of `model`, if that exists, and its owner, if that is allowed.
pub(super) fn copy_permissions(disk: &Disk, model: &Path, file: &File, shown: &Path) -> Result<()> {
    let (Ok(old), Ok(new)) = (fs::metadata(model), file.metadata()) else { return Ok(()) };
    if (old.uid(), old.gid()) != (new.uid(), new.gid()) {
        let chown = |uid| std::os::unix::fs::fchown(file, uid, Some(old.gid()));
        let _ = chown(Some(old.uid())).or_else(|_| chown(None));
    }
    if old.permissions() == new.permissions() {
        return Ok(());
    }
    disk.run("set the permissions of", shown, || file.set_permissions(old.permissions()))
}
