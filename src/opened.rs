//! A dictionary that was opened by path: mapped if the system allows, and else read in ranges.
//! It may be keyless.

use std::path::{Path, PathBuf};

use fks_reader::internal::{first_info, is_refused_mapping};
use fks_reader::{Access, Dict, Error, Info, OpenOptions, RangeDict, RangeOptions, Usage};
use memmap2::MmapMut;

use crate::dict_ref::{DictRef, Reader};
use crate::sys;

/// The cache of a dictionary that is not mapped. It is small, as the cause may be `ulimit -v`.
const CACHE: usize = 8 << 20;

/// A mapping that leaves the process less address space than this is given up. Reading in ranges
/// needs about as much.
const HEADROOM: usize = 16 << 20;

pub(crate) struct Opened {
    path: PathBuf,
    reader: Reader<Dict, RangeDict>,
}

#[allow(unsafe_code)]
fn map(path: &Path, access: Access) -> Result<Dict, Error> {
    // SAFETY: this is the documented condition of every command: dictionaries are replaced by
    // rename, never changed in place.
    unsafe { OpenOptions::new().inexact(true).access(access).open(path) }
}

impl Opened {
    pub fn new(path: &Path, access: Access) -> Result<Self, Error> {
        match map(path, access) {
            Ok(dict) if MmapMut::map_anon(HEADROOM).is_ok() => {
                return Ok(Self { path: path.into(), reader: Reader::Mapped(dict) });
            }
            Err(error) if !is_refused_mapping(&error) => return Err(error),
            _ => {}
        }
        Self::unmapped(path)
    }

    /// For one pass beside a build. Under `ulimit -v`, the build needs the address space.
    pub fn streamed(path: &Path) -> Result<Self, Error> {
        let [address_space, _] = sys::address_space_and_data_limits();
        address_space.map_or_else(|| Self::new(path, Access::Sequential), |_| Self::unmapped(path))
    }

    pub fn unmapped(path: &Path) -> Result<Self, Error> {
        let dict = RangeOptions::new().inexact(true).cache(CACHE).open(path)?;
        Ok(Self { path: path.into(), reader: Reader::Ranged(dict) })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn dict(&self) -> DictRef<'_> {
        match &self.reader {
            Reader::Mapped(dict) => dict.into(),
            Reader::Ranged(dict) => dict.into(),
        }
    }

    /// Without a mapping, this opens every shard.
    pub fn info(&self) -> Result<Info, Error> {
        self.dict().info()
    }

    /// For the options, which all shards share. This opens no more of them.
    pub fn first_info(&self) -> Info {
        match &self.reader {
            Reader::Mapped(dict) => dict.info(),
            Reader::Ranged(dict) => first_info(dict),
        }
    }

    pub fn usage(&self) -> Result<Usage, Error> {
        match &self.reader {
            Reader::Mapped(dict) => dict.usage(),
            Reader::Ranged(dict) => dict.usage(),
        }
    }

    pub fn verify(&self) -> Result<(), Error> {
        match &self.reader {
            Reader::Mapped(dict) => dict.verify(),
            Reader::Ranged(dict) => dict.verify(),
        }
    }
}
