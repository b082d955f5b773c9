//! What a build can be asked for.

use std::path::PathBuf;

use fks_reader::internal::{KeyRule, MAX_ALIGN, MAX_KEYLESS_BITS, MAX_SHARDS};
use fks_reader::{Info, KeyType, Kind, Layout, Match, ValueType};

use crate::choice::Choice;
use crate::error::{Error, Result};
use crate::min_keys::MinKeys;
use crate::monitor::Monitor;

/// What to do when a key is given more than once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Duplicates {
    /// Count the repeat and keep the first record, but fail if the values differ.
    #[default]
    Identical,
    /// Fail on any repeat.
    Error,
    /// Keep the first value or id.
    First,
    /// Keep the last value or id.
    Last,
    /// Keep every value or id, in input order.
    All,
}

impl Choice for Duplicates {
    const ALL: &[(&str, Self, &str)] = &[
        ("error", Self::Error, "Fail on any repeat"),
        ("first", Self::First, "Keep the first value or id"),
        ("last", Self::Last, "Keep the last value or id"),
        ("all", Self::All, "Keep every value or id, in input order"),
    ];
}

/// The options of a build.
///
/// ```
/// use fksbuild::{Layout, Options};
///
/// let options = Options::new().layout(Layout::Fks).ignore_case(true).memory(256 << 20);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) layout: Layout,
    pub(crate) duplicates: Duplicates,
    pub(crate) rule: KeyRule,
    /// The caller has chosen how keys match, so a format may not.
    #[cfg_attr(not(feature = "input"), allow(dead_code))]
    pub(crate) has_matching: bool,
    /// A set has ranks, and its records come with theirs.
    pub(crate) blocklist: bool,
    pub(crate) reverse: bool,
    pub(crate) prefilter: bool,
    pub(crate) compress: bool,
    pub(crate) keyless: Option<u32>,
    pub(crate) align: Option<usize>,
    pub(crate) value_type: Option<ValueType>,
    pub(crate) seed: u64,
    pub(crate) shards: Option<u32>,
    pub(crate) min_keys: Option<MinKeys>,
    pub(crate) memory: Option<u64>,
    pub(crate) threads: Option<usize>,
    pub(crate) temp_dir: Option<PathBuf>,
    pub(crate) monitor: Option<Monitor>,
    #[cfg(feature = "input")]
    pub(crate) force: bool,
    /// These options were copied from a dictionary, not chosen, so a merge may raise them.
    pub(crate) inherits_reverse: bool,
    pub(crate) inherits_prefilter: bool,
    pub(crate) inherits_align: bool,
}

impl Options {
    /// The defaults: one cuckoo file with byte keys, from seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// The options that give a dictionary of the same form as the one described.
    ///
    /// A [`Merge`](crate::Merge) then also keeps the largest alignment of its inputs, and a reverse
    /// table or a prefilter if any has one, unless that option is set afterwards.
    pub fn like(info: &Info) -> Self {
        Self {
            layout: Some(info.layout).filter(|&it| it != Layout::Ribbon).unwrap_or_default(),
            duplicates: if info.multi { Duplicates::All } else { Duplicates::default() },
            rule: KeyRule {
                key_type: info.key_type,
                ignore_case: info.ignore_case,
                nfc: info.nfc,
                matching: info.matching,
            },
            blocklist: info.blocklist,
            reverse: info.reverse,
            prefilter: info.prefilter,
            compress: info.compress,
            keyless: info.keyless,
            align: Some(info.align),
            seed: info.seed,
            shards: info.shards.filter(|_| info.shard.is_none()),
            inherits_reverse: true,
            inherits_prefilter: true,
            inherits_align: true,
            ..Self::default()
        }
    }

    /// The `form` of a dictionary, with these options' bounds on the work.
    #[cfg(feature = "input")]
    pub(crate) fn limiting(&self, form: Self) -> Self {
        let Self { min_keys, memory, threads, temp_dir, monitor, force, .. } = self.clone();
        Self { min_keys, memory, threads, temp_dir, monitor, force, ..form }
    }

    /// Drops what a merge into this kind of dictionary has inherited, and cannot have.
    pub(crate) fn for_merge(mut self, kind: Kind) -> Self {
        self.reverse &= !(self.inherits_reverse && self.keyless.is_some());
        self.prefilter &= !(self.inherits_prefilter && self.layout_of(kind) == Layout::Ribbon);
        self
    }

