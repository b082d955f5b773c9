//! What every stage of one build shares: its options, hash tables and temporary files.

use std::path::{Path, PathBuf};

use fks_reader::internal::{
    MASK_WORDS, PARAM_WORDS, PARAMS_LEN, Params, Stored, mix, settle_params,
};
use fks_reader::{Kind, Layout};
use rand::rngs::ChaCha8Rng;
use rand::{Rng, SeedableRng};

use crate::budget::Budget;
use crate::crew::threads_or_all;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::options::{Duplicates, Options};
use crate::storage::blobs::Blobs;
use crate::storage::disk::Disk;
use crate::storage::target::parent_of;

pub(crate) struct Job {
    /// `None` in a preview, which writes nothing.
    pub output: Option<PathBuf>,
    pub kind: Kind,
    pub options: Options,
    pub threads: usize,
    pub budget: Budget,
    pub monitor: Monitor,
    pub disk: Disk,
    pub blobs: Blobs,
    params: Box<[u8; PARAMS_LEN]>,
}

impl Job {
    pub fn new(output: Option<&Path>, kind: Kind, options: &Options) -> Result<Self> {
        options.check(kind)?;
        let beside = match output {
            Some(output) if options.shards.is_some() && output.is_dir() => output,
            Some(output) => parent_of(output),
            None => &std::env::temp_dir(),
        };
        let temp_dir = options.temp_dir.as_deref().unwrap_or(beside);
        let temp_dir = std::path::absolute(temp_dir).map_err(Error::io("use", temp_dir))?;
        let monitor = options.monitor.clone().unwrap_or_default();
        let disk = Disk { cancellation: monitor.cancellation(), temp_dir };
        if options.temp_dir.is_some() {
            // Fail now, not after an hour of reading.
            disk.scratch()?;
        }
        Ok(Self {
            output: output.map(PathBuf::from),
            kind,
            options: options.clone(),
            threads: threads_or_all(options.threads),
            budget: Budget::new(options.memory),
            blobs: Blobs::new(&disk),
            monitor,
            disk,
            params: draw_params(options),
        })
    }

    #[inline(always)]
    pub fn params(&self) -> Params<'_> {
        Params(&self.params)
    }

    /// A stored key's hash in its file.
    #[inline(always)]
    pub fn hash(&self, key: &[u8]) -> u64 {
        Stored { bytes: key, key_type: self.options.rule.key_type }.hash(&self.params())
    }

    /// The directory and the number of shards, if it writes any. A preview does not.
    #[inline(always)]
    pub fn sharding(&self) -> Option<(&Path, u32)> {
        self.output.as_deref().zip(self.options.shards)
    }

    #[inline]
    pub fn layout(&self) -> Layout {
        self.options.layout_of(self.kind)
    }

    /// Fails if values are rows of numbers, and one of `len` bytes cannot be.
    #[inline]
    pub fn check_row(&self, len: usize) -> Result<()> {
        match self.options.value_type {
            Some(value_type) if !len.is_multiple_of(value_type.size()) => {
                Err(Error::NotARow { len, value_type })
            }
            _ => Ok(()),
        }
    }

    /// Whether the stored values are a block list's ranks.
    #[inline]
    pub fn has_ranks(&self) -> bool {
        self.options.blocklist && self.kind == Kind::Set
    }

    /// Whether values are stored as lists.
    #[inline]
    pub fn multi(&self) -> bool {
        self.options.duplicates == Duplicates::All && self.kind != Kind::Set
    }
}

/// The generator is named, and its raw bytes are used, because `rand` may change its default
/// generator and its seeding, and a seed must give the same tables for good.
fn draw_params(options: &Options) -> Box<[u8; PARAMS_LEN]> {
    let mut key = [0; 32];
    key[..8].copy_from_slice(&options.seed.to_le_bytes());
    let mut params = Box::new([0; PARAMS_LEN]);
    ChaCha8Rng::from_seed(key).fill_bytes(&mut params[..8 * PARAM_WORDS]);
    settle_params(&mut params);
    if options.prefilter {
        let words = params[8 * PARAM_WORDS..].as_chunks_mut().0;
        words.iter_mut().zip(masks()).for_each(|(word, mask)| *word = mask.to_le_bytes());
    }
    params
}

/// A prefilter's masks. Five bits in each pass the fewest absent keys at its size.
fn masks() -> impl Iterator<Item = u64> {
    let drawn =
        (1..).map(|count| (0..5).fold(0, |mask, bit| mask | 1 << (mix(count) >> (6 * bit) & 63)));
    drawn.filter(|mask: &u64| mask.count_ones() == 5).take(MASK_WORDS)
}
