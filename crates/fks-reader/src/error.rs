//! What can go wrong in opening, verifying or a checked lookup.

#[cfg(feature = "std")]
use std::{
    boxed::Box,
    io,
    path::{Path, PathBuf},
};

use crate::kinds::Kind;

/// A failure to read a dictionary. An absent key is never an error.
#[derive(Debug)]
pub struct Error(Boxed);

// One pointer wide where there is an allocator, so that a checked lookup returns in registers.
#[cfg(feature = "std")]
type Boxed = Box<Inner>;
#[cfg(not(feature = "std"))]
type Boxed = Inner;

#[derive(Debug)]
#[cfg_attr(feature = "std", derive(Clone))]
struct Inner {
    /// Shared by an error's copies, as a system's error cannot be cloned.
    #[cfg(feature = "std")]
    kind: std::sync::Arc<ErrorKind>,
    #[cfg(not(feature = "std"))]
    kind: ErrorKind,
    #[cfg(feature = "std")]
    path: Option<PathBuf>,
    detail: Option<Detail>,
}

/// What a message says beyond its kind, whose variants cannot take new fields.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Detail {
    /// What the file is, if not a dictionary, and what to do with it.
    Foreign(&'static str),
    /// The system refused a mapping. If it was to be locked, reading ranges is no way out.
    #[cfg(feature = "std")]
    Unmapped { to_lock: bool },
}

/// The cause of an [`Error`].
#[derive(Debug)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system refused to open, read, map or lock the file.
    #[cfg(feature = "std")]
    Io(io::Error),
    /// The bytes are not a dictionary, or the directory has no manifest.
    NotADictionary,
    /// A later release wrote the file.
    #[non_exhaustive]
    NewerVersion {
        /// The file's format version.
        found: u32,
    },
    /// The file needs features that a later release added.
    #[non_exhaustive]
    UnknownFeatures {
        /// The required flags that this reader does not know.
        flags: u32,
    },
    /// The file folds its keys, and this reader was built without the `unicode` feature.
    NeedsUnicode,
    /// The file was cut short, or has grown.
    #[non_exhaustive]
    Length {
        /// The length in the header, or the header's own length if even that is cut.
        expected: u64,
        /// The actual length.
        found: u64,
    },
    /// A checksum does not match, or a field is impossible.
    #[non_exhaustive]
    Damaged {
        /// Where the damage is.
        part: Part,
        /// The offset in the file of the damaged field, or of the block that holds the damage.
        offset: u64,
        /// What is wrong, for people to read.
        cause: &'static str,
    },
    /// The call needs another kind of dictionary, such as `id` on a map.
    #[non_exhaustive]
    WrongKind {
        /// The kind that the call needs.
        expected: Kind,
        /// The dictionary's kind.
        found: Kind,
    },
    /// A key was asked for by id, and the index was built without `--reverse`.
    NoReverse,
    /// A shard that the manifest names does not exist.
    #[non_exhaustive]
    MissingShard {
        /// The shard's number.
        shard: u32,
    },
    /// The file in a shard's place belongs to another build, or to another place.
    #[non_exhaustive]
    WrongShard {
        /// The number of the shard that should be there.
        shard: u32,
    },
    /// The shard is not among those that were opened, or the dictionary has no such shard.
    #[non_exhaustive]
    ShardNotOpen {
        /// The shard's number.
        shard: u32,
    },
    /// The dictionary is no longer the one that was opened. Only a reader without a mapping can tell.
    Changed,
    /// The file is compressed, and this reader was built without the `std` feature.
    NeedsStd,
    /// The file is keyless, and the caller has not allowed inexact answers.
    #[non_exhaustive]
    Inexact {
        /// An absent key would pass with probability 2^-`bits` at most.
        bits: u32,
    },
    /// The call needs the keys, and the file is keyless.
    NoKeys,
    /// One shard was to answer for a key, and the dictionary matches prefixes or domains.
    NeedsAllShards,
}

/// A part of a dictionary, as `format.md` names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The first 256 bytes.
    Header,
    /// The tabulation tables and the other hash parameters.
    HashTables,
    /// The partition with this number, or the padding after it.
    Partition(u32),
    /// The list of partitions.
    PartitionTable,
    /// The table from id to key.
    ReverseTable,
    /// The block checksums at the file's end.
    Checksums,
    /// A sharded dictionary's manifest.
    Manifest,
    /// The Bloom filter before the probes.
    Prefilter,
    /// The tokens that compressed keys and values are made of.
    Tokens,
}

impl Error {
    #[cold]
    #[cfg_attr(not(feature = "std"), allow(clippy::useless_conversion))]
    pub(crate) fn new(kind: ErrorKind) -> Self {
        Self(Boxed::from(Inner {
            kind: kind.into(),
            #[cfg(feature = "std")]
            path: None,
            detail: None,
        }))
    }

    /// For a file that is no dictionary, but `what`.
    pub(crate) fn foreign(what: &'static str) -> Self {
        let mut error = Self::new(ErrorKind::NotADictionary);
        error.0.detail = Some(Detail::Foreign(what));
        error
    }

    pub(crate) fn damaged(part: Part, offset: usize, cause: &'static str) -> Self {
        Self::new(ErrorKind::Damaged { part, offset: offset as u64, cause })
    }

    #[cfg(feature = "std")]
    pub(crate) fn io(error: io::Error, path: &Path) -> Self {
        Self::new(ErrorKind::Io(error)).at(path)
    }

    /// For a mapping that the system refused. The system's error stays as it is, with its number.
    #[cfg(feature = "std")]
    pub(crate) fn unmapped(error: io::Error, path: &Path, to_lock: bool) -> Self {
        let mut error = Self::io(error, path);
        error.0.detail = Some(Detail::Unmapped { to_lock });
        error
    }

    /// The same error again, for each further answer that one failure has cost.
    #[cfg(feature = "std")]
    pub(crate) fn again(&self) -> Self {
        Self(self.0.clone())
    }

    #[cfg(feature = "std")]
    pub(crate) fn at(mut self, path: &Path) -> Self {
        self.0.path = Some(path.into());
        self
    }

    pub(crate) fn detail(&self) -> Option<Detail> {
        self.0.detail
    }

    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// The file at fault, if the dictionary was opened by path.
    #[cfg(feature = "std")]
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }
}

/// Names the file that an error is about.
#[cfg(feature = "std")]
pub fn named(error: Error, path: &Path) -> Error {
    error.at(path)
}
