//! `fksdict._native`. The package's Python modules give it its public form.

mod among;
mod choice;
mod column;
mod errors;
mod key;
mod read;
mod threads;
mod typed;
mod value;
mod write;

// A dictionary relies on the GIL to keep a fork from finding its lock taken.
#[pyo3::pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use crate::column::{chunks::Column, exchange::Exported, stream::Stream};
    #[pymodule_export]
    use crate::errors::FormatError;
    #[pymodule_export]
    use crate::read::{compare::diff, compare::estimate, handle::Handle, reader::Reader};
    #[pymodule_export]
    use crate::typed::is_null;
    #[pymodule_export]
    use crate::write::files::{build_from, install, merge, patch, write_patch};
    #[pymodule_export]
    use crate::write::records::{build, build_columns};
    #[pymodule_export]
    use crate::write::routing::{Router, build_shard};
    #[pymodule_export]
    use crate::write::settings::{check_min_keys, parse_size};
    #[pymodule_export]
    use crate::write::staging::{Manifest, Staging};
}
