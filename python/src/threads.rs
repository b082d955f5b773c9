//! The keyword `threads` of the calls that read.

use fksbuild::internal::threads_or_all;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The most threads to use, unless it is left to the number of processors.
#[derive(Clone, Copy)]
pub struct Threads(pub Option<usize>);

impl Threads {
    pub fn most(self) -> usize {
        threads_or_all(self.0)
    }
}

impl FromPyObject<'_, '_> for Threads {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match object.extract::<Option<isize>>()? {
            Some(..1) => Err(PyValueError::new_err("the number of threads must be at least 1")),
            threads => Ok(Self(threads.map(isize::cast_unsigned))),
        }
    }
}
