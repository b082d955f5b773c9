//! What the records are like, learned in one pass and in constant memory.
//!
//! The keys with the lowest hashes are a uniform sample of the distinct keys, however often each
//! repeats, and the highest of those hashes estimates how many there are.

use std::collections::BTreeMap;

use fks_reader::{Kind, Layout};

use super::record::{Op, Record};
use super::size;
use crate::compress::encoder::{Encoder, Encoders};
use crate::job::Job;
use crate::options::Duplicates;

/// The keys in the sample. The estimate of all keys is then off by about 1/√4096, or 1.6%.
const SIZE: usize = 4096;

#[derive(Clone, Copy)]
struct Sampled {
    key_len: usize,
    value_len: u64,
}

pub(crate) struct Sampler {
    lowest: BTreeMap<u64, Sampled>,
    /// Hashes above this cannot enter the sample any more.
    threshold: u64,
    records: u64,
    /// The least and the greatest.
    key_lens: (usize, usize),
    value_lens: (u64, u64),
    highest_number: u64,
}

/// All that a file's plan is made from. It depends on the records and the options alone.
pub(crate) struct Profile {
    /// The estimated number of distinct keys.
    pub keys: u64,
    /// The lengths of the key and of the stored value, for a sample of the keys.
    pub sample: Vec<(usize, u64)>,
    /// The length of every key, if they all have the same.
    pub key_len: Option<usize>,
    /// The length of every stored value, if they all have the same.
    pub value_len: Option<u64>,
    /// No id is higher.
    pub highest_number: u64,
}

impl Profile {
    /// The logarithm of the number of partitions. Each should be small enough to be built inside
    /// the processor's cache, and there should be few, since every lookup reads their table.
    pub fn partition_bits(&self, layout: Layout, align: usize) -> u32 {
        // The more equations a ribbon has, the larger the share of spare rows that it needs.
        let most_keys: u64 = if layout == Layout::Ribbon { 8 << 10 } else { 16 << 10 };
        const MOST_BYTES: u64 = 1 << 20;
        const LEAST_KEYS: u64 = 4;
        let held = |&(key, value): &(usize, u64)| size::held(key, value, align);
        let mean =
            self.sample.iter().map(held).sum::<u64>().div_ceil(self.sample.len().max(1) as u64);
        let keys = (MOST_BYTES / mean.max(1)).clamp(LEAST_KEYS, most_keys);
        self.keys.div_ceil(keys).next_power_of_two().ilog2().min(31)
    }

    /// The profile of the records as they will be stored.
    pub fn stored(&self, encoders: &Encoders, signature_len: Option<usize>) -> Self {
        let likely = |encoder: &Option<Encoder>, len: u64, draw| {
            encoder.as_ref().map_or(len, |encoder| encoder.likely_len(len, draw))
        };
        let lens = self.sample.iter().enumerate().map(|(draw, &(key, value))| {
            let key = signature_len.unwrap_or(likely(&encoders.keys, key as u64, draw) as usize);
            (key, likely(&encoders.values, value, draw))
        });
        Self {
            sample: lens.collect(),
            key_len: signature_len.or(self.key_len.filter(|_| encoders.keys.is_none())),
            value_len: self.value_len.filter(|_| encoders.values.is_none()),
            ..*self
        }
    }
}

impl Sampler {
    pub fn new() -> Self {
        Self {
            lowest: BTreeMap::new(),
            threshold: u64::MAX,
            records: 0,
            key_lens: (usize::MAX, 0),
            value_lens: (u64::MAX, 0),
            highest_number: 0,
        }
    }

    #[inline(always)]
    pub fn observe(&mut self, hash: u64, record: &Record<'_>, job: &Job) {
        let (key_len, value_len) = (record.key.len(), record.payload.len());
        self.records += 1;
        self.key_lens = (self.key_lens.0.min(key_len), self.key_lens.1.max(key_len));
        self.value_lens = (self.value_lens.0.min(value_len), self.value_lens.1.max(value_len));
        self.highest_number = self.highest_number.max(record.number);
        if hash <= self.threshold {
            self.admit(&Record { hash, ..*record }, job);
        }
    }

    #[inline(never)]
    fn admit(&mut self, record: &Record<'_>, job: &Job) {
        let mut len =
            if job.kind == Kind::Index { size::id(record.number) } else { record.payload.len() };
        if job.multi() {
            len = size::item(len, job.options.alignment());
        }
        let new = Sampled { key_len: record.key.len(), value_len: len };
        let repeat = |old: &mut Sampled| match (record.op, job.options.duplicates) {
            (Op::Replace, _) | (_, Duplicates::Last) => old.value_len = len,
            (_, Duplicates::All) => old.value_len += len,
            _ => {}
        };
        self.lowest.entry(record.hash).and_modify(repeat).or_insert(new);
        if self.lowest.len() > SIZE {
            self.threshold = self.lowest.pop_last().map_or(0, |(hash, _)| hash);
        }
    }

    /// Whether no key with a higher hash than all so far would enter the sample.
    pub fn is_full(&self) -> bool {
        self.threshold < u64::MAX
    }

    pub fn profile(&self, job: &Job) -> Profile {
        let value_len = match job.kind {
            _ if job.multi() => None,
            Kind::Index => Some(size::id(self.highest_number)),
            Kind::Set => Some(job.has_ranks().into()),
            _ => (self.value_lens.0 == self.value_lens.1).then_some(self.value_lens.0),
        };
        let sampled = self.lowest.values();
        let sample: Vec<_> =
            sampled.map(|it| (it.key_len, value_len.unwrap_or(it.value_len))).collect();
        let estimate = ((sample.len() as u128) << 64) / (u128::from(self.threshold) + 1);
        Profile {
            keys: estimate.min(self.records.into()) as u64,
            sample,
            key_len: (self.key_lens.0 == self.key_lens.1).then_some(self.key_lens.0),
            value_len,
            highest_number: self.highest_number,
        }
    }
}
