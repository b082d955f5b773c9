//! Whatever borrows bytes that Rust cannot see the end of: mappings, buffers, views and iterators.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use fks_reader::{AnyDict, Cursor, Error, OpenOptions};
use pyo3::IntoPyObjectExt;
use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use pyo3::types::{PyBytes, PyMemoryView};

use super::dict::Dict;
use crate::errors::reading;
use crate::key::{Key, bytes_object, key_object};

pub fn open(options: OpenOptions, path: &Path) -> Result<AnyDict<'static>, Error> {
    // SAFETY: this is the documented condition of `fksdict.open`, as of Python's own `mmap`: the
    // file is replaced by rename, never changed in place.
    unsafe { options.open_any(path) }
}

pub fn open_buffer(object: &Bound<'_, PyAny>, checked: bool, inexact: bool) -> PyResult<Dict> {
    let buffer = PyUntypedBuffer::get(object)?;
    if !buffer.readonly() || !buffer.is_c_contiguous() {
        return Err(PyValueError::new_err("the buffer must be read-only and contiguous"));
    }
    // SAFETY: the buffer is held until the dictionary has been dropped, so it stays where it is.
    // That it is not changed through another view is the documented condition of `from_bytes`.
    let dict = unsafe {
        let bytes = match buffer.len_bytes() {
            0 => &[],
            len => std::slice::from_raw_parts(buffer.buf_ptr().cast(), len),
        };
        AnyDict::from_bytes(bytes, inexact)
    };
    Ok(Dict { any: dict.map_err(reading)?.trusted(!checked), _lender: Some(buffer) })
}

/// A new NumPy array of `len` bytes, once `fill` has written them. A `bytearray` would first be
/// cleared on one thread, and takes a sixth of a large batch's time so.
pub fn new_array<'py>(
    py: Python<'py>,
    len: usize,
    fill: impl FnOnce(&mut [u8]) -> PyResult<()>,
) -> PyResult<Bound<'py, PyMemoryView>> {
    let array = py.import("numpy")?.call_method1("zeros", (len, "uint8"))?;
    let buffer = PyUntypedBuffer::get(&array)?;
    assert!(!buffer.readonly() && buffer.is_c_contiguous() && buffer.len_bytes() == len);
    fill(match len {
        0 => &mut [],
        // SAFETY: the buffer is held, and is `len` writable bytes. Nothing else has the array yet.
        _ => unsafe { std::slice::from_raw_parts_mut(buffer.buf_ptr().cast(), len) },
    })?;
    PyMemoryView::from(&array)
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

/// The value in place, unless it had to be decoded or fetched.
pub fn view<'py>(
    py: Python<'py>,
    dict: Arc<Dict>,
    key: &Key<'_>,
) -> PyResult<Option<Bound<'py, PyMemoryView>>> {
    // SAFETY: the borrow is stored beside `dict`, and is never given out.
    let Some(value) = unsafe { unbounded(&dict) }.get(py, key)? else { return Ok(None) };
    let owner = match value.in_place() {
        Some(bytes) => Bound::new(py, Value { bytes, _dict: Arc::clone(&dict) })?.into_any(),
        None => PyBytes::new(py, value.read(&mut Vec::new())).into_any(),
    };
    PyMemoryView::from(&owner).map(Some)
}

/// An iterator over one version of a dictionary, in one scan.
#[pyclass(frozen, module = "fksdict._native")]
pub struct Entries {
    // Fields are dropped in order, so the borrow ends first.
    cursor: Mutex<Cursor<'static>>,
    dict: Arc<Dict>,
    is_text: bool,
    /// Whether it gives keys, and whether values.
    parts: (bool, bool),
}

impl Entries {
    pub fn new(
        py: Python<'_>,
        dict: Arc<Dict>,
        is_text: bool,
        parts: (bool, bool),
    ) -> PyResult<Self> {
        if dict.any.keyless().is_some() {
            // It has no keys to give, and says so now.
            dict.ask(py, |dict| dict.cursor().next_entry().map(drop))?;
        }
        // SAFETY: the borrow is stored beside `dict`, and entries are copied out of it.
        let cursor = Mutex::new(unsafe { unbounded(&dict) }.any.cursor());
        Ok(Self { cursor, dict, is_text, parts })
    }
}

#[pymethods]
impl Entries {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let cursor = &mut *self.cursor.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner);
        let key_type = self.dict.any.key_type();
        let Some(entry) = self.dict.ask(py, |_| cursor.next_entry())? else { return Ok(None) };
        let key = || key_object(py, &entry.key(), key_type, self.is_text);
        let value = || match entry.lazy_values().next() {
            Some(value) => bytes_object(py, value.read(&mut Vec::new()), self.is_text),
            None => entry.id().into_bound_py_any(py),
        };
        Ok(Some(match self.parts {
            (true, true) => (key()?, value()?).into_bound_py_any(py)?,
            (true, false) => key()?,
            (false, _) => value()?,
        }))
    }
}
