//! JSON Lines. A string stands for its text, and anything else for itself as it is written.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::quote::quoted;

use super::buffer::Buffer;
use super::error::{ErrorKind, Result};
use super::note::{Note, NoteKind};
use super::options::{Column, Settings, Values};
use super::record::Sink;
use super::text::MAX_LINE_LEN;

const MAX_DEPTH: usize = 1000;
const ARRAY_ADVICE: &str = "`jq -c '.[]'` turns an array of records into lines";

/// Finds the key and the value in an object by name, or in an array by position.
#[derive(Clone, Copy)]
struct Pick<'a>([Option<&'a Column>; 2]);

type Picked<'a> = [Option<&'a RawValue>; 2];

pub(super) fn read(
    buffer: &mut Buffer<'_>,
    settings: &Settings,
    mut sink: impl Sink,
) -> Result<Vec<Note>> {
    let (mut records, mut is_array) = (0, false);
    let (usual_key, usual_value) = (Column("key".into()), Column("value".into()));
    let key_column = settings.key.as_ref().unwrap_or(&usual_key);
    let (value_column, mut has_values) = match &settings.values {
        Values::No => (None, Some(false)),
        Values::Usual => (Some(&usual_value), None),
        Values::In(column) => (Some(column), Some(true)),
    };
    buffer.each_line(MAX_LINE_LEN, |line, bytes| {
        if bytes.trim_ascii().is_empty() {
            return Ok(());
        }
        if is_too_deep(bytes) {
            return ErrorKind::Limit.at(line, format!("the JSON is nested deeper than the limit of {MAX_DEPTH} levels; flatten it, or store it as a string"));
        }
        let [key, value] = pick(bytes, Pick([Some(key_column), value_column]), settings.key.is_none()).or_else(|error| invalid(line, &error))?;
        (records, is_array) = (records + 1, bytes.trim_ascii_start().starts_with(b"["));
        if is_array && key_column.position().is_none() {
            return ErrorKind::Syntax.at(line, format!("this line is an array; {ARRAY_ADVICE}, and if each line is one record, pass positions as in --key 1"));
        }
        let key = text(key, key_column, "--key", line)?;
        let value = match value_column {
            Some(column) if *has_values.get_or_insert(value.is_some()) => Some(text(value, column, "--value", line)?),
            _ if value.is_some() => {
                return ErrorKind::Column.at(line, "this record has a \"value\", and the first has none; give each one, or pass --key key for keys alone");
            }
            _ => None,
        };
        sink(line, key.as_bytes(), value.as_deref().map(str::as_bytes))
    })?;
    let message = format!("the input is one array, and was read as one record; {ARRAY_ADVICE}");
    let note = || Note::new(NoteKind::Columns, None, message);
    Ok((records == 1 && is_array).then(note).into_iter().collect())
}

fn pick<'a>(bytes: &'a [u8], pick: Pick<'_>, bare_keys: bool) -> serde_json::Result<Picked<'a>> {
    if bare_keys && !matches!(bytes.trim_ascii_start().first(), Some(b'{' | b'[')) {
        return Ok([Some(serde_json::from_slice(bytes)?), None]);
    }
    let mut parser = serde_json::Deserializer::from_slice(bytes);
    let picked = parser.deserialize_any(pick)?;
    parser.end().map(|()| picked)
}

fn text<'a>(
    json: Option<&'a RawValue>,
    column: &Column,
    option: &str,
    line: u64,
) -> Result<Cow<'a, str>> {
    let name = || quoted(column.0.as_bytes());
    match json.map(RawValue::get) {
        None => ErrorKind::Column.at(line, format!("the record has no field {}; add it, or name a top-level field with {option}", name())),
        Some("null") => ErrorKind::Column.at(line, format!("the field {} is null; give it a value, or leave the record out", name())),
        Some(json) if !json.starts_with('"') => Ok(json.into()),
        Some(json) if !json.contains('\\') => Ok(json[1..json.len() - 1].into()),
        Some(json) => serde_json::from_str::<String>(json).map(Cow::from).or_else(|_| {
            ErrorKind::Encoding.at(line, format!("the field {} has half of a surrogate pair, which is not text; correct its \\u escapes", name()))
        }),
    }
}

fn invalid<T>(line: u64, error: &serde_json::Error) -> Result<T> {
    // The parser saw one line, so its own line number would mislead.
    let cause = error.to_string().replace(" at line 1 column ", " at column ");
    ErrorKind::Syntax.at(
        line,
        format!(
            "not valid JSON Lines: {cause}; each line must be one whole JSON record ({ARRAY_ADVICE})"
        ),
    )
}

fn is_too_deep(bytes: &[u8]) -> bool {
    if memchr::memchr2_iter(b'[', b'{', bytes).nth(MAX_DEPTH).is_none() {
        return false;
    }
    let (mut depth, mut in_string, mut escaped) = (0usize, false, false);
    bytes.iter().any(|&byte| {
        match byte {
            _ if std::mem::take(&mut escaped) => {}
            b'\\' => escaped = in_string,
            b'"' => in_string = !in_string,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth > MAX_DEPTH
    })
}

impl<'a> Visitor<'a> for Pick<'_> {
    type Value = Picked<'a>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'a>>(
        self,
        mut object: A,
    ) -> std::result::Result<Picked<'a>, A::Error> {
        let mut picked = [None; 2];
        while let Some((name, json)) = object.next_entry::<String, &RawValue>()? {
            for (slot, column) in picked.iter_mut().zip(self.0) {
                if column.is_some_and(|column| column.0 == name) && slot.replace(json).is_some() {
                    return Err(serde::de::Error::custom(format!(
                        "the field {} is given twice",
                        quoted(name.as_bytes())
                    )));
                }
            }
        }
        Ok(picked)
    }

    fn visit_seq<A: SeqAccess<'a>>(
        self,
        mut array: A,
    ) -> std::result::Result<Picked<'a>, A::Error> {
        let (mut picked, mut position) = ([None; 2], 0);
        let wanted = self.0.map(|column| column.and_then(Column::position));
        while let Some(json) = array.next_element()? {
            picked
                .iter_mut()
                .zip(wanted)
                .filter(|(_, wanted)| *wanted == Some(position))
                .for_each(|(slot, _)| *slot = Some(json));
            position += 1;
        }
        Ok(picked)
    }
}
