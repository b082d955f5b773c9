//! Standard output, and records in each text format, such that reading them gives them back.

use std::io::{self, BufWriter, Write};
use std::os::fd::AsFd;

use anyhow::Context;

use crate::input::{MARK, MAX_LINE_LEN};

/// Names standard output in errors, and keeps their kind.
pub(super) struct Stdout(std::fs::File);

pub(super) type Out = BufWriter<Stdout>;

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write standard output: {error}"))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Runs `print` with a buffered standard output, and flushes it.
pub(super) fn with_stdout<T>(
    print: impl FnOnce(&mut Out) -> anyhow::Result<T>,
) -> anyhow::Result<T> {
    let stdout =
        io::stdout().as_fd().try_clone_to_owned().context("cannot write standard output")?;
    let mut out = BufWriter::with_capacity(64 << 10, Stdout(stdout.into()));
    let result = print(&mut out)?;
    out.flush()?;
    Ok(result)
}

/// Writes the fields that are there with tabs between them, as they are, and a line end.
#[inline]
pub(super) fn write_line(out: &mut impl Write, key: &[u8], value: Option<&[u8]>) -> io::Result<()> {
    out.write_all(key)?;
    if let Some(value) = value {
        out.write_all(b"\t")?;
        out.write_all(value)?;
    }
    out.write_all(b"\n")
}

/// A format that `fks dump` writes.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Dump {
    /// Text without tabs, line ends, or spaces at either end
    Tsv,
    /// Any text
    Csv,
    /// Any text, as {"key": ..., "value": ...}
    Jsonl,
    /// Any bytes
    Cdb,
}

impl Dump {
    /// Why this format cannot hold a record, and the formats that can.
    pub fn refusal(self, key: &[u8], value: Option<&[u8]>) -> Option<(&'static str, &'static str)> {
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

    /// Writes a record that `refusal` has let through. An id is a number, not text, in JSON.
    pub fn write(
        self,
        out: &mut impl Write,
        key: &[u8],
        value: Option<&[u8]>,
        is_id: bool,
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
                    if is_id {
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
