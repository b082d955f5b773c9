//! The manifest of a sharded dictionary: a few lines of text that name one build.

use std::{format, string::String};

use crate::error::{Error, ErrorKind, Part};
use crate::format::constants::{MAX_SHARDS, VERSION};
use crate::format::header::KeyRule;
use crate::format::header::{Header, Shard};
use crate::kinds::{KeyType, Match};

/// The version on the first line. A manifest has no flags, so only a higher version makes a reader
/// from before the key type i64, or from before matching, say to upgrade.
fn version_for(key_type: KeyType, matching: Match) -> u32 {
    match (key_type, matching) {
        (KeyType::I64, Match::Exact) => 2,
        (_, Match::Exact) => VERSION,
        _ => 3,
    }
}

/// What a reader needs to find the shards and to route a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Manifest {
    /// Names the build, and so its files.
    pub build: u64,
    /// The number of shards.
    pub shards: u32,
    /// How keys are read before they are routed.
    pub rule: KeyRule,
}

impl Manifest {
    /// The manifest's name in its directory.
    pub const FILE_NAME: &str = "MANIFEST";
    /// Its first word.
    pub const TITLE: &str = "fks-manifest";
    /// No manifest is longer.
    pub const MAX_LEN: u64 = 4096;

    /// What the header of shard `number` must say.
    pub fn shard(&self, number: u32) -> Shard {
        Shard { build: self.build, number, count: self.shards }
    }

    /// Whether a file with this header is shard `number` of this build.
    pub fn admits(&self, number: u32, header: &Header) -> bool {
        header.shard == Some(self.shard(number)) && header.rule == self.rule
    }

    /// The file name of shard `number`.
    pub fn shard_name(&self, number: u32) -> String {
        format!("{:016x}-{number:05}.idx", self.build)
    }

    /// The build that a file of this name is a shard of, if it is named as a shard.
    pub fn build_of(name: &str) -> Option<u64> {
        let (build, number) = name.strip_suffix(".idx")?.split_once('-')?;
        let digits = |text: &str, len: usize, radix: u32| {
            text.len() == len && text.chars().all(|c| c.is_digit(radix))
        };
        u64::from_str_radix(build, 16)
            .ok()
            .filter(|_| digits(build, 16, 16) && digits(number, 5, 10))
    }

    /// The manifest's text.
    pub fn encode(&self) -> String {
        let Self { build, shards, rule: KeyRule { key_type, ignore_case, nfc, matching } } = *self;
        let version = version_for(key_type, matching);
        let matching =
            if matching == Match::Exact { String::new() } else { format!("match {matching}\n") };
        let body = format!(
            "{} {version}\nbuild {build:016x}\nshards {shards}\nkey-type {key_type}\n\
             ignore-case {}\nnfc {}\n{matching}",
            Self::TITLE,
            u8::from(ignore_case),
            u8::from(nfc)
        );
        format!("{body}crc32 {:08x}\n", crc32fast::hash(body.as_bytes()))
    }

    /// Reads a manifest. Only the exact text that `encode` gives is accepted.
    pub fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let text = String::from_utf8_lossy(bytes);
        let field = |name: &str| text.lines().find_map(|l| l.strip_prefix(name)?.strip_prefix(' '));
        let key_type = match field("key-type") {
            Some("u64") => KeyType::U64,
            Some("i64") => KeyType::I64,
            _ => KeyType::Bytes,
        };
        let matching = match field("match") {
            Some("prefix") => Match::Prefix,
            Some("domain") => Match::Domain,
            _ => Match::Exact,
        };
        if let Some(found) = field(Self::TITLE)
            .and_then(|v| v.parse().ok())
            .filter(|&v| v > version_for(key_type, matching))
        {
            return Err(Error::new(ErrorKind::NewerVersion { found }));
        }
        let parse = || {
            Some(Self {
                build: u64::from_str_radix(field("build")?, 16).ok()?,
                shards: field("shards")?.parse().ok().filter(|n| (1..=MAX_SHARDS).contains(n))?,
                rule: KeyRule {
                    key_type,
                    ignore_case: field("ignore-case")? == "1",
                    nfc: field("nfc")? == "1",
                    matching,
                },
            })
        };
        let manifest = parse().filter(|manifest| manifest.encode().as_bytes() == bytes);
        let manifest = manifest.ok_or_else(|| {
            Error::damaged(Part::Manifest, 0, "its text and its CRC do not match")
        })?;
        manifest.rule.check_supported()?;
        Ok(manifest)
    }
}
