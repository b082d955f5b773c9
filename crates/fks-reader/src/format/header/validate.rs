//! The checks that opening makes. Code that has a `Header` from here relies on its bounds.

use super::magic::check_magic;
use super::offsets::*;
use super::{Header, Reverse, Shard};
use crate::error::{Error, ErrorKind, Part};
use crate::format::constants::{
    BLOCK, BODY, CUCKOO_SLOTS, HEADER_LEN, MAX_INLINE, MAX_SHARDS, SLACK,
};
use crate::format::keyless::{Keyless, MAX_KEYLESS_BITS};
use crate::format::lengths::{MAX_NAME_LEN, MAX_PREFIX_LEN};
use crate::format::record::Geometry;
use crate::format::tokens::{Compression, MAX_TOKENS};
use crate::kinds::{KeyType, Kind, Layout, Match};

impl Header {
    /// Reads the header of a whole file and checks it, the length, the hash tables and any tokens.
    pub fn decode(file: &[u8]) -> Result<Self, Error> {
        let header = Self::decode_start(file, file.len() as u64)?;
        header.check_tokens(&file[header.tokens().range()])?;
        Ok(header)
    }

    /// The same, but for the tokens, from a file's length and its first `BODY` bytes, or all of them if it has fewer.
    pub(crate) fn decode_start(start: &[u8], file_len: u64) -> Result<Self, Error> {
        let length = |expected, found| Error::new(ErrorKind::Length { expected, found });
        let cut_short = |expected: usize| length(expected as u64, start.len() as u64);
        check_magic(start)?;
        let header = Self::fields(start.first_chunk().ok_or_else(|| cut_short(HEADER_LEN))?)?;
        if header.file_len != file_len {
            return Err(length(header.file_len, file_len));
        }
        header.check_fields()?;
        let hash_tables = start.get(HEADER_LEN..BODY).ok_or_else(|| cut_short(BODY))?;
        if crc32fast::hash(hash_tables) != header.tables_crc {
            return Err(Error::damaged(Part::HashTables, HEADER_LEN, "its CRC does not match"));
        }
        header.rule.check_supported()?;
        if header.compression.is_some() && !cfg!(feature = "std") {
            return Err(Error::new(ErrorKind::NeedsStd));
        }
        Ok(header)
    }

    /// Checks the bytes of the tables of tokens.
    pub(crate) fn check_tokens(&self, tables: &[u8]) -> Result<(), Error> {
        if crc32fast::hash(tables) == self.tokens().crc {
            return Ok(());
        }
        Err(Error::damaged(Part::Tokens, BODY, "its CRC does not match"))
    }

