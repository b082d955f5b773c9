//! A dictionary's entries as text, such that reading the text gives them back.

use std::io::{self, Write};

use fks_reader::internal::{Decimal, EntryRange};
use fks_reader::{AnyDict, Cursor, Entry, Kind};

use crate::dict_ref::DictRef;
use crate::error::{Error, Result};
use crate::in_order::{Emit, in_order, writer};
use crate::input::text::{MARK, MAX_LINE_LEN};
use crate::matching::is_host_name;
use crate::vector::readable;

/// Writes every entry to `out`, as `fks dump` does. An entry that the format could not give back
/// is an error, [`Error::Unfit`]. Rows of numbers are JSON arrays, but in [`DumpFormat::Cdb`] their bytes.
/// A block list is written as rules, one a line, and takes only [`DumpFormat::Tsv`].
///
/// ```
/// use fksbuild::input::{ReadOptions, Source};
/// use fksbuild::{DumpFormat, Options};
///
/// # let directory = tempfile::tempdir()?;
/// # let path = directory.path().join("towns.idx");
/// let input = Source::new("towns.tsv", &b"Oslo\t59,9\n"[..]);
/// fksbuild::build_from(&path, [input], &ReadOptions::new(), &Options::new())?;
///
/// let mut text = Vec::new();
/// fksbuild::dump(&fks_reader::Dict::load(&path)?, DumpFormat::Csv, &mut text)?;
/// assert_eq!(text, b"Oslo,\"59,9\"\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn dump<'a>(dict: impl Into<DictRef<'a>>, format: DumpFormat, out: impl Write) -> Result<()> {
    dump_with_threads(dict, format, out, 1)
}

/// [`dump`] on up to so many `threads`. The text is the same with any number. A dictionary that is not
/// mapped takes one.
pub fn dump_with_threads<'a>(
    dict: impl Into<DictRef<'a>>,
    format: DumpFormat,
    mut out: impl Write,
    threads: usize,
) -> Result<()> {
    write_all(&dict.into().any(), format, &mut out, threads)
}

fn write_all(
    dict: &AnyDict<'_>,
    format: DumpFormat,
    out: &mut dyn Write,
    threads: usize,
) -> Result<()> {
    // A shard that is missing or foreign is reported before anything is written.
    if dict.info()?.blocklist && format != DumpFormat::Tsv {
        return Err(Error::Usage(
            "a block list is dumped as rules, which no other format gives back; leave out --format",
        ));
    }
    let (mut ranges, threads) = (EntryRange::all(dict), if dict.is_mapped() { threads } else { 1 });
    let write = |range: &EntryRange<'_>, emit: Emit<'_>| {
        write_entries(dict, range.cursor(), format, emit).map(|()| [])
    };
    in_order(threads, |_| ranges.next(), &write, (&mut |text| out.write_all(text), Error::Write))?;
    let end: &[u8] = if format == DumpFormat::Cdb { b"\n" } else { b"" };
    out.write_all(end).and_then(|()| out.flush()).map_err(Error::Write)
}

fn write_entries(
    dict: &AnyDict<'_>,
    mut cursor: Cursor<'_>,
    format: DumpFormat,
    emit: Emit<'_>,
) -> Result<()> {
    let is_index = dict.kind() == Kind::Index;
    let as_numbers = dict.value_type().filter(|_| format != DumpFormat::Cdb);
    let (mut out, mut buffer, mut text) = (writer(emit, 64 << 10), Vec::new(), Vec::new());
    while let Some(entry) = cursor.next_entry()? {
        let key = entry.key();
        if dict.is_blocklist() {
            write_rules(&entry, &mut out)?;
            continue;
        }
        each_value(&entry, &mut buffer, |value| {
            let value = value.map(|value| readable(value, as_numbers, &mut text));
            match format.refusal(&key, value, is_index) {
                Some((cause, formats)) => Err(Error::Unfit { key: key.to_vec(), cause, formats }),
                None => format
                    .write(&mut out, &key, value, is_index || as_numbers.is_some())
                    .map_err(Error::Write),
            }
        })?;
    }
    out.flush().map_err(Error::Write)
}

fn write_rules(entry: &Entry<'_>, out: &mut impl Write) -> Result<()> {
    if !is_host_name(&entry.key()) {
        let cause = "came from a set of domains, and is no name that a rule can hold; delete it with a merge";
        return Err(Error::Unmatchable { key: entry.key().to_vec(), cause });
    }
    entry.rules().try_for_each(|rule| write_line(out, &rule, None)).map_err(Error::Write)
}

/// Calls `visit` with each of an entry's values or ids as text, or once with `None` in a set.
fn each_value(
    entry: &Entry<'_>,
    buffer: &mut Vec<u8>,
    mut visit: impl FnMut(Option<&[u8]>) -> Result<()>,
) -> Result<()> {
    entry.ids().try_for_each(|id| visit(Some(&Decimal::new(id))))?;
    entry.lazy_values().try_for_each(|value| visit(Some(value.read(buffer))))?;
    if entry.id().is_none() && entry.lazy_values().next().is_none() { visit(None) } else { Ok(()) }
}

