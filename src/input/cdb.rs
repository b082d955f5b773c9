//! cdb's text format: `+klen,dlen:key->data` and LF for each record, then one more LF.

use fks_reader::internal::parse_u64;

use super::{Column, Error, Result, Sink, Spec, Values, Window, bad};
use crate::{MAX_KEY_LEN, MAX_VALUE_LEN};

pub(super) fn read(window: &mut Window<'_>, spec: &Spec, mut sink: impl Sink) -> Result<()> {
    let column = |column: &Column| {
        let fault = || {
            Error::Input(None, "cdb records have columns 1 and 2 only; choose among those".into())
        };
        column.position().filter(|&position| position < 2).ok_or_else(fault)
    };
    let key_column = spec.key.as_ref().map_or(Ok(0), column)?;
    let value_column = match &spec.values {
        Values::No => None,
        Values::Usual => Some(1),
        Values::In(value) => Some(column(value)?),
    };
    while window.peek(0)? != Some(b'\n') {
        let (line, mut at) = (window.line, 0);
        expect(window, &mut at, "+")?;
        let key_len = length(window, &mut at, MAX_KEY_LEN, "key")?;
        expect(window, &mut at, ",")?;
        let data_len = length(window, &mut at, MAX_VALUE_LEN, "value")?;
        expect(window, &mut at, ":")?;
        let key = at..at + key_len;
        at = key.end;
        expect(window, &mut at, "->")?;
        let data = at..at + data_len;
        at = data.end;
        expect(window, &mut at, "\n")?;
        let fields = [&window.bytes()[key], &window.bytes()[data]];
        sink(line, fields[key_column], value_column.map(|column| fields[column]))?;
        window.consume(at);
    }
    while window.peek(0)? == Some(b'\n') {
        window.consume(1);
    }
    match window.peek(0)? {
        Some(_) => bad(
            window.line,
            "text follows the blank line that ends the records; remove that line, or the text",
        ),
        None => Ok(()),
    }
}

fn expect(window: &mut Window<'_>, at: &mut usize, text: &str) -> Result<()> {
    for byte in text.bytes() {
        match window.peek(*at)? {
            Some(found) if found == byte => *at += 1,
            Some(_) => return malformed(window, &format!("{text:?}")),
            None => return cut_short(window),
        }
    }
    Ok(())
}

fn length(window: &mut Window<'_>, at: &mut usize, limit: usize, what: &str) -> Result<usize> {
    const MOST_DIGITS: usize = 19;
    let start = *at;
    while *at - start < MOST_DIGITS && window.peek(*at)?.is_some_and(|byte| byte.is_ascii_digit()) {
        *at += 1;
    }
    match parse_u64(&window.bytes()[start..*at]) {
        Some(len) if len <= limit as u64 => Ok(len as usize),
        Some(len) => bad(
            window.line,
            format!("a {what} of {len} bytes is over the limit of {} MiB; shorten it", limit >> 20),
        ),
        None if window.bytes().len() == *at => cut_short(window),
        None => malformed(window, "a length"),
    }
}

fn malformed<T>(window: &Window<'_>, expected: &str) -> Result<T> {
    bad(
        window.line,
        format!(
            "expected {expected} in a record of the form +klen,dlen:key->data; check the lengths, keep LF line ends and no byte-order mark, and for a binary cdb file pipe in `cdb -d`"
        ),
    )
}

fn cut_short<T>(window: &Window<'_>) -> Result<T> {
    bad(
        window.line,
        "the input ends without the blank line that ends cdb records, so it was cut short; get the whole file again",
    )
}
