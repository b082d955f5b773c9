//! Python's objects, copied into an Arrow array.

use std::sync::Arc;

use arrow_array::builder::LargeBinaryBuilder;
use arrow_array::{ArrayRef, Int64Array, UInt64Array};
use fks_reader::KeyType;
use fks_reader::internal::{parse_i64, parse_u64};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};

use crate::errors::wrong_type;
use crate::key::{Key, VALUE_RULE, bytes_of, is_null};

/// Keys to look up among those of this type. Whatever cannot be one of them becomes null.
pub fn sought(keys: &Bound<'_, PyAny>, key_type: KeyType) -> PyResult<ArrayRef> {
    Ok(match key_type {
        KeyType::U64 => Arc::new(UInt64Array::from(numbers(keys, key_type, parse_u64)?)),
        KeyType::I64 => Arc::new(Int64Array::from(numbers(keys, key_type, parse_i64)?)),
        _ => {
            let mut out = LargeBinaryBuilder::new();
            for object in keys.try_iter()? {
                match Key::sought(&object?, key_type)? {
                    Some(key) => key.with_text(|text| out.append_value(text)),
                    None => out.append_null(),
                }
            }
            Arc::new(out.finish())
        }
    })
}

fn numbers<T: TryFrom<u64> + TryFrom<i64>>(
    keys: &Bound<'_, PyAny>,
    key_type: KeyType,
    parse: fn(&[u8]) -> Option<T>,
) -> PyResult<Vec<Option<T>>> {
    let number = |key: Key<'_>| match key {
        Key::Text(text) => parse(&text),
        Key::Unsigned(number) => number.try_into().ok(),
        Key::Signed(number) => number.try_into().ok(),
    };
    keys.try_iter()?.map(|object| Ok(Key::sought(&object?, key_type)?.and_then(number))).collect()
}

/// Keys or values to store.
pub fn stored(objects: &Bound<'_, PyAny>, are_keys: bool) -> PyResult<ArrayRef> {
    let mut out = LargeBinaryBuilder::new();
    for (position, object) in (1u64..).zip(objects.try_iter()?) {
        let object = object?;
        let added = if are_keys {
            Key::of(&object, KeyType::Bytes).map(|key| key.with_text(|it| out.append_value(it)))
        } else if is_number(&object)? {
            Err(wrong_type(&object, VALUE_RULE))
        } else {
            bytes_of(&object, VALUE_RULE).map(|value| out.append_value(value))
        };
        match added {
            Err(_) if is_null(&object)? => out.append_null(),
            Err(error) => {
                error.add_note(object.py(), format!("in record {position}"))?;
                return Err(error);
            }
            Ok(()) => {}
        }
    }
    Ok(Arc::new(out.finish()))
}

/// NumPy's numbers, and its NaN, have the buffer protocol too.
fn is_number(object: &Bound<'_, PyAny>) -> PyResult<bool> {
    let is_text = object.is_instance_of::<PyString>() || object.is_instance_of::<PyBytes>();
    Ok(!is_text && object.getattr_opt("ndim")?.map_or(Ok(false), |ndim| ndim.eq(0))?)
}
