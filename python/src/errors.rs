//! Rust's errors as Python's kinds of exception.

use std::io;
use std::path::Path;

use fks_reader::ErrorKind;
use pyo3::exceptions::{PyOSError, PyTypeError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    fksdict,
    FormatError,
    PyValueError,
    "The file is not a sound dictionary, or needs a later release."
);

pub fn reading(error: fks_reader::Error) -> PyErr {
    match error.kind() {
        ErrorKind::Io(cause) => {
            // The text may add a way out to the cause. `OSError` has its own place for the path.
            let path = error.path().map(|path| format!("{}: ", path.display())).unwrap_or_default();
            system(cause, error.path(), &error.to_string().replacen(&path, "", 1))
        }
        ErrorKind::WrongKind { .. } | ErrorKind::NoReverse => {
            PyTypeError::new_err(error.to_string())
        }
        _ => FormatError::new_err(error.to_string()),
    }
}

pub fn building(error: fksbuild::Error) -> PyErr {
    match &error {
        fksbuild::Error::Io { error: cause, path, .. } => {
            system(cause, Some(path), &error.to_string())
        }
        fksbuild::Error::Output { .. } => PyOSError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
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
