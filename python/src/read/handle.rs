//! The ways to open a dictionary.

use std::path::PathBuf;
use std::sync::Arc;

use fks_reader::internal::Stamp;
use fks_reader::{AnyDict, Error, Kind, OpenOptions, Preload, RangeDict, RangeOptions};
use pyo3::prelude::*;

use super::borrowed;
use super::dict::Dict;
use super::source::Source;
use crate::choice::{choice, choose};
use crate::errors::{carried, reading};
use crate::threads::Threads;

/// The attributes of `fksdict._reader.Opening`.
#[derive(FromPyObject)]
pub struct Opening {
    checked: bool,
    access: String,
    preload: String,
    lock: bool,
    inexact: bool,
    mmap: bool,
    cache: Option<usize>,
}

impl Opening {
    fn preload(&self) -> PyResult<Preload> {
        use Preload::{All, Directory, Nothing};
        choose(
            "preload",
            &self.preload,
            &[("nothing", Nothing), ("directory", Directory), ("all", All)],
        )
    }

    fn mapped(&self) -> PyResult<OpenOptions> {
        let options = OpenOptions::new().access(choice("access", &self.access)?);
        Ok(options.preload(self.preload()?).lock(self.lock).inexact(self.inexact))
    }

    fn ranged(
        &self,
        py: Python<'_>,
        open: impl FnOnce(RangeOptions) -> Result<RangeDict, Error> + Send,
    ) -> PyResult<AnyDict<'static>> {
        let options = RangeOptions::new().preload(self.preload()?).inexact(self.inexact);
        let options = self.cache.into_iter().fold(options, RangeOptions::cache);
        py.detach(|| open(options)).map(AnyDict::from).map_err(reading)
    }
}

/// An open dictionary, before it is known which class it needs.
#[pyclass(frozen, module = "fksdict._native")]
pub struct Handle {
    pub dict: Arc<Dict>,
    /// What was at its path just before it was opened.
    stamp: Option<Stamp>,
}

impl Handle {
    fn new(dict: AnyDict<'static>, opening: &Opening, stamp: Option<Stamp>) -> Self {
        Self { dict: Arc::new(Dict { any: dict.trusted(!opening.checked), _lender: None }), stamp }
    }
}

#[pymethods]
impl Handle {
    #[staticmethod]
    fn of_path(py: Python<'_>, path: PathBuf, opening: Opening) -> PyResult<Self> {
        // Taken before opening: if the file is replaced in between, a refresh opens it again.
        let stamp = py.detach(|| Stamp::of(&path));
        let dict = if opening.mmap {
            let options = opening.mapped()?;
            py.detach(|| borrowed::open(options, &path)).map_err(reading)?
        } else {
            opening.ranged(py, |options| options.open(&path))?
        };
        Ok(Self::new(dict, &opening, stamp))
    }

    #[staticmethod]
    fn of_buffer(buffer: &Bound<'_, PyAny>, opening: Opening) -> PyResult<Self> {
        let dict = borrowed::open_buffer(buffer, opening.checked, opening.inexact)?;
        Ok(Self { dict: Arc::new(dict), stamp: None })
    }

    #[staticmethod]
    fn of_ranges(
        py: Python<'_>,
        name: PathBuf,
        ranges: Py<PyAny>,
        opening: Opening,
    ) -> PyResult<Self> {
        let dict = opening.ranged(py, |options| options.open_source(name, Source(ranges)))?;
        Ok(Self::new(dict, &opening, None))
    }

    /// `open` gives the ranges of the file with a name.
    #[staticmethod]
    fn of_shards(
        py: Python<'_>,
        name: PathBuf,
        open: Py<PyAny>,
        opening: Opening,
    ) -> PyResult<Self> {
        let open = move |name: &str| {
            Python::attach(|py| open.call1(py, (name,)).map(Source).map_err(|it| carried(py, it)))
        };
        let dict = opening.ranged(py, |options| options.open_sharded(name, open))?;
        Ok(Self::new(dict, &opening, None))
    }

    #[getter]
    fn is_set(&self) -> bool {
        self.dict.any.kind() == Kind::Set
    }

    /// Whether `path` still has what this was opened from.
    fn is_at(&self, py: Python<'_>, path: PathBuf) -> bool {
        self.stamp.is_some() && self.stamp == py.detach(|| Stamp::of(&path))
    }

    pub fn verify(&self, py: Python<'_>, threads: Threads) -> PyResult<()> {
        py.detach(|| fksbuild::verify(&self.dict.any, threads.most())).map_err(reading)
    }
}
