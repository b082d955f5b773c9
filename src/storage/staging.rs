//! Replacing a sharded dictionary atomically.
//!
//! Shards are built in a staging directory. Their names hold their build, so they can be moved in
//! beside the old ones, and the manifest alone then switches readers from one build to the other.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use fks_reader::internal::Manifest;

use super::disk::Disk;
use super::pending::{Pending, TEMPORARY, copy_permissions, make_temporary, parent_of, resolve};
use crate::error::{Error, Result};

/// A dictionary whose shards are being built. Dropping it leaves no trace.
pub struct Staging {
    disk: Disk,
    target: PathBuf,
    staging: PathBuf,
}

impl Staging {
    /// For shards that other processes build.
    pub fn begin(path: &Path) -> Result<Self> {
        Self::new(
            &Disk { cancellation: Default::default(), temp_dir: parent_of(path).into() },
            path,
        )
    }

    pub(crate) fn new(disk: &Disk, path: &Path) -> Result<Self> {
        let target = resolve(path)?;
        let home = if target.is_dir() {
            check_replaceable(path)?;
            &target
        } else if target.exists() {
            let reason =
                "shards need a directory, and this is not one; remove it, or name another output";
            return Err(Error::Output { path: path.into(), reason });
        } else {
            parent_of(&target)
        };
        let staging = disk.cancellation.uninterrupted(|temporaries| {
            let ((), staging) =
                disk.run("create", path, || make_temporary(home, |name| fs::create_dir(name)))?;
            temporaries.push(staging.clone());
            Ok(staging)
        })?;
        Ok(Self { disk: disk.clone(), target, staging })
    }

    /// Where the shards go, under the names that the manifest gives them.
    pub fn directory(&self) -> &Path {
        &self.staging
    }

    /// Puts the staged shards in place of the old dictionary.
    pub fn publish(self, manifest: &Manifest) -> Result<()> {
        let (disk, staging, target) = (&self.disk, &self.staging, &self.target);
        let names: Vec<String> =
            (0..manifest.shards).map(|shard| manifest.shard_name(shard)).collect();
        let pending = Pending::create(disk, &staging.join(Manifest::FILE_NAME))?;
        pending.write_at(manifest.encode().as_bytes(), 0)?;
        pending.publish()?;
        if parent_of(staging) != target.components().as_path() {
            // The target does not exist yet, so the staging directory itself can become it. Any
            // other file in it was left by a Spark task that failed, or lost a race.
            remove_files(staging, |name| {
                name != Manifest::FILE_NAME && Manifest::build_of(name).is_none()
            });
            let moved = disk.cancellation.uninterrupted(|_| disk.rename(staging, target));
            match moved {
                Ok(()) => return disk.sync_directory(parent_of(target)),
                // Another build has made the directory since this one began.
                Err(_) if target.is_dir() => {}
                Err(error) => return Err(error),
            }
        }

        // One build at a time, or each would remove the other's shards.
        let _lock = disk.run("lock", target, || lock(target))?;
        check_replaceable(target)?;
        for name in names.iter().map(String::as_str).chain([Manifest::FILE_NAME]) {
            let path = staging.join(name);
            let file = File::open(&path).map_err(Error::io("open", &path))?;
            copy_permissions(disk, &target.join(Manifest::FILE_NAME), &file, &path)?;
        }
        disk.cancellation.uninterrupted(|_| {
            // The same input gives the same names, and then the old manifest needs those files.
            let new: Vec<&String> =
                names.iter().filter(|name| !target.join(name).exists()).collect();
            let move_in = |name: &str| disk.rename(&staging.join(name), &target.join(name));
            let switched = (names.iter().try_for_each(|name| move_in(name)))
                .and_then(|()| disk.sync_directory(target))
                .and_then(|()| move_in(Manifest::FILE_NAME));
            if switched.is_err() {
                new.iter().for_each(|name| drop(fs::remove_file(target.join(name))));
            }
            switched?;
            disk.sync_directory(target)?;
            remove_files(target, |name| {
                Manifest::build_of(name).is_some_and(|build| build != manifest.build)
            });
            Ok(())
        })
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        self.disk.cancellation.discard(&self.staging);
    }
}

/// A directory may be written to if it is a sharded dictionary, or holds only what builds have left.
fn check_replaceable(directory: &Path) -> Result<()> {
    let ours = |name: &String| name.starts_with(TEMPORARY) || Manifest::build_of(name).is_some();
    // Listed first, so that a manifest which another build publishes meanwhile is no stranger.
    let is_bare = names_in(directory)?.iter().all(ours);
    let manifest = directory.join(Manifest::FILE_NAME);
    if is_bare
        || manifest.is_file()
            && fs::read(manifest).is_ok_and(|text| text.starts_with(Manifest::TITLE.as_bytes()))
    {
        return Ok(());
    }
    let reason = "this directory holds other files, and no dictionary's manifest; name a new or empty directory";
    Err(Error::Output { path: directory.into(), reason })
}

/// A network file system may be unable to lock a directory. Builds must then not overlap.
fn lock(directory: &Path) -> std::io::Result<File> {
    let handle = File::open(directory)?;
    while handle.lock().is_err_and(|error| error.kind() == std::io::ErrorKind::Interrupted) {}
    Ok(handle)
}

fn names_in(directory: &Path) -> Result<Vec<String>> {
    let names = fs::read_dir(directory).and_then(|entries| {
        entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    });
    names.map_err(Error::io("read", directory))
}

/// A file that stays only wastes space until the next build, so failures are not errors.
fn remove_files(directory: &Path, stale: impl Fn(&str) -> bool) {
    for name in names_in(directory).unwrap_or_default().iter().filter(|name| stale(name)) {
        let _ = fs::remove_file(directory.join(name));
    }
}
