//! The one definition of the file's layout. `format.md` describes it in prose.

mod header;
#[cfg(feature = "std")]
mod manifest;
mod partition;
mod record;

use core::fmt;

pub use header::{Geometry, Header, Reverse, Shard};
#[cfg(feature = "std")]
pub use manifest::Manifest;
pub use partition::{DirectoryEntry, Partition, cuckoo_buckets, fks_bucket, fks_slot, tag};
pub use record::{FarRecord, List, Locator, Varint, bytes_for, uint};

/// The high bit and the line ends are there for a text-mode copy to break.
pub const MAGIC: [u8; 8] = *b"\x89FKS\r\n\x1a\n";
/// The newest format version, which is the one written.
pub const VERSION: u32 = 1;
/// The header's length, and the offset of the hash tables.
pub const HEADER_LEN: usize = 256;
/// Each block of this size in the body has a checksum.
pub const BLOCK: usize = 4096;
/// The offset of the first partition.
pub const BODY: usize = 5 * BLOCK;
/// Zero bytes after the last partition and after the partition table, so that one bounds check
/// covers any bucket or entry.
pub const SLACK: usize = 576;
/// The length of a pointer to a far record.
pub const POINTER_LEN: usize = 5;
/// The longest record that can sit inline.
pub const MAX_INLINE: usize = 254;
/// The most records in a cuckoo bucket.
pub const CUCKOO_SLOTS: usize = 8;
/// The most records in an FKS bucket.
pub const FKS_SLOTS: usize = 16;
/// The largest alignment of values.
pub const MAX_ALIGN: usize = 4096;
/// The most shards in a dictionary.
pub const MAX_SHARDS: u32 = 1 << 16;

/// How a file arranges its records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Two buckets read at once: the fastest while the file is in memory.
    #[default]
    Cuckoo,
    /// A small directory, then one bucket: the smallest, and about one page a cold lookup.
    Fks,
}

/// What a lookup gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// The key's id.
    Index,
    /// Present or absent.
    Set,
    /// The key's value.
    Map,
}

/// How keys are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeyType {
    /// Any bytes.
    #[default]
    Bytes,
    /// Unsigned 64-bit integers.
    U64,
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Cuckoo => "cuckoo",
            Self::Fks => "fks",
        })
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Index => "index",
            Self::Set => "set",
            Self::Map => "map",
        })
    }
}

impl fmt::Display for KeyType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Bytes => "bytes",
            Self::U64 => "u64",
        })
    }
}
