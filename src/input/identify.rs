//! What a file is, by its first bytes. This comes before any advice on options.

use super::cdb_header;
use super::error::{ErrorKind, Result};
use super::format::Format;

/// How many bytes [`identify`] needs.
pub(super) const START_LEN: usize = cdb_header::HEADER_LEN;

const ARROW: &str =
    "a Feather or Arrow file; write it as Parquet or CSV, as with pandas' to_parquet";
const BERKELEY: &str =
    "a Berkeley DB file; build from the text that it was made from, with --format=pairs";

/// Each has the offset of its mark, the mark, and what to say.
const OTHER_FILES: &[(usize, &[u8], &str)] = &[
    (
        0,
        &fks_reader::internal::MAGIC,
        "an fksbuild dictionary (an index file); if the arguments are swapped, fksbuild's order is INPUT OUTPUT, and `fks dump` prints its entries",
    ),
    (0, &fks_reader::internal::PATCH_MAGIC, "a patch; apply it with `fks patch`"),
    (
        0,
        b"version https://git-lfs.github.com/spec/",
        "a Git LFS pointer, not the data; fetch that with `git lfs pull`",
    ),
    (0, b"PK\x03\x04", "a spreadsheet (xlsx, ods) or a zip archive; save it as CSV, or unpack it"),
    (
        0,
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
        "an Excel spreadsheet (xls) or another Office file; save it as CSV",
    ),
    (0, b"SQLite format 3\0", "an SQLite database; export the table as CSV"),
    (0, b"ARROW1\0\0", ARROW),
    (0, b"FEA1\0\0\0\0", ARROW),
    (
        0,
        b"\x93NUMPY",
        "a NumPy array (.npy); save it as text with numpy.savetxt, or build from Python",
    ),
    (0, b"\x89HDF\r\n\x1a\n", "an HDF5 file; write the table as Parquet or CSV"),
    (0, b"\x89PNG\r\n\x1a\n", "a PNG image; name a file of keys"),
    (0, b"%PDF-1.", "a PDF document; export its table as CSV"),
    (0, b"\x80\x04\x95", "a Python pickle; load it, and build from Python"),
    (0, b"\x80\x05\x95", "a Python pickle; load it, and build from Python"),
    (0, b"\x04\x22\x4d\x18", "compressed with lz4; pipe it through `lz4 -dc`"),
    (0, b"LZIP\x01", "compressed with lzip; pipe it through `lzip -dc`"),
    (0, b"\x1f\x9d\x90", "packed with compress (.Z); pipe it through `zcat`"),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive; unpack it"),
    (0, b"Rar!\x1a\x07", "a RAR archive; unpack it"),
    (12, b"\x61\x15\x06\0", BERKELEY),
    (12, b"\x62\x31\x05\0", BERKELEY),
];

/// These marks could also start a text, so they count only in bytes that are not one.
const OTHER_BINARY_FILES: &[(usize, &[u8], &str)] = &[
    (257, b"ustar", "a tar archive; pipe in one member, with `tar -xO`"),
    (0, b"ORC", "an ORC file; write it as Parquet or CSV"),
    (0, b"Obj\x01", "an Avro file; write it as Parquet or CSV"),
    (0, b"PARE", "an encrypted Parquet file, footer and all; write it without encryption"),
    (0, b"\xff\xff\xff\xff", ARROW),
];

/// The binary format that `start` begins, or `None` for what may be text. Fails for a file that is
/// known to be neither.
pub(super) fn identify(start: &[u8]) -> Result<Option<Format>> {
    if cdb_header::extent(start).is_some() {
        return Ok(Some(Format::Cdb));
    }
    let is_text =
        start.utf8_chunks().next().is_none_or(|text| text.valid().len() + 3 >= start.len());
    let is_binary =
        start.contains(&0) && (!is_text || start.windows(4).any(|bytes| bytes == [0; 4]));
    // After its mark comes a page's header, unless the first column is encrypted.
    if start.starts_with(b"PAR1\x15") || start.starts_with(b"PAR1") && is_binary {
        return Ok(Some(Format::Parquet));
    }
    let mut known = OTHER_FILES.iter().chain(OTHER_BINARY_FILES.iter().filter(|_| is_binary));
    match known.find(|(at, mark, _)| start.get(*at..).is_some_and(|rest| rest.starts_with(mark))) {
        Some((_, _, what)) => ErrorKind::OtherFile.fail(format!("this file is {what}")),
        None => Ok(None),
    }
}
