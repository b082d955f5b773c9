//! A binary cdb file, read from start to end: 256 pointers to hash tables, the records, and then
//! those tables. All numbers are 32 bits, little-endian.

use super::buffer::Buffer;
use super::cdb_header::{HEADER_LEN, extent, pair};
use super::error::{ErrorKind, Result};
use super::parsing::Parsing;
use crate::limits::{MAX_KEY_LEN, MAX_VALUE_LEN};

pub(super) fn read(Parsing { buffer, settings, sink }: Parsing<'_, '_>) -> Result<()> {
    if settings.skip_lines > 0 {
        return ErrorKind::Options.fail("a binary cdb file has no lines; leave out --skip-lines");
    }
    let (key_column, value_column) = settings.of_two()?;
    let (records_end, file_end) = extent(take(buffer, HEADER_LEN)?).unwrap_or_default();
    buffer.consume(HEADER_LEN);
    let (mut at, mut number) = (HEADER_LEN as u64, 0);
    while at < records_end {
        number += 1;
        let (key_len, value_len) = pair(&take(buffer, 8)?.as_chunks().0[0]);
        at += 8 + key_len + value_len;
        if at > records_end {
            return ErrorKind::Damaged
                .at(number, "it runs past the end of the records; get the file again");
        } else if key_len > MAX_KEY_LEN as u64 || value_len > MAX_VALUE_LEN as u64 {
            let limits = format!("{} and {} MiB", MAX_KEY_LEN >> 20, MAX_VALUE_LEN >> 20);
            let cause = format!(
                "a key of {key_len} bytes, or its value of {value_len}, is over the limits of {limits}; shorten it"
            );
            return ErrorKind::Limit.at(number, cause);
        }
        let len = 8 + key_len as usize + value_len as usize;
        let fields = <[&[u8]; 2]>::from(take(buffer, len)?[8..].split_at(key_len as usize));
        sink.record(number, fields[key_column], value_column.map(|column| fields[column]))
            .or_else(|error| settings.journal.forgive(error))?;
        buffer.consume(len);
    }
    while buffer.peek(0)?.is_some() && at <= file_end {
        at += buffer.bytes().len() as u64;
        buffer.consume(buffer.bytes().len());
    }
    match at.cmp(&file_end) {
        std::cmp::Ordering::Less => cut_short(),
        std::cmp::Ordering::Equal => Ok(()),
        std::cmp::Ordering::Greater => ErrorKind::Damaged.fail(
            "bytes follow the cdb file's last table; if files were joined, name each as an input",
        ),
    }
}

fn take<'a>(buffer: &'a mut Buffer<'_>, len: usize) -> Result<&'a [u8]> {
    buffer.peek(len - 1)?;
    buffer.bytes().get(..len).map_or_else(cut_short, Ok)
}

fn cut_short<T>() -> Result<T> {
    ErrorKind::Damaged.fail("this cdb file is cut short; get the whole file again")
}
