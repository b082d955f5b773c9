//! Rust's errors as Python's kinds of exception.

use std::cell::Cell;
use std::io;
use std::path::Path;

use fks_reader::ErrorKind;
use fksbuild::input;
use fksbuild::internal::Keywords;
use pyo3::exceptions::{PyOSError, PyTypeError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    fksdict,
    FormatError,
    PyValueError,
    "The file is not a sound dictionary, or needs a later release."
);

thread_local! {
    /// What a file object last raised on this thread, and the text that stands for it in the reader.
    static RAISED: Cell<Option<(String, PyErr)>> = const { Cell::new(None) };
}

/// Carries an exception through the reader, so that `reading` can raise the very same one.
pub fn carried(py: Python<'_>, error: PyErr) -> io::Error {
    let text = error.to_string();
    let kind = io::Error::from(error.clone_ref(py)).kind();
    RAISED.set(Some((text.clone(), error)));
    io::Error::new(kind, text)
}

pub fn reading(error: fks_reader::Error) -> PyErr {
    let raised = RAISED.take();
    match error.kind() {
        ErrorKind::Io(cause) => match raised {
            Some((text, raised)) if cause.to_string().contains(&text) => raised,
            _ => {
                // The text may add a way out to the cause. `OSError` has its own place for the path.
                let path = error.path().map(|path| format!("{}: ", path.display()));
                let message = error.to_string().replacen(&path.unwrap_or_default(), "", 1);
                system(cause, error.path(), &message)
            }
        },
        ErrorKind::WrongKind { .. } | ErrorKind::NoReverse | ErrorKind::NoKeys => {
            PyTypeError::new_err(error.with_keywords())
        }
        ErrorKind::Inexact { .. } => PyValueError::new_err(error.with_keywords()),
        _ => FormatError::new_err(error.with_keywords()),
    }
}

pub fn building(error: fksbuild::Error) -> PyErr {
    let message = error.with_keywords();
    match error {
        fksbuild::Error::Io { error, path, .. } => system(&error, Some(&path), &message),
        fksbuild::Error::Output { .. } => PyOSError::new_err(message),
        fksbuild::Error::BadPatch { .. } => FormatError::new_err(message),
        fksbuild::Error::Read(error) => reading(error),
        fksbuild::Error::Input(error) => match error.kind() {
            input::ErrorKind::Io(cause) => system(cause, Some(error.name().as_ref()), &message),
            _ => PyValueError::new_err(message),
        },
        _ => PyValueError::new_err(message),
    }
}

pub fn wrong_type(object: &Bound<'_, PyAny>, rule: &str) -> PyErr {
    let name = object.get_type().name().map_or_else(|_| "this".into(), |name| name.to_string());
    PyTypeError::new_err(format!("{rule}, not {name}"))
}

/// Given a number, `OSError` makes itself `FileNotFoundError` or the like.
fn system(cause: &io::Error, path: Option<&Path>, message: &str) -> PyErr {
    let path = path.unwrap_or(Path::new(""));
    match cause.raw_os_error() {
        Some(number) => PyOSError::new_err((
            number,
            message.replace(&format!(" (os error {number})"), ""),
            path.as_os_str().to_owned(),
        )),
        None => PyOSError::new_err(format!("{}: {message}", path.display())),
    }
}
