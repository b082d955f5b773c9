//! Sharded dictionaries: a directory of dictionary files and the manifest that names them.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::vec::Vec;

use super::open::{Opener, open_regular};
use super::{Mapping, OpenOptions};
use crate::Dict;
use crate::error::{Error, ErrorKind};
use crate::format::{Header, Manifest};
use crate::hash::route;
use crate::table::File;

/// Some of the shards of a sharded dictionary, for a server that owns only those. [`Dict::open`]
/// opens them all.
///
/// ```
/// use fks_reader::ShardSet;
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/golden/v1/cuckoo-shards");
/// // SAFETY: the shards are never changed in place.
/// let router = unsafe { ShardSet::open(path, [])? };
/// assert!(router.dict_for("banana").is_err()); // not here, which is not "absent"
///
/// // SAFETY: as above.
/// let owner = unsafe { ShardSet::open(path, [router.shard_of("banana")])? };
/// assert_eq!(owner.dict_for("banana")?.id("banana"), Some(1));
/// # Ok::<(), fks_reader::Error>(())
/// ```
#[derive(Debug)]
pub struct ShardSet {
    path: PathBuf,
    manifest: Manifest,
    shards: BTreeMap<u32, Dict>,
}

impl ShardSet {
    /// Reads the manifest, and maps the shards with these numbers. The others need not exist.
    ///
    /// # Safety
    ///
    /// As for [`Dict::open`].
    #[allow(unsafe_code)]
    pub unsafe fn open(
        path: impl AsRef<Path>,
        owned: impl IntoIterator<Item = u32>,
    ) -> Result<Self, Error> {
        // SAFETY: the caller's promise is the same.
        unsafe { OpenOptions::new().open_shards(path, owned) }
    }

    pub(super) fn with(opener: Opener, path: &Path, owned: BTreeSet<u32>) -> Result<Self, Error> {
        consistently(path, |manifest| {
            let open = |&number| {
                Ok((number, Dict::from_file(open_shard(opener, path, &manifest, number)?)))
            };
            let shards = owned.iter().map(open).collect::<Result<_, Error>>()?;
            Ok(Self { path: path.into(), manifest, shards })
        })
    }

    /// The number of shards in the whole dictionary.
    pub fn shard_count(&self) -> u32 {
        self.manifest.shards
    }

    /// The shard that holds `key`, if any does. An integer key is given as its decimal text;
    /// other text is then absent from every shard, and is sent to shard 0.
    pub fn shard_of(&self, key: impl AsRef<[u8]>) -> u32 {
        self.manifest
            .rule
            .apply(key.as_ref(), |key| route(key.bytes, self.manifest.shards))
            .unwrap_or(0)
    }

    /// The shard with this number, or [`ErrorKind::ShardNotOpen`].
    pub fn shard(&self, shard: u32) -> Result<&Dict, Error> {
        self.shards
            .get(&shard)
            .ok_or_else(|| Error::new(ErrorKind::ShardNotOpen { shard }).at(&self.path))
    }

    /// The shard that can answer for `key`, or [`ErrorKind::ShardNotOpen`].
    pub fn dict_for(&self, key: impl AsRef<[u8]>) -> Result<&Dict, Error> {
        self.shard(self.shard_of(key))
    }
}

pub(super) fn open_all(opener: Opener, path: &Path) -> Result<Dict, Error> {
    let options = |h: &Header| (h.kind, h.layout, h.multi, h.align, h.reverse.is_some());
    consistently(path, |manifest| {
        let mut dict = Dict::from_file(open_shard(opener, path, &manifest, 0)?);
        for shard in 1..manifest.shards {
            let file = open_shard(opener, path, &manifest, shard)?;
            if options(&file.meta.header) != options(dict.header()) {
                return Err(file.table().blame(Error::new(ErrorKind::WrongShard { shard })));
            }
            dict.push_shard(file);
        }
        Ok(dict)
    })
}

/// A rebuild removes the old shards once its manifest is in place, so a failure counts only if
/// the manifest is still the same.
fn consistently<T>(path: &Path, open: impl Fn(Manifest) -> Result<T, Error>) -> Result<T, Error> {
    const TRIES: usize = 64;
    let mut version = super::reload::Version::of(path);
    let mut result = open(read_manifest(path)?);
    for _ in 1..TRIES {
        if result.is_ok()
            || core::mem::replace(&mut version, super::reload::Version::of(path)) == version
        {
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

fn open_shard(
    opener: Opener,
    directory: &Path,
    manifest: &Manifest,
    shard: u32,
) -> Result<File<Mapping>, Error> {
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
    let header = &file.meta.header;
    if header.shard != Some(manifest.shard(shard)) || header.rule != manifest.rule {
        return Err(Error::new(ErrorKind::WrongShard { shard }).at(&path));
    }
    Ok(file)
}
