//! The footer: the schema, what writers add about it, and where each row group's columns are.
//! The numbers of the fields are those of the format's `parquet.thrift`.

use std::fs::File;
use std::ops::Range;

use parquet::file::metadata::ParquetMetaDataReader;
use parquet::schema::types::SchemaDescPtr;

use super::fault::{damage, ensure, failed_read, guarded};
use super::quirks::Quirks;
use super::thrift::{BINARY, I32, I64, LIST, STRUCT, Thrift};
use crate::input::error::{ErrorKind, Result};

/// The crate recurses over a schema, and so do we.
const MAX_DEPTH: usize = 100;
const MAX_FIELDS: u64 = 100_000;
/// For the schema, for its columns' full paths together, and for each writer's own schema.
const MAX_SCHEMA_LEN: u64 = 64 << 20;
/// More than the header of any dictionary page takes.
const DICTIONARY_HEADER_ROOM: u64 = 100;

pub(super) struct Footer {
    pub schema: SchemaDescPtr,
    pub writer: Writer,
    quirks: Quirks,
    rows: u64,
    /// From the list of row groups to the footer's end.
    groups: Range<u64>,
    pages_end: u64,
}

/// What the program that wrote the file says of it.
#[derive(Default)]
pub(super) struct Writer {
    pub arrow: Option<Vec<u8>>,
    pub pandas: Option<Vec<u8>>,
    pub is_spark: bool,
}

/// One column of one row group.
#[derive(Clone, Default)]
pub(super) struct Chunk {
    pub part: Range<u64>,
    pub physical_type: i64,
    pub codec: i64,
    /// Nulls and empty lists count too.
    pub values: u64,
    pub is_encrypted: bool,
    pub is_elsewhere: bool,
    pub quirks: Quirks,
}

impl Footer {
    pub fn read(file: &File) -> Result<Self> {
        let len = file.metadata().map_err(failed_read)?.len();
        let end = len.saturating_sub(8);
        let footer_len = match Thrift::new(file, end..len).bytes(len - end)?[..] {
            [a, b, c, d, b'P', b'A', b'R', b'1'] => u32::from_le_bytes([a, b, c, d]),
            [.., b'P', b'A', b'R', b'E'] => return ErrorKind::OtherFile.fail(
                "this Parquet file's footer is encrypted; write it without encryption",
            ),
            _ => return ErrorKind::Damaged.fail(
                "this Parquet file is cut short, as it does not end with the mark PAR1; copy it again, or wait until it is written",
            ),
        };
        let start = end.checked_sub(footer_len.into());
        let start = start.ok_or_else(|| damage("its footer is larger than the file"))?;
        let (mut schema, mut rows, mut groups, mut writer) = (None, 0, None, Writer::default());
        let mut quirks = Quirks::default();
        Thrift::new(file, start..end).fields(|thrift, id, wire| {
            match (id, wire) {
                (2, LIST) => schema = Some(read_schema(file, thrift)?),
                (3, I64) => rows = thrift.size()?,
                (4, LIST) => {
                    groups = Some(thrift.rest());
                    thrift.skip(wire)?;
                }
                (5, LIST) => (0..thrift.structs()?).try_for_each(|_| writer.read_pair(thrift))?,
                (6, BINARY) => quirks = Quirks::of(&text(thrift)?),
                _ => thrift.skip(wire)?,
            }
            Ok(())
        })?;
        let (schema, groups) =
            schema.zip(groups).ok_or_else(|| damage("its footer lacks parts"))?;
        Ok(Self { schema, writer, quirks, rows, groups, pages_end: start })
    }

    /// Gives `visit` the number of rows and the columns of each row group that has rows, until it
    /// gives `false`.
    pub fn each_group(
        &self,
        file: &File,
        mut visit: impl FnMut(u64, Vec<Chunk>) -> bool,
    ) -> Result<()> {
        let (mut thrift, width) =
            (Thrift::new(file, self.groups.clone()), self.schema.num_columns());
        let mut total: u64 = 0;
        for _ in 0..thrift.structs()? {
            let (mut rows, mut chunks) = (None, Vec::new());
            thrift.fields(|thrift, id, wire| {
                match (id, wire) {
                    (1, LIST) if thrift.structs()? == width as u64 => {
                        let each = (0..width).map(|_| self.read_chunk(thrift));
                        chunks = each.collect::<Result<_>>()?;
                    }
                    (1, _) => return Err(damage("a row group does not match the schema")),
                    (3, I64) => rows = Some(thrift.size()?),
                    _ => thrift.skip(wire)?,
                }
                Ok(())
            })?;
            let rows = rows.filter(|_| chunks.len() == width);
            let rows = rows.ok_or_else(|| damage("a row group lacks parts"))?;
            if rows > 0 && !visit(rows, chunks) {
                return Ok(());
            }
            total += rows;
        }
        // Some writers leave the total at 0.
        ensure(self.rows == 0 || total == self.rows, "its row groups do not add up to its rows")
    }

