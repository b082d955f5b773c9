//! The pages of one column of a row group, each checked so that decoding it takes bounded memory.

use std::fs::File;

use parquet::basic::{Encoding, Type};
use parquet::column::page::Page;
use parquet::schema::types::ColumnDescPtr;

use super::codec::{UNCOMPRESSED, unpack};
use super::fault::{damage, encrypted, ensure};
use super::footer::Chunk;
use super::thrift::{FALSE, I32, STRUCT, Thrift, varint};
use crate::input::error::{ErrorKind, Result};

/// For a page whose values the crate may hold all at once: one of lists, or with delta lengths.
const MAX_HELD_VALUES: u32 = 1 << 26;

const DATA: i64 = 0;
const DICTIONARY: i64 = 2;
const DATA_V2: i64 = 3;

pub(super) struct Pages<'a> {
    thrift: Thrift<'a>,
    column: ColumnDescPtr,
    codec: i64,
    values_left: u64,
}

#[derive(Default)]
struct Header {
    page_type: Option<i64>,
    len: u32,
    packed_len: u32,
    crc: Option<u32>,
    /// The numbers in the header of the page's own type, from its field 1 on.
    numbers: [u32; 6],
    is_stored: bool,
}

impl<'a> Pages<'a> {
    pub fn new(file: &'a File, chunk: &Chunk, column: ColumnDescPtr) -> Result<Self> {
        if chunk.is_encrypted {
            return encrypted();
        } else if chunk.is_elsewhere {
            return ErrorKind::OtherFile
                .fail("this file only describes other Parquet files; name those instead");
        }
        let is_same = chunk.physical_type == column.physical_type() as i64;
        ensure(is_same, "a column's type does not match the schema")?;
        let thrift = Thrift::new(file, chunk.part.clone());
        Ok(Self { thrift, column, codec: chunk.codec, values_left: chunk.values })
    }

    pub fn next(&mut self) -> Result<Option<Page>> {
        if self.values_left == 0 {
            return Ok(None);
        }
        let header = self.header()?;
        let buf = self.body(&header)?.into();
        let page = match (header.page_type, header.numbers) {
            (Some(DICTIONARY), [num_values, values, ..]) => Page::DictionaryPage {
                buf,
                num_values,
                encoding: encoding(values)?,
                is_sorted: false,
            },
            (Some(DATA), [num_values, values, def, rep, ..]) => Page::DataPage {
                buf,
                num_values,
                encoding: encoding(values)?,
                def_level_encoding: encoding(def)?,
                rep_level_encoding: encoding(rep)?,
                statistics: None,
            },
            (Some(DATA_V2), [num_values, num_nulls, num_rows, values, def, rep]) => {
                Page::DataPageV2 {
                    buf,
                    num_values,
                    encoding: encoding(values)?,
                    num_nulls,
                    num_rows,
                    def_levels_byte_len: def,
                    rep_levels_byte_len: rep,
                    is_compressed: false,
                    statistics: None,
                }
            }
            _ => return Err(damage("a page is of no known type")),
        };
        self.check_counts(&page)?;
        Ok(Some(page))
    }

    fn header(&mut self) -> Result<Header> {
        let mut header = Header::default();
        self.thrift.fields(|thrift, id, wire| {
            match (id, wire) {
                (1, I32) => header.page_type = Some(thrift.int()?),
                (2, I32) => header.len = thrift.small_size()?,
                (3, I32) => header.packed_len = thrift.small_size()?,
                (4, I32) => header.crc = Some(thrift.int()? as u32),
                (5 | 7 | 8, STRUCT) => thrift.fields(|thrift, id, wire| {
                    match (id, wire) {
                        (1..=6, I32) => header.numbers[id as usize - 1] = thrift.small_size()?,
                        (7, FALSE) => header.is_stored = true,
                        _ => thrift.skip(wire)?,
                    }
                    Ok(())
                })?,
                _ => thrift.skip(wire)?,
            }
            Ok(())
        })?;
        Ok(header)
    }

