//! The header: its fields, their offsets, and the checks that opening makes.

use core::num::NonZeroU32;

use byteorder::{ByteOrder, LE};

use crate::format::constants::{
    BLOCK, BODY, CUCKOO_SLOTS, HEADER_LEN, MAGIC, MAX_ALIGN, MAX_INLINE, MAX_SHARDS, SLACK, VERSION,
};
use crate::format::error::{Error, ErrorKind, Part};
use crate::format::fks::DirectoryEntry;
use crate::format::foreign::check_magic;
use crate::format::geometry::Geometry;
use crate::format::integer::bytes_for;
use crate::format::keyless::{Keyless, MAX_KEYLESS_BITS};
use crate::format::kinds::{KeyType, Kind, Layout};
use crate::format::partition::Partition;
use crate::format::prefilter::Prefilter;
use crate::format::ribbon::{REACH, ribbon_bucket_len};
use crate::format::rule::KeyRule;
use crate::format::tokens::{Compression, MAX_TOKENS};

const AT_VERSION: usize = 8;
const AT_REQUIRED: usize = 12;
const AT_OPTIONAL: usize = 16;
const AT_LAYOUT: usize = 20;
const AT_KIND: usize = 21;
const AT_KEY_TYPE: usize = 22;
const AT_ALIGN: usize = 23;
const AT_FILE_LEN: usize = 24;
const AT_KEYS: usize = 32;
const AT_VALUES: usize = 40;
const AT_ID_LIMIT: usize = 48;
const AT_PARTITION_TABLE: usize = 56;
const AT_CHECKSUMS: usize = 64;
const AT_PARTITIONS: usize = 72;
const AT_BUCKET_LEN: usize = 76;
const AT_SLOTS: usize = 78;
const AT_RECORD_LEN: usize = 79;
const AT_VALUE_LEN: usize = 80;
const AT_TYPICAL_LEN: usize = 81;
const AT_LOCATOR_LEN: usize = 82;
const AT_GROUP_BITS: usize = 83;
const AT_BITS: usize = 84;
const AT_SIGNATURE_LEN: usize = 85;
const AT_KEY_LEN: usize = 86;
const AT_SEED: usize = 88;
const AT_RETRIES: usize = 96;
const AT_BUILD: usize = 104;
const AT_SHARD: usize = 112;
const AT_SHARDS: usize = 116;
const AT_PREFILTER: usize = 120;
const AT_PREFILTER_WORDS: usize = 128;
const AT_KEY_TOKENS: usize = 132;
const AT_VALUE_TOKENS: usize = 134;
const AT_TOKENS_CRC: usize = 136;
const AT_TABLES_CRC: usize = 244;
const AT_CHECKSUMS_CRC: usize = 248;
const AT_CRC: usize = 252;

const MULTI: u32 = 1;
const IGNORE_CASE: u32 = 2;
const NFC: u32 = 4;
/// Goes with the key type i64. A reader from before that type would call its code damage, but
/// checks the flags first, and so says to upgrade.
const SIGNED: u32 = 8;
const COMPRESSED: u32 = 16;
const KEYLESS: u32 = 32;
const REVERSE: u32 = 1;
const PREFILTER: u32 = 2;
const VARIABLE: u8 = 255;

const LAYOUTS: [Layout; 3] = [Layout::Cuckoo, Layout::Fks, Layout::Ribbon];
const KINDS: [Kind; 3] = [Kind::Index, Kind::Set, Kind::Map];
const KEY_TYPES: [KeyType; 3] = [KeyType::Bytes, KeyType::U64, KeyType::I64];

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
    pub multi: bool,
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
    pub seed: u64,
    pub retries: u64,
    pub shard: Option<Shard>,
    pub tables_crc: u32,
    pub checksums_crc: u32,
}

