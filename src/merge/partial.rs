//! A merge that rebuilds only the partitions that change, and copies the others.
//!
//! It goes on only where a fresh build would choose much the same sizes. Else the merge builds
//! everything, so a file never drifts far from a fresh one.

use std::collections::BTreeMap;
use std::ops::Range;

use fks_reader::internal::{Geometry, Header, Partition, header_of, partition_of, scale};
use fks_reader::{Kind, Match};

use super::changes::{Changes, with_record};
use super::cursor::{Cursor, Entry, read_in_pieces};
use super::input::Input;
use crate::assemble::partitions::Totals;
use crate::assemble::revision::{Original, keeps_prefilter, revise};
use crate::builder::Builder;
use crate::compress::encoder::Encoders;
use crate::error::Result;
use crate::job::Job;
use crate::place::plan::Plan;
use crate::records::distinct::Distinct;
use crate::records::record::{Op, Record};
use crate::records::sample::{Profile, Sampler};
use crate::records::size;
use crate::storage::blobs::{Extent, Payload};
use crate::summary::Summary;

/// One thread rebuilds the partitions. Beyond one in so many, building all on every thread may be faster.
const ONE_IN: usize = 3;

/// Whether the result has the form of `first`, and one whose partitions can be moved. A reverse table
/// holds their offsets, and tokens are learned from all of them.
pub(super) fn suits(job: &Job, first: &Input<'_>) -> bool {
    let (options, header) = (&job.options, header_of(&first.dict));
    let is_plain = !options.reverse && !options.compress && options.keyless.is_none();
    let was_plain = header.reverse.is_none() && header.compression.is_none();
    let are_single = options.shards.is_none() && header.shard.is_none();
    let form = (job.layout(), job.multi(), job.has_ranks(), options.alignment(), options.seed);
    is_plain
        && was_plain
        && are_single
        && form == (header.layout, header.multi, header.is_blocklist, header.align, header.seed)
        // A type that is new must be checked against every value.
        && options.value_type.is_none_or(|it| header.value_type == Some(it))
        && header.tables_crc == crc32fast::hash(job.params().0)
        && options.prefilter == header.prefilter.is_some()
        && header.partitions.is_power_of_two()
        && header.digest.is_some()
        && header.unknown_flags == 0
        && keeps_prefilter(&header)
}

/// Publishes the result, unless it takes a whole build. `first` must [suit](suits).
pub(super) fn merge(
    builder: &Builder,
    first: &Input<'_>,
    changes: &Changes,
) -> Result<Option<Summary>> {
    let (job, mut header) = (&*builder.job, header_of(&first.dict));
    let mut touched = BTreeMap::<u32, Vec<Record<'_>>>::new();
    for record in changes.records() {
        let records = touched.entry(scale(record.hash, header.partitions).0).or_default();
        if record.op == Op::Delete {
            continue;
        } else if !fits(job, &header.geometry, &record) {
            return Ok(None);
        } else if header.rule.matching != Match::Exact {
            header.lengths.add(record.key.len());
        }
        if job.kind == Kind::Map {
            job.check_row(record.payload.len() as usize)?;
        }
        records.push(record);
    }
    if ONE_IN * touched.len() > header.partitions as usize {
        return Ok(None);
    }
    // Nothing says where the last one ends.
    touched.entry(header.partitions - 1).or_default();
    let profile = sample(job, first)?;
    let alike = (profile.key_len, profile.value_len.filter(|_| job.kind == Kind::Map));
    let Some(plan) = plan_like(job, &header, profile) else { return Ok(None) };
    header.value_type = builder.heritage.value_type;
    if job.kind == Kind::Index {
        header.id_limit = header.id_limit.max(builder.heritage.id_floor);
    }
    let original = &mut First { job, input: first, changes, touched, alike, buffer: Vec::new() };
    revise(job, &plan, header, original, builder.heritage.read, &|summary| builder.admit(summary))
}

/// Whether a record has the lengths that the file has fixed.
fn fits(job: &Job, geometry: &Geometry, record: &Record<'_>) -> bool {
    let Some(fixed) = geometry.value_len.map(u64::from) else { return true };
    let has_value_len = match job.kind {
        Kind::Index => size::id(record.number) <= fixed,
        _ => record.payload.len() == fixed,
    };
    has_value_len
        && (geometry.record_len == 0
            || record.key.len() as u64 + fixed == u64::from(geometry.record_len))
}

