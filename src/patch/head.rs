//! A patch's header, and the constants of its format.

use fks_reader::internal::{Header, KeyRule, PATCH_MAGIC, uint};
use fks_reader::{Digest, Info, Kind, Match, ValueType};

use crate::diff::Change;

pub(super) const VERSION: u32 = 1;
pub(super) const HEAD_LEN: usize = 80;
/// The most bytes that a block unpacks to, and the most that it takes in the patch.
pub(super) const BLOCK_LEN: usize = 256 << 10;
pub(super) const MOST_PACKED: usize = 2 * BLOCK_LEN;
/// By their codes.
pub(super) const CHANGES: [Change; 3] = [Change::Removed, Change::Added, Change::Changed];

const MATCHINGS: [Match; 3] = [Match::Exact, Match::Prefix, Match::Domain];
const AT_CRC: usize = HEAD_LEN - 4;

/// What dictionaries must share for their entries to mean the same.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Form {
    pub kind: Kind,
    pub rule: KeyRule,
    pub is_blocklist: bool,
}

impl Form {
    pub fn of(info: &Info) -> Self {
        let Info { kind, key_type, ignore_case, nfc, matching, blocklist, .. } = *info;
        Self {
            kind,
            rule: KeyRule { key_type, ignore_case, nfc, matching },
            is_blocklist: blocklist,
        }
    }
}

/// In the options that build it.
impl std::fmt::Display for Form {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let KeyRule { key_type, ignore_case, nfc, matching } = self.rule;
        let kind = if self.is_blocklist { "block list".into() } else { self.kind.to_string() };
        let folding = [(ignore_case, ", folded case"), (nfc, ", NFC")]
            .map(|(is_on, text)| if is_on { text } else { "" });
        write!(f, "{kind} (keys of {key_type}, {matching} matching{})", folding.concat())
    }
}

#[derive(Clone, Copy)]
pub(super) struct Head {
    pub form: Form,
    /// An entry may have several ids or values.
    pub has_lists: bool,
    /// The result's type of values, if the base has another.
    pub new_type: Option<Option<ValueType>>,
    /// Of the base and of the result.
    pub digests: [Digest; 2],
    pub keys: [u64; 2],
    /// The result's.
    pub id_limit: u64,
}

/// The number that stands for `one`: its place among `all`.
pub(super) fn code<T: PartialEq>(all: &[T], one: T) -> u8 {
    all.iter().take_while(|&each| *each != one).count() as u8
}

impl Head {
    pub fn encode(&self) -> Vec<u8> {
        let Form { kind, rule, is_blocklist } = self.form;
        let new_type =
            self.new_type.map_or(0, |it| it.map_or(1, |it| 2 + code(&Header::VALUE_TYPES, it)));
        let mut out = [&PATCH_MAGIC[..], &VERSION.to_le_bytes()].concat();
        out.extend([
            code(&Header::KINDS, kind),
            code(&Header::KEY_TYPES, rule.key_type),
            code(&MATCHINGS, rule.matching),
        ]);
        out.extend([rule.ignore_case, rule.nfc, is_blocklist, self.has_lists].map(u8::from));
        out.push(new_type);
        out.extend(self.digests.iter().flat_map(|digest| digest.0.to_le_bytes()));
        out.extend(
            [self.keys[0], self.keys[1], self.id_limit].into_iter().flat_map(u64::to_le_bytes),
        );
        out.extend(crc32fast::hash(&out).to_le_bytes());
        out
    }

    pub fn has_sound_crc(bytes: &[u8; HEAD_LEN]) -> bool {
        u64::from(crc32fast::hash(&bytes[..AT_CRC])) == uint(&bytes[AT_CRC..])
    }

    /// `None` if a field has a value that this release does not know.
    pub fn decode(bytes: &[u8; HEAD_LEN]) -> Option<Self> {
        fn named<T: Copy>(all: &[T], code: u8) -> Option<T> {
            all.get(usize::from(code)).copied()
        }
        let flag = |at: usize| named(&[false, true], bytes[at]);
        let digest = |at: usize| {
            Digest(u128::from(uint(&bytes[at..])) | u128::from(uint(&bytes[at + 8..])) << 64)
        };
        let rule = KeyRule {
            key_type: named(&Header::KEY_TYPES, bytes[13])?,
            matching: named(&MATCHINGS, bytes[14])?,
            ignore_case: flag(15)?,
            nfc: flag(16)?,
        };
        Some(Self {
            form: Form { kind: named(&Header::KINDS, bytes[12])?, rule, is_blocklist: flag(17)? },
            has_lists: flag(18)?,
            new_type: match bytes[19] {
                0 => None,
                1 => Some(None),
                code => Some(Some(named(&Header::VALUE_TYPES, code - 2)?)),
            },
            digests: [20, 36].map(digest),
            keys: [52, 60].map(|at| uint(&bytes[at..])),
            id_limit: uint(&bytes[68..]),
        })
    }
}
