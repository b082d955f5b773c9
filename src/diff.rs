//! What changed from one dictionary to another.

use fks_reader::{Entry, Kind};

use crate::dict_ref::{DictRef, with_reader};
use crate::error::{Error, Result};

/// Compares two dictionaries, of any layouts, seeds and shards, with checked lookups.
///
/// ```
/// use fks_reader::Dict;
/// use fksbuild::{Builder, Change, Diff, Kind, Options};
///
/// # let directory = tempfile::tempdir()?;
/// # let path = directory.path().join("set.idx");
/// let build = |keys: [&str; 2]| -> Result<Dict, fksbuild::Error> {
///     let mut builder = Builder::new(&path, Kind::Set, &Options::new())?;
///     keys.into_iter().try_for_each(|key| builder.insert(key))?;
///     builder.finish()?;
///     Ok(Dict::load(&path)?)
/// };
/// let (old, new) = (build(["ant", "bee"])?, build(["bee", "cat"])?);
///
/// let mut changes = Vec::new();
/// let counts = Diff::new(&old, &new).for_each(|change, key| {
///     changes.push((change, key.to_vec()));
///     Ok::<(), fksbuild::Error>(())
/// })?;
/// assert_eq!(changes, [(Change::Removed, b"ant".into()), (Change::Added, b"cat".into())]);
/// assert_eq!((counts.unchanged, counts.jaccard()), (1, 1.0 / 3.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Diff<'a> {
    old: DictRef<'a>,
    new: DictRef<'a>,
    keys_only: bool,
}

/// What happened to a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    /// Only the new dictionary has it.
    Added,
    /// Only the old one has it.
    Removed,
    /// Both have it, with other ids or values.
    Changed,
}

/// How many keys a [`Diff`] found of each sort.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DiffCounts {
    /// In the new dictionary alone.
    pub added: u64,
    /// In the old one alone.
    pub removed: u64,
    /// In both, with other ids or values.
    pub changed: u64,
    /// In both, and the same.
    pub unchanged: u64,
}

impl DiffCounts {
    /// The keys in both dictionaries over the keys in either, or 1 if both are empty.
    pub fn jaccard(&self) -> f64 {
        let both = self.changed + self.unchanged;
        match both + self.added + self.removed {
            0 => 1.0,
            either => both as f64 / either as f64,
        }
    }
}

impl<'a> Diff<'a> {
    /// They must read keys in the same way, and be of one kind.
    pub fn new(old: impl Into<DictRef<'a>>, new: impl Into<DictRef<'a>>) -> Self {
        Self { old: old.into(), new: new.into(), keys_only: false }
    }

    /// Compares the keys alone. The kinds may then differ.
    pub fn keys_only(self, keys_only: bool) -> Self {
        Self { keys_only, ..self }
    }

    /// Counts the changes.
    pub fn counts(self) -> Result<DiffCounts> {
        self.for_each(|_, _| Ok(()))
    }

    /// Gives `visit` each key that differs, in the form that looks it up: first those of the old
    /// dictionary, in its order, and then the added ones. The first error ends it.
    pub fn for_each<E: From<Error>>(
        self,
        mut visit: impl FnMut(Change, &[u8]) -> std::result::Result<(), E>,
    ) -> std::result::Result<DiffCounts, E> {
        self.check()?;
        let mut counts = DiffCounts::default();
        let mut cursor = self.old.cursor();
        while let Some(entry) = cursor.next_entry().map_err(Error::from)? {
            let Some(change) = self.fate_of(&entry)? else {
                counts.unchanged += 1;
                continue;
            };
            *if change == Change::Removed { &mut counts.removed } else { &mut counts.changed } += 1;
            visit(change, &entry.key())?;
        }
        cursor = self.new.cursor();
        while let Some(entry) = cursor.next_entry().map_err(Error::from)? {
            let key = entry.key();
            if !self.old.contains(&key).map_err(Error::from)? {
                counts.added += 1;
                visit(Change::Added, &key)?;
            }
        }
        Ok(counts)
    }

    fn check(self) -> Result<()> {
        let (old, new) = (self.old.info()?, self.new.info()?);
        let reason = if (old.key_type, old.ignore_case, old.nfc)
            != (new.key_type, new.ignore_case, new.nfc)
        {
            "differ in --key-type, --ignore-case or --normalize; build both the same way".into()
        } else if !self.keys_only && old.kind != new.kind {
            let (old, new) = (old.kind, new.kind);
            format!("are of different kinds, {old} and {new}; pass --keys to compare their keys")
        } else {
            return Ok(());
        };
        Err(Error::Incomparable { reason })
    }

    /// What became of an entry of the old dictionary.
    fn fate_of(self, entry: &Entry<'_>) -> Result<Option<Change>> {
        let key = entry.key();
        if !self.new.contains(&key)? {
            return Ok(Some(Change::Removed));
        }
        let same = with_reader!(self.new, new => match self.new.kind() {
            Kind::Index if !self.keys_only => new.id_all(key)?.eq(entry.ids()),
            Kind::Map if !self.keys_only => new.get_all(key)?.eq(entry.values()),
            _ => true,
        });
        Ok((!same).then_some(Change::Changed))
    }
}
