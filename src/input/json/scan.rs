//! Checks JSON and finds where its values end, without building them.
//!
//! No library does what is needed here: it must take Python's `NaN` and `Infinity` and lone
//! surrogates, keep numbers as they are written, and tell text that is cut from text that is wrong.

use std::ops::Range;

use crate::input::json_text::unescape;

pub(super) const MAX_DEPTH: usize = 1000;

/// Why scanning stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// The bytes end inside the value.
    Cut,
    /// The byte at this offset is not what was expected.
    Expected(&'static str, usize),
    TooDeep,
}

pub(super) type Scanned<T> = Result<T, Stop>;

/// A member of an object, or an element of an array.
#[derive(Clone)]
pub(super) struct Member {
    /// Without its quotes. Empty in an array.
    pub name: Range<usize>,
    pub value: Range<usize>,
}

#[inline]
pub(super) fn skip_space(json: &[u8], mut at: usize) -> usize {
    while let Some(b' ' | b'\t' | b'\n' | b'\r') = json.get(at) {
        at += 1;
    }
    at
}

#[inline]
fn byte(json: &[u8], at: usize) -> Scanned<u8> {
    json.get(at).copied().ok_or(Stop::Cut)
}

/// The end of the value that starts at `at`, inside `depth` others. A number that ends where the
/// bytes do counts as whole.
pub(super) fn value_end(json: &[u8], mut at: usize, depth: usize) -> Scanned<usize> {
    if !matches!(byte(json, at)?, b'{' | b'[') {
        return scalar_end(json, at);
    }
    // The closing bracket of each value that is still open. Recursion could overflow a small stack.
    let mut open = Vec::new();
    loop {
        let mut is_first = true;
        match byte(json, at)? {
            b'{' | b'[' if depth + open.len() >= MAX_DEPTH => return Err(Stop::TooDeep),
            b'{' => open.push(b'}'),
            b'[' => open.push(b']'),
            _ => is_first = false,
        }
        at = if is_first { at + 1 } else { scalar_end(json, at)? };
        loop {
            let Some(&close) = open.last() else { return Ok(at) };
            if let Some(member) = member_start(json, &mut at, close, is_first)? {
                at = member.value.start;
                break;
            }
            open.pop();
            is_first = false;
        }
    }
}

/// Goes from after an opening bracket or a member to where the next member's value starts. `None`,
/// with `at` past `close`, if there is no next.
#[inline]
fn member_start(json: &[u8], at: &mut usize, close: u8, is_first: bool) -> Scanned<Option<Member>> {
    let mut next = skip_space(json, *at);
    if byte(json, next)? == close {
        *at = next + 1;
        return Ok(None);
    } else if !is_first {
        next = after(json, next, b',', "a comma or a closing bracket")?;
    }
    let mut name = next..next;
    if close == b'}' {
        after(json, next, b'"', "a name in double quotes")?;
        name = next + 1..string_end(json, next)? - 1;
        next = after(json, skip_space(json, name.end + 1), b':', "a colon")?;
    }
    Ok(Some(Member { name, value: next..next }))
}

/// Where the next token starts, after `expected` at `at`.
#[inline]
fn after(json: &[u8], at: usize, expected: u8, what: &'static str) -> Scanned<usize> {
    if byte(json, at)? == expected {
        Ok(skip_space(json, at + 1))
    } else {
        Err(Stop::Expected(what, at))
    }
}

#[inline]
fn scalar_end(json: &[u8], at: usize) -> Scanned<usize> {
    let word: &[u8] = match json[at..] {
        [b'"', ..] => return string_end(json, at),
        [b't', ..] => b"true",
        [b'f', ..] => b"false",
        [b'n', ..] => b"null",
        [b'N', ..] => b"NaN",
        [b'I', ..] => b"Infinity",
        [b'-', b'I', ..] => b"-Infinity",
        _ => return number_end(json, at),
    };
    match &json[at..] {
        rest if rest.starts_with(word) => Ok(at + word.len()),
        rest if word.starts_with(rest) => Err(Stop::Cut),
        _ => Err(Stop::Expected("a value", at)),
    }
}