    /// Each check bounds the fields that the later ones compute with, so none can overflow.
    fn check_fields(&self) -> Result<(), Error> {
        let require = |holds: bool, at: usize| if holds { Ok(()) } else { Err(impossible(at)) };
        let section = |start: u64, from: usize, to: u64| {
            start.is_multiple_of(BLOCK as u64) && (from as u64..to).contains(&start)
        };
        require(section(self.checksums, BODY, self.file_len), AT_CHECKSUMS)?;
        require(self.file_len - self.checksums == 4 * self.blocks(), AT_CHECKSUMS)?;
        require(section(self.partition_table, BODY + BLOCK, self.checksums), AT_PARTITION_TABLE)?;
        require(self.partitions > 0 && self.reverse_table() <= self.checksums, AT_PARTITIONS)?;
        // A ribbon can take as little as a bit for a key, and nothing for one that shares its hash.
        require(self.keys <= self.file_len || self.layout == Layout::Ribbon, AT_KEYS)?;
        let most_values = if self.multi { self.file_len } else { self.keys };
        require((self.keys..=most_values).contains(&self.values), AT_VALUES)?;
        require(self.id_limit <= 1 << 56, AT_ID_LIMIT)?;
        require(self.rule.key_type == KeyType::Bytes || !self.rule.folds(), AT_KEY_TYPE)?;
        require(self.kind == Kind::Map || self.align == 1, AT_ALIGN)?;
        let are_names = self.rule.matching == Match::Domain;
        if self.rule.matching != Match::Exact {
            let has_text = self.rule.key_type == KeyType::Bytes && self.keyless.is_none();
            require(has_text && !(are_names && self.rule.folds()), AT_REQUIRED)?;
            let most = if are_names { MAX_NAME_LEN } else { MAX_PREFIX_LEN };
            require(usize::from(self.lengths.longest) <= most, AT_LONGEST)?;
        }
        require(!self.is_blocklist || are_names && self.kind == Kind::Set, AT_REQUIRED)?;

        let Geometry { bucket_len, slots, record_len, value_len, .. } = self.geometry;
        let value_fits = match (self.kind, self.multi) {
            (Kind::Set, multi) => !multi && value_len == Some(self.is_blocklist.into()),
            (_, true) => value_len.is_none(),
            (Kind::Index, false) => matches!(value_len, Some(1..=7)),
            (Kind::Map, false) => true,
        };
        require(value_fits, AT_VALUE_LEN)?;
        let record_fits = usize::from(record_len) <= MAX_INLINE
            && value_len.is_some_and(|value_len| value_len <= record_len);
        require(record_len == 0 || record_fits, AT_RECORD_LEN)?;
        if self.layout == Layout::Cuckoo {
            require((1..=CUCKOO_SLOTS).contains(&usize::from(slots)), AT_SLOTS)?;
            let filled = u16::from(slots) * (1 + u16::from(record_len));
            require((filled.max(32)..=256).contains(&bucket_len), AT_BUCKET_LEN)?;
        }
        if let Some(Reverse { locator_len, group_bits }) = self.reverse {
            require(self.kind == Kind::Index && (1..=8).contains(&locator_len), AT_LOCATOR_LEN)?;
            require(group_bits < 64, AT_GROUP_BITS)?;
            require(self.reverse_len() <= self.checksums - self.reverse_table(), AT_ID_LIMIT)?;
        }
        if let Some(prefilter) = self.prefilter {
            let free = self.reverse_table() + self.reverse_len();
            require(section(prefilter.offset, free as usize, self.checksums), AT_PREFILTER)?;
            let room = self.checksums - prefilter.offset;
            require(prefilter.len() + SLACK as u64 <= room, AT_PREFILTER_WORDS)?;
        }
        let Compression { key_tokens, value_tokens, .. } = self.tokens();
        let has_text = self.rule.key_type == KeyType::Bytes && self.keyless.is_none();
        require(key_tokens == 0 || has_text && record_len == 0, AT_KEY_TOKENS)?;
        require(value_tokens == 0 || self.kind == Kind::Map && self.align == 1, AT_VALUE_TOKENS)?;
        require(usize::from(key_tokens.max(value_tokens)) <= MAX_TOKENS, AT_KEY_TOKENS)?;
        require(self.tokens().range().end as u64 <= self.partition_table, AT_KEY_TOKENS)?;
        let is_ribbon = self.layout == Layout::Ribbon;
        require(is_ribbon == (self.keyless.is_some() && self.kind == Kind::Set), AT_LAYOUT)?;
        if let Some(Keyless { bits, signature_len, .. }) = self.keyless {
            require((1..=MAX_KEYLESS_BITS).contains(&bits), AT_BITS)?;
            let lens = if is_ribbon { 0..=0 } else { bits.div_ceil(8)..=8 };
            require(lens.contains(&signature_len), AT_SIGNATURE_LEN)?;
            require(
                self.reverse.is_none() && !(is_ribbon && self.prefilter.is_some()),
                AT_OPTIONAL,
            )?;
        }
        let placed = |shard: Shard| shard.number < shard.count && shard.count <= MAX_SHARDS;
        require(self.shard.is_none_or(placed), AT_SHARD)
    }
}

pub(super) fn impossible(at: usize) -> Error {
    Error::damaged(Part::Header, at, "a field has an impossible value")
}
