//! Builds partitions on several threads, and writes them in order.
//!
//! Any thread builds a span, and the calling one writes them. The first error in the file's order is
//! the one reported.

use std::num::NonZeroU32;

use fks_reader::internal::{BLOCK, List, Locator, Partition, SLACK, uint};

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
use crate::records::distinct::{Distinct, Value};
use crate::records::size;
use crate::records::sorter::Sorter;
use crate::records::span::Span;
use crate::records::store::Loader;
use crate::storage::blobs::{Payload, Rope};

#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    pub records: u64,
    pub keys: u64,
    pub values: u64,
    pub id_limit: u64,
    pub retries: u64,
    pub digest: u128,
}

/// One thread's buffers.
#[derive(Default)]
pub(super) struct Placing {
    compressed: Compressed,
    placer: Placer,
}

/// A span that has been built.
#[derive(Default)]
pub(super) struct Built {
    encoded: Encoded,
    partitions: Vec<Partition>,
    stretch: Stretch,
    totals: Totals,
}

/// The output and its counts.
pub(super) struct Sink<'a, 'o> {
    pub output: &'a mut Output<'o>,
    by_id: Option<&'a mut Sorter>,
    filter: Option<&'a mut Filter>,
    partition_table: Rope,
    totals: Totals,
}

/// Gives the totals, and the offset of the partition table.
pub(super) fn write(
    job: &Job,
    (plan, encoders): (&Plan, &Encoders),
    bins: Bins,
    (budget, threads): (Budget, usize),
    output: &mut Output<'_>,
    by_id: Option<&mut Sorter>,
    filter: Option<&mut Filter>,
) -> Result<(Totals, u64)> {
    let threads = budget.threads(threads);
    let batch = budget.batch(threads) / size::growth_by_padding(plan.align, job.multi());
    let filter_words = filter.as_ref().map(|filter| filter.words);
    let mut sink = Sink::new(output, by_id, filter);
    let new_worker = || {
        let (mut loader, mut placing) = <(Loader, Placing)>::default();
        move |(span, mut built): (Span, Built)| {
            built.clear();
            let place =
                |it: &Distinct| placing.place(job, (plan, encoders), filter_words, it, &mut built);
            loader.load(job, span, plan.partition_bits, encoders, place).map(|()| built)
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
    sink.finish(job)
}

impl Totals {
    pub(super) fn add(&mut self, new: &Self) {
        self.records += new.records;
        self.keys += new.keys;
        self.values += new.values;
        self.retries += new.retries;
        self.id_limit = self.id_limit.max(new.id_limit);
        self.digest = self.digest.wrapping_add(new.digest);
    }
}

impl Built {
    pub fn clear(&mut self) {
        self.stretch.clear();
        self.encoded.clear();
        self.partitions.clear();
        self.totals = Totals::default();
    }
}

impl Placing {
    /// Appends a partition to `built`.
    pub fn place(
        &mut self,
        job: &Job,
        (plan, encoders): (&Plan, &Encoders),
        filter_words: Option<NonZeroU32>,
        distinct: &Distinct,
        built: &mut Built,
    ) -> Result<()> {
        let (mut values, mut id_limit) = (0, distinct.list_id_limit);
        let mut entries = Vec::with_capacity(distinct.len());
        for (entry, count) in distinct.entries(job.kind) {
            values += count;
            if let Value::Id(id) = entry.value {
                id_limit = id_limit.max(id + 1);
            }
            entries.push(entry);
        }
        let digest = if plan.keyless.is_none() { distinct.digest(job, &entries)? } else { 0 };
        let compressed = self.compressed.of(&entries, encoders, &job.blobs)?;
        let stored = compressed.as_ref().unwrap_or(&entries);
        let (partition, retries) =
            self.placer.place(plan, &job.params(), &entries, stored, &mut built.encoded)?;
        built.partitions.push(partition);
        if let Some(words) = filter_words {
            built.stretch.add(&job.params(), words, entries.iter().map(|entry| entry.hash));
        }
        let (records, keys, retries) = (distinct.records, entries.len() as u64, retries.into());
        built.totals.add(&Totals { records, keys, values, id_limit, retries, digest });
        Ok(())
    }
}

impl<'a, 'o> Sink<'a, 'o> {
    pub fn new(
        output: &'a mut Output<'o>,
        by_id: Option<&'a mut Sorter>,
        filter: Option<&'a mut Filter>,
    ) -> Self {
        Self { output, by_id, filter, partition_table: Rope::default(), totals: Totals::default() }
    }

    pub fn take(&mut self, job: &Job, built: &Built) -> Result<()> {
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

        self.totals.add(&built.totals);
        job.monitor.add_written(built.totals.records);
        Ok(())
    }

    /// Takes a partition of another file, whose bytes the caller then writes.
    pub fn begin_copy(
        &mut self,
        job: &Job,
        partition: Partition,
        stretch: Option<Stretch>,
    ) -> Result<()> {
        let entry = Partition { offset: self.output.len(), ..partition }.encode();
        self.partition_table.push(Payload::Bytes(&entry), &job.blobs)?;
        self.filter
            .as_mut()
            .zip(stretch)
            .map_or(Ok(()), |(filter, stretch)| filter.append(job, &stretch))
    }

    /// Writes the partition table. Gives the totals of what was built, and that table's offset.
    pub fn finish(self, job: &Job) -> Result<(Totals, u64)> {
        self.output.zeros(SLACK as u64)?;
        let offset = self.output.pad(BLOCK)?;
        self.partition_table.read(&job.blobs, &mut |bytes| self.output.write(bytes))?;
        self.output.zeros(SLACK as u64)?;
        self.output.pad(BLOCK).map(|_| (self.totals, offset))
    }
}
