//! Python's keys and values as bytes, one at a time or in a column.

use std::borrow::Cow;

use fks_reader::KeyType;
use fks_reader::internal::{Decimal, parse_i64, parse_u64};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView, PyString};

pub enum Key<'a> {
    /// Also the decimal text of an integer that is out of range.
    Text(Cow<'a, [u8]>),
    Unsigned(u64),
    Signed(i64),
}

impl<'a> Key<'a> {
    /// In the form that a dictionary of this type finds fastest.
    #[inline]
    pub fn of(object: &'a Bound<'_, PyAny>, key_type: KeyType) -> PyResult<Self> {
        if let Some(text) = text_of(object)? {
            return Ok(Self::Text(text.into()));
        }
        // Integers come before buffers, as NumPy's are both.
        let number = match key_type {
            KeyType::I64 => object.extract().map(Self::Signed),
            _ => object.extract().map(Self::Unsigned),
        };
        match number {
            Ok(number) => Ok(number),
            Err(error) if error.is_instance_of::<PyOverflowError>(object.py()) => Ok(Self::Text(
                object.call_method0("__index__")?.str()?.to_str()?.as_bytes().to_vec().into(),
            )),
            Err(_) if object.hasattr("__float__")? => {
                Err(wrong_type(object, "a key must be str, bytes or int"))
            }
            Err(_) => bytes_of(object, "a key must be str, bytes or int").map(Self::Text),
        }
    }

    /// Calls `then` with the key's text.
    #[inline]
    pub fn with_text<T>(&self, then: impl FnOnce(&[u8]) -> T) -> T {
        match self {
            Self::Text(text) => then(text),
            Self::Unsigned(number) => then(&Decimal::new(*number)),
            Self::Signed(number) => then(&Decimal::signed(*number)),
        }
    }
}

#[inline]
fn text_of<'a>(object: &'a Bound<'_, PyAny>) -> PyResult<Option<&'a [u8]>> {
    if let Ok(text) = object.cast::<PyString>() {
        return Ok(Some(text.to_str()?.as_bytes()));
    }
    Ok(object.cast::<PyBytes>().ok().map(|bytes| bytes.as_bytes()))
}

/// A `str` as UTF-8, or the bytes of anything that has the buffer protocol.
pub fn bytes_of<'a>(object: &'a Bound<'_, PyAny>, rule: &str) -> PyResult<Cow<'a, [u8]>> {
    if let Some(text) = text_of(object)? {
        return Ok(text.into());
    }
    let view = PyMemoryView::from(object).map_err(|_| wrong_type(object, rule))?;
    Ok(view.call_method0("tobytes")?.cast::<PyBytes>()?.as_bytes().to_vec().into())
}

pub fn wrong_type(object: &Bound<'_, PyAny>, rule: &str) -> PyErr {
    let name = object.get_type().name().map_or_else(|_| "this".into(), |name| name.to_string());
    PyTypeError::new_err(format!("{rule}, not {name}"))
}

/// Keys or values that Rust owns, so that they can be used without the GIL.
#[pyclass(frozen, module = "fksdict._native")]
#[derive(Default)]
pub struct Column {
    /// The integers, or with `text` the offsets of each string's start and of the last one's end.
    words: Vec<u64>,
    text: Option<Vec<u8>>,
    /// Whether the integers are in two's complement.
    signed: bool,
    /// The rows that hold a null, or no number where one is needed.
    pub void: Vec<usize>,
}

#[pymethods]
impl Column {
    /// From native 64-bit words, Arrow's data buffer if they are offsets, and a byte for each row
    /// that is not 0 if the row is void.
    #[new]
    #[pyo3(signature = (words, text, void, signed = false))]
    fn new(words: &[u8], text: Option<&[u8]>, void: &[u8], signed: bool) -> PyResult<Self> {
        let words: Vec<u64> = words.as_chunks().0.iter().copied().map(u64::from_ne_bytes).collect();
        let void =
            void.iter().enumerate().filter(|(_, byte)| **byte != 0).map(|(row, _)| row).collect();
        let column = Self { words, text: text.map(<[u8]>::to_vec), signed, void };
        let offsets_fit = |text: &[u8]| {
            column.words.is_sorted()
                && column.words.last().is_some_and(|&end| end <= text.len() as u64)
        };
        if !text.is_none_or(offsets_fit)
            || column.void.last().is_some_and(|&row| row >= column.len())
        {
            return Err(PyValueError::new_err("the array's buffers do not fit together"));
        }
        Ok(column)
    }
}

impl Column {
    /// The keys of any iterable, in the form that a dictionary of this type finds fastest.
    pub fn collect(keys: &Bound<'_, PyAny>, key_type: KeyType) -> PyResult<Self> {
        let mut column = if key_type == KeyType::Bytes {
            Self { words: vec![0], text: Some(Vec::new()), ..Self::default() }
        } else {
            Self { signed: key_type == KeyType::I64, ..Self::default() }
        };
        for (row, object) in keys.try_iter()?.enumerate() {
            let object = object?;
            let key = (!object.is_none()).then(|| Key::of(&object, key_type)).transpose()?;
            let word = key.and_then(|key| match (&mut column.text, key) {
                (Some(text), key) => {
                    key.with_text(|key| text.extend_from_slice(key));
                    Some(text.len() as u64)
                }
                (None, Key::Unsigned(number)) => Some(number),
                (None, Key::Signed(number)) => Some(number.cast_unsigned()),
                (None, Key::Text(text)) if column.signed => {
                    parse_i64(&text).map(i64::cast_unsigned)
                }
                (None, Key::Text(text)) => parse_u64(&text),
            });
            column.words.push(word.or(column.words.last().copied()).unwrap_or(0));
            if word.is_none() {
                column.void.push(row);
            }
        }
        Ok(column)
    }

    pub fn len(&self) -> usize {
        self.words.len() - usize::from(self.text.is_some())
    }

    /// How to look the rows up among keys of this type. Integers from 0 to 2^63 - 1 are the same
    /// words in both types, so a column of only those takes the dictionary's, which is faster.
    pub fn type_among(&self, key_type: KeyType) -> KeyType {
        let own = if self.signed { KeyType::I64 } else { KeyType::U64 };
        let fits_both = || self.signed().all(|number| number >= 0);
        match key_type {
            _ if self.text.is_some() => KeyType::Bytes,
            KeyType::U64 | KeyType::I64 if key_type == own || fits_both() => key_type,
            _ => own,
        }
    }

    /// The words as u64 keys. None, if the column holds strings.
    pub fn unsigned(&self) -> impl Iterator<Item = u64> {
        (if self.text.is_none() { &self.words[..] } else { &[] }).iter().copied()
    }

    /// The same words as i64 keys.
    pub fn signed(&self) -> impl Iterator<Item = i64> {
        self.unsigned().map(u64::cast_signed)
    }

    /// None, if the column holds integers.
    pub fn strings(&self) -> impl Iterator<Item = &[u8]> {
        let (text, offsets) =
            self.text.as_ref().map_or((&[][..], &[][..]), |text| (text, &self.words));
        offsets.windows(2).map(|ends| &text[ends[0] as usize..ends[1] as usize])
    }

    pub fn keys(&self) -> impl Iterator<Item = Key<'_>> {
        self.unsigned()
            .map(
                |word| {
                    if self.signed { Key::Signed(word.cast_signed()) } else { Key::Unsigned(word) }
                },
            )
            .chain(self.strings().map(|text| Key::Text(text.into())))
    }
}