impl Header {
    /// The header's bytes, with their CRC.
    pub fn encode(&self) -> [u8; HEADER_LEN] {
        fn code<T: PartialEq>(all: &[T], one: T) -> u8 {
            all.iter().take_while(|&each| *each != one).count() as u8
        }
        let flag = |on: bool, bit: u32| if on { bit } else { 0 };
        let required = flag(self.multi, MULTI)
            | flag(self.rule.ignore_case, IGNORE_CASE)
            | flag(self.rule.nfc, NFC)
            | flag(self.rule.key_type == KeyType::I64, SIGNED)
            | flag(self.compression.is_some(), COMPRESSED)
            | flag(self.keyless.is_some(), KEYLESS);
        let optional =
            flag(self.reverse.is_some(), REVERSE) | flag(self.prefilter.is_some(), PREFILTER);
        let reverse = self.reverse.unwrap_or(Reverse { locator_len: 0, group_bits: 0 });
        let shard = self.shard.unwrap_or(Shard { build: 0, number: 0, count: 0 });
        let keyless = self.keyless.unwrap_or(Keyless { bits: 0, signature_len: 0, key_len: 0 });
        let compression = self.compression.unwrap_or_default();

        let mut out = [0; HEADER_LEN];
        out[..MAGIC.len()].copy_from_slice(&MAGIC);
        for (at, byte) in [
            (AT_LAYOUT, code(&LAYOUTS, self.layout)),
            (AT_KIND, code(&KINDS, self.kind)),
            (AT_KEY_TYPE, code(&KEY_TYPES, self.rule.key_type)),
            (AT_ALIGN, self.align.trailing_zeros() as u8),
            (AT_SLOTS, self.geometry.slots),
            (AT_RECORD_LEN, self.geometry.record_len),
            (AT_VALUE_LEN, self.geometry.value_len.unwrap_or(VARIABLE)),
            (AT_TYPICAL_LEN, self.geometry.typical_len),
            (AT_LOCATOR_LEN, reverse.locator_len),
            (AT_GROUP_BITS, reverse.group_bits),
            (AT_BITS, keyless.bits),
            (AT_SIGNATURE_LEN, keyless.signature_len),
            (AT_KEY_LEN, keyless.key_len),
        ] {
            out[at] = byte;
        }
        LE::write_u16(&mut out[AT_BUCKET_LEN..], self.geometry.bucket_len);
        LE::write_u16(&mut out[AT_KEY_TOKENS..], compression.key_tokens);
        LE::write_u16(&mut out[AT_VALUE_TOKENS..], compression.value_tokens);
        for (at, word) in [
            (AT_VERSION, VERSION),
            (AT_REQUIRED, required),
            (AT_OPTIONAL, optional),
            (AT_PARTITIONS, self.partitions),
            (AT_SHARD, shard.number),
            (AT_SHARDS, shard.count),
            (AT_PREFILTER_WORDS, self.prefilter.map_or(0, |it| it.words.get())),
            (AT_TOKENS_CRC, compression.crc),
            (AT_TABLES_CRC, self.tables_crc),
            (AT_CHECKSUMS_CRC, self.checksums_crc),
        ] {
            LE::write_u32(&mut out[at..], word);
        }
        for (at, word) in [
            (AT_FILE_LEN, self.file_len),
            (AT_KEYS, self.keys),
            (AT_VALUES, self.values),
            (AT_ID_LIMIT, self.id_limit),
            (AT_PARTITION_TABLE, self.partition_table),
            (AT_CHECKSUMS, self.checksums),
            (AT_SEED, self.seed),
            (AT_RETRIES, self.retries),
            (AT_BUILD, shard.build),
            (AT_PREFILTER, self.prefilter.map_or(0, |it| it.offset)),
        ] {
            LE::write_u64(&mut out[at..], word);
        }
        let crc = crc32fast::hash(&out[..AT_CRC]);
        LE::write_u32(&mut out[AT_CRC..], crc);
        out
    }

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

    /// The tables of tokens, which are empty unless the file is compressed.
    #[inline(always)]
    pub(crate) fn tokens(&self) -> Compression {
        self.compression.unwrap_or_default()
    }

