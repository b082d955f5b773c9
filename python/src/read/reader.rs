//! The methods of an open dictionary.

use std::ffi::CString;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use fks_reader::{AnyDict, KeyType, Kind};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyBaseException, PyKeyError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyMemoryView};

use super::answers::Asked;
use super::borrowed::{self, Entries};
use super::dict::Dict;
use super::handle::Handle;
use crate::among::Among;
use crate::column::chunks::Column;
use crate::column::exchange::Exported;
use crate::errors::building;
use crate::key::{bytes_object, key_object};
use crate::threads::Threads;
use crate::typed::{float_of, is_null};

pyo3::import_exception!(fksdict._errors, NoSuchKeyError);
pyo3::import_exception!(fksdict._settings, InputWarning);

type Object<'py> = Bound<'py, PyAny>;

#[derive(FromPyObject)]
enum State {
    Open(Py<Handle>),
    /// It could not be opened again after pickling. Each use raises this.
    Failed(Py<PyBaseException>),
}

/// The base of `Dict` and `Set`.
#[pyclass(frozen, subclass, module = "fksdict._native")]
pub struct Reader {
    /// `None` once closed. The lock is held only while no Python code runs and the GIL is kept,
    /// so a fork never finds it taken.
    state: Mutex<Option<State>>,
    is_text: bool,
}

impl Reader {
    fn state(&self) -> MutexGuard<'_, Option<State>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    fn with_handle<T>(&self, py: Python<'_>, take: impl FnOnce(&Py<Handle>) -> T) -> PyResult<T> {
        let failure = match &*self.state() {
            Some(State::Open(handle)) => return Ok(take(handle)),
            Some(State::Failed(error)) => Some(error.clone_ref(py)),
            None => None,
        };
        Err(match failure {
            Some(error) => PyErr::from_value(error.into_bound(py).into_any()),
            None => PyValueError::new_err("the dictionary is closed"),
        })
    }

    #[inline]
    fn dict(&self, py: Python<'_>) -> PyResult<Arc<Dict>> {
        self.with_handle(py, |handle| Arc::clone(&handle.get().dict))
    }

    #[inline]
    fn find<'py>(&self, dict: &Dict, object: &Object<'py>) -> PyResult<Option<Object<'py>>> {
        let py = object.py();
        let Some(key) = dict.sought(object)? else { return Ok(None) };
        if dict.any.kind() == Kind::Index {
            return dict.id(py, &key)?.map(|id| id.into_bound_py_any(py)).transpose();
        }
        dict.get(py, &key)?
            .map(|it| bytes_object(py, it.read(&mut Vec::new()), self.is_text))
            .transpose()
    }

    fn ask<'py, T>(
        &self,
        (keys, threads): (&Object<'py>, Threads),
        question: impl FnOnce(Asked<'_, 'py>) -> PyResult<T>,
    ) -> PyResult<T> {
        let (py, dict) = (keys.py(), &self.dict(keys.py())?);
        question(Asked {
            py,
            dict,
            keys: Column::sought(keys, Among(&[&dict.any]))?.get(),
            threads,
        })
    }
}

/// The error for a key that must be there. A null is also of the wrong type, and so is a float unless it
/// could have been one of the keys.
fn absence(key: &Object<'_>, key_type: KeyType) -> PyErr {
    let is_stranger = match float_of(key) {
        Ok(Some((number, _))) => key_type == KeyType::Bytes || number.fract() != 0.0,
        _ => is_null(key).unwrap_or(false),
    };
    if is_stranger {
        return NoSuchKeyError::new_err(format!(
            "{key:?} is absent, and most likely not of the keys' type"
        ));
    }
    PyKeyError::new_err((key.clone().unbind(),))
}

#[pymethods]
impl Reader {
    #[new]
    fn new(state: State, text: bool) -> Self {
        Self { state: Mutex::new(Some(state)), is_text: text }
    }