/// Writes the fields that are there with tabs between them, as they are, and a line end.
#[inline]
pub(crate) fn write_line(out: &mut impl Write, key: &[u8], value: Option<&[u8]>) -> io::Result<()> {
    out.write_all(key)?;
    if let Some(value) = value {
        out.write_all(b"\t")?;
        out.write_all(value)?;
    }
    out.write_all(b"\n")
}

/// A format that [`dump`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DumpFormat {
    /// Text without tabs, line ends, or spaces at either end.
    Tsv,
    /// Any text.
    Csv,
    /// Any text, as `{"key": ..., "value": ...}`.
    Jsonl,
    /// Any bytes.
    Cdb,
}

impl DumpFormat {
    /// Why this format cannot hold a record, and the formats that can.
    #[inline(always)]
    fn refusal(
        self,
        key: &[u8],
        value: Option<&[u8]>,
        is_id: bool,
    ) -> Option<(&'static str, &'static str)> {
        let fits_any = is_plain(key) && (is_id || value.is_none_or(is_plain));
        if fits_any { None } else { self.exact_refusal(key, value) }
    }

    #[inline(never)]
    fn exact_refusal(
        self,
        key: &[u8],
        value: Option<&[u8]>,
    ) -> Option<(&'static str, &'static str)> {
        let mut fields = [key].into_iter().chain(value);
        if self == Self::Cdb {
            None
        } else if fields.clone().any(|field| simdutf8::basic::from_utf8(field).is_err()) {
            Some(("is not UTF-8", "cdb"))
        } else if self == Self::Jsonl
            && fields.clone().map(json_len).sum::<usize>() > MAX_LINE_LEN - 32
        {
            Some(("is too long once escaped", "cdb"))
        } else if self != Self::Tsv {
            None
        } else if fields.clone().any(|field| memchr::memchr3(b'\t', b'\n', b'\r', field).is_some())
        {
            Some(("holds a tab or a line end", "csv, jsonl or cdb"))
        } else if key.starts_with(MARK)
            || fields.clone().any(is_padded)
            || fields.all(<[u8]>::is_empty)
        {
            Some((
                "is blank, or has spaces or a byte-order mark that reading would trim",
                "csv, jsonl or cdb",
            ))
        } else {
            None
        }
    }

    /// Writes a record that `refusal` has let through. An id or a row of numbers `is_bare` in JSON.
    fn write(
        self,
        out: &mut impl Write,
        key: &[u8],
        value: Option<&[u8]>,
        is_bare: bool,
    ) -> io::Result<()> {
        match self {
            Self::Tsv => return write_line(out, key, value),
            Self::Csv => {
                write_csv_field(out, key, key.is_empty())?;
                value.map_or(Ok(()), |value| {
                    out.write_all(b",").and_then(|()| write_csv_field(out, value, false))
                })?;
            }
            Self::Jsonl => {
                out.write_all(b"{\"key\":")?;
                serde_json::to_writer(&mut *out, &String::from_utf8_lossy(key))?;
                if let Some(value) = value {
                    out.write_all(b",\"value\":")?;
                    if is_bare {
                        out.write_all(value)?
                    } else {
                        serde_json::to_writer(&mut *out, &String::from_utf8_lossy(value))?
                    }
                }
                out.write_all(b"}")?;
            }
            Self::Cdb => {
                let value = value.unwrap_or_default();
                write!(out, "+{},{}:", key.len(), value.len())?;
                [key, b"->", value].into_iter().try_for_each(|piece| out.write_all(piece))?;
            }
        }
        out.write_all(b"\n")
    }
}

/// Whether it is short text that any format can hold. That is most fields, and is found sooner.
#[inline(always)]
fn is_plain(field: &[u8]) -> bool {
    let [first, .., last] = *field else { return false };
    if field.len() > 256 || first == b' ' || last == b' ' || first == MARK[0] {
        return false;
    }
    // The lowest byte, and the highest bit of any.
    let fold = |(least, any): (u8, u8), &byte: &u8| (least.min(byte), any | byte);
    let (least, any) = field.iter().fold((u8::MAX, 0), fold);
    least >= b' ' && (any.is_ascii() || simdutf8::basic::from_utf8(field).is_ok())
}

fn is_padded(field: &[u8]) -> bool {
    field.starts_with(b" ") || field.ends_with(b" ")
}

/// At least the length of a field as a JSON string.
fn json_len(field: &[u8]) -> usize {
    field
        .iter()
        .map(|&byte| if byte < 0x20 { 6 } else { 1 + usize::from(byte == b'"' || byte == b'\\') })
        .sum()
}

/// Quotes whatever a reader could take for something else: a separator, padding or a declaration.
fn write_csv_field(out: &mut impl Write, field: &[u8], always_quote: bool) -> io::Result<()> {
    let special = field.iter().any(|&byte| byte < 0x20 || b",\";|".contains(&byte));
    if !(always_quote
        || special
        || is_padded(field)
        || field.starts_with(MARK)
        || field.starts_with(b"sep="))
    {
        return out.write_all(field);
    }
    out.write_all(b"\"")?;
    for piece in field.split_inclusive(|&byte| byte == b'"') {
        out.write_all(piece)?;
        out.write_all(if piece.ends_with(b"\"") { b"\"" } else { b"" })?;
    }
    out.write_all(b"\"")
}
