//! The numbers that the format fixes.

/// A file's first bytes. A copy in text mode changes the high bit or the line ends, and is refused.
pub const MAGIC: [u8; 8] = *b"\x89FKS\r\n\x1a\n";
/// The newest format version, which is the one written.
pub const VERSION: u32 = 1;
/// The header's length, and the offset of the hash tables.
pub const HEADER_LEN: usize = 256;
/// Each block of this size in the body has a checksum.
pub const BLOCK: usize = 4096;
/// The offset of the body: any tokens, and then the partitions.
pub const BODY: usize = 5 * BLOCK;
/// Zero bytes after the last partition and after the partition table. Thanks to them, a window of
/// up to this size at any bucket or entry lies inside the file, and needs only one bounds check.
pub const SLACK: usize = 576;
/// The length of a pointer to a far record.
pub const POINTER_LEN: usize = 5;
/// The longest record that can sit inline.
pub const MAX_INLINE: usize = 254;
/// The most records in a cuckoo bucket.
pub const CUCKOO_SLOTS: usize = 8;
/// The most records in an FKS bucket.
pub const FKS_MAX_RECORDS: usize = 16;
/// The largest alignment of values.
pub const MAX_ALIGN: usize = 4096;
/// The most shards in a dictionary.
pub const MAX_SHARDS: u32 = 1 << 16;
/// The first bytes of a patch.
pub const PATCH_MAGIC: [u8; 8] = *b"\x89FKP\r\n\x1a\n";
