//! What a keyless index or map has in place of its keys.

use fks_reader::internal::{cuckoo_buckets, signature, tag};

use super::attempt::Attempt;
use crate::records::distinct::Entry;

/// One thread's buffers for a partition's signatures.
#[derive(Default)]
pub(super) struct Signatures {
    all: Vec<[u8; 8]>,
    /// What a cuckoo lookup compares, and the hash that it came from.
    marks: Vec<(u64, u64)>,
}

impl Signatures {
    /// Whether each key is sure to find its own record: no two that share a cuckoo bucket have the
    /// same tag and signature. An FKS lookup has only one candidate, and needs no such check.
    pub fn are_distinct(&mut self, attempt: &Attempt<'_>, len: usize) -> bool {
        let mark =
            |hash| u64::from_le_bytes(signature(hash)) << (64 - 8 * len) | u64::from(tag(hash));
        self.marks.clear();
        self.marks.extend(attempt.hashes.iter().map(|&hash| (mark(hash), hash)));
        self.marks.sort_unstable();
        let buckets = |hash: u64| cuckoo_buckets(hash, hash << attempt.used_bits, attempt.buckets);
        let meet = |a: u64, b: u64| buckets(a).iter().any(|bucket| buckets(b).contains(bucket));
        self.marks.chunk_by(|a, b| a.0 == b.0).all(|alike| {
            (1..alike.len()).all(|at| !alike[..at].iter().any(|other| meet(other.1, alike[at].1)))
        })
    }

    /// The entries, each with its signature for a key.
    pub fn sign<'a>(
        &'a mut self,
        entries: &[Entry<'a>],
        hashes: &[u64],
        len: usize,
    ) -> Vec<Entry<'a>> {
        self.all.clear();
        self.all.extend(hashes.iter().map(|&hash| signature(hash)));
        entries
            .iter()
            .zip(&self.all)
            .map(|(entry, whole)| Entry { key: &whole[..len], ..*entry })
            .collect()
    }
}
