//! Opens what is at a path: a file, or a directory of shards and the manifest that names them.

use std::io::{self, Read};
use std::path::Path;
use std::vec::Vec;

use crate::bytes::mapped::mapping::{Access, Mapping};
use crate::bytes::mapped::view::OpenFile;
use crate::bytes::source::File;
use crate::dict::plain::Dict;
use crate::error::{Error, ErrorKind};
use crate::format::manifest::Manifest;
use crate::open::opener::Opener;
use crate::open::regular::open_regular;
use crate::open::stamp::Stamp;

pub(super) fn open_dict(opener: Opener, path: &Path) -> Result<Dict, Error> {
    if path.is_dir() { open_all(opener, path) } else { opener.file(path).map(Dict::from_file) }
}

fn open_all(opener: Opener, path: &Path) -> Result<Dict, Error> {
    consistently(path, |manifest| {
        let opener = opener.among((0..manifest.shards).map(|n| path.join(manifest.shard_name(n))));
        let mut dict = Dict::from_file(open_shard(opener, path, &manifest, 0)?);
        for shard in 1..manifest.shards {
            let file = open_shard(opener, path, &manifest, shard)?;
            if !file.state.header.has_options_of(dict.header()) {
                return Err(file.view().blame(Error::new(ErrorKind::WrongShard { shard })));
            }
            // For sequential access, its first pages have just been let go.
            dict.push_shard(file, opener.access != Access::Sequential);
        }
        Ok(dict)
    })
}

/// Calls `open` with the manifest, and again if it fails and the manifest has been replaced.
/// A rebuild removes the old shards once its manifest is in place, so such a failure is no fault.
pub(super) fn consistently<T>(
    path: &Path,
    open: impl Fn(Manifest) -> Result<T, Error>,
) -> Result<T, Error> {
    const TRIES: usize = 64;
    let mut stamp = Stamp::of(path);
    let mut result = open(read_manifest(path)?);
    for _ in 1..TRIES {
        if result.is_ok() || core::mem::replace(&mut stamp, Stamp::of(path)) == stamp {
            break;
        }
        result = open(read_manifest(path)?);
    }
    result
}

fn read_manifest(directory: &Path) -> Result<Manifest, Error> {
    let path = directory.join(Manifest::FILE_NAME);
    let mut bytes = Vec::new();
    match open_regular(&path).and_then(|file| file.take(Manifest::MAX_LEN).read_to_end(&mut bytes))
    {
        Ok(_) => Manifest::decode(&bytes).map_err(|error| error.at(&path)),
        Err(error) if error.kind() == io::ErrorKind::NotFound && directory.is_dir() => {
            Err(Error::new(ErrorKind::NotADictionary).at(directory))
        }
        Err(error) => Err(Error::io(error, &path)),
    }
}

pub(super) fn open_shard(
    opener: Opener,
    directory: &Path,
    manifest: &Manifest,
    shard: u32,
) -> Result<OpenFile<Mapping>, Error> {
    if shard >= manifest.shards {
        return Err(Error::new(ErrorKind::MissingShard { shard }).at(directory));
    }
    let path = directory.join(manifest.shard_name(shard));
    let file = opener.file(&path).map_err(|error| match error.kind() {
        ErrorKind::Io(io) if io.kind() == io::ErrorKind::NotFound => {
            Error::new(ErrorKind::MissingShard { shard }).at(&path)
        }
        _ => error,
    })?;
    if !manifest.admits(shard, &file.state.header) {
        return Err(Error::new(ErrorKind::WrongShard { shard }).at(&path));
    }
    Ok(file)
}