    fn read_chunk(&self, thrift: &mut Thrift<'_>) -> Result<Chunk> {
        let mut chunk = Chunk { quirks: self.quirks, ..Chunk::default() };
        let (mut len, mut data, mut dictionary) = (0, 0, 0);
        thrift.fields(|thrift, id, wire| match (id, wire) {
            (1, BINARY) => {
                let before = thrift.rest().start;
                thrift.skip(wire)?;
                // The name of another file, unless it is empty.
                chunk.is_elsewhere = thrift.rest().start > before + 1;
                Ok(())
            }
            (3, STRUCT) => thrift.fields(|thrift, id, wire| {
                match (id, wire) {
                    (1, I32) => chunk.physical_type = thrift.int()?,
                    (4, I32) => chunk.codec = thrift.int()?,
                    (5, I64) => chunk.values = thrift.size()?,
                    (7, I64) => len = thrift.size()?,
                    (9, I64) => data = thrift.size()?,
                    // For a column without one, writers give 0, or less, or nothing.
                    (11, I64) => dictionary = thrift.int()?.max(0).unsigned_abs(),
                    _ => thrift.skip(wire)?,
                }
                Ok(())
            }),
            _ => {
                chunk.is_encrypted |= matches!(id, 8 | 9);
                thrift.skip(wire)
            }
        })?;
        let start = if dictionary > 0 { dictionary.min(data) } else { data };
        let missing = if self.quirks.has_short_columns { DICTIONARY_HEADER_ROOM } else { 0 };
        let end = (start + len).saturating_add(missing);
        chunk.part = start.min(self.pages_end)..end.min(self.pages_end);
        Ok(chunk)
    }
}

impl Writer {
    fn read_pair(&mut self, thrift: &mut Thrift<'_>) -> Result<()> {
        let mut key = Vec::new();
        thrift.fields(|thrift, id, wire| {
            match (id, wire, &key[..]) {
                (1, BINARY, _) => key = text(thrift)?,
                (2, BINARY, b"ARROW:schema") => self.arrow = Some(text(thrift)?),
                (2, BINARY, b"pandas") => self.pandas = Some(text(thrift)?),
                _ => thrift.skip(wire)?,
            }
            Ok(())
        })?;
        self.is_spark |= key == b"org.apache.spark.sql.parquet.row.metadata";
        Ok(())
    }
}

fn text(thrift: &mut Thrift<'_>) -> Result<Vec<u8>> {
    let len = thrift.varint()?;
    check_size(len <= MAX_SCHEMA_LEN)?;
    thrift.bytes(len)
}

fn check_size(fits: bool) -> Result<()> {
    if fits {
        return Ok(());
    }
    ErrorKind::Limit.fail(format!(
        "the schema is damaged, or has over {MAX_FIELDS} fields or {} MiB; write only the columns that you need",
        MAX_SCHEMA_LEN >> 20
    ))
}

/// Checks the limits, and only then lets the crate read the schema.
fn read_schema(file: &File, thrift: &mut Thrift<'_>) -> Result<SchemaDescPtr> {
    let start = thrift.rest().start;
    let fields = thrift.structs()?;
    check_size(fields <= MAX_FIELDS)?;
    // For each group that is open: the children still to come, and the length of its path.
    let (mut open, mut paths_len) = (Vec::<(u64, u64)>::new(), 0);
    for _ in 0..fields {
        let (before, mut children) = (thrift.rest().start, 0);
        thrift.fields(|thrift, id, wire| match (id, wire) {
            (5, I32) => thrift.size().map(|count| children = count),
            (1..=3 | 6..=9, I32) | (4, BINARY) | (10, STRUCT) | (11.., _) => thrift.skip(wire),
            _ => Err(damage("its schema is malformed")),
        })?;
        let mut path_len = thrift.rest().start - before;
        if let Some((left, parent_len)) = open.last_mut() {
            *left -= 1;
            path_len += *parent_len;
        }
        paths_len += path_len;
        check_size(paths_len <= MAX_SCHEMA_LEN)?;
        if open.len() > MAX_DEPTH {
            return ErrorKind::Limit.fail(format!(
                "the schema is nested more than {MAX_DEPTH} deep; write the file without that column"
            ));
        }
        open.push((children, path_len));
        while open.pop_if(|group| group.0 == 0).is_some() {}
    }
    let end = thrift.rest().start;
    // A footer that holds field 2, a list, and nothing else.
    let footer = [&[0x29][..], &Thrift::new(file, start..end).bytes(end - start)?, &[0]].concat();
    guarded(|| ParquetMetaDataReader::decode_schema(&footer))
}
