//! What is at an output's path, and whether it may be replaced.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use fks_reader::internal::{HEADER_LEN, Header, MAGIC, Manifest};

use crate::error::{Error, Result};
use crate::sys;

/// The start of every temporary name.
pub(super) const TEMPORARY: &str = ".fksbuild-";

pub(super) const MOUNTED: &str = "this file is a mount point, as a bind mount into a container is, so it cannot be replaced; mount its directory instead";

/// The directory that holds `path`.
pub(crate) fn parent_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Follows symbolic links, even to where nothing is yet, so that a link stays a link.
pub(super) fn resolve(path: &Path) -> Result<PathBuf> {
    let mut resolved = std::path::absolute(path).map_err(Error::io("write", path))?;
    // As many as Linux follows.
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

/// Fails unless one file may be put at `path`.
pub(super) fn check_file(path: &Path) -> Result<()> {
    let reason = match fs::metadata(path) {
        Ok(old) if old.is_file() && sys::is_mount_point(path) => MOUNTED,
        Ok(old) if old.is_dir() => {
            "this is a directory, which only shards can replace; name a file"
        }
        Ok(old) if !old.is_file() => "this is a device, a pipe or a socket; name a regular file",
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            return Err(Error::io("write", path)(error));
        }
        Err(_) if path.as_os_str().as_encoded_bytes().last().is_none_or(|&last| last == b'/') => {
            "this is not a file's name; name a file, or ask for shards"
        }
        _ if is_part_of_shards(&resolve(path)?) => {
            "this file is part of a sharded dictionary, which replacing it would break; name the directory, or another output"
        }
        _ => return Ok(()),
    };
    Err(Error::Output { path: path.into(), reason })
}

fn is_part_of_shards(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let build = Manifest::build_of(&name);
    // A manifest that cannot be read may still name this shard, as one of a later release would.
    (build.is_some() || name == Manifest::FILE_NAME)
        && manifest_text(parent_of(path)).is_some_and(|text| {
            build.is_none()
                || Manifest::decode(&text).ok().is_none_or(|manifest| Some(manifest.build) == build)
        })
}

/// Fails unless `directory` is a sharded dictionary, or holds only what builds and systems leave.
pub(super) fn check_directory(directory: &Path) -> Result<()> {
    const OF_SYSTEMS: [&str; 5] = ["lost+found", ".snapshot", ".zfs", ".DS_Store", ".gitkeep"];
    let is_harmless = |name: &String| {
        name.starts_with(TEMPORARY)
            || Manifest::build_of(name).is_some()
            || name.starts_with(".nfs")
            || OF_SYSTEMS.contains(&&**name)
    };
    // Listed first, so that a manifest which another build publishes meanwhile is no stranger.
    if names_in(directory)?.iter().all(is_harmless) || manifest_text(directory).is_some() {
        return Ok(());
    }
    let reason = "this directory holds other files, and no dictionary's manifest; name a new or empty directory";
    Err(Error::Output { path: directory.into(), reason })
}

pub(super) fn names_in(directory: &Path) -> Result<Vec<String>> {
    let names = fs::read_dir(directory).and_then(|entries| {
        entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    });
    names.map_err(Error::io("read", directory))
}

/// The first `len` bytes of a regular file. Opening a pipe could block.
pub(crate) fn start_of(path: &Path, len: u64) -> Option<Vec<u8>> {
    let mut start = Vec::new();
    path.is_file().then(|| File::open(path).ok()?.take(len).read_to_end(&mut start).ok())??;
    Some(start)
}

pub(crate) fn header_at(path: &Path) -> Option<Header> {
    Header::fields(start_of(path, HEADER_LEN as u64)?.first_chunk()?).ok()
}

fn manifest_text(directory: &Path) -> Option<Vec<u8>> {
    start_of(&directory.join(Manifest::FILE_NAME), Manifest::MAX_LEN)
        .filter(|text| text.starts_with(Manifest::TITLE.as_bytes()))
}

/// For a merge whose output is also an input: fails unless that still has the header that it read.
/// Else publishing would drop whatever another has put there meanwhile.
///
/// A header holds checksums of the rest of its file, and a shard's names the build of all shards.
pub(super) fn check_unchanged(target: &Path, read: Option<Header>, shown: &Path) -> Result<()> {
    let Some(read) = read else { return Ok(()) };
    let current = || match manifest_text(target) {
        Some(text) => {
            let (manifest, number) = (Manifest::decode(&text).ok()?, read.shard?.number);
            header_at(&target.join(manifest.shard_name(number)))
                .filter(|header| manifest.admits(number, header))
        }
        None => header_at(target),
    };
    if current() == Some(read) {
        return Ok(());
    }
    let reason = "it was replaced after this run had opened it, and is left as it is now; run the patch or the merge again";
    Err(Error::Output { path: shown.into(), reason })
}

/// Whether this is a file that is neither empty nor a dictionary.
pub(crate) fn has_other_content(path: &Path) -> bool {
    path.metadata().is_ok_and(|it| it.is_file() && it.len() > 0)
        && start_of(path, MAGIC.len() as u64).is_none_or(|start| start != MAGIC)
}
