//! A dictionary's description of itself.

use crate::bytes::source::{File, Files, Source};
use crate::error::Error;
use crate::format::constants::VERSION;
use crate::format::digest::Digest;
use crate::format::header::Header;
use crate::kinds::{KeyType, Kind, Layout, Match, ValueType};

/// What the headers record. For a sharded dictionary, counts are totals.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// The format's version.
    pub format_version: u32,
    /// Index, set or map.
    pub kind: Kind,
    /// How the records are arranged.
    pub layout: Layout,
    /// Bytes or integers.
    pub key_type: KeyType,
    /// The number of distinct keys.
    pub keys: u64,
    /// The number of values or ids: as many as keys, unless `multi`.
    pub values: u64,
    /// In an index, every id is below this, and a merge gives out new ids from here.
    pub id_limit: u64,
    /// The length of the file, or of all shards.
    pub bytes: u64,
    /// Whether a key can have several values or ids.
    pub multi: bool,
    /// Whether keys are case-folded.
    pub ignore_case: bool,
    /// Whether keys are normalized to NFC.
    pub nfc: bool,
    /// Which stored key a lookup finds.
    pub matching: Match,
    /// Whether this set of names has rules and exceptions. `keys` then counts the names that have any.
    pub blocklist: bool,
    /// Whether keys can be found by id.
    pub reverse: bool,
    /// Whether a Bloom filter turns most absent keys away before the probes.
    pub prefilter: bool,
    /// Whether it was built to compress its keys and values, where that makes them smaller.
    pub compress: bool,
    /// If no keys are stored: an absent key is found with probability 2 to the minus this, at most.
    pub keyless: Option<u32>,
    /// Every value's offset in the file is a multiple of this.
    pub align: usize,
    /// The seed that the hash tables were drawn from.
    pub seed: u64,
    /// The number of partitions.
    pub partitions: u64,
    /// How many times a partition was placed again during the build.
    pub retries: u64,
    /// The number of shards in the sharded dictionary that this is, or is part of.
    pub shards: Option<u32>,
    /// Tells these contents from others, barring chance. The shards of one build share it. Two
    /// files that differ only in an option such as `ignore_case` may too, so compare the whole `Info`.
    pub build: u64,
    /// Names the entries alone, as a patch does. `None` if the headers record none: in a keyless
    /// dictionary, and in a file of an earlier release, for which `fksbuild::digest` works it out.
    pub digest: Option<Digest>,
    /// This shard's number, if one shard of several was opened on its own.
    pub shard: Option<u32>,
    /// In a map, the length of every value, if the headers record one. They may not, though the
    /// values all have it.
    pub value_len: Option<usize>,
    /// In a map whose values are rows of numbers, the type of those, if the build knew it.
    pub value_type: Option<ValueType>,
    /// In a keyless dictionary, the length of every key, if the headers record one.
    pub key_len: Option<usize>,
}

impl Info {
    /// This opens every shard.
    pub(crate) fn of<'a>(files: impl Files<'a>) -> Result<Self, Error> {
        let mut all = Self::of_file(files.first().file().header());
        for source in files.sources().skip(1) {
            all.add_shard(&Self::of_file(source?.file().header()));
        }
        Ok(all)
    }

    fn of_file(header: &Header) -> Self {
        let has_values = header.kind == Kind::Map && header.tokens().value_tokens == 0;
        let key_len = header.keyless.map(|keyless| keyless.key_len).filter(|&len| len > 0);
        Self {
            format_version: VERSION,
            kind: header.kind,
            layout: header.layout,
            key_type: header.rule.key_type,
            keys: header.keys,
            values: header.values,
            id_limit: header.id_limit,
            bytes: header.file_len,
            multi: header.multi,
            ignore_case: header.rule.ignore_case,
            nfc: header.rule.nfc,
            matching: header.rule.matching,
            blocklist: header.is_blocklist,
            reverse: header.reverse.is_some(),
            prefilter: header.prefilter.is_some(),
            compress: header.compression.is_some(),
            keyless: header.keyless.map(|keyless| keyless.bits.into()),
            align: header.align,
            seed: header.seed,
            partitions: header.partitions.into(),
            retries: header.retries,
            shards: header.shard.map(|shard| shard.count),
            build: header.build(),
            digest: header.digest,
            shard: header.shard.filter(|shard| shard.count > 1).map(|shard| shard.number),
            value_len: header
                .geometry
                .value_len
                .filter(|_| has_values && header.keys > 0)
                .map(usize::from),
            value_type: header.value_type,
            key_len: key_len.filter(|_| header.keys > 0).map(usize::from),
        }
    }

    fn add_shard(&mut self, shard: &Self) {
        // An empty shard says nothing of lengths.
        for (all, one) in
            [(&mut self.value_len, shard.value_len), (&mut self.key_len, shard.key_len)]
        {
            *all =
                if self.keys == 0 { one } else { all.filter(|_| shard.keys == 0 || *all == one) };
        }
        self.keys = self.keys.saturating_add(shard.keys);
        self.values = self.values.saturating_add(shard.values);
        self.bytes = self.bytes.saturating_add(shard.bytes);
        self.retries = self.retries.saturating_add(shard.retries);
        self.partitions += shard.partitions;
        self.id_limit = self.id_limit.max(shard.id_limit);
        self.digest =
            self.digest.zip(shard.digest).map(|(all, one)| Digest(all.0.wrapping_add(one.0)));
        self.shard = None;
    }
}
