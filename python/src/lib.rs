//! `fksdict._native`. The package's Python modules give it its public form.

mod borrowed;
mod build;
mod errors;
mod keys;
mod reader;
mod staging;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::build::build;
    #[pymodule_export]
    use crate::errors::FormatError;
    #[pymodule_export]
    use crate::keys::Column;
    #[pymodule_export]
    use crate::reader::{Handle, Reader};
    #[pymodule_export]
    use crate::staging::{Staging, route};
}
