//! The header's 256 bytes, to and from its fields.

use core::num::NonZeroU32;

use byteorder::{ByteOrder, LE};

use super::offsets::*;
use super::validate::impossible;
use super::{Header, KeyRule, Reverse, Shard};
use crate::error::{Error, ErrorKind, Part};
use crate::format::constants::{HEADER_LEN, MAGIC, MAX_ALIGN, VERSION};
use crate::format::digest::Digest;
use crate::format::keyless::Keyless;
use crate::format::lengths::Lengths;
use crate::format::prefilter::Prefilter;
use crate::format::record::Geometry;
use crate::format::tokens::Compression;
use crate::kinds::{KeyType, Kind, Layout, Match, ValueType};

const MULTI: u32 = 1;
const IGNORE_CASE: u32 = 2;
const NFC: u32 = 4;
/// Goes with the key type i64. A reader from before that type would call its code damage, but
/// checks the flags first, and so says to upgrade.
const SIGNED: u32 = 8;
const COMPRESSED: u32 = 16;
const KEYLESS: u32 = 32;
const PREFIX: u32 = 64;
const DOMAIN: u32 = 128;
const BLOCKLIST: u32 = 256;
const KNOWN: u32 =
    MULTI | IGNORE_CASE | NFC | SIGNED | COMPRESSED | KEYLESS | PREFIX | DOMAIN | BLOCKLIST;
const REVERSE: u32 = 1;
const PREFILTER: u32 = 2;
const TYPED: u32 = 4;
const DIGEST: u32 = 8;
const VARIABLE: u8 = 255;

const LAYOUTS: [Layout; 3] = [Layout::Cuckoo, Layout::Fks, Layout::Ribbon];

impl Header {
    /// By their codes, as are the next two.
    pub const KINDS: [Kind; 3] = [Kind::Index, Kind::Set, Kind::Map];
    #[allow(missing_docs)]
    pub const KEY_TYPES: [KeyType; 3] = [KeyType::Bytes, KeyType::U64, KeyType::I64];
    #[allow(missing_docs)]
    pub const VALUE_TYPES: [ValueType; 11] = {
        use ValueType::*;
        [Int8, Int16, Int32, Int64, UInt8, UInt16, UInt32, UInt64, Float16, Float32, Float64]
    };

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
            | flag(self.keyless.is_some(), KEYLESS)
            | flag(self.rule.matching == Match::Prefix, PREFIX)
            | flag(self.rule.matching == Match::Domain, DOMAIN)
            | flag(self.is_blocklist, BLOCKLIST);
        let optional = flag(self.reverse.is_some(), REVERSE)
            | flag(self.prefilter.is_some(), PREFILTER)
            | flag(self.value_type.is_some(), TYPED)
            | flag(self.digest.is_some(), DIGEST)
            | self.unknown_flags;
        let reverse = self.reverse.unwrap_or(Reverse { locator_len: 0, group_bits: 0 });
        let shard = self.shard.unwrap_or(Shard { build: 0, number: 0, count: 0 });
        let keyless = self.keyless.unwrap_or(Keyless { bits: 0, signature_len: 0, key_len: 0 });
        let compression = self.compression.unwrap_or_default();

        let mut out = [0; HEADER_LEN];
        out[..MAGIC.len()].copy_from_slice(&MAGIC);
        for (at, byte) in [
            (AT_LAYOUT, code(&LAYOUTS, self.layout)),
            (AT_KIND, code(&Self::KINDS, self.kind)),
            (AT_KEY_TYPE, code(&Self::KEY_TYPES, self.rule.key_type)),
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
            (AT_VALUE_TYPE, self.value_type.map_or(0, |it| code(&Self::VALUE_TYPES, it))),
        ] {
            out[at] = byte;
        }
        LE::write_u16(&mut out[AT_BUCKET_LEN..], self.geometry.bucket_len);
        LE::write_u16(&mut out[AT_KEY_TOKENS..], compression.key_tokens);
        LE::write_u16(&mut out[AT_VALUE_TOKENS..], compression.value_tokens);
        LE::write_u16(&mut out[AT_LONGEST..], self.lengths.longest);
        LE::write_u64_into(&self.lengths.bits, &mut out[AT_LENGTHS..][..32]);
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
        LE::write_u128(&mut out[AT_DIGEST..], self.digest.unwrap_or_default().0);
        let crc = crc32fast::hash(&out[..AT_CRC]);
        LE::write_u32(&mut out[AT_CRC..], crc);
        out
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
        match required & !KNOWN {
            0 => {}
            flags => return Err(Error::new(ErrorKind::UnknownFeatures { flags })),
        }
        if version == 0 {
            return Err(impossible(AT_VERSION));
        }
        if u32::from(bytes[AT_ALIGN]) > MAX_ALIGN.trailing_zeros() {
            return Err(impossible(AT_ALIGN));
        }
        let key_type = named(&Self::KEY_TYPES, bytes, AT_KEY_TYPE)?;
        if (key_type == KeyType::I64) != (required & SIGNED != 0) {
            return Err(impossible(AT_KEY_TYPE));
        }
        let prefilter = (u32_at(AT_OPTIONAL) & PREFILTER != 0).then(|| {
            let words = NonZeroU32::new(u32_at(AT_PREFILTER_WORDS));
            let words = words.ok_or_else(|| impossible(AT_PREFILTER_WORDS))?;
            Ok(Prefilter { offset: u64_at(AT_PREFILTER), words })
        });
        let matching = match required & (PREFIX | DOMAIN) {
            0 => Match::Exact,
            PREFIX => Match::Prefix,
            DOMAIN => Match::Domain,
            _ => return Err(impossible(AT_REQUIRED)),
        };
        let lengths = Lengths {
            longest: LE::read_u16(&bytes[AT_LONGEST..]),
            bits: core::array::from_fn(|word| u64_at(AT_LENGTHS + 8 * word)),
        };
        let kind = named(&Self::KINDS, bytes, AT_KIND)?;
        let is_typed = u32_at(AT_OPTIONAL) & TYPED != 0 && kind == Kind::Map;
        Ok(Self {
            layout: named(&LAYOUTS, bytes, AT_LAYOUT)?,
            kind,
            rule: KeyRule {
                key_type,
                ignore_case: required & IGNORE_CASE != 0,
                nfc: required & NFC != 0,
                matching,
            },
            is_blocklist: required & BLOCKLIST != 0,
            lengths: if matching == Match::Exact { Lengths::default() } else { lengths },
            multi: required & MULTI != 0,
            // A type from a later release leaves the values mere bytes.
            value_type: Self::VALUE_TYPES
                .get(usize::from(bytes[AT_VALUE_TYPE]))
                .copied()
                .filter(|_| is_typed),
            unknown_flags: u32_at(AT_OPTIONAL) & !(REVERSE | PREFILTER | TYPED | DIGEST),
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
            digest: (u32_at(AT_OPTIONAL) & DIGEST != 0)
                .then(|| Digest(LE::read_u128(&bytes[AT_DIGEST..]))),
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
}
