//! The pages of one column of a row group, each checked so that decoding it takes bounded memory.

use std::fs::File;

use parquet::basic::{Encoding, Type};
use parquet::column::page::Page;
use parquet::schema::types::ColumnDescPtr;

use super::codec::{UNCOMPRESSED, unpack};
use super::fault::{damage, ensure, no_memory};
use super::footer::Chunk;
use super::levels::{self, TOO_SHORT};
use super::quirks::Quirks;
use super::thrift::{FALSE, I32, STRUCT, Thrift, varint};
use crate::input::error::{ErrorKind, Result};
use crate::quote::quoted;

/// For a page whose values the crate may hold all at once: one of lists, or with delta lengths.
const MAX_HELD_VALUES: u32 = 1 << 26;

const DATA: i64 = 0;
const DICTIONARY: i64 = 2;
const DATA_V2: i64 = 3;

pub(super) struct Pages<'a> {
    thrift: Thrift<'a>,
    column: ColumnDescPtr,
    codec: i64,
    quirks: Quirks,
    values_left: u64,
    /// A longer page is an error.
    pub most_len: usize,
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
            let name = quoted(column.path().string().as_bytes());
            return ErrorKind::OtherFile.fail(format!(
                "the column {name} is encrypted; choose others with --key and --value, or write the file without encryption"
            ));
        } else if chunk.is_elsewhere {
            return ErrorKind::OtherFile
                .fail("this file only describes other Parquet files; name those instead");
        }
        let is_same = chunk.physical_type == column.physical_type() as i64;
        ensure(is_same, "a column's type does not match the schema")?;
        let thrift = Thrift::new(file, chunk.part.clone());
        Ok(Self {
            thrift,
            column,
            codec: chunk.codec,
            quirks: chunk.quirks,
            values_left: chunk.values,
            most_len: usize::MAX,
        })
    }

    /// It passes over whole pages of `unwanted` values, and counts those down.
    pub fn next(&mut self, unwanted: &mut u64) -> Result<Option<Page>> {
        let header = loop {
            if self.values_left == 0 {
                return Ok(None);
            }
            let header = self.header()?;
            let count = u64::from(header.numbers[0]);
            match header.page_type {
                Some(DATA | DATA_V2) if (1..=self.values_left.min(*unwanted)).contains(&count) => {
                    (self.values_left, *unwanted) = (self.values_left - count, *unwanted - count);
                }
                Some(DATA | DATA_V2 | DICTIONARY) | None => break header,
                // An index page, or one of a later version, holds no values.
                Some(_) => {}
            }
            self.thrift.pass(header.packed_len.into())?;
        };
        if header.len.max(header.packed_len) as usize > self.most_len {
            return Err(no_memory());
        }
        let body = self.body(&header)?;
        let mut page = match (header.page_type, header.numbers) {
            (Some(DICTIONARY), [num_values, values, ..]) => Page::DictionaryPage {
                buf: body.into(),
                num_values,
                encoding: encoding(values)?,
                is_sorted: false,
            },
            (Some(DATA), [num_values, values, def, rep, ..]) => Page::DataPage {
                buf: levels::into_rle(body, num_values, [rep, def], &self.column)?.into(),
                num_values,
                encoding: encoding(values)?,
                def_level_encoding: Encoding::RLE,
                rep_level_encoding: Encoding::RLE,
                statistics: None,
            },
            (Some(DATA_V2), [num_values, num_nulls, num_rows, values, def, rep]) => {
                Page::DataPageV2 {
                    buf: body.into(),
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
            _ => return Err(damage("a page's header lacks its type")),
        };
        self.check_counts(&page)?;
        let padding = self.padding(&page).unwrap_or(0);
        let (Page::DictionaryPage { buf, .. }
        | Page::DataPage { buf, .. }
        | Page::DataPageV2 { buf, .. }) = &mut page;
        buf.truncate(buf.len() - padding);
        Ok(Some(page))
    }

    fn header(&mut self) -> Result<Header> {
        // By field, from 5 on. Only the one for the page's type counts, whatever else is there.
        let (mut header, mut numbers) = (Header::default(), [[0; 6]; 4]);
        self.thrift.fields(|thrift, id, wire| {
            match (id, wire) {
                (1, I32) => header.page_type = Some(thrift.int()?),
                (2, I32) => header.len = thrift.small_size()?,
                (3, I32) => header.packed_len = thrift.small_size()?,
                (4, I32) => header.crc = Some(thrift.int()? as u32),
                (5 | 7 | 8, STRUCT) => thrift.fields(|thrift, inner, wire| {
                    match (inner, wire) {
                        (1..=6, I32) => {
                            numbers[id as usize - 5][inner as usize - 1] = thrift.small_size()?
                        }
                        (7, FALSE) if id == 8 => header.is_stored = true,
                        _ => thrift.skip(wire)?,
                    }
                    Ok(())
                })?,
                _ => thrift.skip(wire)?,
            }
            Ok(())
        })?;
        header.numbers = match header.page_type {
            Some(DATA) => numbers[0],
            Some(DICTIONARY) => numbers[2],
            _ => numbers[3],
        };
        Ok(header)
    }

    fn body(&mut self, header: &Header) -> Result<Vec<u8>> {
        let packed = self.thrift.bytes(header.packed_len.into())?;
        let is_intact = header.crc.is_none_or(|crc| crc == crc32fast::hash(&packed));
        ensure(is_intact, "a page does not match its checksum")?;
        // A page that says it is stored is believed only if its sizes and its writer bear that out.
        let is_v2 = header.page_type == Some(DATA_V2);
        let has_one_size = header.len == header.packed_len;
        let is_stored =
            is_v2 && header.is_stored && has_one_size && !self.quirks.denies_compression;
        if self.codec == UNCOMPRESSED || is_stored {
            ensure(has_one_size, "a page does not have its stated size")?;
            return Ok(packed);
        }
        // In a page of version 2, the levels come first and are not compressed.
        let [.., def, rep] = header.numbers;
        let levels = if is_v2 { def + rep } else { 0 };
        ensure(levels <= header.len.min(header.packed_len), TOO_SHORT)?;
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
            let [_, mut values] = levels::split(page, &self.column)?;
            (0..runs).try_for_each(|_| pass_deltas(&mut values, count))
        };
        ensure(runs == 0 || check().is_some(), TOO_MANY)
    }

    /// The zeros after a page's values, as fastparquet adds them. The crate minds them only after
    /// plain values of fixed length.
    fn padding(&self, page: &Page) -> Option<usize> {
        let is_plain = page.is_dictionary_page() || page.encoding() == Encoding::PLAIN;
        let is_fixed = self.column.physical_type() == Type::FIXED_LEN_BYTE_ARRAY;
        if !is_plain || !is_fixed || page.buffer().last() != Some(&0) {
            return None;
        }
        let [defs, values] = levels::split(page, &self.column)?;
        let most = if page.is_dictionary_page() { 0 } else { self.column.max_def_level() };
        let count = levels::count_values(defs, page.num_values().into(), most)?;
        let width = u32::try_from(self.column.type_length()).ok()?;
        // Old releases of the crate wrote each value after its length, and it still reads that.
        let has_lengths = values.len() as u64 == count * (u64::from(width) + 4)
            && values.starts_with(&width.to_le_bytes());
        let rest = values.get(usize::try_from(count * u64::from(width)).ok()?..)?;
        (!has_lengths && rest.iter().all(|&byte| byte == 0)).then_some(rest.len())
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
