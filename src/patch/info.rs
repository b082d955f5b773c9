//! What a patch holds.

use fks_reader::{Digest, KeyType, Kind};

use super::head::{Head, VERSION};
use super::reader::Reader;
use crate::diff::{Change, DiffCounts};
use crate::error::{Error, Result};
use crate::input::source::Source;

/// What a patch holds, as `fks info` shows it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PatchInfo {
    /// The version of the patch's format.
    pub version: u32,
    /// That of its dictionaries.
    pub kind: Kind,
    /// That of their keys.
    pub key_type: KeyType,
    /// The [digest](crate::digest) of the dictionaries that it applies to.
    pub base: Digest,
    /// The digest of its result.
    pub digest: Digest,
    /// The number of keys in its base.
    pub base_keys: u64,
    /// The number of keys in its result.
    pub keys: u64,
    /// Its changes.
    pub counts: DiffCounts,
    /// Its length.
    pub bytes: u64,
}

impl PatchInfo {
    /// Reads a patch, and checks all of it. Of several that stand end to end, the changes are summed.
    pub fn read<'a>(patch: impl Into<Source<'a>>) -> Result<Self> {
        read(Reader::open(patch.into())?)
    }

    pub(super) fn new(head: &Head) -> Self {
        let ([base, digest], [base_keys, keys]) = (head.digests, head.keys);
        let (kind, key_type) = (head.form.kind, head.form.rule.key_type);
        let counts = DiffCounts { unchanged: base_keys, ..DiffCounts::default() };
        Self { version: VERSION, kind, key_type, base, digest, base_keys, keys, counts, bytes: 0 }
    }

    pub(super) fn count(&mut self, change: Change) {
        let DiffCounts { added, removed, changed, unchanged } = &mut self.counts;
        *unchanged = unchanged.saturating_sub((change != Change::Added).into());
        *match change {
            Change::Added => added,
            Change::Removed => removed,
            Change::Changed => changed,
        } += 1;
    }

    /// Advice for a patch that is large because an index was built again, and its ids have moved.
    pub fn note(&self) -> Option<String> {
        let DiffCounts { added, removed, changed, .. } = self.counts;
        let have_moved = changed > 1 + added + removed && changed >= self.keys / 100;
        (self.kind == Kind::Index && have_moved).then(|| format!(
            "{changed} of {} keys have another id, as an index that is built again numbers its keys by their lines. To keep ids stable, add keys at the input's end, give each its id with --ids, or merge the new keys into the old index with `fks merge`",
            self.keys
        ))
    }
}

fn read(mut reader: Reader<'_>) -> Result<PatchInfo> {
    let mut all: Option<PatchInfo> = None;
    while let Some(head) = reader.next_patch()? {
        let info = match &mut all {
            Some(info) if info.digest != head.digests[0] => {
                return Err(out_of_order(&reader.name, &head, info.digest));
            }
            all => all.get_or_insert_with(|| PatchInfo::new(&head)),
        };
        while let Some(change) = reader.next_change(&head)? {
            info.count(change);
        }
        (info.digest, info.keys, info.bytes) = (head.digests[1], head.keys[1], reader.len);
    }
    Ok(all.expect("a stream without a patch is an error"))
}

/// For a patch that does not start from the result of the one `before` it.
pub(super) fn out_of_order(name: &str, head: &Head, before: Digest) -> Error {
    let reason = format!(
        "the patch is out of order, or one is missing: its base is {}, and the one before it gives {before}; name every patch, oldest first",
        head.digests[0]
    );
    Error::WrongBase { name: name.into(), reason }
}