    fn __getitem__<'py>(&self, key: &Object<'py>) -> PyResult<Object<'py>> {
        let dict = self.dict(key.py())?;
        self.find(&dict, key)?.ok_or_else(|| absence(key, dict.any.key_type()))
    }

    /// The key's id or value, or `default`.
    #[pyo3(signature = (key, default = None))]
    fn get<'py>(
        &self,
        key: &Object<'py>,
        default: Option<Object<'py>>,
    ) -> PyResult<Option<Object<'py>>> {
        Ok(self.find(&*self.dict(key.py())?, key)?.or(default))
    }

    fn __contains__(&self, key: &Object<'_>) -> PyResult<bool> {
        let (py, dict) = (key.py(), self.dict(key.py())?);
        match dict.sought(key) {
            Ok(Some(key)) => dict.contains(py, &key),
            Err(error) if !error.is_instance_of::<PyTypeError>(py) => Err(error),
            Err(error) => {
                // `in` does not raise for a stranger in a Mapping, but False alone would hide the slip.
                let message = CString::new(format!("{}, so it is absent", error.value(py)))?;
                PyErr::warn(py, &py.get_type::<InputWarning>(), &message, 1).map(|()| false)
            }
            Ok(None) => Ok(false),
        }
    }

    fn __len__(&self, py: Python<'_>) -> PyResult<usize> {
        Ok(self.dict(py)?.ask(py, AnyDict::info)?.keys.try_into()?)
    }

    fn __iter__(&self, py: Python<'_>) -> PyResult<Entries> {
        self._entries(py, true, false)
    }

    /// Each key, each first value, or both as a pair.
    fn _entries(&self, py: Python<'_>, keys: bool, values: bool) -> PyResult<Entries> {
        Entries::new(py, self.dict(py)?, self.is_text, (keys, values))
    }

    /// All the key's ids or values, in input order; none if it is absent.
    fn get_all<'py>(&self, key: &Object<'py>) -> PyResult<Bound<'py, PyList>> {
        let (py, dict) = (key.py(), self.dict(key.py())?);
        let Some(key) = dict.sought(key)? else {
            return Ok(PyList::empty(py));
        };
        if dict.any.kind() == Kind::Index {
            let ids =
                dict.ask(py, |dict| key.with_text(|key| dict.id_all(key).map(Vec::from_iter)));
            return PyList::new(py, ids?);
        }
        let values =
            dict.ask(py, |dict| key.with_text(|key| dict.get_all(key).map(Vec::from_iter)))?;
        let objects =
            values.iter().map(|it| bytes_object(py, it.read(&mut Vec::new()), self.is_text));
        PyList::new(py, objects.collect::<PyResult<Vec<_>>>()?)
    }

    /// The stored key that a lookup finds, or None. In a block list it is the rule that decides, even
    /// if that is an exception.
    fn matched<'py>(&self, key: &Object<'py>) -> PyResult<Option<Object<'py>>> {
        let (py, dict) = (key.py(), self.dict(key.py())?);
        let Some(key) = dict.sought(key)? else { return Ok(None) };
        let matched = dict.ask(py, |dict| key.with_text(|key| dict.matched(key)))?;
        matched.map(|it| key_object(py, &it, dict.any.key_type(), self.is_text)).transpose()
    }

    /// The key's value, in place if it can be. It stays valid after `close`.
    fn view<'py>(&self, key: &Object<'py>) -> PyResult<Bound<'py, PyMemoryView>> {
        let dict = self.dict(key.py())?;
        let key_type = dict.any.key_type();
        let view = dict.sought(key)?.map(|it| borrowed::view(key.py(), dict, &it));
        view.transpose()?.flatten().ok_or_else(|| absence(key, key_type))
    }

    /// The key with this id, in an index built with `reverse=True`.
    fn key<'py>(&self, id: &Object<'py>) -> PyResult<Object<'py>> {
        let (py, dict, number) = (id.py(), self.dict(id.py())?, id.extract::<i128>()?);
        let key = dict.ask(py, |dict| dict.key(u64::try_from(number).unwrap_or(u64::MAX)))?;
        let key = key.ok_or_else(|| PyKeyError::new_err((id.clone().unbind(),)))?;
        key_object(py, &key, dict.any.key_type(), self.is_text)
    }

    /// Checks every byte and every entry, and raises `FormatError` on any damage.
    #[pyo3(signature = (*, threads = Threads(None)), text_signature = "($self, *, threads=None)")]
    fn verify(&self, py: Python<'_>, threads: Threads) -> PyResult<()> {
        self._handle(py)?.get().verify(py, threads)
    }

    /// The 32 hex digits by which a patch names these entries. A file of an earlier release is
    /// scanned for them.
    fn digest(&self, py: Python<'_>) -> PyResult<String> {
        let dict = self.dict(py)?;
        py.detach(|| fksbuild::digest(&dict.any)).map(|it| it.to_string()).map_err(building)
    }

    /// The options and counts that the header records.
    fn info<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (info, out) = (self.dict(py)?.ask(py, AnyDict::info)?, PyDict::new(py));
        macro_rules! copy {
            ($($name:ident $(.$convert:ident())?),*) => { $(out.set_item(stringify!($name), info.$name$(.$convert())?)?;)* };
        }
        copy!(format_version, kind.to_string(), layout.to_string(), key_type.to_string());
        copy!(keys, values, id_limit, bytes, multi, ignore_case, reverse, prefilter, compress);
        copy!(keyless, align, seed, shards, shard, build, blocklist);
        out.set_item("match", info.matching.to_string())?;
        out.set_item("value_type", info.value_type.map(|it| it.to_string()))?;
        out.set_item("digest", info.digest.map(|it| it.to_string()))?;
        out.set_item("normalize", info.nfc.then_some("nfc"))?;
        Ok(out)
    }

    /// Unmaps the file, once no view, iterator or running call needs it.
    fn close(&self) {
        // Dropping it can run Python code, so the lock goes first.
        let state = self.state().take();
        drop(state);
    }

    #[getter]
    fn closed(&self) -> bool {
        self.state().is_none()
    }

    #[getter]
    fn _handle(&self, py: Python<'_>) -> PyResult<Py<Handle>> {
        self.with_handle(py, |handle| handle.clone_ref(py))
    }

    /// Takes `new` in place of `old`, unless another thread has closed or replaced that.
    fn _replace(&self, old: &Bound<'_, Handle>, new: Py<Handle>) -> bool {
        let mut state = self.state();
        let is_current = matches!(&*state, Some(State::Open(handle)) if handle.is(old));
        let before = is_current.then(|| state.replace(State::Open(new)));
        drop(state);
        before.is_some()
    }

    #[getter]
    fn _kind(&self, py: Python<'_>) -> PyResult<String> {
        Ok(self.dict(py)?.any.kind().to_string())
    }

    #[getter]
    fn _value_type(&self, py: Python<'_>) -> PyResult<Option<String>> {
        Ok(self.dict(py)?.any.value_type().map(|it| it.to_string()))
    }

    fn _get_many<'py>(&self, keys: &Object<'py>, threads: Threads) -> PyResult<Bound<'py, PyList>> {
        self.ask((keys, threads), |asked| asked.list(self.is_text))
    }

    fn _contains_many(&self, keys: &Object<'_>, threads: Threads) -> PyResult<Vec<bool>> {
        self.ask((keys, threads), |asked| asked.presence())
    }

    fn _get_arrow(&self, keys: &Object<'_>, threads: Threads) -> PyResult<Exported> {
        self.ask((keys, threads), |asked| asked.arrow(self.is_text)).map(Exported)
    }

    fn _presence<'py>(
        &self,
        keys: &Object<'py>,
        threads: Threads,
    ) -> PyResult<Bound<'py, PyMemoryView>> {
        self.ask((keys, threads), |asked| asked.presence_bytes())
    }

    fn _ids<'py>(
        &self,
        keys: &Object<'py>,
        threads: Threads,
    ) -> PyResult<Bound<'py, PyMemoryView>> {
        self.ask((keys, threads), |asked| asked.id_bytes())
    }

    /// The rows, their number, and the one for absent keys. `missing` makes that from the values' length, or
    /// from None if that is unknown.
    fn _rows<'py>(
        &self,
        keys: &Object<'py>,
        threads: Threads,
        missing: &Object<'py>,
    ) -> PyResult<(Bound<'py, PyMemoryView>, usize, Object<'py>)> {
        self.ask((keys, threads), |asked| {
            let row = missing.call1((asked.value_len()?,))?;
            let bytes: Vec<u8> = row.call_method0("tobytes")?.extract()?;
            Ok((asked.rows(&bytes)?, asked.keys.len(), row))
        })
    }
}
