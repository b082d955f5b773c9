//! Decompression, and the refusal of files that are not text at all.

use std::io::{self, Cursor, Read};

use super::error::{Error, ErrorKind, Result};

pub(super) type Stream<'a> = Box<dyn Read + 'a>;

const OTHER_FILES: [(&[u8], &str); 8] = [
    (
        &fks_reader::internal::MAGIC,
        "an fksbuild dictionary (an index file); if the arguments are swapped, the order is INPUT OUTPUT, and `fks dump` prints its entries",
    ),
    (b"PK\x03\x04", "a spreadsheet (xlsx, ods) or a zip archive; save it as CSV, or unpack it"),
    (
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
        "an Excel spreadsheet (xls) or another Office file; save it as CSV",
    ),
    (b"SQLite format 3\0", "an SQLite database; export the table as CSV"),
    (b"PAR1\x15", "a Parquet file; export it as CSV, or build from Python"),
    (b"\xfd7zXZ\0", "compressed with xz; pipe it through `xz -dc`"),
    (b"BZh91AY&SY", "compressed with bzip2; pipe it through `bzip2 -dc`"),
    (b"\x04\x22\x4d\x18", "compressed with lz4; pipe it through `lz4 -dc`"),
];

/// The first `len` bytes, and a stream that still starts with them.
pub(super) fn peek<'a>(mut stream: impl Read + 'a, len: u64) -> Result<(Vec<u8>, Stream<'a>)> {
    let mut start = Vec::new();
    stream
        .by_ref()
        .take(len)
        .read_to_end(&mut start)
        .map_err(|error| Error::reading(error, None))?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

pub(super) fn open<'a>(input: impl Read + 'a) -> Result<Stream<'a>> {
    let (start, stream) = peek(input, 4)?;
    let stream: Stream<'a> = match start[..] {
        [0x1f, 0x8b, ..] => Box::new(Unpacked("gzip", flate2::read::MultiGzDecoder::new(stream))),
        // A frame, or the skippable frame that parallel compressors start with.
        [0x28, 0xb5, 0x2f, 0xfd] | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => {
            let decoder = zstd::Decoder::new(stream).and_then(|mut decoder| {
                // As `zstd --long=31` writes.
                decoder.window_log_max(if usize::BITS > 32 { 31 } else { 30 })?;
                Ok(decoder)
            });
            Box::new(Unpacked("zstd", decoder.map_err(|error| Error::reading(error, None))?))
        }
        _ => stream,
    };
    let (start, stream) = peek(stream, 263)?;
    if matches!(start.get(257..), Some(b"ustar\0" | b"ustar ")) && start.contains(&0) {
        return ErrorKind::OtherFile
            .fail("this file is a tar archive; pipe in one member, with `tar -xO`");
    }
    match OTHER_FILES.iter().find(|(magic, _)| start.starts_with(magic)) {
        Some((_, what)) => ErrorKind::OtherFile.fail(format!("this file is {what}")),
        None => Ok(stream),
    }
}

/// Names the compression in a decoder's errors.
struct Unpacked<R>(&'static str, R);

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => io::Error::new(
                io::ErrorKind::InvalidData,
                format!(
                    "the {} stream is cut short or damaged ({error}); get the whole file again",
                    self.0
                ),
            ),
        })
    }
}