    /// Keeps what the readers of another input of a merge rely on, unless the caller chose otherwise.
    pub(crate) fn also_like(mut self, info: &Info) -> Self {
        self.reverse |= self.inherits_reverse && info.reverse;
        self.prefilter |= self.inherits_prefilter && info.prefilter;
        self.blocklist |= info.blocklist;
        if self.inherits_align {
            self.align = self.align.max(Some(info.align));
        }
        self
    }

    /// Cuckoo or FKS. A keyless set has no records to arrange, and is a ribbon whichever is chosen.
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// What to do with repeated keys.
    pub fn duplicates(self, duplicates: Duplicates) -> Self {
        Self { duplicates, ..self }
    }

    /// With [`KeyType::U64`] or [`KeyType::I64`], keys given as text are read as decimal numbers.
    pub fn key_type(self, key_type: KeyType) -> Self {
        Self { rule: KeyRule { key_type, ..self.rule }, ..self }
    }

    /// Folds the case of keys, here and in every lookup.
    pub fn ignore_case(self, ignore_case: bool) -> Self {
        Self { rule: KeyRule { ignore_case, ..self.rule }, ..self }.with_names_unfolded()
    }

    /// Normalizes keys to NFC, here and in every lookup.
    pub fn nfc(self, nfc: bool) -> Self {
        Self { rule: KeyRule { nfc, ..self.rule }, ..self }.with_names_unfolded()
    }

