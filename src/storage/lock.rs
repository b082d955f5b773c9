//! Lets one process at a time replace a dictionary, also between NFS clients.
//!
//! The lock is a file that is created only if it does not exist, which a file server decides, while
//! `flock` may do nothing on a network. The holder takes `flock` on it too, but only so that others
//! can tell soon that it was killed.

use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, Read};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use super::disk::Disk;
use crate::error::{Error, Result};

/// A lock from another machine that shows no sign of life for this long has lost its holder. The
/// work under a lock is a few renames and syncs.
const PATIENCE: Duration = Duration::from_secs(if cfg!(test) { 1 } else { 30 });
const RETRY_EVERY: Duration = Duration::from_millis(10);

pub(super) struct Lock<'a> {
    disk: &'a Disk,
    path: PathBuf,
    file: File,
}

impl<'a> Lock<'a> {
    /// Waits for the lock at `path`. `shown` is what it guards.
    pub fn take(disk: &'a Disk, path: PathBuf, shown: &Path) -> Result<Self> {
        let mut watched = None;
        loop {
            let made = disk.cancellation.uninterrupted(|temporaries| {
                let file = disk.run("lock", shown, || match File::create_new(&path) {
                    Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(None),
                    made => made.map(Some),
                })?;
                temporaries.extend(file.is_some().then(|| path.clone()));
                Ok(file)
            })?;
            if let Some(file) = made {
                // The machine's name says that the `flock` is held, so it is written after that.
                if file.try_lock().is_ok() {
                    let _ = file.write_all_at(&machine(), 0);
                }
                return Ok(Self { disk, path, file });
            }
            if let Some(_probe) = abandoned(&path, &mut watched) {
                disk.run("remove the abandoned lock", &path, || match fs::remove_file(&path) {
                    Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
                    removed => removed,
                })?;
            } else {
                std::thread::sleep(RETRY_EVERY);
            }
        }
    }

    /// Shows those who wait that the holder lives.
    pub fn touch(&self) {
        let _ = self.file.set_modified(SystemTime::now());
    }

    /// False if the holder stalled for so long that another took the lock over.
    pub fn is_held(&self) -> bool {
        is_at(&self.file, &self.path)
    }

    pub fn check_held(&self, shown: &Path) -> Result<()> {
        let reason =
            "this build stalled while it held the lock, and another took over; run it again";
        if self.is_held() { Ok(()) } else { Err(Error::Output { path: shown.into(), reason }) }
    }
}

impl Drop for Lock<'_> {
    fn drop(&mut self) {
        if self.is_held() {
            self.disk.cancellation.discard(&self.path);
        } else {
            self.disk.cancellation.forget(&self.path);
        }
    }
}

type Sign = (u64, Option<SystemTime>);

/// The lock's file, if its holder is gone. While that is kept, no other waiter here gets it too.
/// `watched` is the last sign of life, and when it was first seen.
fn abandoned(path: &Path, watched: &mut Option<(Sign, Instant)>) -> Option<Option<File>> {
    let metadata = fs::symlink_metadata(path).ok()?;
    let sign = (metadata.ino(), metadata.modified().ok());
    let since = watched.filter(|old| old.0 == sign).map_or_else(Instant::now, |old| old.1);
    *watched = Some((sign, since));
    let is_overdue = since.elapsed() > PATIENCE;

    // Over NFS, only a file that is open for writing can be locked.
    let open =
        || File::options().read(true).write(true).open(path).or_else(|_| File::open(path)).ok();
    let Some(file) = metadata.is_file().then(open).flatten() else {
        return is_overdue.then_some(None);
    };
    let mut holder = Vec::new();
    let _ = (&file).take(64).read_to_end(&mut holder);
    let is_local = !holder.is_empty() && holder == machine();
    if !is_overdue && !is_local || matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
        return None;
    }
    // Getting the `flock` proves nothing where everybody gets it.
    let excludes =
        || open().is_some_and(|again| matches!(again.try_lock(), Err(TryLockError::WouldBlock)));
    ((is_overdue || excludes()) && is_at(&file, path)).then_some(Some(file))
}

fn is_at(file: &File, path: &Path) -> bool {
    let identity = |it: Metadata| (it.dev(), it.ino());
    file.metadata()
        .map(identity)
        .is_ok_and(|own| fs::metadata(path).map(identity).is_ok_and(|at| at == own))
}

/// Names the running kernel, whose `flock` all its processes share. Empty if that is unknown.
fn machine() -> Vec<u8> {
    fs::read("/proc/sys/kernel/random/boot_id").unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn disk() -> Disk {
        Disk { cancellation: Default::default(), temp_dir: PathBuf::new() }
    }

    #[test]
    fn a_lock_is_abandoned_at_once_if_its_holder_here_died_and_else_after_a_while() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("lock");
        let long_ago = || {
            let metadata = fs::metadata(&path).unwrap();
            Some(((metadata.ino(), metadata.modified().ok()), Instant::now() - 2 * PATIENCE))
        };
        fs::write(&path, "another machine").unwrap();
        assert!(
            abandoned(&path, &mut None).is_none() && abandoned(&path, &mut long_ago()).is_some()
        );
        let disk = disk();
        let lock = Lock::take(&disk, path.clone(), &path).unwrap();
        assert!(lock.is_held() && abandoned(&path, &mut long_ago()).is_none());
        drop(lock);
        assert!(!path.exists());
        fs::write(&path, machine()).unwrap();
        assert_eq!(abandoned(&path, &mut None).is_some(), !machine().is_empty());
    }

    #[test]
    fn a_holder_that_was_taken_over_leaves_the_new_lock_alone() {
        let directory = tempfile::tempdir().unwrap();
        let (disk, path) = (disk(), directory.path().join("lock"));
        let lock = Lock::take(&disk, path.clone(), &path).unwrap();
        fs::remove_file(&path).unwrap();
        fs::write(&path, "another machine").unwrap();
        assert!(!lock.is_held() && lock.check_held(&path).is_err());
        drop(lock);
        disk.cancellation.cancel();
        assert!(path.exists());
    }
}
