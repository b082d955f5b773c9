//! Builds partitions on several threads, and writes them in order.
//!
//! Any thread builds a span, and the calling one writes them. The first error in the file's order is
//! the one reported.

use std::num::NonZeroU32;

use fks_reader::internal::{List, Locator, Partition, uint};

use super::output::Output;
use super::prefilter::{Filter, Stretch};
use crate::budget::Budget;
use crate::compress::encoder::Encoders;
use crate::crew::{TASKS_PER_THREAD, with_crew};
use crate::error::Result;
use crate::job::Job;
use crate::place::placer::Placer;
use crate::place::plan::Plan;
use crate::place::writer::{Encoded, Ids};
use crate::records::bins::Bins;
use crate::records::compressed::Compressed;
use crate::records::distinct::Value;
use crate::records::size;
use crate::records::sorter::Sorter;
use crate::records::span::Span;
use crate::records::store::Loader;
use crate::storage::blobs::{Payload, Rope};

#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub records: u64,
    pub keys: u64,
    pub values: u64,
    pub id_limit: u64,
    pub retries: u64,
}

/// One thread's buffers.
#[derive(Default)]
struct Worker {
    loader: Loader,
    compressed: Compressed,
    placer: Placer,
}

/// A span that has been built.
#[derive(Default)]
struct Built {
    encoded: Encoded,
    partitions: Vec<Partition>,
    stretch: Stretch,
    totals: Totals,
}

/// The output and its counts.
struct Sink<'a, 'o> {
    output: &'a mut Output<'o>,
    by_id: Option<&'a mut Sorter>,
    filter: Option<&'a mut Filter>,
    partition_table: Rope,
    totals: Totals,
}

/// Gives the totals and the partition table.
pub(super) fn write(
    job: &Job,
    (plan, encoders): (&Plan, &Encoders),
    bins: Bins,
    (budget, threads): (Budget, usize),
    output: &mut Output<'_>,
    by_id: Option<&mut Sorter>,
    filter: Option<&mut Filter>,
) -> Result<(Totals, Rope)> {
    let threads = budget.threads(threads);
    let batch = budget.batch(threads) / size::growth_by_padding(plan.align, job.multi());
    let filter_words = filter.as_ref().map(|filter| filter.words);
    let (partition_table, totals) = Default::default();
    let mut sink = Sink { output, by_id, filter, partition_table, totals };
    let new_worker = || {
        let mut worker = Worker::default();
        move |(span, mut built)| {
            worker.build(job, (plan, encoders), filter_words, span, &mut built).map(|()| built)
        }
    };
    with_crew(threads, new_worker, |crew| {
        let mut spare = Vec::new();
        bins.drain(plan.partition_bits, batch, &mut |spans| {
            // The memory allows each thread one span of the largest size, or several small ones.
            let are_small =
                spans.iter().all(|span| span.bytes <= (batch / TASKS_PER_THREAD) as u64);
            spare.truncate(threads);
            let mut spans = spans.into_iter();
            loop {
                while crew.has_room()
                    && (are_small || crew.under_way() < threads)
                    && let Some(span) = spans.next()
                {
                    crew.give((span, spare.pop().unwrap_or_default()));
                }
                let Some(built) = crew.take().transpose()? else { return Ok(()) };
                sink.take(job, &built)?;
                spare.push(built);
            }
        })
    })?;
    Ok((sink.totals, sink.partition_table))
}

impl Worker {
    fn build(
        &mut self,
        job: &Job,
        (plan, encoders): (&Plan, &Encoders),
        filter_words: Option<NonZeroU32>,
        span: Span,
        built: &mut Built,
    ) -> Result<()> {
        built.stretch.clear();
        built.encoded.clear();
        built.partitions.clear();
        built.totals = Totals::default();
        let totals = &mut built.totals;
        self.loader.load(job, span, plan.partition_bits, encoders, |distinct| {
            let mut entries = Vec::with_capacity(distinct.len());
            for (entry, values) in distinct.entries(job.kind) {
                totals.values += values;
                if let Value::Id(id) = entry.value {
                    totals.id_limit = totals.id_limit.max(id + 1);
                }
                entries.push(entry);
            }
            let compressed = self.compressed.of(&entries, encoders, &job.blobs)?;
            let stored = compressed.as_ref().unwrap_or(&entries);
            let (partition, retries) =
                self.placer.place(plan, &job.params(), &entries, stored, &mut built.encoded)?;
            built.partitions.push(partition);
            if let Some(words) = filter_words {
                built.stretch.add(&job.params(), words, entries.iter().map(|entry| entry.hash));
            }
            totals.records += distinct.records;
            totals.keys += entries.len() as u64;
            totals.retries += u64::from(retries);
            totals.id_limit = totals.id_limit.max(distinct.list_id_limit);
            Ok(())
        })
    }
}

impl Sink<'_, '_> {
    fn take(&mut self, job: &Job, built: &Built) -> Result<()> {
        let (start, encoded) = (self.output.len(), &built.encoded);
        let mut done = 0;
        for &(at, blob) in &encoded.blobs {
            self.output.write(&encoded.bytes[std::mem::replace(&mut done, at)..at])?;
            job.blobs.read(blob, &mut |bytes| self.output.write(bytes))?;
        }
        self.output.write(&encoded.bytes[done..])?;

        for partition in &built.partitions {
            let entry = Partition { offset: start + partition.offset, ..*partition }.encode();
            self.partition_table.push(Payload::Bytes(&entry), &job.blobs)?;
        }
        if let Some(filter) = &mut self.filter {
            filter.append(job, &built.stretch)?;
        }
        if let Some(by_id) = &mut self.by_id {
            for (ids, locator) in &encoded.locators {
                let locator =
                    Locator { offset: start + locator.offset, ..*locator }.encode().to_le_bytes();
                let mut push_all = |list: &[u8]| {
                    List::new(list, true, 1).try_for_each(|id| by_id.push(uint(id), &locator))
                };
                match ids {
                    Ids::One(id) => by_id.push(*id, &locator)?,
                    Ids::Listed(extent) => job.blobs.read(*extent, &mut push_all)?,
                    Ids::Written(range) => push_all(&encoded.bytes[range.clone()])?,
                }
            }
        }

        let (all, new) = (&mut self.totals, built.totals);
        all.records += new.records;
        all.keys += new.keys;
        all.values += new.values;
        all.retries += new.retries;
        all.id_limit = all.id_limit.max(new.id_limit);
        job.monitor.add_written(new.records);
        Ok(())
    }
}
