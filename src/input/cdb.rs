//! cdb's text format: `+klen,dlen:key->data` and LF for each record, then one more LF.

use std::ops::Range;

use fks_reader::internal::parse_u64;

use crate::limits::{MAX_KEY_LEN, MAX_VALUE_LEN};

use super::buffer::Buffer;
use super::error::{ErrorKind, Result};
use super::parsing::Parsing;

pub(super) fn read(Parsing { buffer, settings, sink }: Parsing<'_, '_>) -> Result<()> {
    let (key_column, value_column) = settings.of_two()?;
    while buffer.peek(0)? != Some(b'\n') {
        let line = buffer.line;
        let (fields, len) = match record(buffer) {
            Ok(record) => record,
            Err(error) => {
                buffer.leave_out_line(error)?;
                continue;
            }
        };
        let fields = fields.map(|field| &buffer.bytes()[field]);
        sink.record(line, fields[key_column], value_column.map(|column| fields[column]))
            .or_else(|error| settings.journal.forgive(error))?;
        buffer.consume(len);
    }
    while buffer.peek(0)? == Some(b'\n') {
        buffer.consume(1);
    }
    match buffer.peek(0)? {
        Some(_) => ErrorKind::Syntax.at(
            buffer.line,
            "text follows the blank line that ends the records; remove that line, or the text",
        ),
        None => Ok(()),
    }
}

/// Where the next record's key and data are in the buffer, and its length.
fn record(buffer: &mut Buffer<'_>) -> Result<([Range<usize>; 2], usize)> {
    let mut at = 0;
    expect(buffer, &mut at, "+")?;
    let key_len = length(buffer, &mut at, MAX_KEY_LEN, "key")?;
    expect(buffer, &mut at, ",")?;
    let data_len = length(buffer, &mut at, MAX_VALUE_LEN, "value")?;
    expect(buffer, &mut at, ":")?;
    let key = at..at + key_len;
    at = key.end;
    expect(buffer, &mut at, "->")?;
    let data = at..at + data_len;
    at = data.end;
    expect(buffer, &mut at, "\n")?;
    Ok(([key, data], at))
}

fn expect(buffer: &mut Buffer<'_>, at: &mut usize, text: &str) -> Result<()> {
    for byte in text.bytes() {
        match buffer.peek(*at)? {
            Some(found) if found == byte => *at += 1,
            Some(_) => return malformed(buffer, &format!("{text:?}")),
            None => return cut_short(buffer),
        }
    }
    Ok(())
}

fn length(buffer: &mut Buffer<'_>, at: &mut usize, limit: usize, what: &str) -> Result<usize> {
    const MOST_DIGITS: usize = 19;
    let start = *at;
    while *at - start < MOST_DIGITS && buffer.peek(*at)?.is_some_and(|byte| byte.is_ascii_digit()) {
        *at += 1;
    }
    match parse_u64(&buffer.bytes()[start..*at]) {
        Some(len) if len <= limit as u64 => Ok(len as usize),
        Some(len) => ErrorKind::Limit.at(
            buffer.line,
            format!("a {what} of {len} bytes is over the limit of {} MiB; shorten it", limit >> 20),
        ),
        None if buffer.bytes().len() == *at => cut_short(buffer),
        None => malformed(buffer, "a length"),
    }
}

fn malformed<T>(buffer: &Buffer<'_>, expected: &str) -> Result<T> {
    ErrorKind::Syntax.at(
        buffer.line,
        format!(
            "expected {expected} in a record of the form +klen,dlen:key->data; check the lengths, and keep LF line ends and no byte-order mark. A binary cdb file that gets this message is damaged; get it again"
        ),
    )
}

fn cut_short<T>(buffer: &Buffer<'_>) -> Result<T> {
    ErrorKind::Damaged.at(
        buffer.line,
        "the input ends without the blank line that ends cdb records, so it was cut short; get the whole file again",
    )
}
