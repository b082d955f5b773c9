//! A sharded build on one machine: records are stored by shard, and then each thread builds one
//! shard at a time.

use std::sync::{Arc, Mutex, PoisonError};

use fks_reader::internal::{Manifest, mix, routing_hash, scale};
use fks_reader::{Kind, Match};

use super::single::{Heritage, SingleBuild};
use crate::budget::Budget;
use crate::crew::with_crew;
use crate::error::{Error, Result};
use crate::job::Job;
use crate::records::bins::Bins;
use crate::records::record::Record;
use crate::records::sorter::Sorter;
use crate::records::span::{Reading, Span};
use crate::storage::blobs::Payload;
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
    highest_number: u64,
}

impl ShardedBuild {
    pub fn new(job: &Job, staging: Staging, shards: u32, budget: Budget) -> Self {
        let budget = budget.divided(2);
        let options = &job.options;
        let rule = options.rule;
        let description = format!(
            "{} {} {} {} {} {} {} {} {} {} {shards}{}{}{}{}",
            env!("CARGO_PKG_VERSION"),
            job.kind,
            job.layout(),
            options.duplicates as u8,
            rule.key_type,
            rule.ignore_case,
            rule.nfc,
            options.reverse,
            options.alignment(),
            options.seed,
            if options.prefilter { " prefilter" } else { "" },
            if options.compress { " compress" } else { "" },
            options.keyless.map_or(String::new(), |bits| format!(" keyless {bits}")),
            match rule.matching {
                Match::Exact => String::new(),
                matching => format!(" {matching} {}", job.has_ranks()),
            },
        );
        Self {
            staging,
            shards,
            bits: shards.next_power_of_two().ilog2().max(1),
            bins: Bins::new(&job.disk, budget.held(), job.threads > 1),
            budget,
            highest_number: 0,
            digest: routing_hash(description.as_bytes()),
        }
    }

    /// The record must have its key's routing hash.
    #[inline(always)]
    pub fn push(&mut self, job: &Job, record: &Record<'_>) -> Result<()> {
        let hash = record.hash;
        let mut note = |word: u64| self.digest = mix(self.digest ^ word).wrapping_add(1);
        note(hash.wrapping_add(record.op as u64));
        // Positions do not reach the file, and the same records may stand on other lines.
        match (job.kind, record.payload) {
            (Kind::Index, _) => note(record.number),
            (_, Payload::Bytes(value)) => note(routing_hash(value)),
            (_, Payload::Blob(extent)) => job.blobs.read(extent, &mut |piece| {
                note(routing_hash(piece));
                Ok(())
            })?,
        }
        self.highest_number = self.highest_number.max(record.number);
        let shard = scale(hash, self.shards).0;
        self.bins.push(u64::from(shard) << (64 - self.bits), record)
    }

    /// `has_given_ids` says that two keys may have one id, in different shards too.
    pub fn finish(
        self,
        job: &Job,
        heritage: Heritage,
        has_given_ids: bool,
        admit: &dyn Fn(&Summary) -> Result<()>,
    ) -> Result<Summary> {
        let typed = heritage.value_type.map_or(0, |it| routing_hash(it.to_string().as_bytes()));
        let manifest = Manifest {
            build: mix(self.digest ^ heritage.id_floor ^ typed),
            shards: self.shards,
            rule: job.options.rule,
        };
        let count = self.budget.threads(job.threads).min(self.shards as usize);
        let checks_ids = has_given_ids && job.options.reverse && self.shards > 1;
        // The ids of all shards.
        let ids = checks_ids.then(|| {
            Mutex::new(Sorter::new(&job.disk, self.budget.divided(2), self.highest_number))
        });
        // For each shard that is under way.
        let (budget, threads) = (self.budget.divided(count), job.threads / count);
        let build = &|shard: u32, span: Arc<Span>, buffer: &mut Vec<u8>| {
            let pending = self.staging.create(&manifest.shard_name(shard), manifest.shards)?;
            let mut file =
                SingleBuild::new(job, pending, budget, threads, Some(manifest.shard(shard)));
            span.for_each(buffer, Reading::Free, |record, _| {
                file.store.push(job, &Record { hash: job.hash(record.key), ..*record })
            })?;
            drop(span);
            file.finish(job, Heritage { read: None, ..heritage }, ids.as_ref(), &|_| Ok(()))
        };
        let new_worker = || {
            let mut buffer = Vec::new();
            move |(shard, span)| build(shard, span, &mut buffer)
        };
        let mut summary = Summary::default();
        with_crew(count, new_worker, |crew| {
            // A size limit of 0 splits every span down to one shard, unless it has no records.
            self.bins.drain(self.bits, 0, &mut |spans| {
                let mut shards = spans.into_iter().map(Arc::new).flat_map(|span| {
                    let first = (span.first_hash >> (64 - self.bits)) as u32;
                    let end = self.shards.min(first + (1 << (self.bits - span.bits)));
                    (first..end).map(move |shard| (shard, Arc::clone(&span)))
                });
                while let Some(built) = crew.next_of(&mut shards) {
                    summary = summary.plus(&built?);
                }
                Ok(())
            })
        })?;
        if let Some(ids) = ids {
            let mut last = None;
            ids.into_inner().unwrap_or_else(PoisonError::into_inner).drain(&mut |id, _| {
                if last.replace(id) == Some(id) { Err(Error::SharedId { id }) } else { Ok(()) }
            })?;
        }
        admit(&summary)?;
        self.staging.publish(&manifest, heritage.read)?;
        Ok(summary)
    }
}
