//! The records of one file: hashed as they come, and loaded again partition by partition.

use fks_reader::internal::Stored;

use super::bins::Bins;
use super::distinct::Distinct;
use super::record::Record;
use super::sample::{Profile, Sampler};
use super::span::{Reading, Span};
use crate::budget::Budget;
use crate::error::Result;
use crate::job::Job;

pub(crate) struct Store {
    pub bins: Bins,
    sampler: Sampler,
}

impl Store {
    pub fn new(job: &Job, budget: Budget, threads: usize) -> Self {
        Self { bins: Bins::new(&job.disk, budget.held(), threads > 1), sampler: Sampler::new() }
    }

    /// Stores a record under its key's hash, whatever hash it came with.
    #[inline(always)]
    pub fn push(&mut self, job: &Job, record: &Record<'_>) -> Result<()> {
        let key = Stored { bytes: record.key, key_type: job.options.rule.key_type };
        let hash = key.hash(&job.params());
        self.sampler.observe(hash, record, job);
        self.bins.push(hash, record)
    }

    pub fn profile(&self, job: &Job) -> Profile {
        self.sampler.profile(job)
    }
}

/// One thread's buffers for loading partitions.
#[derive(Default)]
pub(crate) struct Loader {
    buffer: Vec<u8>,
    scattered: Vec<Vec<u8>>,
    distinct: Distinct,
}

impl Loader {
    /// Gives `visit` the distinct keys of each partition in `span`, in order.
    pub fn load(
        &mut self,
        job: &Job,
        span: Span,
        partition_bits: u32,
        mut visit: impl FnMut(&Distinct) -> Result<()>,
    ) -> Result<()> {
        let distinct = &mut self.distinct;
        let bits = partition_bits - span.bits;
        if bits == 0 {
            // Repeats can make one partition any size, so they are dropped on the way.
            const STEP: usize = 1 << 20;
            distinct.clear();
            let mut limit = 2 * STEP;
            // A key with a huge list moves from the spill file to the blob file.
            let reading = if span.bytes > 16 * STEP as u64 { Reading::Free } else { Reading::Keep };
            span.for_each(&mut self.buffer, reading, |_, encoded| {
                if distinct.bytes.len() + encoded.len() > limit {
                    distinct.absorb(job)?;
                    distinct.compact();
                    limit = limit.max(2 * distinct.bytes.len());
                }
                distinct.bytes.extend_from_slice(encoded);
                Ok(())
            })?;
            distinct.absorb(job)?;
            return visit(distinct);
        }

        let scattered = &mut self.scattered;
        scattered.resize(1 << bits, Vec::new());
        let expected = (span.bytes >> bits) as usize;
        for bytes in scattered.iter_mut() {
            bytes.clear();
            bytes.shrink_to(2 * expected);
            bytes.reserve(expected + expected / 8);
        }
        span.for_each(&mut self.buffer, Reading::Keep, |record, encoded| {
            scattered[(record.hash << span.bits >> (64 - bits)) as usize]
                .extend_from_slice(encoded);
            Ok(())
        })?;
        drop(span);
        scattered.iter_mut().try_for_each(|bytes| {
            distinct.clear();
            std::mem::swap(&mut distinct.bytes, bytes);
            distinct.absorb(job)?;
            visit(distinct)
        })
    }
}
