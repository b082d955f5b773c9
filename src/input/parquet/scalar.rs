//! The text of one stored value.

use std::fmt;
use std::io::Write;

use chrono::{Datelike, NaiveDate};
use half::f16;

use super::cursor::Raw;
use super::kind::Kind;

/// No text that `write` makes is longer.
pub(super) const MAX_LEN: usize = 128;

const DAY: i64 = 86_400;
const NANOS: i64 = 1_000_000_000;

/// What was written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Written {
    /// Nothing: the value is NaN.
    Null,
    /// A number or a boolean, as JSON. Infinity is spelled as `json_text` expects it.
    Bare,
    /// A string in JSON. It needs no escapes.
    Text,
}

/// Appends any value but a string. `None` if it is outside its type's range.
#[inline]
pub(super) fn write(raw: Raw<'_>, kind: Kind, out: &mut Vec<u8>) -> Option<Written> {
    match (raw, kind) {
        (Raw::Bool(value), _) => put(out, format_args!("{value}")),
        (Raw::I32(value), Kind::Unsigned) => digits(value.cast_unsigned().into(), 1, out),
        (Raw::I64(value), Kind::Unsigned) => digits(value.cast_unsigned(), 1, out),
        (Raw::I32(value), _) => return integer(value.into(), kind, out),
        (Raw::I64(value), _) => return integer(value, kind, out),
        (Raw::F32(value), _) => return Some(float(value.into(), value, out)),
        (Raw::F64(value), _) => return Some(float(value, value, out)),
        (Raw::Bytes(&[low, high]), Kind::Half) => {
            let value = f16::from_le_bytes([low, high]);
            return Some(float(value.into(), shortest(value), out));
        }
        (Raw::Bytes(bytes), Kind::Decimal { scale }) => decimal(bytes, scale, out)?,
        (Raw::Bytes(bytes), Kind::Uuid) => {
            for (at, byte) in bytes.iter().enumerate() {
                out.extend(matches!(at, 4 | 6 | 8 | 10).then_some(b'-'));
                out.extend([byte >> 4, byte & 15].map(|it| b"0123456789abcdef"[usize::from(it)]));
            }
            return Some(Written::Text);
        }
        (Raw::I96(value), Kind::Timestamp { is_utc, .. }) => {
            // Nanoseconds into the day, and the Julian day.
            let &[low, high, day] = value.data() else { return None };
            let nanos = i64::from(high.cast_signed()) << 32 | i64::from(low);
            let seconds =
                (i64::from(day.cast_signed()) - 2_440_588) * DAY + nanos.div_euclid(NANOS);
            timestamp(seconds, nanos.rem_euclid(NANOS), is_utc, out)?;
            return Some(Written::Text);
        }
        _ => return None,
    }
    Some(Written::Bare)
}

#[inline]
fn integer(value: i64, kind: Kind, out: &mut Vec<u8>) -> Option<Written> {
    let nanos = |per_second: i64| value.rem_euclid(per_second) * (NANOS / per_second);
    match kind {
        Kind::Date => date(value, out)?,
        Kind::Time { per_second, is_utc } => {
            let seconds = Some(value.div_euclid(per_second)).filter(|it| (0..=DAY).contains(it))?;
            time(seconds, nanos(per_second), is_utc, out);
        }
        Kind::Timestamp { per_second, is_utc } => {
            timestamp(value.div_euclid(per_second), nanos(per_second), is_utc, out)?;
        }
        Kind::Duration { per_second } => {
            out.extend_from_slice(if value < 0 { b"-PT" } else { b"PT" });
            digits((value / per_second).unsigned_abs(), 1, out);
            fraction((value % per_second).abs() * (NANOS / per_second), out);
            out.push(b'S');
        }
        Kind::Bool => return write(Raw::Bool(value != 0), kind, out),
        Kind::Decimal { .. } => return write(Raw::Bytes(&value.to_be_bytes()), kind, out),
        _ => {
            out.extend((value < 0).then_some(b'-'));
            digits(value.unsigned_abs(), 1, out);
            return Some(Written::Bare);
        }
    }
    Some(Written::Text)
}

fn put(out: &mut Vec<u8>, text: fmt::Arguments<'_>) {
    out.write_fmt(text).expect("a Vec takes any text");
}

/// With zeros in front, up to `width` digits.
#[inline]
fn digits(mut number: u64, width: usize, out: &mut Vec<u8>) {
    let (mut text, mut at) = ([b'0'; 20], 20);
    while number > 0 {
        at -= 1;
        text[at] += (number % 10) as u8;
        number /= 10;
    }
    out.extend_from_slice(&text[at.min(20 - width)..]);
}

