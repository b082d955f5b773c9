//! The names of encodings, in the spellings of browsers, iconv and Python.

use std::fmt;

use oem_cp::code_table::DECODING_TABLE_CP_MAP;

use super::error::{ErrorKind, Result};
use crate::quote::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Web(&'static encoding_rs::Encoding),
    /// Browsers take this name for windows-1252, which would let any bytes through.
    Ascii,
    /// A DOS code page that browsers lack, by its number.
    Dos(u16),
}

/// Names that browsers do not know, without their dashes and underscores, after one that they do.
const ALIASES: &[&[&str]] = &[
    &["utf-8", "utf8sig", "u8", "utf", "cp65001", "utf8mb4"],
    &["utf-16le", "utf16", "u16", "utf16le"],
    &["utf-16be", "utf16be"],
    &["euc-kr", "cp949", "uhc", "euckr", "ksx1001"],
    &["gbk", "cp936", "euccn", "eucgb2312cn", "gb231280", "gb23121980"],
    &["gb18030", "gb180302000"],
    &["big5", "cp950", "big5tw", "big5hkscs", "hkscs"],
    &["shift_jis", "cp932", "mskanji", "shiftjis"],
    &["euc-jp", "eucjp", "ujis"],
    &["iso-2022-jp", "iso2022jp"],
    &["koi8-r", "koi8r"],
    &["koi8-u", "koi8u"],
    &["macintosh", "macroman"],
    &["x-mac-cyrillic", "maccyrillic"],
    &["windows-874", "cp874", "tis620", "thai"],
    &["iso-8859-1", "latin", "8859", "iso8859"],
    &["iso-8859-13", "latin7", "l7"],
    &["iso-8859-14", "latin8", "l8"],
    &["iso-8859-15", "latin9"],
    &["iso-8859-16", "latin10", "l10", "iso885916"],
];

impl Encoding {
    pub fn named(name: &str) -> Result<Self> {
        let dashed = name.trim().to_ascii_lowercase().replace(['_', ' '], "-");
        let joined = dashed.replace('-', "");
        if ["ascii", "usascii", "us", "646", "ansix3.41968", "iso646us"].contains(&&*joined) {
            return Ok(Self::Ascii);
        }
        let digits = ["cp", "ibm", "ms", "windows", "win", ""]
            .iter()
            .find_map(|start| joined.strip_prefix(start));
        let page: Option<u16> = digits.and_then(|digits| digits.parse().ok());
        let spellings = [name.into(), dashed, joined.clone()]
            .into_iter()
            .chain(page.map(|page| format!("cp{page}")));
        let known = spellings.filter_map(|label: String| {
            let alias = ALIASES.iter().find(|names| names.contains(&&*label));
            encoding_rs::Encoding::for_label_no_replacement(
                alias.map_or(&*label, |names| names[0]).as_bytes(),
            )
        });
        let dos = page.filter(|page| DECODING_TABLE_CP_MAP.contains_key(page));
        known.map(Self::Web).chain(dos.map(Self::Dos)).next().map_or_else(
            || {
                ErrorKind::Options.fail(format!(
                    "the encoding {} is unknown; name one such as windows-1252, iso-8859-2, utf-16le or shift_jis, or convert the file with iconv",
                    quoted(name.as_bytes())
                ))
            },
            Ok,
        )
    }

    /// The character of one byte, in an encoding that `encoding_rs` does not decode.
    pub fn character(self, byte: u8) -> Option<char> {
        match self {
            _ if byte.is_ascii() => Some(byte.into()),
            Self::Dos(page) => DECODING_TABLE_CP_MAP.get(&page)?.decode_char_checked(byte),
            _ => None,
        }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Web(encoding) => f.write_str(encoding.name()),
            Self::Ascii => f.write_str("ASCII"),
            Self::Dos(page) => write!(f, "cp{page}"),
        }
    }
}
