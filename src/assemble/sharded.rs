//! A sharded build on one machine: records are stored by shard, then built one shard at a time.

use fks_reader::Kind;
use fks_reader::internal::{Manifest, mix, routing_hash, scale};

use super::single::SingleBuild;
use crate::budget::Budget;
use crate::error::Result;
use crate::job::Job;
use crate::records::bins::Bins;
use crate::records::record::Record;
use crate::storage::blobs::Payload;
use crate::storage::pending::Pending;
use crate::storage::staging::Staging;
use crate::summary::Summary;

pub(crate) struct ShardedBuild {
    staging: Staging,
    shards: u32,
    /// Bins go by the top bits of a hash, so a shard's number, of this many bits, is moved there.
    bits: u32,
    bins: Bins,
    budget: Budget,
    /// A hash of everything that decides the shards' bytes. It names the build, so that the same
    /// input gives the same files, and another input gives other names.
    digest: u64,
}

impl ShardedBuild {
    pub fn new(job: &Job, staging: Staging, shards: u32, budget: Budget) -> Self {
        let budget = budget.divided(2);
        let options = &job.options;
        let rule = options.rule;
        let description = format!(
            "{} {} {} {} {} {} {} {} {} {} {shards}",
            env!("CARGO_PKG_VERSION"),
            job.kind,
            options.layout,
            options.duplicates as u8,
            rule.key_type,
            rule.ignore_case,
            rule.nfc,
            options.reverse,
            options.align,
            options.seed,
        );
        Self {
            staging,
            shards,
            bits: shards.next_power_of_two().ilog2().max(1),
            bins: Bins::new(&job.disk, budget.held(), job.threads > 1),
            budget,
            digest: routing_hash(description.as_bytes()),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, job: &Job, record: &Record<'_>) -> Result<()> {
        let hash = routing_hash(record.key);
        let mut note = |word: u64| self.digest = mix(self.digest ^ word).wrapping_add(1);
        note(hash.wrapping_add(record.op as u64));
        // Positions do not reach the file, and the same records may stand on other lines.
        match (job.kind, record.payload) {
            (Kind::Index, _) => note(record.number),
            (_, Payload::Bytes(value)) => note(routing_hash(value)),
            (_, Payload::Blob(extent)) => job.blobs.read(extent, |piece| {
                note(routing_hash(piece));
                Ok(())
            })?,
        }
        let shard = scale(hash, self.shards).0;
        self.bins.push(u64::from(shard) << (64 - self.bits), record)
    }

    pub fn finish(self, job: &Job, id_floor: u64) -> Result<Summary> {
        let manifest = Manifest {
            build: mix(self.digest ^ id_floor),
            shards: self.shards,
            rule: job.options.rule,
        };
        let (mut total, mut buffer) = (Summary::default(), Vec::new());
        // A size limit of 0 splits every span down to one shard, unless it has no records.
        self.bins.drain(self.bits, 0, &mut |spans| {
            for span in spans {
                let first = (span.first_hash >> (64 - self.bits)) as u32;
                for shard in first..self.shards.min(first + (1 << (self.bits - span.bits))) {
                    let pending = Pending::create(
                        &job.disk,
                        &self.staging.directory().join(manifest.shard_name(shard)),
                    )?;
                    let mut file =
                        SingleBuild::new(job, pending, self.budget, Some(manifest.shard(shard)));
                    span.for_each(&mut buffer, |record, _| file.store.push(job, record))?;
                    let summary = file.finish(job, id_floor)?;
                    total.records += summary.records;
                    total.keys += summary.keys;
                    total.bytes += summary.bytes;
                    total.retries += summary.retries;
                }
            }
            Ok(())
        })?;
        self.staging.publish(&manifest)?;
        Ok(total)
    }
}