fn number_end(json: &[u8], start: usize) -> Scanned<usize> {
    let digits = |at: usize| match byte(json, at)? {
        b'0'..=b'9' => Ok(at + json[at..].iter().take_while(|byte| byte.is_ascii_digit()).count()),
        _ => Err(Stop::Expected(if at == start { "a value" } else { "a digit" }, at)),
    };
    let mut at = start + usize::from(json[start] == b'-');
    at = if byte(json, at)? == b'0' { at + 1 } else { digits(at)? };
    if json.get(at) == Some(&b'.') {
        at = digits(at + 1)?;
    }
    if let Some(b'e' | b'E') = json.get(at) {
        at = digits(at + 1 + usize::from(matches!(json.get(at + 1), Some(b'+' | b'-'))))?;
    }
    Ok(at)
}

#[inline]
fn string_end(json: &[u8], mut at: usize) -> Scanned<usize> {
    at += 1;
    loop {
        let is_special = |&byte: &u8| byte == b'"' || byte == b'\\' || byte < 0x20;
        at += json[at..].iter().position(is_special).ok_or(Stop::Cut)?;
        match json[at] {
            b'"' => return Ok(at + 1),
            b'\\' => {}
            _ => {
                return Err(Stop::Expected(
                    "a closing quote, or an escape for a control character",
                    at,
                ));
            }
        }
        let len = match byte(json, at + 1)? {
            b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't' => 2,
            b'u' => 6,
            _ => return Err(Stop::Expected("an escape such as \\\\ or \\n", at + 1)),
        };
        for digit in at + 2..at + len {
            if !byte(json, digit)?.is_ascii_hexdigit() {
                return Err(Stop::Expected("a hex digit", digit));
            }
        }
        at += len;
    }
}

/// Goes through the members of the object or array that some bytes start with. Each call may be
/// given more of those bytes, and after [`Stop::Cut`] it goes on from the same member.
#[derive(Clone, Copy)]
pub(super) struct Members {
    /// Past the last member that was given, or in the end past the closing bracket.
    pub at: usize,
}

impl Members {
    pub fn new() -> Self {
        Self { at: 1 }
    }

    /// The next member, with a value of no length yet.
    #[inline]
    pub fn peek(&mut self, json: &[u8]) -> Scanned<Option<Member>> {
        let is_first = self.at == 1;
        member_start(json, &mut self.at, if json[0] == b'{' { b'}' } else { b']' }, is_first)
    }

    #[inline]
    pub fn next(&mut self, json: &[u8]) -> Scanned<Option<Member>> {
        let Some(mut member) = self.peek(json)? else { return Ok(None) };
        member.value.end = value_end(json, member.value.start, 1)?;
        // A closing bracket must follow, so a number at the very end may have more digits.
        byte(json, member.value.end)?;
        self.at = member.value.end;
        Ok(Some(member))
    }
}

impl Member {
    #[inline]
    pub fn is_named(&self, json: &[u8], name: &[u8]) -> bool {
        is_name(&json[self.name.clone()], name)
    }
}

/// Whether a checked string, without its quotes, stands for `name`.
#[inline]
pub(super) fn is_name(written: &[u8], name: &[u8]) -> bool {
    // An escape is always longer than what it stands for.
    if written.len() <= name.len() || !written.contains(&b'\\') {
        return written == name && !name.contains(&b'\\');
    }
    let mut text = Vec::new();
    written.len() <= 6 * name.len() && unescape(written, &mut text).is_some() && text == name
}

pub(super) fn unquoted(name: &[u8]) -> &[u8] {
    &name[1..name.len() - 1]
}

pub(super) fn is_container(json: &[u8]) -> bool {
    matches!(json.first(), Some(b'{' | b'['))
}

/// The members of a checked value.
pub(super) fn members_of(json: &[u8]) -> impl Iterator<Item = Member> + Clone {
    let mut members = Members::new();
    std::iter::from_fn(move || if is_container(json) { members.next(json).ok()? } else { None })
        .fuse()
}

impl Stop {
    pub fn cause(self) -> String {
        match self {
            Self::Cut => "it ends too soon".into(),
            Self::Expected(what, _) => format!("expected {what}"),
            Self::TooDeep => format!(
                "the JSON is nested deeper than the limit of {MAX_DEPTH} levels; flatten it, or store it as a string"
            ),
        }
    }
}
