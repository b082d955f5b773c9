//! What changed from one dictionary to another.

mod search;

use std::io;

use fks_reader::internal::{EntryRange, Exact};
use search::Search;

use crate::dict_ref::DictRef;
use crate::error::{Error, Result};
use crate::in_order::{Emit, in_order};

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
    pub(crate) old: DictRef<'a>,
    pub(crate) new: DictRef<'a>,
    pub(crate) keys_only: bool,
    threads: usize,
}

type Tell<'a> = &'a (dyn Fn(Change, &[u8], Emit<'_>) -> Result<()> + Sync);

/// What happened to a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    /// Only the new dictionary has it.
    Added,
    /// Only the old one has it.
    Removed,
    /// Both have it, with other ids, values or rules.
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

/// The Jaccard similarity of two dictionaries' keys, as a sample shows it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The keys in both dictionaries over the keys in either, or 1 if both are empty.
    pub jaccard: f64,
    /// The true figure is this near in 999 cases of 1,000. It is at most 0.015, and 0 if the sample
    /// had every key of one dictionary.
    pub error: f64,
    /// The number of keys in the sample.
    pub sampled: u64,
}

impl Estimate {
    /// From `sampled` keys of the `fewer` that one dictionary has, of which the other has `found`
    /// among its `more`.
    fn new(fewer: u64, more: u64, sampled: u64, found: u64) -> Self {
        /// A normal variable is within this many deviations of its mean in 999 cases of 1,000.
        const Z: f64 = 3.3;
        let jaccard_of =
            |both: f64| if more == 0 { 1.0 } else { both / (fewer as f64 + more as f64 - both) };
        if sampled == fewer {
            return Self { jaccard: jaccard_of(found as f64), error: 0.0, sampled };
        }
        // Wilson's interval, which holds even where the sample found all of its keys, or none.
        let (count, share) = (sampled as f64, found as f64 / sampled as f64);
        let reach = Z * (count * share * (1.0 - share) + Z * Z / 4.0).sqrt();
        let ends = [-reach, reach].map(|by| (found as f64 + Z * Z / 2.0 + by) / (count + Z * Z));
        let jaccard = jaccard_of(share * fewer as f64);
        let [low, high] = ends.map(|share| jaccard_of(share * fewer as f64));
        Self { jaccard, error: (jaccard - low).max(high - jaccard), sampled }
    }
}

impl<'a> Diff<'a> {
    /// They must have their keys, read them in the same way, and be of one kind.
    pub fn new(old: impl Into<DictRef<'a>>, new: impl Into<DictRef<'a>>) -> Self {
        Self { old: old.into(), new: new.into(), keys_only: false, threads: 1 }
    }

    /// Compares the keys alone. The kinds may then differ.
    pub fn keys_only(self, keys_only: bool) -> Self {
        Self { keys_only, ..self }
    }

    /// The most threads to use, where both are mapped. The default is 1. Changes are still given on
    /// the caller's thread, in the same order.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Counts the changes.
    pub fn counts(self) -> Result<DiffCounts> {
        self.compare(&|_, _, _| Ok(()), &mut |_| Ok(()))
    }

    /// Estimates the similarity of the keys, in a time that does not grow with the dictionaries.
    /// Their kinds may differ.
    ///
    /// A dictionary is in the order of its hashes, so its first keys are a min-wise sample. Those of
    /// the smaller are looked up in the other, so the two need not have the same seed or shards.
    pub fn estimate(self) -> Result<Estimate> {
        const SAMPLE: u64 = 16 << 10;
        self.keys_only(true).check()?;
        let (old, new) = (&self.old.any(), &self.new.any());
        let (old, new) = ((old.info()?.keys, old), (new.info()?.keys, new));
        let ((fewer, smaller), (more, larger)) =
            if old.0 <= new.0 { (old, new) } else { (new, old) };
        let (mut cursor, mut sampled, mut found) = (smaller.cursor(), 0, 0);
        // Batches overlap the reads of a cold file. These are short, as keys can be long.
        while sampled < SAMPLE.min(fewer) {
            let mut keys = Vec::new();
            while keys.len() < 256
                && let Some(entry) = cursor.next_entry()?
            {
                keys.push(entry.key().to_vec());
            }
            for is_there in larger.contains_many(keys.iter().map(|key| Exact(key))) {
                found += u64::from(is_there?);
            }
            sampled += keys.len() as u64;
            if keys.is_empty() {
                break;
            }
        }
        Ok(Estimate::new(fewer, more, sampled, found))
    }

    /// Gives `visit` each key that differs, in the form that looks it up: first those of the old
    /// dictionary, in its order, and then the added ones. The first error ends it.
    pub fn for_each<E: From<Error>>(
        self,
        mut visit: impl FnMut(Change, &[u8]) -> std::result::Result<(), E>,
    ) -> std::result::Result<DiffCounts, E> {
        const CHANGES: [Change; 3] = [Change::Added, Change::Removed, Change::Changed];
        let tell = |change: Change, key: &[u8], emit: Emit<'_>| {
            emit(&[&[change as u8], key].concat()).map_err(Error::Write)
        };
        // The visitor's error waits here, so that the comparison is compiled only once.
        let mut refusal = None;
        let counts = self.compare(&tell, &mut |told| {
            refusal = visit(CHANGES[usize::from(told[0])], &told[1..]).err();
            if refusal.is_some() { Err(io::ErrorKind::Other.into()) } else { Ok(()) }
        });
        refusal.map_or_else(|| Ok(counts?), Err)
    }

    /// `tell` is given each change on any thread, and `emit` what it makes of them, in order.
    pub(crate) fn compare(self, tell: Tell<'_>, emit: Emit<'_>) -> Result<DiffCounts> {
        self.check()?;
        let (old, new) = (&self.old.any(), &self.new.any());
        let threads = if old.is_mapped() && new.is_mapped() { self.threads } else { 1 };
        let mut pass = |own, other, absent, with_values| {
            let mut ranges = EntryRange::all(own);
            let seek = |range: &EntryRange<'_>, emit: Emit<'_>| {
                Search::new(other, with_values, &mut |is_absent, key| match is_absent {
                    true => tell(absent, key, emit),
                    false => tell(Change::Changed, key, emit),
                })
                .of(range.cursor())
            };
            in_order(threads, |_| ranges.next(), &seek, (emit, Error::Write))
        };
        let [unchanged, changed, removed] = pass(old, new, Change::Removed, !self.keys_only)?;
        let [.., added] = pass(new, old, Change::Added, false)?;
        Ok(DiffCounts { added, removed, changed, unchanged })
    }

    pub(crate) fn check(self) -> Result<()> {
        let (old, new) = (self.old.any().info()?, self.new.any().info()?);
        let reason = if old.keyless.is_some() || new.keyless.is_some() {
            let which = if old.keyless.is_some() { "first" } else { "second" };
            format!(
                "cannot be compared, as the {which} is keyless; use one that was built without --keyless"
            )
        } else if (old.key_type, old.ignore_case, old.nfc)
            != (new.key_type, new.ignore_case, new.nfc)
        {
            "differ in --key-type, --ignore-case or --normalize; build both the same way".into()
        } else if old.matching != new.matching {
            format!(
                "differ in --match, which is {} and {}; build both the same way",
                old.matching, new.matching
            )
        } else if !self.keys_only && old.blocklist != new.blocklist {
            "are not both block lists; pass --keys to compare their names".into()
        } else if !self.keys_only && old.kind != new.kind {
            let (old, new) = (old.kind, new.kind);
            format!("are of different kinds, {old} and {new}; pass --keys to compare their keys")
        } else {
            return Ok(());
        };
        Err(Error::Incomparable { reason })
    }
}
