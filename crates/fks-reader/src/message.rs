//! The text of each error: the file, the cause and the way out.

use core::fmt;
#[cfg(feature = "std")]
use std::io;

use crate::error::{Detail, Error, ErrorKind, Part};
use crate::format::constants::VERSION;
use crate::kinds::Kind;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        #[cfg(feature = "std")]
        if let Some(path) = self.path() {
            write!(f, "{}: ", path.display())?;
        }
        match self.detail() {
            None => self.kind().fmt(f),
            Some(Detail::Foreign(what)) => write!(f, "not a dictionary: it is {what}"),
            #[cfg(feature = "std")]
            Some(Detail::Unmapped { to_lock }) => {
                let why = match self.kind() {
                    ErrorKind::Io(error) if error.kind() == io::ErrorKind::OutOfMemory => {
                        "this process has no room to map it: raise `ulimit -v`, or for thousands \
                         of shards `vm.max_map_count`"
                    }
                    _ => "its file system refuses to map it: copy it to a local disk",
                };
                let instead = if to_lock {
                    "do not lock it, as that needs a mapping"
                } else {
                    "read it without a mapping, with `RangeDict`"
                };
                write!(f, "{}; {why}, or {instead}", self.kind())
            }
        }
    }
}

impl core::error::Error for Error {}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const RESTORE: &str = "copy or build it again";
        match self {
            #[cfg(feature = "std")]
            Self::Io(error) => error.fmt(f),
            Self::NotADictionary => f.write_str(
                "not a dictionary: it has no magic number or manifest; name a file that fksbuild wrote, \
                 copied in binary mode, or a sharded dictionary's directory",
            ),
            Self::NewerVersion { found } => write!(
                f,
                "the format version is {found}, and this release reads up to {VERSION}; \
                 upgrade to read it"
            ),
            Self::UnknownFeatures { flags } => write!(
                f,
                "the file uses features that this release lacks (flags {flags:#x}); \
                 upgrade to read it"
            ),
            Self::NeedsUnicode => f.write_str(
                "the file was built with --ignore-case or --normalize; \
                 turn on the `unicode` feature of fks-reader to read it",
            ),
            Self::Length { expected, found } if found < expected => write!(
                f,
                "the file is truncated: {found} bytes, where {expected} are expected; {RESTORE}"
            ),
            Self::Length { expected, found } => write!(
                f,
                "the file is too long: {found} bytes, where {expected} are expected; {RESTORE}"
            ),
            Self::Damaged { part, offset, cause } => {
                write!(f, "{part} is damaged at byte {offset}: {cause}; {RESTORE}")
            }
            Self::WrongKind { expected: Kind::Index, found } => {
                write!(f, "this {found} has no ids; build an index, from keys alone")
            }
            Self::WrongKind { found, .. } => {
                write!(f, "this {found} has no values; build a map, from keys with values")
            }
            Self::NoReverse => {
                f.write_str("no table from id to key is stored; build an index with --reverse")
            }
            Self::MissingShard { shard } => {
                write!(f, "shard {shard} is missing; \
                 copy the whole sharded dictionary, or build it again")
            }
            Self::WrongShard { shard } => write!(
                f,
                "this is not shard {shard} of the build that the manifest names; \
                 copy the whole sharded dictionary, or build it again"
            ),
            Self::ShardNotOpen { shard } => {
                write!(f, "shard {shard} is not open here; ask the server that owns it")
            }
            Self::Changed => f.write_str(
                "the dictionary was overwritten or replaced while it was open; open it again",
            ),
            Self::NeedsStd => f.write_str(
                "the file was built with --compress; \
                 turn on the `std` feature of fks-reader to read it",
            ),
            Self::Inexact { bits } => write!(
                f,
                "the dictionary is keyless, so up to 1 in {} absent keys would be found; to allow \
                 that, open it as inexact: `inexact(true)` or `Dict::new_inexact` in Rust, \
                 `inexact=True` in Python, or FKS_OPEN_INEXACT in C",
                1u64 << bits
            ),
            Self::NoKeys => f.write_str(
                "the dictionary is keyless, and this needs its keys; \
                 use one that was built without --keyless",
            ),
            Self::NeedsAllShards => f.write_str(
                "a query's prefixes or parents may be in any shard, so no one shard can answer; \
                 open the whole dictionary",
            ),
        }
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Partition(number) => return write!(f, "partition {number}"),
            Self::Header => "the header",
            Self::HashTables => "the section of hash tables",
            Self::PartitionTable => "the partition table",
            Self::ReverseTable => "the reverse table",
            Self::Checksums => "the checksum table",
            Self::Manifest => "the manifest",
            Self::Prefilter => "the prefilter",
            Self::Tokens => "the section of tokens",
        })
    }
}
