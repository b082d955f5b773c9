//! Python objects that borrow from a dictionary, and keep it mapped until they are gone.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use fks_reader::{Dict, Entry, Error, Key, OpenOptions};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView};
use pyo3::{IntoPyObjectExt, ffi};

use crate::errors::reading;

pub fn open(options: OpenOptions, path: &Path) -> Result<Dict, Error> {
    // SAFETY: this is the documented condition of `fksdict.open`, as of Python's own `mmap`: the
    // file is replaced by rename, never changed in place.
    unsafe { options.open(path) }
}

/// # Safety
///
/// The reference, and all that borrows from it, must be dropped before the last clone of `dict`.
unsafe fn unbounded(dict: &Arc<Dict>) -> &'static Dict {
    // SAFETY: the pointee does not move, and the caller keeps it alive.
    unsafe { &*Arc::as_ptr(dict) }
}

/// The owner of a `memoryview`'s bytes.
#[pyclass(frozen, module = "fksdict._native")]
struct Value {
    bytes: &'static [u8],
    _dict: Arc<Dict>,
}

#[pymethods]
impl Value {
    unsafe fn __getbuffer__(
        this: Bound<'_, Self>,
        view: *mut ffi::Py_buffer,
        flags: c_int,
    ) -> PyResult<()> {
        let bytes = this.get().bytes;
        // SAFETY: Python passes a view to fill. It is read-only, and takes a reference to `this`,
        // which keeps the bytes mapped.
        match unsafe {
            ffi::PyBuffer_FillInfo(
                view,
                this.as_ptr(),
                bytes.as_ptr().cast_mut().cast(),
                bytes.len() as isize,
                1,
                flags,
            )
        } {
            0 => Ok(()),
            _ => Err(PyErr::fetch(this.py())),
        }
    }
}

pub fn view<'py>(
    py: Python<'py>,
    dict: Arc<Dict>,
    key: &[u8],
) -> PyResult<Option<Bound<'py, PyMemoryView>>> {
    // SAFETY: the borrow is stored beside `dict`, and is never given out.
    let found = unsafe { unbounded(&dict) }.checked().get(key).map_err(reading)?;
    found
        .map(|bytes| PyMemoryView::from(Bound::new(py, Value { bytes, _dict: dict })?.as_any()))
        .transpose()
}

/// An iterator over the keys.
#[pyclass(frozen, module = "fksdict._native")]
pub struct Keys {
    // Fields are dropped in order, so the borrow ends first.
    entries: Mutex<Box<dyn Iterator<Item = Result<Entry<'static>, Error>> + Send>>,
    _dict: Arc<Dict>,
}

impl Keys {
    pub fn new(dict: Arc<Dict>) -> Self {
        // SAFETY: the borrow is stored beside `dict`, and keys are copied out of it.
        let entries = unsafe { unbounded(&dict) }.checked().iter();
        Self { entries: Mutex::new(Box::new(entries)), _dict: dict }
    }
}

#[pymethods]
impl Keys {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let entry = self.entries.lock().unwrap_or_else(PoisonError::into_inner).next();
        entry.map(|entry| key_object(py, entry.map_err(reading)?.key())).transpose()
    }
}

pub fn key_object<'py>(py: Python<'py>, key: Key<'_>) -> PyResult<Bound<'py, PyAny>> {
    match (key.as_u64(), key.as_i64()) {
        (Some(number), _) => number.into_bound_py_any(py),
        (_, Some(number)) => number.into_bound_py_any(py),
        _ => Ok(PyBytes::new(py, &key).into_any()),
    }
}
