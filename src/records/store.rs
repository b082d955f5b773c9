//! The records of one file: hashed as they come, and loaded again partition by partition.

use fks_reader::internal::{Lengths, routing_hash};
use fks_reader::{KeyType, Kind, Layout, Match};

use super::bins::Bins;
use super::distinct::{Distinct, STEP};
use super::record::Record;
use super::sample::Sampler;
use super::size;
use super::span::{Reading, Span};
use crate::budget::Budget;
use crate::compress::encoder::{Encoder, Encoders};
use crate::compress::texts::Texts;
use crate::error::Result;
use crate::job::Job;
use crate::options::{Duplicates, Options};
use crate::storage::blobs::Payload;

pub(crate) struct Store {
    pub bins: Bins,
    pub sampler: Sampler,
    /// Those of the keys, if the dictionary matches.
    pub lengths: Lengths,
    /// Samples of the keys and of the values, for those that may be compressed.
    texts: [Option<Box<Texts>>; 2],
    /// Whether `push` has more to do than in a plain build.
    is_special: bool,
}

impl Store {
    pub fn new(job: &Job, budget: Budget, threads: usize) -> Self {
        let Options { compress, keyless, rule, .. } = job.options;
        let keys = keyless.is_none() && rule.key_type == KeyType::Bytes;
        // Aligned values are meant to be used in place.
        let values = job.kind == Kind::Map && job.options.alignment() == 1;
        Self {
            bins: Bins::new(&job.disk, budget.held(), threads > 1),
            sampler: Sampler::new(),
            lengths: Lengths::default(),
            texts: [keys, values].map(|can| (compress && can).then(|| Box::new(Texts::new()))),
            is_special: compress || job.layout() == Layout::Ribbon || rule.matching != Match::Exact,
        }
    }

    /// The record must have its key's hash.
    #[inline(always)]
    pub fn push(&mut self, job: &Job, record: &Record<'_>) -> Result<()> {
        let hash = record.hash;
        if self.is_special {
            return self.push_special(job, *record);
        }
        self.sampler.observe(hash, record, job);
        self.bins.push(hash, record)
    }

    /// See [`Bins::push_encoded`].
    #[cfg(feature = "input")]
    #[inline(always)]
    pub fn push_encoded(
        &mut self,
        job: &Job,
        record: &Record<'_>,
        encoded: &[u8],
        len: usize,
    ) -> Result<()> {
        if self.is_special {
            return self.push_special(job, *record);
        }
        self.sampler.observe(record.hash, record, job);
        self.bins.push_encoded(record, encoded, len)
    }

    #[inline(never)]
    fn push_special(&mut self, job: &Job, record: Record<'_>) -> Result<()> {
        let Record { hash, mut key, payload, .. } = record;
        if job.options.rule.matching != Match::Exact {
            self.lengths.add(key.len());
        }
        if let Some(keys) = &mut self.texts[0] {
            keys.offer(hash, Payload::Bytes(key), &job.blobs)?;
        }
        if let Some(values) = &mut self.texts[1] {
            // The values of one key's list are drawn apart.
            let own = match payload {
                Payload::Bytes(value) if job.multi() => {
                    routing_hash(&value[..value.len().min(256)])
                }
                _ => 0,
            };
            values.offer(hash ^ own, payload, &job.blobs)?;
        }
        // A ribbon needs a key only to count it, or to name it in an error. Long ones would make
        // its partitions small, and those waste rows. So a second hash takes their place.
        let mut second = [0; size::RIBBON_KEY + 1];
        if key.len() > size::RIBBON_KEY
            && job.layout() == Layout::Ribbon
            && job.options.duplicates != Duplicates::Error
        {
            second[..8].copy_from_slice(&job.params().salted(key, 1).to_le_bytes());
            key = &second;
        }
        let record = &Record { key, ..record };
        self.sampler.observe(hash, record, job);
        self.bins.push(hash, record)
    }

    /// Trains the encoders, once all records are in.
    pub fn encoders(&mut self) -> Encoders {
        let [keys, values] = std::mem::take(&mut self.texts).map(|texts| Encoder::train(*texts?));
        Encoders { keys, values }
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
        encoders: &Encoders,
        mut visit: impl FnMut(&Distinct) -> Result<()>,
    ) -> Result<()> {
        let (distinct, encoder) = (&mut self.distinct, encoders.values.as_ref());
        let bits = partition_bits - span.bits;
        if bits == 0 {
            distinct.clear();
            // A key with a huge list moves from the spill file to the blob file.
            let reading = if span.bytes > 16 * STEP as u64 { Reading::Free } else { Reading::Keep };
            span.for_each(&mut self.buffer, reading, |_, encoded| {
                distinct.make_room(job, encoder, encoded.len())?;
                distinct.bytes.extend_from_slice(encoded);
                Ok(())
            })?;
            distinct.absorb(job, encoder)?;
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
        span.scatter(&mut self.buffer, scattered, |hash| {
            (hash << span.bits >> (64 - bits)) as usize
        })?;
        drop(span);
        scattered.iter_mut().try_for_each(|bytes| {
            distinct.clear();
            std::mem::swap(&mut distinct.bytes, bytes);
            distinct.absorb(job, encoder)?;
            visit(distinct)
        })
    }
}
