//! Builds the prefilter. A key's word rises with its hash, as partitions do, so the words come in
//! order, and only those of one span are ever in memory.

use std::num::NonZeroU32;

use fks_reader::internal::{BLOCK, Params, Prefilter, SLACK};

use super::output::Output;
use crate::error::Result;
use crate::job::Job;
use crate::storage::blobs::{Payload, Rope};

/// With 8, twice as many absent keys would pass. With more, less of it would stay in the cache.
const BITS_PER_KEY: u64 = 10;

/// The number of words for about this many keys.
pub(super) fn words_for(keys: u64) -> NonZeroU32 {
    let words = u32::try_from((keys * BITS_PER_KEY).div_ceil(64)).unwrap_or(u32::MAX);
    NonZeroU32::new(words).unwrap_or(NonZeroU32::MIN)
}

/// The words that neighbouring partitions have set bits in.
#[derive(Default)]
pub(super) struct Stretch {
    pub first: u32,
    pub words: Vec<[u8; Prefilter::WORD]>,
}

impl Stretch {
    pub fn clear(&mut self) {
        self.words.clear();
    }

    /// Adds the hashes of the next partition, to a filter of `words` words.
    pub fn add(
        &mut self,
        params: &Params,
        words: NonZeroU32,
        hashes: impl Iterator<Item = u64> + Clone,
    ) {
        let word = |hash| Prefilter::word_for(words, hash);
        let (Some(least), Some(most)) = (hashes.clone().min(), hashes.clone().max()) else {
            return;
        };
        if self.words.is_empty() {
            self.first = word(least);
        }
        self.words.resize((word(most) - self.first) as usize + 1, [0; Prefilter::WORD]);
        for hash in hashes {
            let bits = &mut self.words[(word(hash) - self.first) as usize];
            *bits = (u64::from_le_bytes(*bits) | params.mask(hash)).to_le_bytes();
        }
    }
}

/// The whole filter, which waits for its place in the file.
pub(super) struct Filter {
    pub words: NonZeroU32,
    done: Rope,
    /// The number of words in `done`, and the next, which the next stretch may share.
    count: u32,
    open: u64,
}

impl Filter {
    pub fn new(words: NonZeroU32) -> Self {
        Self { words, done: Rope::default(), count: 0, open: 0 }
    }

    pub fn append(&mut self, job: &Job, stretch: &Stretch) -> Result<()> {
        (stretch.words.iter().zip(stretch.first..)).try_for_each(|(bits, word)| {
            self.close_before(job, word)?;
            self.open |= u64::from_le_bytes(*bits);
            Ok(())
        })
    }

    fn close_before(&mut self, job: &Job, word: u32) -> Result<()> {
        while self.count < word {
            let bits = std::mem::take(&mut self.open).to_le_bytes();
            self.done.push(Payload::Bytes(&bits), &job.blobs)?;
            self.count += 1;
        }
        Ok(())
    }

    pub fn write(mut self, job: &Job, output: &mut Output<'_>) -> Result<Prefilter> {
        self.close_before(job, self.words.get())?;
        let offset = output.pad(BLOCK)?;
        self.done.read(&job.blobs, &mut |bytes| output.write(bytes))?;
        output.zeros(SLACK as u64)?;
        Ok(Prefilter { offset, words: self.words })
    }
}
