//! The header's fields, and what they allow.

mod codec;
pub(crate) mod magic;
mod offsets;
mod sections;
mod validate;

use crate::error::{Error, ErrorKind};
use crate::format::digest::Digest;
use crate::format::keyless::Keyless;
use crate::format::lengths::Lengths;
use crate::format::prefilter::Prefilter;
use crate::format::record::Geometry;
use crate::format::tokens::Compression;
use crate::kinds::{KeyType, Kind, Layout, Match, ValueType};

/// What a file does to each key before it stores it or looks it up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeyRule {
    /// For `U64` and `I64`, a key's text is read as a decimal number.
    pub key_type: KeyType,
    /// Fold case.
    pub ignore_case: bool,
    /// Normalize to NFC.
    pub nfc: bool,
    /// For `Domain`, ASCII case and a final dot are dropped.
    pub matching: Match,
}

impl KeyRule {
    /// Whether the rule needs Unicode data.
    #[inline]
    pub fn folds(self) -> bool {
        self.ignore_case || self.nfc
    }

    pub(crate) fn check_supported(self) -> Result<(), Error> {
        if self.folds() && !cfg!(feature = "unicode") {
            return Err(Error::new(ErrorKind::NeedsUnicode));
        }
        Ok(())
    }
}

/// The form of the table from id to key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reverse {
    /// The length of a locator.
    pub locator_len: u8,
    /// 0 for one locator per possible id; else ids are listed in groups of 2^`group_bits`.
    pub group_bits: u8,
}

/// A file's place in a sharded dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// Shared by the shards of one build.
    pub build: u64,
    /// From 0.
    pub number: u32,
    /// The number of shards in the dictionary.
    pub count: u32,
}

/// The header's fields, under the names that `format.md` gives them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Header {
    pub layout: Layout,
    pub kind: Kind,
    pub rule: KeyRule,
    pub is_blocklist: bool,
    pub lengths: Lengths,
    pub multi: bool,
    pub value_type: Option<ValueType>,
    /// The optional flags of later releases. They are kept only so that such headers differ.
    pub unknown_flags: u32,
    pub align: usize,
    pub file_len: u64,
    pub keys: u64,
    pub values: u64,
    pub id_limit: u64,
    pub partition_table: u64,
    pub checksums: u64,
    pub partitions: u32,
    pub geometry: Geometry,
    pub reverse: Option<Reverse>,
    pub prefilter: Option<Prefilter>,
    pub compression: Option<Compression>,
    pub keyless: Option<Keyless>,
    pub digest: Option<Digest>,
    pub seed: u64,
    pub retries: u64,
    pub shard: Option<Shard>,
    pub tables_crc: u32,
    pub checksums_crc: u32,
}

impl Header {
    /// The tables of tokens, which are empty unless the file is compressed.
    #[inline(always)]
    pub(crate) fn tokens(&self) -> Compression {
        self.compression.unwrap_or_default()
    }

    /// Fails if the file is keyless, and the caller does not allow `inexact` answers.
    pub(crate) fn check_exact(&self, inexact: bool) -> Result<(), Error> {
        match self.keyless.filter(|_| !inexact) {
            Some(keyless) => Err(Error::new(ErrorKind::Inexact { bits: keyless.bits.into() })),
            None => Ok(()),
        }
    }

    /// Fails if the file is keyless.
    pub(crate) fn check_has_keys(&self) -> Result<(), Error> {
        self.keyless.map_or(Ok(()), |_| Err(Error::new(ErrorKind::NoKeys)))
    }

    /// Fails unless the dictionary is of this kind. `None` stands for any.
    pub(crate) fn check_kind(&self, kind: Option<Kind>) -> Result<(), Error> {
        let wrong = |expected| Err(Error::new(ErrorKind::WrongKind { expected, found: self.kind }));
        kind.filter(|&kind| kind != self.kind).map_or(Ok(()), wrong)
    }

    /// Fails unless keys can be found by id.
    pub(crate) fn check_has_reverse(&self) -> Result<(), Error> {
        self.check_has_keys()?;
        self.reverse.map(drop).ok_or_else(|| Error::new(ErrorKind::NoReverse))
    }

    /// Whether a stored key can have this length. Only a file that matches rules any out.
    #[inline(always)]
    pub(crate) fn may_have_len(&self, len: usize) -> bool {
        self.rule.matching == Match::Exact || self.lengths.has(len)
    }

    /// The number of a ribbon's columns.
    #[inline(always)]
    pub(crate) fn columns(&self) -> u8 {
        self.keyless.map_or(0, |keyless| keyless.bits)
    }

    /// Tells these contents from others, barring chance. The shards of one build share it. For one
    /// file it leaves out the header, so only whole headers tell whether two files are the same.
    pub fn build(&self) -> u64 {
        self.shard
            .map_or(u64::from(self.tables_crc) << 32 | u64::from(self.checksums_crc), |shard| {
                shard.build
            })
    }

    /// Whether two shards agree on the options that their manifest does not record.
    pub fn has_options_of(&self, other: &Self) -> bool {
        let options = |it: &Self| (it.kind, it.layout, it.multi, it.align, it.reverse.is_some());
        let forms = |it: &Self| (it.compression.is_some(), it.keyless.map(|keyless| keyless.bits));
        options(self) == options(other)
            && forms(self) == forms(other)
            && (self.value_type, self.is_blocklist) == (other.value_type, other.is_blocklist)
    }
}
