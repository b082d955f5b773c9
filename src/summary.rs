//! The counts that a build reports.

use std::fmt;

use fks_reader::internal::Header;

/// What a finished build did.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Summary {
    /// The records taken in. Those beyond `keys` repeated a key, or in a merge deleted one.
    pub records: u64,
    /// The distinct keys stored.
    pub keys: u64,
    /// The length of the file, or of all shards.
    pub bytes: u64,
    /// How many times a partition was placed again.
    pub retries: u64,
    /// 0 if the header records none. Callers cannot see it, so it is neither compared nor shown.
    pub(crate) digest: u128,
}

impl Summary {
    /// That of a file in which no record repeated a key.
    pub(crate) fn of(header: &Header) -> Self {
        let Header { values: records, keys, file_len: bytes, retries, .. } = *header;
        Self { records, keys, bytes, retries, digest: header.digest.unwrap_or_default().0 }
    }

    /// The counts of two shards together.
    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self {
            records: self.records + other.records,
            keys: self.keys + other.keys,
            bytes: self.bytes + other.bytes,
            retries: self.retries + other.retries,
            digest: self.digest.wrapping_add(other.digest),
        }
    }
}

impl PartialEq for Summary {
    fn eq(&self, other: &Self) -> bool {
        let counts = |it: &Self| (it.records, it.keys, it.bytes, it.retries);
        counts(self) == counts(other)
    }
}

impl Eq for Summary {}

impl fmt::Debug for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Summary")
            .field("records", &self.records)
            .field("keys", &self.keys)
            .field("bytes", &self.bytes)
            .field("retries", &self.retries)
            .finish()
    }
}
