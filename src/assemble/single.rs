//! One dictionary file: its sections in order, then its header.

use std::sync::Mutex;

use fks_reader::internal::{Compression, Header, Shard};
use fks_reader::{Digest, Kind, ValueType};

use super::output::Output;
use super::prefilter::{Filter, words_for};
use super::{partitions, reverse};
use crate::budget::Budget;
use crate::compress::encoder::Encoders;
use crate::error::Result;
use crate::job::Job;
use crate::place::plan::Plan;
use crate::records::sorter::Sorter;
use crate::records::store::Store;
use crate::storage::pending::Pending;
use crate::summary::Summary;

/// What a dictionary takes over from its sources, beyond their records.
#[derive(Clone, Copy, Default)]
pub(crate) struct Heritage {
    /// Ids below this count as given out, even if no key has them.
    pub id_floor: u64,
    pub value_type: Option<ValueType>,
    /// The first header of what is at the output's path, if that is one of them.
    pub read: Option<Header>,
}

/// One dictionary file, while it takes records.
pub(crate) struct SingleBuild {
    pub store: Store,
    pending: Pending,
    budget: Budget,
    threads: usize,
    shard: Option<Shard>,
}

impl SingleBuild {
    pub fn new(
        job: &Job,
        pending: Pending,
        budget: Budget,
        threads: usize,
        shard: Option<Shard>,
    ) -> Self {
        let budget = budget.divided(if job.options.reverse { 2 } else { 1 });
        Self { store: Store::new(job, budget, threads), pending, budget, threads, shard }
    }

    /// Writes the file and publishes it, unless `admit` fails. `all_ids` is given every id of a reverse table.
    pub fn finish(
        mut self,
        job: &Job,
        heritage: Heritage,
        all_ids: Option<&Mutex<Sorter>>,
        admit: &dyn Fn(&Summary) -> Result<()>,
    ) -> Result<Summary> {
        let (profile, encoders) = (self.store.sampler.profile(job), self.store.encoders());
        let plan = Plan::new(&profile, job.layout(), &job.options, &encoders);
        let mut output = Output::new(&self.pending, job)?;
        let compression =
            job.options.compress.then(|| write_tokens(&encoders, &mut output)).transpose()?;
        output.pad(plan.partition_align())?;
        let mut by_id =
            plan.reverse.then(|| Sorter::new(&job.disk, self.budget, profile.highest_number));
        let mut filter = job.options.prefilter.then(|| Filter::new(words_for(profile.keys)));

        let (totals, partition_table) = partitions::write(
            job,
            (&plan, &encoders),
            self.store.bins,
            (self.budget, self.threads),
            &mut output,
            by_id.as_mut(),
            filter.as_mut(),
        )?;
        let id_limit =
            if job.kind == Kind::Index { totals.id_limit.max(heritage.id_floor) } else { 0 };
        let reverse = by_id
            .map(|by_id| reverse::write(job, by_id, id_limit, totals.values, &mut output, all_ids))
            .transpose()?;
        let prefilter = filter.map(|filter| filter.write(job, &mut output)).transpose()?;
        let (checksums, file_len, checksums_crc) = output.finish()?;

        let header = Header {
            layout: plan.layout,
            kind: job.kind,
            rule: job.options.rule,
            is_blocklist: job.has_ranks(),
            lengths: self.store.lengths,
            multi: job.multi(),
            value_type: heritage.value_type,
            unknown_flags: 0,
            align: plan.align,
            file_len,
            keys: totals.keys,
            values: totals.values,
            id_limit,
            partition_table,
            checksums,
            partitions: 1 << plan.partition_bits,
            geometry: plan.geometry,
            reverse,
            prefilter,
            compression,
            keyless: plan.keyless,
            digest: plan.keyless.is_none().then_some(Digest(totals.digest)),
            seed: job.options.seed,
            retries: totals.retries,
            shard: self.shard,
            tables_crc: crc32fast::hash(job.params().0),
            checksums_crc,
        };
        let summary = Summary { records: totals.records, ..Summary::of(&header) };
        admit(&summary)?;
        self.pending.write_at(&header.encode(), 0)?;
        self.pending.publish(heritage.read)?;
        Ok(summary)
    }
}

fn write_tokens(encoders: &Encoders, output: &mut Output<'_>) -> Result<Compression> {
    let [keys, values] = [&encoders.keys, &encoders.values]
        .map(|encoder| encoder.as_ref().map_or(&[][..], |encoder| &encoder.tokens));
    let tables = [keys, values].concat();
    output.write(tables.as_flattened())?;
    let crc = crc32fast::hash(tables.as_flattened());
    Ok(Compression { key_tokens: keys.len() as u16, value_tokens: values.len() as u16, crc })
}
