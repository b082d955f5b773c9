//! Python's keys and values as bytes, one at a time or in a column.

use std::borrow::Cow;

use fks_reader::KeyType;
use fks_reader::internal::{Decimal, parse_u64};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView, PyString};

pub enum Key<'a> {
    /// Also the decimal text of an integer that is negative, or too large.
    Text(Cow<'a, [u8]>),
    Number(u64),
}

impl<'a> Key<'a> {
    #[inline]
    pub fn of(object: &'a Bound<'_, PyAny>) -> PyResult<Self> {
        if let Some(text) = text_of(object)? {
            return Ok(Self::Text(text.into()));
        }
        // Integers come before buffers, as NumPy's are both.
        match object.extract::<u64>() {
            Ok(number) => Ok(Self::Number(number)),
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
            Self::Number(number) => then(&Decimal::new(*number)),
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
    /// The rows that hold a null, or no number where one is needed.
    pub void: Vec<usize>,
}

#[pymethods]
impl Column {
    /// From native 64-bit words, Arrow's data buffer if they are offsets, and a byte for each row
    /// that is not 0 if the row is void.
    #[new]
    fn new(words: &[u8], text: Option<&[u8]>, void: &[u8]) -> PyResult<Self> {
        let words: Vec<u64> = words.as_chunks().0.iter().copied().map(u64::from_ne_bytes).collect();
        let void =
            void.iter().enumerate().filter(|(_, byte)| **byte != 0).map(|(row, _)| row).collect();
        let column = Self { words, text: text.map(<[u8]>::to_vec), void };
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
        let mut column = if key_type == KeyType::U64 {
            Self::default()
        } else {
            Self { words: vec![0], text: Some(Vec::new()), void: Vec::new() }
        };
        for (row, object) in keys.try_iter()?.enumerate() {
            let object = object?;
            let key = (!object.is_none()).then(|| Key::of(&object)).transpose()?;
            let word = key.and_then(|key| match (&mut column.text, key) {
                (Some(text), key) => {
                    key.with_text(|key| text.extend_from_slice(key));
                    Some(text.len() as u64)
                }
                (None, Key::Number(number)) => Some(number),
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

    pub fn numbers(&self) -> Option<impl Iterator<Item = u64>> {
        self.text.is_none().then(|| self.words.iter().copied())
    }

    /// None, if the column holds integers.
    pub fn strings(&self) -> impl Iterator<Item = &[u8]> {
        let (text, offsets) =
            self.text.as_ref().map_or((&[][..], &[][..]), |text| (text, &self.words));
        offsets.windows(2).map(|ends| &text[ends[0] as usize..ends[1] as usize])
    }

    pub fn keys(&self) -> impl Iterator<Item = Key<'_>> {
        self.numbers()
            .into_iter()
            .flatten()
            .map(Key::Number)
            .chain(self.strings().map(|text| Key::Text(text.into())))
    }
}
