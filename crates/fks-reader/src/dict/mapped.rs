//! What a `Dict` does besides lookups. None of it depends on the type that holds the bytes, so it is
//! compiled once, here.

use crate::bytes::mapped::source::{MappedFiles, MappedSource};
use crate::bytes::packed::Packed;
use crate::bytes::source::{File, Files, ScanSource, Source};
use crate::dict::entries::Entries;
use crate::dict::entry::Entry;
use crate::dict::info::Info;
use crate::error::Error;
use crate::fast::answer::Found;
use crate::format::header::Header;
use crate::walk::reverse::key_among;
use crate::walk::usage::{Usage, usage};

impl<'a> MappedFiles<'a> {
    /// The stored key that has this id. Without a reverse table, a checked call is an error.
    pub fn key(self, id: u64) -> Found<Packed<'a>> {
        if self.checked {
            self.require(Header::check_has_reverse)?;
        }
        let Some((mut source, key)) = key_among(self, id)? else { return Ok(None) };
        Ok(Some(source.file().key_coding().of(source.read_to_keep(key)?)))
    }

    pub fn info(self) -> Info {
        Info::of(self).expect("all the shards are open")
    }

    pub fn keys(self) -> usize {
        let keys = self.sources().flatten().map(|source| source.file().header().keys as usize);
        keys.fold(0, usize::saturating_add)
    }

    pub fn usage(self) -> Result<Usage, Error> {
        usage(self)
    }
}

/// The entries of a `Dict`.
pub(crate) struct MappedEntries<'a>(pub Entries<MappedFiles<'a>, MappedSource<'a>>);

impl<'a> MappedEntries<'a> {
    pub fn new(files: MappedFiles<'a>) -> Self {
        Self(Entries::new(files))
    }

    pub fn next_kept(&mut self) -> Found<Entry<'a>> {
        self.0.next_kept()
    }
}
