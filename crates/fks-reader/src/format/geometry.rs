//! What decoding a bucket needs to know from the header.

/// The sizes that all buckets and records of a file share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Geometry {
    /// A cuckoo bucket's length.
    pub bucket_len: u16,
    /// The number of tags in a cuckoo bucket.
    pub slots: u8,
    /// The length of every record, or 0 if buckets store lengths.
    pub record_len: u8,
    /// The length of every stored value, or `None` if inline records store their key's length.
    pub value_len: Option<u8>,
    /// The mean length of an FKS bucket's records: a hint for prefetching.
    pub typical_len: u8,
}
