//! The builder: records in, a published dictionary out.

#[cfg(feature = "input")]
mod prepared;

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::Arc;

use fks_reader::internal::{Decimal, KeyRule, Ranks, Shard, route, routing_hash};
use fks_reader::{KeyType, Kind, Match, ValueType};

use crate::assemble::sharded::ShardedBuild;
use crate::assemble::single::{Heritage, SingleBuild};
use crate::error::{Error, Result};
use crate::job::Job;
use crate::limits::{MAX_ID, MAX_KEY_LEN, MAX_VALUE_LEN};
use crate::matching::stored_key;
use crate::options::{Duplicates, Options};
use crate::records::record::{Op, Record};
use crate::storage::blobs::{Extent, Payload};
use crate::storage::pending::Pending;
use crate::storage::staging::Staging;
use crate::summary::Summary;

/// Records are reported to the monitor this many at a time, to keep atomics off the hot path.
const REPORT_EVERY: u64 = 4096;

type LastCheck = dyn Fn(&Summary) -> Result<()> + Send + Sync + UnwindSafe + RefUnwindSafe;

enum Target {
    Single(SingleBuild),
    Sharded(ShardedBuild),
}

/// Takes records, and writes a dictionary when it is finished.
///
/// Dropping it instead leaves the output as it was. A record that is refused for its size or form
/// is left out, and the build can go on. Repeated keys are found by [`finish`](Self::finish).
///
/// ```
/// use fksbuild::{Builder, Kind, Options};
///
/// # let directory = tempfile::tempdir()?;
/// # let path = directory.path().join("words.idx");
/// let mut builder = Builder::new(&path, Kind::Index, &Options::new().reverse(true))?;
/// for word in ["the", "of", "and"] {
///     builder.insert(word)?;
/// }
/// builder.finish()?;
///
/// let dict = fks_reader::Dict::load(&path)?;
/// assert_eq!(dict.id("of"), Some(1));
/// assert_eq!(dict.key(2).unwrap(), "and");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Builder {
    pub(crate) job: Arc<Job>,
    target: Target,
    records: u64,
    /// Ids that no record took. They count towards the next one.
    skipped_ids: u64,
    position: u64,
    has_given_ids: bool,
    pub(crate) heritage: Heritage,
    /// Sees the counts before the result is published, and may refuse it.
    pub(crate) last_check: Option<Box<LastCheck>>,
}

/// What comes with a key.
#[derive(Clone, Copy)]
pub(crate) enum Data<'a> {
    Nothing,
    Id(u64),
    Value(&'a [u8]),
    /// A value that is in the job's blob file already.
    Blob(Extent),
}

impl Builder {
    /// Checks the options and the output, and starts a build.
    pub fn new(output: impl AsRef<Path>, kind: Kind, options: &Options) -> Result<Self> {
        Self::within(Some(output.as_ref()), kind, options, None)
    }

    /// Without an `output`, it finds all that a build would, and keeps none of it.
    pub(crate) fn within(
        output: Option<&Path>,
        kind: Kind,
        options: &Options,
        shard: Option<Shard>,
    ) -> Result<Self> {
        let job = Job::new(output, kind, options)?;
        let budget = job.budget;
        let target = match job.sharding() {
            Some((output, shards)) => Target::Sharded(ShardedBuild::new(
                &job,
                Staging::new(&job.disk, output)?,
                shards,
                budget,
            )),
            None => Target::Single(SingleBuild::new(
                &job,
                output.map_or_else(
                    || Pending::discarded(&job.disk),
                    |it| Pending::create(&job.disk, it),
                )?,
                budget,
                job.threads,
                shard,
            )),
        };
        Ok(Self {
            job: Arc::new(job),
            target,
            records: 0,
            skipped_ids: 0,
            position: 1,
            has_given_ids: false,
            heritage: Heritage { value_type: options.value_type, ..Heritage::default() },
            last_check: None,
        })
    }

    /// Adds a key to an index or a set. Its id is the number of records before it.
    #[inline]
    pub fn insert(&mut self, key: impl AsRef<[u8]>) -> Result<()> {
        self.add_text(key.as_ref(), Data::Nothing)
    }