/// `short` is the same value, in a type that prints no more digits than it has.
fn float(value: f64, short: impl fmt::Debug, out: &mut Vec<u8>) -> Written {
    if value.is_nan() {
        return Written::Null;
    } else if value.is_infinite() {
        out.extend_from_slice(if value < 0.0 { b"-Infinity" } else { b"Infinity" });
    } else if value.fract() == 0.0 && value.abs() < u64::MAX as f64 {
        // It may be an id, and the shortest text of a large one would be another integer.
        out.extend(value.is_sign_negative().then_some(b'-'));
        digits(value.abs() as u64, 1, out);
        out.extend_from_slice(b".0");
    } else {
        put(out, format_args!("{short:?}"));
    }
    Written::Bare
}

/// The number with the fewest digits that rounds to `value`.
fn shortest(value: f16) -> f64 {
    let exact = f64::from(value);
    // `f16::from_f64` can round twice, so it cannot tell what reads back.
    let halfway = |step| {
        f64::from(f16::from_bits(value.to_bits().wrapping_add_signed(step))).midpoint(exact).abs()
    };
    let (low, high) = (halfway(-1), halfway(1));
    let scales = std::iter::successors(Some(1.0), |scale| Some(scale * 10.0)).take(13);
    let mut rounded = scales.flat_map(|scale: f64| {
        [f64::round_ties_even, f64::round].map(|round| round(exact * scale) / scale)
    });
    rounded.find(|it| low < it.abs() && it.abs() < high).unwrap_or(exact)
}

/// `bytes` is a big-endian integer in two's complement.
fn decimal(bytes: &[u8], scale: usize, out: &mut Vec<u8>) -> Option<()> {
    const STEP: u128 = 10_u128.pow(19);
    let is_negative = *bytes.first()? >= 0x80;
    let sign = if is_negative { 0xff } else { 0 };
    let bytes = &bytes[bytes.iter().take_while(|&&byte| byte == sign).count()..];
    let mut wide = [sign; 40];
    wide[8 + 32_usize.checked_sub(bytes.len())?..].copy_from_slice(bytes);
    let (mut limbs, mut carry) = ([0; 5], is_negative);
    for (limb, &bytes) in limbs.iter_mut().zip(wide.as_chunks().0).rev() {
        let stored = u64::from_be_bytes(bytes);
        (*limb, carry) = if is_negative { !stored } else { stored }.overflowing_add(carry.into());
    }
    // The digits, lowest first.
    let (mut text, mut len) = ([b'0'; 5 * 19], 0);
    for group in text.chunks_mut(19) {
        let mut rest = 0;
        for limb in limbs.iter_mut().skip_while(|limb| **limb == 0) {
            let both = u128::from(rest) << 64 | u128::from(*limb);
            (*limb, rest) = ((both / STEP) as u64, (both % STEP) as u64);
        }
        for digit in group {
            *digit += (rest % 10) as u8;
            rest /= 10;
        }
        len += 19;
        if limbs == [0; 5] {
            break;
        }
    }
    let highest = text[..len].iter().rposition(|&digit| digit != b'0').unwrap_or(0).max(scale);
    out.extend(is_negative.then_some(b'-'));
    out.extend(text[scale..=highest].iter().rev());
    out.extend((scale > 0).then_some(b'.'));
    out.extend(text[..scale].iter().rev());
    Some(())
}

/// `days` count from 1970.
fn date(days: i64, out: &mut Vec<u8>) -> Option<()> {
    let date = NaiveDate::from_num_days_from_ce_opt((days + 719_163).try_into().ok()?)?;
    out.extend((date.year() < 0).then_some(b'-').or((date.year() > 9999).then_some(b'+')));
    digits(date.year().unsigned_abs().into(), 4, out);
    for part in [date.month(), date.day()] {
        out.push(b'-');
        digits(part.into(), 2, out);
    }
    Some(())
}

fn time(seconds: i64, nanos: i64, is_utc: bool, out: &mut Vec<u8>) {
    digits(seconds as u64 / 3600, 2, out);
    for part in [seconds / 60 % 60, seconds % 60] {
        out.push(b':');
        digits(part as u64, 2, out);
    }
    fraction(nanos, out);
    out.extend(is_utc.then_some(b'Z'));
}

/// As Python's `isoformat` has it. The text of a moment does not depend on the column's unit.
fn fraction(nanos: i64, out: &mut Vec<u8>) {
    if nanos > 0 {
        let (number, width) = if nanos % 1000 == 0 { (nanos / 1000, 6) } else { (nanos, 9) };
        out.push(b'.');
        digits(number as u64, width, out);
    }
}

fn timestamp(seconds: i64, nanos: i64, is_utc: bool, out: &mut Vec<u8>) -> Option<()> {
    date(seconds.div_euclid(DAY), out)?;
    out.push(b'T');
    time(seconds.rem_euclid(DAY), nanos, is_utc, out);
    Some(())
}
