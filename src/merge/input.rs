//! One input of a merge.

use std::path::Path;

use fks_reader::Info;
use fks_reader::internal::{check_and_release, release_pages};

use crate::dict_ref::{DictRef, Reader};
use crate::error::Result;
use crate::storage::target::parent_of;

#[derive(Debug)]
pub(crate) struct Input<'a> {
    pub(super) dict: DictRef<'a>,
    pub(crate) info: Info,
    /// Of its file, its directory or its first shard.
    path: Option<&'a Path>,
}

impl<'a> Input<'a> {
    pub fn new(dict: DictRef<'a>, path: Option<&'a Path>) -> Result<Self> {
        Ok(Self { dict, info: dict.info()?, path })
    }

    /// Whether it was opened at this path, by whatever name.
    pub(super) fn is_at(&self, path: &Path) -> bool {
        let Ok(real) = path.canonicalize() else { return false };
        // A shard stands for its directory too, which is still there if the shard is not.
        let shard = self.path.filter(|path| self.info.shards.is_some() && !path.is_dir());
        (self.path.into_iter().chain(shard.map(parent_of)))
            .any(|path| path.canonicalize().is_ok_and(|path| path == real))
    }

    /// Iterating would check each record whole, and so map all of a huge one at once.
    pub(super) fn check_ahead(&self) -> Result<()> {
        match self.dict.0 {
            Reader::Mapped(dict) => Ok(check_and_release(dict)?),
            Reader::Ranged(_) => Ok(()),
        }
    }

    /// Takes the pages read so far out of resident memory.
    pub(super) fn release(&self) {
        if let Reader::Mapped(dict) = self.dict.0 {
            release_pages(dict);
        }
    }
}
