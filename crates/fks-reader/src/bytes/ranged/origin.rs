//! Where a dictionary's bytes come from: one source, or a source for each shard.

use std::boxed::Box;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{io, vec};

use quick_cache::sync::Cache;

use crate::bytes::ranged::range_source::RangeSource;
use crate::error::{Error, ErrorKind};
use crate::format::manifest::Manifest;

pub(crate) type Source = Arc<dyn RangeSource>;

/// Opens a file of a sharded dictionary by its name.
pub(crate) type OpenNamed = Arc<dyn Fn(&str) -> io::Result<Source> + Send + Sync>;

pub(crate) struct Origin {
    /// What errors call the file or the directory.
    pub name: PathBuf,
    sources: Sources,
}

enum Sources {
    One(Source),
    Shards { manifest: Manifest, open: OpenNamed, recent: Box<Cache<u32, Source>> },
}

impl Origin {
    pub fn one(name: &Path, source: Source) -> Self {
        Self { name: name.into(), sources: Sources::One(source) }
    }

    /// Reads the manifest, and no shard.
    pub fn shards(name: &Path, open: OpenNamed, max_open: usize) -> Result<Self, Error> {
        let (manifest, recent) = (read_manifest(name, &open)?, Box::new(Cache::new(max_open)));
        Ok(Self { name: name.into(), sources: Sources::Shards { manifest, open, recent } })
    }

    pub fn manifest(&self) -> Option<&Manifest> {
        match &self.sources {
            Sources::One(_) => None,
            Sources::Shards { manifest, .. } => Some(manifest),
        }
    }

    /// What errors call a shard. The only file counts as shard 0.
    pub fn name_of(&self, shard: u32) -> PathBuf {
        match self.manifest() {
            Some(manifest) => self.name.join(manifest.shard_name(shard)),
            None => self.name.clone(),
        }
    }

    /// A shard's source, which is opened again if it was closed to make room for others. It may
    /// then be another file, but no block of that would pass its check.
    pub fn source(&self, shard: u32) -> Result<Source, Error> {
        let (manifest, open, recent) = match &self.sources {
            Sources::One(source) => return Ok(Arc::clone(source)),
            Sources::Shards { manifest, open, recent } => (manifest, open, recent),
        };
        if let Some(source) = recent.get(&shard) {
            return Ok(source);
        }
        // A rebuild removes the old shards once its manifest is in place. If it is rolled back
        // meanwhile, the manifest reads the same, and the shard is there again.
        const TRIES: usize = 3;
        for _ in 0..TRIES {
            match open(&manifest.shard_name(shard)) {
                Ok(source) => {
                    recent.insert(shard, Arc::clone(&source));
                    return Ok(source);
                }
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                Err(error) => return Err(Error::io(error, &self.name_of(shard))),
            }
            if read_manifest(&self.name, open).is_ok_and(|now| now != *manifest) {
                return Err(Error::new(ErrorKind::Changed).at(&self.name));
            }
        }
        Err(Error::new(ErrorKind::MissingShard { shard }).at(&self.name_of(shard)))
    }

    /// Makes the next read of a shard open it again. A handle that has failed, such as a stale
    /// one on NFS, may never work again.
    pub fn close(&self, shard: u32) {
        if let Sources::Shards { recent, .. } = &self.sources {
            recent.remove(&shard);
        }
    }
}

fn read_manifest(directory: &Path, open: &OpenNamed) -> Result<Manifest, Error> {
    let path = directory.join(Manifest::FILE_NAME);
    let bytes = open(Manifest::FILE_NAME).and_then(|source| {
        let mut bytes = vec![0; source.size()?.min(Manifest::MAX_LEN) as usize];
        if !bytes.is_empty() {
            source.read_range(0, &mut bytes)?;
        }
        Ok(bytes)
    });
    match bytes {
        Ok(bytes) => Manifest::decode(&bytes).map_err(|error| error.at(&path)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            Err(Error::new(ErrorKind::NotADictionary).at(directory))
        }
        Err(error) => Err(Error::io(error, &path)),
    }
}
