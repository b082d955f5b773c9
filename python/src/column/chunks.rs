//! A column, and the ways to make one.

use arrow_array::{Array, ArrayRef, new_empty_array};
use arrow_schema::DataType;
use fks_reader::KeyType;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use super::block::{Block, Cells, Fractions};
use super::exchange::{Imported, import_array};
use super::{numpy, objects};

/// The rows that are worked on at a time. Between two blocks, signals get their turn.
const BLOCK_ROWS: usize = 32 << 10;

/// Keys or values, in one or more arrays of one type.
#[pyclass(frozen, module = "fksdict._native")]
pub struct Column {
    chunks: Vec<ArrayRef>,
    /// Whether these are NumPy's byte strings, whose final zeros may be padding or not.
    pub is_padded: bool,
}

impl From<ArrayRef> for Column {
    fn from(array: ArrayRef) -> Self {
        Self { chunks: vec![array], is_padded: false }
    }
}

impl Column {
    /// `keys` if that is a column, and else its objects, as keys to look up.
    pub fn sought<'py>(keys: &Bound<'py, PyAny>, key_type: KeyType) -> PyResult<Bound<'py, Self>> {
        match keys.cast::<Self>() {
            Ok(column) => Ok(column.clone()),
            Err(_) => Bound::new(keys.py(), Self::from(objects::sought(keys, key_type)?)),
        }
    }

    pub fn len(&self) -> usize {
        self.chunks.iter().map(Array::len).sum()
    }

    /// Its rows, a few thousand at a time. An empty chunk gives an empty block, to show its type.
    pub fn blocks(&self) -> impl Iterator<Item = ArrayRef> {
        self.chunks.iter().flat_map(|chunk| {
            let starts = (0..chunk.len().max(1)).step_by(BLOCK_ROWS);
            starts.map(|start| chunk.slice(start, BLOCK_ROWS.min(chunk.len() - start)))
        })
    }

    fn data_type(&self) -> &DataType {
        match self.chunks[0].data_type() {
            DataType::Dictionary(_, values) => values,
            data_type => data_type,
        }
    }
}

/// Blocks of the same rows of two columns, however each is cut into chunks.
pub fn in_step<'a>(
    keys: &'a Column,
    values: Option<&'a Column>,
) -> impl Iterator<Item = (ArrayRef, Option<ArrayRef>)> {
    let (mut keys, mut values) = (keys.blocks(), values.map(Column::blocks));
    let mut rests: [Option<ArrayRef>; 2] = [None, None];
    std::iter::from_fn(move || {
        let key = rests[0].take().or_else(|| keys.next())?;
        let Some(values) = &mut values else { return Some((key, None)) };
        let value = rests[1].take().or_else(|| values.next())?;
        let len = key.len().min(value.len());
        rests = [&key, &value].map(|it| (it.len() > len).then(|| it.slice(len, it.len() - len)));
        Some((key.slice(0, len), Some(value.slice(0, len))))
    })
}

#[pymethods]
impl Column {
    /// From objects that each have `__arrow_c_array__` or `__arrow_c_stream__`. Nothing is copied.
    #[staticmethod]
    fn of_arrow(py: Python<'_>, parts: Vec<Bound<'_, PyAny>>) -> PyResult<Self> {
        let mut chunks = Vec::new();
        for part in parts {
            if part.hasattr("__arrow_c_array__")? {
                chunks.push(import_array(&part)?);
                continue;
            }
            let mut stream = Imported::of(&part)?;
            chunks.push(new_empty_array(&stream.data_type));
            // A table is refused by its type, and need not be read.
            while !matches!(stream.data_type, DataType::Struct(_))
                && let Some(chunk) = py.detach(|| stream.next())?
            {
                chunks.push(chunk);
            }
        }
        match chunks.first().map(Array::data_type) {
            None => chunks.push(new_empty_array(&DataType::Null)),
            Some(DataType::Struct(_)) => {
                return Err(PyTypeError::new_err(
                    "this is a table, not a column of keys; pass one of its columns, or in a build \
                     name it with key=",
                ));
            }
            Some(_) => {}
        }
        Ok(Self { chunks, is_padded: false })
    }

    #[staticmethod]
    fn of_numpy(data: &[u8], kind: char, width: usize, mask: Option<&[u8]>) -> PyResult<Self> {
        let chunks = vec![numpy::convert(data, kind, width, mask)?];
        Ok(Self { chunks, is_padded: kind == 'S' })
    }

    /// Keys or values to store, from any iterable.
    #[staticmethod]
    fn of_objects(objects: &Bound<'_, PyAny>, are_keys: bool) -> PyResult<Self> {
        objects::stored(objects, are_keys).map(Self::from)
    }

    /// "unsigned", "signed", "float" or "other".
    #[getter]
    fn sort(&self) -> &'static str {
        match self.data_type() {
            it if it.is_unsigned_integer() => "unsigned",
            it if it.is_signed_integer() => "signed",
            it if it.is_floating() => "float",
            _ => "other",
        }
    }

    fn has_negative(&self, py: Python<'_>) -> PyResult<bool> {
        py.detach(|| {
            for array in self.blocks() {
                let cells = Block::of(&array, Fractions::Refused)?.cells;
                if matches!(cells, Cells::Signed(all) if all.iter().any(|&number| number < 0)) {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }
}
