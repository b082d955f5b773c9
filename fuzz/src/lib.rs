//! What the fuzz targets share.

#[path = "../../tests/suite/exercise.rs"]
pub mod exercise;

use std::io::{self, Read};

use fksbuild::input::{self, Format, ReadOptions, Source};

type Record = (u64, Vec<u8>, Option<Vec<u8>>);

/// Gives a few bytes at a time, so that every construct is cut by the end of a read.
struct Drip<'a>(&'a [u8], usize);

impl Read for Drip<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = out.len().min(self.1);
        self.0.read(&mut out[..len])
    }
}

fn records(text: impl Read, options: &ReadOptions) -> Option<Vec<Record>> {
    let mut all = Vec::new();
    let read = input::read(Source::new("fuzz", text), options, |record| {
        // A few compressed bytes can stand for any number of records.
        if all.len() == 10_000 {
            return Err(fksbuild::Error::Cancelled);
        }
        all.push((record.line, record.key.to_vec(), record.value.map(<[u8]>::to_vec)));
        Ok(())
    });
    read.ok().map(|_| all)
}

/// Parses `data` under options taken from its first two bytes. However it arrives, it must give
/// the same records, on rising lines, all with a value or all without, and as UTF-8 if decoded.
pub fn parse(format: Format, data: &[u8]) {
    let &[flags, choices, ref text @ ..] = data else { return };
    let flag = |bit: u8| flags >> bit & 1 == 1;
    let column = |choice: u8| [None, Some("1"), Some("3"), Some("k")][usize::from(choice % 4)];
    let encoding = [None, None, Some("utf-16be"), Some("shift_jis")][usize::from(choices >> 6)];
    let delimiter = [None, Some(b';'), Some(b'\t'), Some(b' ')][usize::from(choices >> 4 & 3)];
    let mut options = ReadOptions::new()
        .format(format)
        .set(flag(0))
        .header(flag(1))
        .skip_lines(flag(2).into())
        .raw(flag(3));
    options = column(choices).into_iter().fold(options, ReadOptions::key);
    options = column(choices >> 2).into_iter().fold(options, ReadOptions::value);
    options = delimiter.into_iter().fold(options, ReadOptions::delimiter);
    options = encoding.into_iter().fold(options, ReadOptions::encoding);
    // Any length of stream can follow these marks, and the decompressors have their own fuzzers.
    if matches!(text, [0x1f, 0x8b, ..] | [0x28, 0xb5, ..] | [_, 0x2a, 0x4d, ..]) {
        return;
    }
    // The first bytes are read in one piece to tell the encoding, so move the text past them.
    let padded =
        [&b"\n".repeat(if flag(4) && format != Format::Cdb { 512 } else { 0 }), text].concat();
    let whole = records(&padded[..], &options);
    assert_eq!(whole, records(Drip(&padded, 1 + usize::from(flags >> 5)), &options));

    let all = whole.unwrap_or_default();
    assert!(
        all.windows(2)
            .all(|pair| pair[0].0 < pair[1].0 && pair[0].2.is_some() == pair[1].2.is_some())
    );
    let mut fields = all.iter().flat_map(|(_, key, value)| [key].into_iter().chain(value));
    assert!(flag(3) || format == Format::Cdb || fields.all(|field| str::from_utf8(field).is_ok()));
}
