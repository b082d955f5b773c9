//! An open dictionary, and the questions about one key.

use std::borrow::Cow;

use fks_reader::{AnyDict, Error, Match, Value};
use fksbuild::internal::as_dns;
use pyo3::buffer::PyUntypedBuffer;
use pyo3::prelude::*;

use crate::among::Among;
use crate::errors::reading;
use crate::key::Key;

pub struct Dict {
    pub any: AnyDict<'static>,
    /// What `any` borrows from. Fields are dropped in order, so it outlives that.
    pub _lender: Option<PyUntypedBuffer>,
}

/// Evaluates `$body` with `$name` as the text or the number in a `Key`.
macro_rules! with_key {
    ($key:expr, $name:ident => $body:expr) => {
        match *$key {
            Key::Text(ref $name) => $body,
            Key::Unsigned($name) => $body,
            Key::Signed($name) => $body,
        }
    };
}

impl Dict {
    /// Makes a short call. One that may wait for a read gives up the GIL, which a file object needs.
    #[inline(always)]
    pub fn ask<'a, T: Send>(
        &'a self,
        py: Python<'_>,
        call: impl FnOnce(&'a AnyDict<'static>) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        if self.any.is_mapped() { call(&self.any) } else { py.detach(|| call(&self.any)) }
            .map_err(reading)
    }

    #[inline]
    pub fn sought<'a>(&self, key: &'a Bound<'_, PyAny>) -> PyResult<Option<Key<'a>>> {
        Ok(match Key::sought(key, Among(&[&self.any]))? {
            Some(Key::Text(name)) if self.any.matching() == Match::Domain && !name.is_ascii() => {
                Some(Key::Text(Cow::Owned(as_dns(&name).into_owned())))
            }
            key => key,
        })
    }

    #[inline]
    pub fn contains(&self, py: Python<'_>, key: &Key<'_>) -> PyResult<bool> {
        self.ask(py, |dict| with_key!(key, key => dict.contains(key)))
    }

    #[inline]
    pub fn id(&self, py: Python<'_>, key: &Key<'_>) -> PyResult<Option<u64>> {
        self.ask(py, |dict| with_key!(key, key => dict.id(key)))
    }

    #[inline]
    pub fn get(&self, py: Python<'_>, key: &Key<'_>) -> PyResult<Option<Value<'_>>> {
        self.ask(py, |dict| with_key!(key, key => dict.get(key)))
    }
}