    /// Adds a key and its value to a map.
    #[inline]
    pub fn insert_value(&mut self, key: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> Result<()> {
        self.add_text(key.as_ref(), Data::Value(value.as_ref()))
    }

    /// Adds a key to an index, with an id of the caller's choice.
    #[inline]
    pub fn insert_id(&mut self, key: impl AsRef<[u8]>, id: u64) -> Result<()> {
        self.add_text(key.as_ref(), Data::Id(id))
    }

    /// [`insert`](Self::insert) for an integer. Among byte keys, its decimal text is stored.
    /// Among i64 keys, a number from 2^63 up is [`Error::NotANumber`].
    #[inline]
    pub fn insert_u64(&mut self, key: u64) -> Result<()> {
        self.add_integer(key.into(), Data::Nothing)
    }

    /// [`insert_value`](Self::insert_value) for an integer key.
    #[inline]
    pub fn insert_u64_value(&mut self, key: u64, value: impl AsRef<[u8]>) -> Result<()> {
        self.add_integer(key.into(), Data::Value(value.as_ref()))
    }

    /// [`insert`](Self::insert) for a signed integer. Among byte keys, its decimal text is stored.
    /// Among u64 keys, a negative number is [`Error::NotANumber`].
    #[inline]
    pub fn insert_i64(&mut self, key: i64) -> Result<()> {
        self.add_integer(key.into(), Data::Nothing)
    }

    /// [`insert_value`](Self::insert_value) for a signed integer key.
    #[inline]
    pub fn insert_i64_value(&mut self, key: i64, value: impl AsRef<[u8]>) -> Result<()> {
        self.add_integer(key.into(), Data::Value(value.as_ref()))
    }

    /// Sets the position, such as a line number, by which errors name the next record. Later
    /// records count on from it.
    #[inline]
    pub fn set_position(&mut self, position: u64) {
        self.position = position;
    }

    /// Uses up `count` ids of an index, as a vocabulary's empty lines do. A merge will not give
    /// them out either.
    #[cfg(feature = "input")]
    #[inline]
    pub(crate) fn skip_ids(&mut self, count: u64) {
        if count > 0 && self.job.kind == Kind::Index {
            self.skipped_ids += count;
            self.heritage.id_floor = self.records + self.skipped_ids;
        }
    }

    /// In an index, the id that the last record got, if it came without one.
    #[cfg(feature = "input")]
    pub(crate) fn last_id(&self) -> Option<u64> {
        (self.job.kind == Kind::Index).then(|| self.records + self.skipped_ids - 1)
    }

    /// Whether it has taken no record.
    #[cfg(feature = "input")]
    pub(crate) fn is_empty(&self) -> bool {
        self.records == 0
    }

    /// Writes the dictionary, syncs it, and puts it in the output's place.
    pub fn finish(self) -> Result<Summary> {
        self.job.monitor.add_read(self.records % REPORT_EVERY);
        let job = &self.job;
        let admit = |summary: &Summary| admit(job, self.last_check.as_deref(), summary);
        let summary = match self.target {
            Target::Single(single) => single.finish(job, self.heritage, None, &admit),
            Target::Sharded(sharded) => {
                sharded.finish(job, self.heritage, self.has_given_ids, &admit)
            }
        };
        // Cancelling removes files, which can surface as another error.
        summary.map_err(|error| self.job.disk.check().err().unwrap_or(error))
    }

    /// Fails if a result with these counts must not be published.
    pub(crate) fn admit(&self, summary: &Summary) -> Result<()> {
        admit(&self.job, self.last_check.as_deref(), summary)
    }

    /// `key` is a `u64` or an `i64`. Unless keys are integers that hold it, it stands for its text.
    fn add_integer(&mut self, key: i128, data: Data<'_>) -> Result<()> {
        match (self.job.options.rule.key_type, u64::try_from(key), i64::try_from(key)) {
            (KeyType::U64, Ok(_), _) | (KeyType::I64, _, Ok(_)) => {
                self.add(Op::Add, &(key as u64).to_le_bytes(), data)
            }
            (_, Ok(key), _) => self.add_text(&Decimal::new(key), data),
            _ => self.add_text(&Decimal::signed(key as i64), data),
        }
    }

    fn add_text(&mut self, key: &[u8], data: Data<'_>) -> Result<()> {
        self.with_stored(key, |builder, key| builder.add(Op::Add, key, data))
    }

    /// Calls `then` with the stored form of `key`.
    #[inline(always)]
    pub(crate) fn with_stored(
        &mut self,
        key: &[u8],
        then: impl FnOnce(&mut Self, &[u8]) -> Result<()>,
    ) -> Result<()> {
        if key.len() > MAX_KEY_LEN {
            return Err(Error::KeyTooLong { len: key.len() });
        }
        with_stored(self.job.options.rule, key, |stored| then(self, stored))?
    }

    /// Adds a record whose key is in its stored form.
    #[inline(always)]
    pub(crate) fn add(&mut self, op: Op, key: &[u8], data: Data<'_>) -> Result<()> {
        self.add_hashed(op, (key, hash_for(&self.job, key)), data)
    }

    #[inline(always)]
    fn add_hashed(&mut self, op: Op, (key, hash): (&[u8], u64), data: Data<'_>) -> Result<()> {
        let job = &*self.job;
        let (position, blocks) = (self.position.to_le_bytes(), [Ranks::BLOCK.encode()]);
        let (number, payload) = match (job.kind, data) {
            (Kind::Index, Data::Nothing) if job.options.duplicates != Duplicates::Error => {
                (self.records + self.skipped_ids, Payload::Bytes(&[]))
            }
            (Kind::Index, Data::Nothing) => {
                (self.records + self.skipped_ids, Payload::Bytes(&position))
            }
            (Kind::Index, Data::Id(id)) => {
                self.has_given_ids = true;
                (id, Payload::Bytes(&position))
            }
            (Kind::Set, Data::Nothing) => {
                (self.position, Payload::Bytes(&blocks[..job.options.blocklist.into()]))
            }
            (Kind::Set, Data::Value(ranks))
                if job.has_ranks() && Ranks::decode(ranks).is_some() =>
            {
                (self.position, Payload::Bytes(ranks))
            }
            (Kind::Map, Data::Value(value)) if value.len() > MAX_VALUE_LEN => {
                return Err(Error::ValueTooLong { len: value.len() });
            }
            (Kind::Map, Data::Value(value)) => {
                job.check_row(value.len())?;
                (self.position, job.blobs.payload(value)?)
            }
            (Kind::Map, Data::Blob(extent)) => {
                job.check_row(extent.len as usize)?;
                (self.position, Payload::Blob(extent))
            }
            (Kind::Map, _) => return Err(Error::Usage("a map needs a value with each key")),
            (_, Data::Id(_)) => return Err(Error::Usage("only an index takes ids")),
            _ => return Err(Error::Usage("only a map takes values")),
        };
        if number > MAX_ID {
            return Err(Error::IdTooLarge { id: number });
        }
        if key.len() > MAX_KEY_LEN {
            // Folding can make a key longer.
            return Err(Error::KeyTooLong { len: key.len() });
        }
        let record = &Record { hash, number, op, key, payload };
        match &mut self.target {
            Target::Single(single) => single.store.push(job, record)?,
            Target::Sharded(sharded) => sharded.push(job, record)?,
        }
        self.records += 1;
        self.position = self.position.saturating_add(1);
        if self.records.is_multiple_of(REPORT_EVERY) {
            job.monitor.add_read(REPORT_EVERY);
            job.disk.check()?;
        }
        Ok(())
    }
}

fn admit(job: &Job, last_check: Option<&LastCheck>, summary: &Summary) -> Result<()> {
    last_check.map_or(Ok(()), |check| check(summary))?;
    job.options.min_keys.map_or(Ok(()), |least| least.check(summary.keys, job.output.as_deref()))
}

/// Calls `then` with the stored form of `key`, unless it can have none.
#[inline(always)]
pub(crate) fn with_stored<T>(
    rule: KeyRule,
    key: &[u8],
    then: impl FnOnce(&[u8]) -> T,
) -> Result<T> {
    let matchable;
    let (rule, bytes) = match rule.matching {
        Match::Exact => (rule, key),
        _ => {
            matchable = stored_key(rule, key)
                .map_err(|cause| Error::Unmatchable { key: key.to_vec(), cause })?;
            (KeyRule::default(), &matchable[..])
        }
    };
    let outcome = rule.apply(
        bytes,
        #[inline(always)]
        |stored| then(stored.bytes),
    );
    outcome.ok_or_else(|| Error::NotANumber { key: key.to_vec(), key_type: rule.key_type })
}

/// The hash that a record is first stored by: that of its shard, or else of its partition.
#[inline(always)]
fn hash_for(job: &Job, key: &[u8]) -> u64 {
    if job.sharding().is_some() { routing_hash(key) } else { job.hash(key) }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("kind", &self.job.kind)
            .field("records", &self.records)
            .finish_non_exhaustive()
    }
}

/// A builder for one shard, which must be given exactly the keys that are routed to it.
pub fn shard_builder(
    output: &Path,
    kind: Kind,
    options: &Options,
    shard: Shard,
) -> Result<Builder> {
    Builder::within(
        Some(output),
        kind,
        &Options { shards: None, min_keys: None, ..options.clone() },
        Some(shard),
    )
}

/// Records the type that all values have turned out to have, where the options gave none.
pub fn set_value_type(builder: &mut Builder, value_type: Option<ValueType>) {
    builder.heritage.value_type = builder.job.options.value_type.or(value_type);
}

/// Which of so many `shards` a key is routed to.
#[inline]
pub fn shard_of(key: &[u8], rule: KeyRule, shards: u32) -> Result<u32> {
    with_stored(rule, key, |stored| route(stored, shards))
}