/// The sample that a fresh build would take. It has the lowest hashes, and so the first partitions.
fn sample(job: &Job, first: &Input<'_>) -> Result<Profile> {
    let (mut sampler, mut buffer) = (Sampler::new(), Vec::new());
    for number in 0..first.info.partitions as u32 {
        Cursor::of_partition(first, number)?.visit(u64::MAX, |entry| {
            let (key, hash) = (entry.key(), job.hash(entry.key()));
            // Only the length of a value counts, so none is read.
            let mut observe = |number: u64, len: u64| {
                let payload = Payload::Blob(Extent { offset: 0, len });
                sampler.observe(hash, &Record { hash, number, op: Op::Add, key, payload }, job)
            };
            entry.ids().chain((job.kind == Kind::Set).then_some(0)).for_each(|id| observe(id, 0));
            for value in entry.values() {
                observe(0, value.len(&mut buffer)? as u64);
            }
            Ok(())
        })?;
        if sampler.is_full() {
            break;
        }
    }
    Ok(sampler.profile(job))
}

/// The plan of a fresh build, if that has the file's buckets, and about as many partitions.
fn plan_like(job: &Job, header: &Header, mut profile: Profile) -> Option<Plan> {
    let old = header.geometry;
    // What holds for all records, only the header knows.
    profile.keys = header.keys;
    profile.key_len = profile.key_len.filter(|_| old.record_len > 0);
    profile.value_len = old.value_len.map(u64::from);
    for (_, len) in &mut profile.sample {
        *len = profile.value_len.unwrap_or(*len);
    }
    let mut plan =
        Plan::new(&profile, job.layout(), &job.options, &Encoders { keys: None, values: None });
    let bits = std::mem::replace(&mut plan.partition_bits, header.partitions.ilog2());
    let is_alike = plan.geometry == Geometry { typical_len: plan.geometry.typical_len, ..old };
    (is_alike && bits.abs_diff(plan.partition_bits) <= 1).then_some(plan)
}

struct First<'a> {
    job: &'a Job,
    input: &'a Input<'a>,
    changes: &'a Changes,
    /// The new records of each partition that is rebuilt.
    touched: BTreeMap<u32, Vec<Record<'a>>>,
    /// The length of every key of the sample, and of every value, if they have one.
    alike: (Option<usize>, Option<u64>),
    buffer: Vec<u8>,
}

impl First<'_> {
    /// Whether this may be the one entry that keeps a fresh build from fixing those lengths.
    fn is_odd(&mut self, entry: &Entry<'_>) -> Result<bool> {
        let len = entry.values().next().map(|value| value.len(&mut self.buffer)).transpose()?;
        let (key_len, value_len) = self.alike;
        Ok(key_len.is_some_and(|it| it != entry.key().len())
            || value_len.zip(len).is_some_and(|(usual, own)| usual != own as u64))
    }
}

impl Original for First<'_> {
    fn partition(&self, number: u32) -> Result<Partition> {
        Ok(partition_of(&self.input.dict, number)?)
    }

    fn read(&self, range: Range<u64>, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        read_in_pieces(&self.input.dict, range, visit)
    }

    fn is_touched(&self, number: u32) -> bool {
        self.touched.contains_key(&number)
    }

    fn reload(&mut self, number: u32, distinct: &mut Distinct) -> Result<Option<Totals>> {
        let (job, input, new) =
            (self.job, self.input, self.touched.remove(&number).unwrap_or_default());
        let (mut old, mut loses_odd) = (Totals::default(), false);
        Cursor::of_partition(input, number)?.visit(u64::MAX, |entry| {
            let key = entry.key();
            old.keys += 1;
            old.values += entry.count();
            old.digest = old.digest.wrapping_add(entry.hash(&mut self.buffer)?.0);
            let is_removed = self.changes.removed.contains(key);
            if self.is_odd(&entry)? {
                loses_odd |= is_removed || new.iter().any(|record| record.key == key);
            }
            if is_removed {
                return Ok(());
            }
            entry.each(&job.blobs, &mut self.buffer, |data| {
                with_record(job, Op::Add, key, data, |record| distinct.push(job, record))?
            })
        })?;
        new.iter().try_for_each(|record| distinct.push(job, record))?;
        Ok((!loses_odd).then_some(old))
    }
}
