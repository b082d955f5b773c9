//! Some of a sharded dictionary's shards, each as a dictionary of its own.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::bytes::mapped::mapping::Method;
use crate::dict::plain::Dict;
use crate::error::{Error, ErrorKind};
use crate::format::hash::route;
use crate::format::manifest::Manifest;
use crate::kinds::Match;
use crate::open::opener::Opener;
use crate::open::path::{consistently, open_shard};

/// Some of the shards of a sharded dictionary, for a server that owns only those. [`Dict::open`]
/// opens them all.
///
/// ```
/// use fks_reader::ShardSet;
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/cuckoo-shards");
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
        let opener = Opener::new(unsafe { Method::map() });
        Self::with(opener, path.as_ref(), owned.into_iter().collect())
    }

    pub(super) fn with(opener: Opener, path: &Path, owned: BTreeSet<u32>) -> Result<Self, Error> {
        consistently(path, |manifest| {
            let opener = opener.among(owned.iter().map(|&n| path.join(manifest.shard_name(n))));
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

    /// The shard that can answer for `key`, or [`ErrorKind::ShardNotOpen`]. In a dictionary that
    /// matches prefixes or domains none can, which is [`ErrorKind::NeedsAllShards`].
    pub fn dict_for(&self, key: impl AsRef<[u8]>) -> Result<&Dict, Error> {
        if self.manifest.rule.matching != Match::Exact && self.manifest.shards > 1 {
            return Err(Error::new(ErrorKind::NeedsAllShards).at(&self.path));
        }
        self.shard(self.shard_of(key))
    }
}