    /// Checks the bytes of those tables.
    pub(crate) fn check_tokens(&self, tables: &[u8]) -> Result<(), Error> {
        if crc32fast::hash(tables) == self.tokens().crc {
            return Ok(());
        }
        Err(Error::damaged(Part::Tokens, BODY, "its CRC does not match"))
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

    /// Fails unless keys can be found by id.
    #[cfg(feature = "std")]
    pub(crate) fn check_has_reverse(&self) -> Result<(), Error> {
        self.check_has_keys()?;
        self.reverse.map(drop).ok_or_else(|| Error::new(ErrorKind::NoReverse))
    }

    /// The number of a ribbon's columns.
    #[inline(always)]
    pub(crate) fn columns(&self) -> u8 {
        self.keyless.map_or(0, |keyless| keyless.bits)
    }

    /// Reads the header alone, and checks only its version, its CRC and its flags.
    pub fn fields(bytes: &[u8; HEADER_LEN]) -> Result<Self, Error> {
        fn named<T: Copy>(all: &[T], bytes: &[u8], at: usize) -> Result<T, Error> {
            all.get(usize::from(bytes[at])).copied().ok_or_else(|| impossible(at))
        }
        let u32_at = |at: usize| LE::read_u32(&bytes[at..]);
        let u64_at = |at: usize| LE::read_u64(&bytes[at..]);

        // The version comes before the CRC, which a later version may keep elsewhere.
        let version = u32_at(AT_VERSION);
        if version > VERSION {
            return Err(Error::new(ErrorKind::NewerVersion { found: version }));
        }
        if crc32fast::hash(&bytes[..AT_CRC]) != u32_at(AT_CRC) {
            return Err(Error::damaged(Part::Header, 0, "its CRC does not match"));
        }
        let required = u32_at(AT_REQUIRED);
        match required & !(MULTI | IGNORE_CASE | NFC | SIGNED | COMPRESSED | KEYLESS) {
            0 => {}
            flags => return Err(Error::new(ErrorKind::UnknownFeatures { flags })),
        }
        if version == 0 {
            return Err(impossible(AT_VERSION));
        }
        if u32::from(bytes[AT_ALIGN]) > MAX_ALIGN.trailing_zeros() {
            return Err(impossible(AT_ALIGN));
        }
        let key_type = named(&KEY_TYPES, bytes, AT_KEY_TYPE)?;
        if (key_type == KeyType::I64) != (required & SIGNED != 0) {
            return Err(impossible(AT_KEY_TYPE));
        }
        let prefilter = (u32_at(AT_OPTIONAL) & PREFILTER != 0).then(|| {
            let words = NonZeroU32::new(u32_at(AT_PREFILTER_WORDS));
            let words = words.ok_or_else(|| impossible(AT_PREFILTER_WORDS))?;
            Ok(Prefilter { offset: u64_at(AT_PREFILTER), words })
        });
        Ok(Self {
            layout: named(&LAYOUTS, bytes, AT_LAYOUT)?,
            kind: named(&KINDS, bytes, AT_KIND)?,
            rule: KeyRule {
                key_type,
                ignore_case: required & IGNORE_CASE != 0,
                nfc: required & NFC != 0,
            },
            multi: required & MULTI != 0,
            align: 1 << bytes[AT_ALIGN],
            file_len: u64_at(AT_FILE_LEN),
            keys: u64_at(AT_KEYS),
            values: u64_at(AT_VALUES),
            id_limit: u64_at(AT_ID_LIMIT),
            partition_table: u64_at(AT_PARTITION_TABLE),
            checksums: u64_at(AT_CHECKSUMS),
            partitions: u32_at(AT_PARTITIONS),
            geometry: Geometry {
                bucket_len: LE::read_u16(&bytes[AT_BUCKET_LEN..]),
                slots: bytes[AT_SLOTS],
                record_len: bytes[AT_RECORD_LEN],
                value_len: Some(bytes[AT_VALUE_LEN]).filter(|&len| len != VARIABLE),
                typical_len: bytes[AT_TYPICAL_LEN],
            },
            reverse: (u32_at(AT_OPTIONAL) & REVERSE != 0).then_some(Reverse {
                locator_len: bytes[AT_LOCATOR_LEN],
                group_bits: bytes[AT_GROUP_BITS],
            }),
            prefilter: prefilter.transpose()?,
            compression: (required & COMPRESSED != 0).then(|| Compression {
                key_tokens: LE::read_u16(&bytes[AT_KEY_TOKENS..]),
                value_tokens: LE::read_u16(&bytes[AT_VALUE_TOKENS..]),
                crc: u32_at(AT_TOKENS_CRC),
            }),
            keyless: (required & KEYLESS != 0).then_some(Keyless {
                bits: bytes[AT_BITS],
                signature_len: bytes[AT_SIGNATURE_LEN],
                key_len: bytes[AT_KEY_LEN],
            }),
            seed: u64_at(AT_SEED),
            retries: u64_at(AT_RETRIES),
            shard: (u32_at(AT_SHARDS) != 0).then_some(Shard {
                build: u64_at(AT_BUILD),
                number: u32_at(AT_SHARD),
                count: u32_at(AT_SHARDS),
            }),
            tables_crc: u32_at(AT_TABLES_CRC),
            checksums_crc: u32_at(AT_CHECKSUMS_CRC),
        })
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

        let Geometry { bucket_len, slots, record_len, value_len, .. } = self.geometry;
        let value_fits = match (self.kind, self.multi) {
            (Kind::Set, multi) => !multi && value_len == Some(0),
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

    /// Tells these contents from others, barring chance. The shards of one build share it.
    pub fn build(&self) -> u64 {
        self.shard
            .map_or(u64::from(self.tables_crc) << 32 | u64::from(self.checksums_crc), |shard| {
                shard.build
            })
    }

    /// The number of blocks in the body.
    pub fn blocks(&self) -> u64 {
        (self.checksums - BODY as u64) / BLOCK as u64
    }

    /// The offset of a partition's entry in the partition table.
    #[inline(always)]
    pub(crate) fn entry_offset(&self, partition: u32) -> usize {
        (self.partition_table as usize).wrapping_add(partition as usize * Partition::LEN)
    }

    /// The length of a partition's cuckoo or ribbon buckets, or of its FKS directory.
    pub(crate) fn first_level_len(&self, partition: &Partition) -> u64 {
        u64::from(partition.buckets)
            * match self.layout {
                Layout::Cuckoo => self.geometry.bucket_len.into(),
                Layout::Fks => DirectoryEntry::LEN as u64,
                Layout::Ribbon => ribbon_bucket_len(self.columns()) as u64,
            }
    }

    /// The number of records that a scan finds in a partition.
    pub(crate) fn records_in(&self, partition: &Partition) -> u32 {
        if self.layout == Layout::Ribbon { 0 } else { partition.keys }
    }

    /// Whether a partition's table lies where partitions belong, and has room for its buckets.
    pub(crate) fn is_sound(&self, partition: &Partition) -> bool {
        let end = self.partition_table - SLACK as u64;
        (BODY as u64..end).contains(&partition.offset)
            && partition.heap() <= end
            && (self.layout != Layout::Ribbon || partition.buckets as usize >= REACH)
            && (1..=partition.table_len.into()).contains(&self.first_level_len(partition))
    }

    /// The part that holds offset `at`, given a way to each partition's entry. An offset outside
    /// the body came from the partition table.
    pub(crate) fn part_at(&self, at: u64, entry: impl Fn(u32) -> Option<Partition>) -> Part {
        if !(BODY as u64..self.checksums).contains(&at) {
            return Part::PartitionTable;
        } else if self.prefilter.is_some_and(|prefilter| at >= prefilter.offset) {
            return Part::Prefilter;
        } else if at >= self.reverse_table() {
            return Part::ReverseTable;
        } else if at >= self.partition_table {
            return Part::PartitionTable;
        } else if at < self.tokens().range().end as u64 {
            return Part::Tokens;
        }
        let (mut low, mut high) = (0, self.partitions - 1);
        while low < high {
            let middle = low + (high - low).div_ceil(2);
            if entry(middle).is_some_and(|partition| partition.offset <= at) {
                low = middle;
            } else {
                high = middle - 1;
            }
        }
        Part::Partition(low)
    }

    /// Whether two shards agree on the options that their manifest does not record.
    pub fn has_options_of(&self, other: &Self) -> bool {
        let options = |it: &Self| (it.kind, it.layout, it.multi, it.align, it.reverse.is_some());
        let forms = |it: &Self| (it.compression.is_some(), it.keyless.map(|keyless| keyless.bits));
        options(self) == options(other) && forms(self) == forms(other)
    }

    /// The offset of the reverse table.
    pub fn reverse_table(&self) -> u64 {
        let len = u64::from(self.partitions) * Partition::LEN as u64 + SLACK as u64;
        self.partition_table + len.next_multiple_of(BLOCK as u64)
    }

    /// The length of the reverse table, without its padding.
    pub fn reverse_len(&self) -> u64 {
        let Some(Reverse { locator_len, group_bits }) = self.reverse else { return 0 };
        if group_bits == 0 {
            return self.id_limit * u64::from(locator_len);
        }
        let item_len = bytes_for(self.id_limit) as u64 + u64::from(locator_len);
        let starts = self.id_limit.div_ceil(1 << group_bits) + 1;
        self.values.saturating_mul(item_len).saturating_add(starts * bytes_for(self.values) as u64)
    }
}

fn impossible(at: usize) -> Error {
    Error::damaged(Part::Header, at, "a field has an impossible value")
}
