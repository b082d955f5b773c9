//! Lookups.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use fks_reader::{Access, Dict, Error, KeyType, Kind, OpenOptions, Preload};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyKeyError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList, PyMemoryView};

use crate::borrowed::{self, Keys, key_object};
use crate::build::choose;
use crate::errors::reading;
use crate::keys::{Column, Key};

type Object<'py> = Bound<'py, PyAny>;

/// A mapped file, before it is known which class it needs.
#[pyclass(frozen, module = "fksdict._native")]
pub struct Handle(Arc<Dict>);

#[pymethods]
impl Handle {
    #[new]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        access: &str,
        preload: &str,
        lock: bool,
    ) -> PyResult<Self> {
        let accesses = [
            ("auto", Access::Auto),
            ("resident", Access::Resident),
            ("random", Access::Random),
            ("sequential", Access::Sequential),
        ];
        let preloads = [
            ("nothing", Preload::Nothing),
            ("directory", Preload::Directory),
            ("all", Preload::All),
        ];
        let options = OpenOptions::new()
            .access(choose("access", access, &accesses)?)
            .preload(choose("preload", preload, &preloads)?)
            .lock(lock);
        Ok(Self(Arc::new(py.detach(|| borrowed::open(options, &path)).map_err(reading)?)))
    }

    #[getter]
    fn is_set(&self) -> bool {
        self.0.kind() == Kind::Set
    }
}

/// The base of `Dict` and `Set`.
#[pyclass(frozen, subclass, module = "fksdict._native")]
pub struct Reader {
    /// `None` once closed. The lock is held only while no Python code runs and the GIL is kept,
    /// so a fork never finds it taken.
    dict: Mutex<Option<Arc<Dict>>>,
    checked: bool,
}

/// Calls a lookup method of the reader for a `Key`, checked or plain.
macro_rules! ask {
    ($dict:expr, $checked:expr, $key:expr, $text:ident, $unsigned:ident, $signed:ident) => {
        match ($key, $checked) {
            (Key::Text(text), true) => $dict.checked().$text(text),
            (Key::Text(text), false) => Ok($dict.$text(text)),
            (Key::Unsigned(number), true) => $dict.checked().$unsigned(*number),
            (Key::Unsigned(number), false) => Ok($dict.$unsigned(*number)),
            (Key::Signed(number), true) => $dict.checked().$signed(*number),
            (Key::Signed(number), false) => Ok($dict.$signed(*number)),
        }
        .map_err(reading)?
    };
}

/// The same for a `Column`, without the GIL. It gives a `Vec`, in which void rows are absent.
macro_rules! ask_many {
    ($py:expr, $dict:expr, $checked:expr, $keys:expr, $text:ident, $unsigned:ident, $signed:ident) => {
        $py.detach(|| {
            let checked = $dict.checked();
            let mut answers: Vec<_> = match ($keys.type_among($dict.key_type()), $checked) {
                (KeyType::U64, true) => {
                    checked.$unsigned($keys.unsigned()).collect::<Result<_, Error>>()?
                }
                (KeyType::U64, false) => $dict.$unsigned($keys.unsigned()).collect(),
                (KeyType::I64, true) => {
                    checked.$signed($keys.signed()).collect::<Result<_, Error>>()?
                }
                (KeyType::I64, false) => $dict.$signed($keys.signed()).collect(),
                (_, true) => checked.$text($keys.strings()).collect::<Result<_, Error>>()?,
                (_, false) => $dict.$text($keys.strings()).collect(),
            };
            $keys.void.iter().for_each(|&row| answers[row] = Default::default());
            Ok(answers)
        })
        .map_err(reading)?
    };
}

impl Reader {
    fn dict(&self) -> PyResult<Arc<Dict>> {
        let dict = self.dict.lock().unwrap_or_else(PoisonError::into_inner).clone();
        dict.ok_or_else(|| PyValueError::new_err("the dictionary is closed"))
    }

    #[inline]
    fn find<'py>(&self, object: &Object<'py>) -> PyResult<Option<Object<'py>>> {
        let (py, dict) = (object.py(), self.dict()?);
        let key = &Key::of(object, dict.key_type())?;
        if dict.kind() == Kind::Index {
            return ask!(dict, self.checked, key, id, id_u64, id_i64)
                .map(|id| id.into_bound_py_any(py))
                .transpose();
        }
        // On a set, it is the checked lookup that reports the wrong kind.
        let value =
            ask!(dict, self.checked || dict.kind() != Kind::Map, key, get, get_u64, get_i64);
        Ok(value.map(|value| PyBytes::new(py, value).into_any()))
    }

    fn column<'py>(&self, keys: &Object<'py>) -> PyResult<Bound<'py, Column>> {
        match keys.cast::<Column>() {
            Ok(column) => Ok(column.clone()),
            Err(_) => Bound::new(keys.py(), Column::collect(keys, self.dict()?.key_type())?),
        }
    }
}

fn key_error(key: &Object<'_>) -> PyErr {
    PyKeyError::new_err((key.clone().unbind(),))
}