    fn body(&mut self, header: &Header) -> Result<Vec<u8>> {
        let packed = self.thrift.bytes(header.packed_len.into())?;
        let is_intact = header.crc.is_none_or(|crc| crc == crc32fast::hash(&packed));
        ensure(is_intact, "a page does not match its checksum")?;
        if self.codec == UNCOMPRESSED || header.is_stored {
            ensure(header.len == header.packed_len, "a page does not have its stated size")?;
            return Ok(packed);
        }
        // In a page of version 2, the levels come first and are not compressed.
        let [.., def, rep] = header.numbers;
        let levels = if header.page_type == Some(DATA_V2) { def + rep } else { 0 };
        ensure(levels <= header.len.min(header.packed_len), "a page is shorter than its levels")?;
        let (stored, packed) = packed.split_at(levels as usize);
        let mut body = stored.to_vec();
        unpack(self.codec, packed, (header.len - levels) as usize, &mut body)?;
        Ok(body)
    }

    /// The crate allocates by these counts before it reads what they count.
    fn check_counts(&mut self, page: &Page) -> Result<()> {
        const TOO_MANY: &str = "a page claims more values than it can have";
        let count = u64::from(page.num_values());
        if page.is_dictionary_page() {
            let least_bits = match self.column.physical_type() {
                Type::BOOLEAN => 1,
                Type::FIXED_LEN_BYTE_ARRAY => 8 * self.column.type_length().max(1) as u64,
                _ => 32,
            };
            return ensure(count <= 8 * page.buffer().len() as u64 / least_bits, TOO_MANY);
        }
        self.values_left = self.values_left.checked_sub(count).ok_or_else(|| damage(TOO_MANY))?;
        let runs = match page.encoding() {
            Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
            Encoding::DELTA_BYTE_ARRAY => 2,
            _ => 0,
        };
        if page.num_values() > MAX_HELD_VALUES && (runs > 0 || self.column.max_rep_level() > 0) {
            return ErrorKind::Limit.fail(format!(
                "a page has more than {MAX_HELD_VALUES} values; write the file with smaller pages"
            ));
        }
        let check = || {
            let mut values = self.past_levels(page)?;
            (0..runs).try_for_each(|_| pass_deltas(&mut values, count))
        };
        ensure(runs == 0 || check().is_some(), TOO_MANY)
    }

    fn past_levels<'p>(&self, page: &'p Page) -> Option<&'p [u8]> {
        let mut rest = &page.buffer()[..];
        match *page {
            Page::DataPageV2 { def_levels_byte_len: def, rep_levels_byte_len: rep, .. } => {
                rest.get((def + rep) as usize..)
            }
            Page::DataPage { rep_level_encoding: rep, def_level_encoding: def, .. } => {
                let levels =
                    [(self.column.max_rep_level(), rep), (self.column.max_def_level(), def)];
                for (most, encoding) in levels.into_iter().filter(|level| level.0 > 0) {
                    let len = match encoding {
                        Encoding::RLE => u32::from_le_bytes(rest.split_off(..4)?.try_into().ok()?),
                        _ => (page.num_values() * (most.ilog2() + 1)).div_ceil(8),
                    };
                    rest = rest.get(len as usize..)?;
                }
                Some(rest)
            }
            Page::DictionaryPage { .. } => None,
        }
    }
}

/// Goes past a run of delta-packed integers. `None` if it has more than `most`, or is malformed.
fn pass_deltas(rest: &mut &[u8], most: u64) -> Option<()> {
    if rest.is_empty() {
        return Some(());
    }
    let mut number = || varint(rest).ok();
    let (block_len, miniblocks, count, _first) = (number()?, number()?, number()?, number()?);
    let miniblock_len =
        block_len.checked_div(miniblocks).filter(|&len| len > 0 && count <= most)?;
    let mut left = count.saturating_sub(1);
    while left > 0 {
        varint(rest).ok()?;
        for &width in rest.split_off(..usize::try_from(miniblocks).ok()?)? {
            if left > 0 {
                let len = miniblock_len.checked_mul(width.into())? / 8;
                // The last may lack its padding.
                *rest = &rest[len.min(rest.len() as u64) as usize..];
                left = left.saturating_sub(miniblock_len);
            }
        }
    }
    Some(())
}

fn encoding(number: u32) -> Result<Encoding> {
    Encoding::VARIANTS.iter().copied().find(|&known| known as u32 == number).map_or_else(
        || ErrorKind::Damaged.fail(
            "a page is damaged, or in an unknown encoding; write the file again with the default encodings",
        ),
        Ok,
    )
}
