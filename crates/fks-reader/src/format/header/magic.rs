//! What a file is that is no dictionary, by its first bytes.

use crate::error::{Error, ErrorKind};
use crate::format::constants::{MAGIC, PATCH_MAGIC};

/// [`check_magic`] looks at no more bytes than these.
pub(crate) const TELLING_LEN: usize = 512;

const ZIP: &str = "a zip archive; unpack it with `unzip`";
const DATABASE: &str = "another program's database; export its records, and run `fksbuild` on them";
const TABLE: &str = "a Parquet or Arrow table; build a dictionary from its records with `fksbuild`";
const TEXT: &str = "text; if it holds keys, build a dictionary from it with `fksbuild`";

/// Each has the offset of its mark, the mark, and what to say.
const MARKS: &[(usize, &[u8], &str)] = &[
    (0, b"\x1f\x8b", "compressed with gzip; unpack it with `gunzip`"),
    (0, b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it with `unzstd`"),
    (1, b"\x2a\x4d\x18", "compressed with zstd; unpack it with `unzstd`"),
    (0, b"\xfd7zXZ\0", "compressed with xz; unpack it with `unxz`"),
    (0, b"\x5d\0\0", "compressed with lzma; unpack it with `unlzma`"),
    (4, b"1AY&SY", "compressed with bzip2; unpack it with `bunzip2`"),
    (0, b"\x04\x22\x4d\x18", "compressed with lz4; unpack it with `unlz4`"),
    (0, b"LZIP\x01", "compressed with lzip; unpack it with `lzip -d`"),
    (0, b"\x89LZO\0", "compressed with lzop; unpack it with `lzop -d`"),
    (0, b"\xff\x06\0\0sNaPpY", "compressed with Snappy; unpack it"),
    (0, b"\x1f\x9d", "packed with compress (.Z); unpack it with `uncompress`"),
    (0, b"PK\x03\x04", ZIP),
    (0, b"PK\x05\x06", ZIP),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive; unpack it with `7z x`"),
    (0, b"Rar!\x1a\x07", "a RAR archive; unpack it"),
    (257, b"ustar\0", "a tar archive; unpack it with `tar -xf`"),
    (257, b"ustar  \0", "a tar archive; unpack it with `tar -xf`"),
    (0, b"version https://git-lfs", "a Git LFS pointer; fetch the file with `git lfs pull`"),
    (0, b"/annex/objects/", "a git-annex pointer; fetch the file with `git annex get`"),
    (0, b"fks-manifest ", "a sharded dictionary's manifest; name its directory instead"),
    (0, &PATCH_MAGIC, "a patch; apply it with `fks patch`, naming the dictionary first"),
    (0, b"iUZLUw0KGg", "a dictionary in Base64; decode it with `base64 -d`"),
    (0, b"SQLite format 3\0", DATABASE),
    (12, b"\x61\x15\x06\0", DATABASE),
    (12, b"\x62\x31\x05\0", DATABASE),
    (0, b"PAR1\x15", TABLE),
    (0, b"ARROW1\0", TABLE),
];

/// Fails unless a file that starts with these bytes can be a dictionary, whole or cut short.
pub(crate) fn check_magic(start: &[u8]) -> Result<(), Error> {
    if !start.is_empty() && MAGIC.starts_with(&start[..start.len().min(MAGIC.len())]) {
        return Ok(());
    }
    let what = describe(&start[..start.len().min(TELLING_LEN)]);
    Err(what.map_or_else(|| Error::new(ErrorKind::NotADictionary), Error::foreign))
}

fn describe(start: &[u8]) -> Option<&'static str> {
    let has = |at: usize, mark: &[u8]| start.get(at..).is_some_and(|rest| rest.starts_with(mark));
    if let Some((.., what)) = MARKS.iter().find(|(at, mark, _)| has(*at, mark)) {
        return Some(what);
    }
    // Text mode changes the line ends, or the first byte: to 7 bits, to UTF-8 or to UTF-16.
    let letters = (1..=6).any(|at| has(at, b"FKS") || has(at, b"F\0K\0S\0"));
    let text = start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(start).trim_ascii_start();
    let opens = |tag: &str| {
        text.get(..tag.len()).is_some_and(|first| first.eq_ignore_ascii_case(tag.as_bytes()))
    };
    let is_text = !start.iter().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    Some(if start.is_empty() {
        "empty; the copy or the download that wrote it may have failed"
    } else if start.iter().all(|&byte| byte == 0) {
        "zeros at its start; the copy or the download that wrote it may not have finished"
    } else if letters && !is_text {
        "one that was copied in text mode, which changed its bytes; copy it again in binary mode"
    } else if ["<!doctype html", "<html", "<head", "<body"].into_iter().any(opens) {
        "an HTML page, perhaps a server's error or login page; download the file itself"
    } else if ["<?xml", "<error"].into_iter().any(opens) {
        "an XML document, perhaps a server's error message; download the file itself"
    } else if is_text || has(0, b"\xff\xfe") || has(0, b"\xfe\xff") {
        TEXT
    } else {
        return None;
    })
}
