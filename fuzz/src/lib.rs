//! What the fuzz targets share.

#[path = "../../tests/suite/exercise.rs"]
pub mod exercise;

use std::io::{self, Read};

use fksbuild::input::{self, Column, Format, Spec, Values, parse_encoding};

type Record = (u64, Vec<u8>, Option<Vec<u8>>);

/// Gives a few bytes at a time, so that every construct is cut by the end of a read.
struct Drip<'a>(&'a [u8], usize);

impl Read for Drip<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = out.len().min(self.1);
        self.0.read(&mut out[..len])
    }
}

fn records(text: impl Read, spec: &Spec) -> Option<Vec<Record>> {
    let mut all = Vec::new();
    let read = input::read(text, spec, |line, key, value| {
        // A few compressed bytes can stand for any number of records.
        if all.len() == 10_000 {
            return Err(input::Error::Input(None, String::new()));
        }
        all.push((line, key.to_vec(), value.map(<[u8]>::to_vec)));
        Ok(())
    });
    read.ok().map(|_| all)
}

/// Parses `data` under options taken from its first two bytes. However it arrives, it must give
/// the same records, on rising lines, all with a value or all without, and as UTF-8 if decoded.
pub fn parse(format: Format, data: &[u8]) {
    let &[flags, choices, ref text @ ..] = data else { return };
    let flag = |bit: u8| flags >> bit & 1 == 1;
    let column = |choice: u8| {
        [None, Some("1"), Some("3"), Some("k")][usize::from(choice % 4)]
            .map(|name| Column(name.into()))
    };
    let encoding = [None, None, Some("utf-16be"), Some("shift_jis")][usize::from(choices >> 6)];
    let spec = Spec {
        format,
        key: column(choices),
        values: column(choices >> 2)
            .map_or(if flag(0) { Values::No } else { Values::Usual }, Values::In),
        header: flag(1),
        skip_lines: flag(2).into(),
        delimiter: [None, Some(b';'), Some(b'\t'), Some(b' ')][usize::from(choices >> 4 & 3)],
        encoding: encoding.map(|name| parse_encoding(name).expect("a known name")),
        raw: flag(3),
    };
    // Any length of stream can follow these marks, and the decompressors have their own fuzzers.
    if matches!(text, [0x1f, 0x8b, ..] | [0x28, 0xb5, ..] | [_, 0x2a, 0x4d, ..]) {
        return;
    }
    // The first bytes are read in one piece to tell the encoding, so move the text past them.
    let padded =
        [&b"\n".repeat(if flag(4) && format != Format::Cdb { 512 } else { 0 }), text].concat();
    let whole = records(&padded[..], &spec);
    assert_eq!(whole, records(Drip(&padded, 1 + usize::from(flags >> 5)), &spec));

    let all = whole.unwrap_or_default();
    assert!(
        all.windows(2)
            .all(|pair| pair[0].0 < pair[1].0 && pair[0].2.is_some() == pair[1].2.is_some())
    );
    let mut fields = all.iter().flat_map(|(_, key, value)| [key].into_iter().chain(value));
    assert!(spec.raw || format == Format::Cdb || fields.all(|field| str::from_utf8(field).is_ok()));
}
