//! What the fuzz targets share.

#[path = "../../tests/suite/exercise.rs"]
pub mod exercise;

use std::io::{self, Read};

use fksbuild::ValueType;
use fksbuild::input::{self, Format, ReadOptions, Source};
use fksbuild::internal::read_as_numbers;

/// A line, a key and a value.
pub type Record = (u64, Vec<u8>, Option<Vec<u8>>);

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
    let read = input::read(Source::new("fuzz.json", text), options, |record| {
        // A few compressed bytes can stand for any number of records.
        if all.len() == 10_000 {
            return Err(fksbuild::Error::Cancelled);
        }
        all.push((record.line, record.key.to_vec(), record.value.map(<[u8]>::to_vec)));
        Ok(())
    });
    read.ok().map(|_| all)
}

fn value_type(choice: u8) -> Option<ValueType> {
    [None, None, Some(ValueType::Float16), Some(ValueType::Int8)][usize::from(choice >> 2 & 3)]
}

/// The options that four bytes choose. Most that the format would refuse are left out.
fn options(format: Format, [flags, choices, more, last]: [u8; 4]) -> ReadOptions {
    use Format::{Cdb, Csv, Json, Jsonl, Pairs, Tsv, Vocab};
    let flag = |bit: u8| u32::from_le_bytes([flags, more, last, 0]) >> bit & 1 == 1;
    let (is_table, has_rows) =
        (matches!(format, Tsv | Csv), matches!(format, Tsv | Csv | Json | Jsonl));
    let column = |choice: u8| {
        [None, Some("1"), Some("2"), Some("k")][usize::from(choice % 4)]
            .filter(|_| has_rows || matches!(format, Cdb | Pairs))
    };
    let encoding =
        [None, Some("cp437"), Some("utf-16be"), Some("shift_jis")][usize::from(choices >> 6)];
    let delimiter = [None, Some(b';'), Some(b'\t'), Some(b' ')][usize::from(choices >> 4 & 3)];
    let mut options = ReadOptions::new()
        .format(format)
        .set(flag(0))
        .header(flag(1))
        .skip_lines(flag(2).into())
        .raw(flag(3))
        .skip_nulls(flag(8) && format != Format::Blocklist)
        .subdomains(flag(8) && format == Format::Blocklist)
        .whole_row(flag(9) && has_rows)
        .escaped(flag(10) && format == Tsv)
        .skip_bad(if flag(16) { 3 } else { 0 })
        .trim_end(flag(17) && format == Vocab);
    if flag(17) && format == Csv {
        options = options.escape_char(b'\\');
    }
    if let Some(value_type) = value_type(last).filter(|_| has_rows || format == Pairs) {
        options = read_as_numbers(options, value_type);
    }
    options = column(choices)
        .into_iter()
        .chain(flag(11).then_some("k.1"))
        .fold(options, ReadOptions::key);
    options = column(choices >> 2)
        .into_iter()
        .chain(flag(12).then_some("3"))
        .fold(options, ReadOptions::value);
    options = flag(13).then_some("#").into_iter().fold(options, ReadOptions::comment);
    options =
        (flag(14) && format == Json).then_some("k.1").into_iter().fold(options, ReadOptions::root);
    options = delimiter
        .filter(|_| is_table || format == Pairs && flag(17))
        .into_iter()
        .fold(options, ReadOptions::delimiter);
    encoding.into_iter().fold(options, ReadOptions::encoding)
}

/// Parses `data` under options taken from its first four bytes. However it arrives, it must give
/// the same records, on lines that never go back, all with a value or all without, as UTF-8 if
/// decoded, and with whole rows as valid JSON.
pub fn parse(format: Format, data: &[u8]) {
    parsed(format, data);
}

/// The same, for a target that checks more of the records.
pub fn parsed(format: Format, data: &[u8]) -> Vec<Record> {
    let Some((&choices, text)) = data.split_first_chunk() else { return Vec::new() };
    let options = options(format, choices);
    let (is_raw, is_whole_row) = (choices[0] & 8 != 0, choices[2] & 2 != 0);
    // The first bytes are read in one piece to tell what the file is, so move the text past them.
    let padding = if choices[0] & 16 != 0 && format != Format::Cdb { 2048 } else { 0 };
    // Any length of stream can follow these marks, and the decompressors have their own fuzzers.
    if matches!(
        text,
        [0x1f, 0x8b, ..] | [0x28, 0xb5, ..] | [_, 0x2a, 0x4d, ..] | [0xfd, ..] | [b'B', b'Z', ..]
    ) {
        return Vec::new();
    }
    let all = same_in_pieces(
        &[&b"\n".repeat(padding), text].concat(),
        &options,
        1 + usize::from(choices[0] >> 5),
    );

    let is_bytes = is_raw
        || value_type(choices[3]).is_some()
        || matches!(format, Format::Cdb | Format::Tiktoken);
    let fields = || all.iter().flat_map(|(_, key, value)| [key].into_iter().chain(value));
    assert!(is_bytes || fields().all(|field| str::from_utf8(field).is_ok()));
    if is_whole_row
        && !is_raw
        && matches!(format, Format::Tsv | Format::Csv | Format::Json | Format::Jsonl)
    {
        for (_, _, value) in &all {
            serde_json::from_slice::<&serde_json::value::RawValue>(value.as_ref().unwrap())
                .unwrap();
        }
    }
    all
}

/// The records of `bytes`, which must be the same if they arrive `piece` bytes at a time.
pub fn same_in_pieces(bytes: &[u8], options: &ReadOptions, piece: usize) -> Vec<Record> {
    let whole = records(bytes, options);
    assert_eq!(whole, records(Drip(bytes, piece), options));
    let all = whole.unwrap_or_default();
    assert!(
        all.windows(2)
            .all(|pair| pair[0].0 <= pair[1].0 && pair[0].2.is_some() == pair[1].2.is_some())
    );
    all
}