    /// Which stored key a lookup finds: the command's `--match`. With [`Match::Domain`], keys are
    /// stored as DNS carries them, which leaves nothing to fold or normalize.
    ///
    /// ```
    /// use fksbuild::{Builder, Kind, Match, Options};
    ///
    /// # let directory = tempfile::tempdir()?;
    /// # let path = directory.path().join("routes.idx");
    /// let mut builder = Builder::new(&path, Kind::Map, &Options::new().matching(Match::Prefix))?;
    /// builder.insert_value("44", "United Kingdom")?;
    /// builder.insert_value("4420", "London")?;
    /// builder.finish()?;
    ///
    /// let dict = fks_reader::Dict::load(&path)?;
    /// assert_eq!(dict.get("442079460123"), Some(&b"London"[..]));
    /// assert_eq!(dict.matched("441134960123"), Some(b"44".to_vec()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn matching(self, matching: Match) -> Self {
        let rule = KeyRule { matching, ..self.rule };
        let blocklist = self.blocklist && matching == Match::Domain;
        Self { rule, has_matching: true, blocklist, ..self }.with_names_unfolded()
    }

    fn with_names_unfolded(mut self) -> Self {
        if self.rule.matching == Match::Domain {
            (self.rule.ignore_case, self.rule.nfc) = (false, false);
        }
        self
    }

    /// The options that rules are stored with.
    #[cfg(feature = "input")]
    pub(crate) fn for_blocklist(&self) -> Result<Self> {
        let fault = if self.has_matching && self.rule.matching != Match::Domain {
            "a block list matches domains; leave out --match"
        } else if self.duplicates != Duplicates::Identical {
            "of a name's rules in a block list, the strongest are kept; leave out --duplicates"
        } else {
            return Ok(Self {
                blocklist: true,
                ..self.clone().matching(Match::Domain).prefilter(true)
            });
        };
        Err(Error::Usage(fault))
    }

    /// Also stores a table from id to key, in an index.
    pub fn reverse(self, reverse: bool) -> Self {
        Self { reverse, inherits_reverse: false, ..self }
    }

    /// Also stores a Bloom filter, of 1.25 bytes a key, which turns most absent keys away before
    /// the probes. Answers stay exact.
    pub fn prefilter(self, prefilter: bool) -> Self {
        Self { prefilter, inherits_prefilter: false, ..self }
    }

    /// Compresses keys and values, each on its own, where that makes the file smaller. Answers stay
    /// exact. Aligned values are left as they are.
    pub fn compress(self, compress: bool) -> Self {
        Self { compress, ..self }
    }

    /// Stores no keys. Each stored key still gets its own answer, but an absent one is found with
    /// probability up to 2^-`bits`, for `bits` from 1 to 32.
    pub fn keyless(self, bits: impl Into<Option<u32>>) -> Self {
        Self { keyless: bits.into(), ..self }
    }

    /// Starts every value of a map at a multiple of `align`, a power of two up to 4096.
    pub fn align(self, align: usize) -> Self {
        Self { align: Some(align), inherits_align: false, ..self }
    }

    /// Records that a map's values are rows of little-endian numbers of this type.
    ///
    /// [`build_from`](crate::build_from) makes such rows of lists and of text, and a
    /// [`Builder`](crate::Builder) takes their bytes. A [`Merge`](crate::Merge) keeps the type of its
    /// inputs by itself; this gives one to those that record none.
    pub fn value_type(self, value_type: impl Into<Option<ValueType>>) -> Self {
        Self { value_type: value_type.into(), ..self }
    }

    /// The seed that the hash tables are drawn from. Use a secret one for untrusted keys.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Writes a directory of this many shards, up to 65,536, or with `None` one file.
    pub fn shards(self, shards: impl Into<Option<u32>>) -> Self {
        Self { shards: shards.into(), ..self }
    }

    /// Fails, and leaves the output as it was, if the result has fewer keys than this.
    ///
    /// ```
    /// use fksbuild::{MinKeys, Options};
    ///
    /// let (count, share) = (Options::new().min_keys(1000), Options::new().min_keys(MinKeys::Percent(90.0)));
    /// ```
    pub fn min_keys(self, least: impl Into<MinKeys>) -> Self {
        Self { min_keys: Some(least.into()), ..self }
    }

    /// Bounds the build's memory, in bytes, by spilling to temporary files. A bound below 16 MiB
    /// is met as nearly as it can be. The default is half of the machine's or the container's.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// The most threads to use. The default is one for each processor.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Where to spill. The default is beside the output.
    pub fn temp_dir(self, directory: impl Into<PathBuf>) -> Self {
        Self { temp_dir: Some(directory.into()), ..self }
    }

    /// Lets another thread watch or cancel the build.
    pub fn monitor(self, monitor: &Monitor) -> Self {
        Self { monitor: Some(monitor.clone()), ..self }
    }

    /// Lets [`build_from`](crate::build_from) replace an output that looks like somebody's input.
    #[cfg(feature = "input")]
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// What the offset of every value is a multiple of.
    pub(crate) fn alignment(&self) -> usize {
        self.align.unwrap_or(1)
    }

    /// The layout that a dictionary of this kind gets.
    #[inline]
    pub(crate) fn layout_of(&self, kind: Kind) -> Layout {
        if self.keyless.is_some() && kind == Kind::Set { Layout::Ribbon } else { self.layout }
    }

    pub(crate) fn check(&self, kind: Kind) -> Result<()> {
        let fault = if self.reverse && kind != Kind::Index {
            "a reverse table needs ids: build an index, from keys alone"
        } else if !self.alignment().is_power_of_two() || self.alignment() > MAX_ALIGN {
            "the alignment must be a power of two, from 1 to 4096"
        } else if self.alignment() > 1 && kind != Kind::Map {
            "only values can be aligned: build a map, or leave out the alignment"
        } else if self.value_type.is_some() && kind != Kind::Map {
            "only the values of a map have a type: give each key a value, or leave out the value type"
        } else if self.rule.key_type != KeyType::Bytes && self.rule.folds() {
            "integer keys have no case or normal form: use byte keys, or leave out the folding"
        } else if self.rule.key_type != KeyType::Bytes && self.rule.matching != Match::Exact {
            "prefixes and domains are text, and a number is sought as its digits: leave out the key type"
        } else if self.keyless.is_some() && self.rule.matching != Match::Exact {
            "a false hit on any of a query's prefixes or parents would break a keyless dictionary's bound: leave out --keyless"
        } else if self.shards.is_some_and(|n| !(1..=MAX_SHARDS).contains(&n)) {
            "the number of shards must be from 1 to 65536"
        } else if self.keyless.is_some_and(|bits| !(1..=MAX_KEYLESS_BITS.into()).contains(&bits)) {
            "a keyless dictionary takes from 1 to 32 bits"
        } else if self.keyless.is_some() && self.reverse {
            "a reverse table needs the keys, which a keyless dictionary lacks: leave out one of the two"
        } else if self.layout == Layout::Ribbon {
            "the ribbon layout is not chosen: every keyless set has it, and nothing else can"
        } else if self.layout_of(kind) == Layout::Ribbon && self.prefilter {
            "a keyless set is a smaller filter than the prefilter would be: leave out the prefilter"
        } else if self.min_keys.is_some_and(|least| !least.is_valid()) {
            "a share of the keys must be from 0% to 100%"
        } else if self.threads == Some(0) {
            "the number of threads must be at least 1"
        } else if self.memory == Some(0) {
            "the memory bound must be more than 0"
        } else {
            return Ok(());
        };
        Err(Error::Usage(fault))
    }
}

/// How these options read keys.
pub fn key_rule(options: &Options) -> KeyRule {
    options.rule
}

/// The type that these options give values.
pub fn value_type_of(options: &Options) -> Option<ValueType> {
    options.value_type
}