#[pymethods]
impl Reader {
    #[new]
    fn new(handle: &Handle, checked: bool) -> Self {
        Self { dict: Mutex::new(Some(Arc::clone(&handle.0))), checked }
    }

    fn __getitem__<'py>(&self, key: &Object<'py>) -> PyResult<Object<'py>> {
        self.find(key)?.ok_or_else(|| key_error(key))
    }

    /// The key's id or value, or `default`.
    #[pyo3(signature = (key, default = None))]
    fn get<'py>(
        &self,
        key: &Object<'py>,
        default: Option<Object<'py>>,
    ) -> PyResult<Option<Object<'py>>> {
        Ok(self.find(key)?.or(default))
    }

    fn __contains__(&self, key: &Object<'_>) -> PyResult<bool> {
        let dict = self.dict()?;
        match &Key::of(key, dict.key_type()) {
            Ok(key) => Ok(ask!(dict, self.checked, key, contains, contains_u64, contains_i64)),
            Err(error) if error.is_instance_of::<PyTypeError>(key.py()) => Ok(false),
            Err(error) => Err(error.clone_ref(key.py())),
        }
    }

    fn __len__(&self) -> PyResult<usize> {
        Ok(self.dict()?.len())
    }

    fn __iter__(&self) -> PyResult<Keys> {
        Ok(Keys::new(self.dict()?))
    }

    fn _get_many<'py>(&self, keys: &Object<'py>) -> PyResult<Bound<'py, PyList>> {
        let (py, column, dict) = (keys.py(), self.column(keys)?, self.dict()?);
        let keys = column.get();
        match dict.kind() {
            Kind::Index => PyList::new(
                py,
                ask_many!(py, dict, self.checked, keys, id_many, id_many_u64, id_many_i64),
            ),
            Kind::Map => {
                let values =
                    ask_many!(py, dict, self.checked, keys, get_many, get_many_u64, get_many_i64);
                PyList::new(
                    py,
                    values.into_iter().map(|value| value.map(|value| PyBytes::new(py, value))),
                )
            }
            _ => PyList::new(
                py,
                self._contains_many(&column)?.into_iter().map(|present| present.then_some(true)),
            ),
        }
    }

    fn _contains_many(&self, keys: &Object<'_>) -> PyResult<Vec<bool>> {
        let (py, column, dict) = (keys.py(), self.column(keys)?, self.dict()?);
        let keys = column.get();
        Ok(ask_many!(
            py,
            dict,
            self.checked,
            keys,
            contains_many,
            contains_many_u64,
            contains_many_i64
        ))
    }

    /// All the key's ids or values, in input order; none if it is absent.
    fn get_all<'py>(&self, key: &Object<'py>) -> PyResult<Bound<'py, PyList>> {
        let (py, dict) = (key.py(), self.dict()?);
        Key::of(key, dict.key_type())?.with_text(|key| match dict.kind() {
            Kind::Index => {
                PyList::new(py, dict.checked().id_all(key).map_err(reading)?.collect::<Vec<_>>())
            }
            _ => PyList::new(
                py,
                dict.checked()
                    .get_all(key)
                    .map_err(reading)?
                    .map(|value| PyBytes::new(py, value))
                    .collect::<Vec<_>>(),
            ),
        })
    }

    /// The key's value in place, without a copy. It stays valid after `close`.
    fn view<'py>(&self, key: &Object<'py>) -> PyResult<Bound<'py, PyMemoryView>> {
        let dict = self.dict()?;
        let view =
            Key::of(key, dict.key_type())?.with_text(|text| borrowed::view(key.py(), dict, text));
        view?.ok_or_else(|| key_error(key))
    }

    /// The key with this id, in an index built with `reverse=True`.
    fn key<'py>(&self, id: &Object<'py>) -> PyResult<Object<'py>> {
        let (dict, number) = (self.dict()?, id.extract::<i128>()?);
        let key = dict.checked().key(u64::try_from(number).unwrap_or(u64::MAX)).map_err(reading)?;
        key_object(id.py(), key.ok_or_else(|| key_error(id))?)
    }

    /// Checks every byte and every entry, and raises `FormatError` on any damage.
    fn verify(&self, py: Python<'_>) -> PyResult<()> {
        let dict = self.dict()?;
        py.detach(|| dict.verify()).map_err(reading)
    }

    /// The options and counts that the header records.
    fn info<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (info, out) = (self.dict()?.info(), PyDict::new(py));
        macro_rules! copy {
            ($($name:ident $(.$convert:ident())?),*) => { $(out.set_item(stringify!($name), info.$name$(.$convert())?)?;)* };
        }
        copy!(
            format_version,
            kind.to_string(),
            layout.to_string(),
            key_type.to_string(),
            keys,
            values,
            id_limit,
            bytes
        );
        copy!(multi, ignore_case, reverse, prefilter, align, seed, shards, shard, build);
        out.set_item("normalize", info.nfc.then_some("nfc"))?;
        Ok(out)
    }

    /// Unmaps the file, once no view, iterator or running call needs it.
    fn close(&self) {
        self.dict.lock().unwrap_or_else(PoisonError::into_inner).take();
    }

    #[getter]
    fn closed(&self) -> bool {
        self.dict().is_err()
    }
}
