//! The answers for a column of keys: as a list, as NumPy's bytes, or as an Arrow array.

use std::iter::repeat;
use std::sync::Arc;

use arrow_array::builder::{BooleanBuilder, Int64Builder, LargeBinaryBuilder};
use arrow_array::{ArrayRef, Int64Array, LargeBinaryArray, LargeStringArray};
use fks_reader::Kind;
use fksbuild::internal::{threads_to_read, with_crew};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyMemoryView};

use super::batch::{NO_ID, ids, prepare, presence, values};
use super::borrowed::new_array;
use super::dict::Dict;
use crate::column::block::Block;
use crate::column::chunks::Column;
use crate::errors::reading;
use crate::key::bytes_object;
use crate::threads::Threads;

/// Fewer keys take about a millisecond, and are not worth a thread.
const LEAST_SHARED: usize = 50_000;

type Bytes<'py> = Bound<'py, PyMemoryView>;

/// One question, about every key of a column.
pub struct Asked<'a, 'py> {
    pub py: Python<'py>,
    pub dict: &'a Dict,
    pub keys: &'a Column,
    pub threads: Threads,
}

impl<'py> Asked<'_, 'py> {
    /// Runs `look_up` on each block and its own of `shares`, on any thread and without the GIL. Then
    /// `take` gets the outcomes in order, with it.
    fn each<S: Send, T: Send>(
        &self,
        shares: impl Iterator<Item = S> + Send,
        look_up: impl Fn(&Dict, &Block<'_>, S) -> PyResult<T> + Sync,
        mut take: impl FnMut(Python<'_>, T) -> PyResult<()> + Send,
    ) -> PyResult<()> {
        let Self { py, dict, keys, threads } = *self;
        // Without a mapping, a batch has threads of its own for its reads.
        let is_shared = dict.any.is_mapped() && keys.len() >= LEAST_SHARED;
        let threads = if is_shared { threads_to_read(threads.most()) } else { 1 };
        let work = |(array, share)| look_up(dict, &prepare(dict, &array, keys.is_padded)?, share);
        // Every thread has ended when the call does, so a fork finds none.
        py.detach(|| {
            with_crew(
                threads,
                || &work,
                |crew| {
                    let mut blocks = keys.blocks().zip(shares);
                    std::iter::from_fn(|| crew.next_of(&mut blocks)).try_for_each(|outcome| {
                        Python::attach(|py| take(py, outcome?).and_then(|()| py.check_signals()))
                    })
                },
            )
        })
    }

    fn all<T: Send>(&self, look_up: fn(&Dict, &Block<'_>) -> PyResult<Vec<T>>) -> PyResult<Vec<T>> {
        let mut all = Vec::with_capacity(self.keys.len());
        self.each(
            repeat(()),
            |dict, keys, ()| look_up(dict, keys),
            |_, some| {
                all.extend(some);
                Ok(())
            },
        )?;
        Ok(all)
    }

    /// Gives `take` a copy of each block's values.
    fn each_values(
        &self,
        take: impl FnMut(Python<'_>, LargeBinaryArray) -> PyResult<()> + Send,
    ) -> PyResult<()> {
        let copy = |dict: &Dict, keys: &Block<'_>, ()| {
            let mut found = LargeBinaryBuilder::with_capacity(keys.void.len(), 0);
            values(dict, keys, &mut |value| found.append_option(value))?;
            Ok(found.finish())
        };
        self.each(repeat(()), copy, take)
    }

    /// A row of `width` bytes for each key. `fill` is given a block, the number of its first row, and its rows.
    fn filled(
        &self,
        width: usize,
        fill: impl Fn(&Dict, &Block<'_>, (usize, &mut [u8])) -> PyResult<()> + Sync,
    ) -> PyResult<Bytes<'py>> {
        let len = width.checked_mul(self.keys.len()).filter(|&len| isize::try_from(len).is_ok());
        let len = len.ok_or_else(|| PyValueError::new_err("the array would be too large"))?;
        new_array(self.py, len, |mut out| {
            let mut row = 0;
            let shares = self.keys.blocks().map(|block| {
                row += block.len();
                (row - block.len(), out.split_off_mut(..width * block.len()).unwrap_or_default())
            });
            self.each(shares, fill, |_, ()| Ok(()))
        })
    }

    pub fn presence(&self) -> PyResult<Vec<bool>> {
        self.all(presence)
    }

    pub fn list(&self, is_text: bool) -> PyResult<Bound<'py, PyList>> {
        match self.dict.any.kind() {
            Kind::Index => PyList::new(self.py, self.all(ids)?.into_iter().map(known)),
            Kind::Set => {
                PyList::new(self.py, self.presence()?.into_iter().map(|it| it.then_some(true)))
            }
            _ => {
                let list = PyList::empty(self.py).unbind();
                self.each_values(|py, found| {
                    let object = |value| bytes_object(py, value, is_text);
                    found
                        .iter()
                        .try_for_each(|value| list.bind(py).append(value.map(object).transpose()?))
                })?;
                Ok(list.into_bound(self.py))
            }
        }
    }

    pub fn arrow(&self, is_text: bool) -> PyResult<ArrayRef> {
        Ok(match self.dict.any.kind() {
            Kind::Index => {
                let mut out = Int64Builder::with_capacity(self.keys.len());
                let look_up = |dict: &Dict, keys: &Block<'_>, ()| {
                    Ok(Int64Array::from_iter(ids(dict, keys)?.into_iter().map(known)))
                };
                self.each(repeat(()), look_up, |_, found| {
                    out.append_array(&found);
                    Ok(())
                })?;
                Arc::new(out.finish())
            }
            Kind::Set => {
                let mut out = BooleanBuilder::with_capacity(self.keys.len());
                out.extend(self.presence()?.into_iter().map(|is_found| is_found.then_some(true)));
                Arc::new(out.finish())
            }
            _ => {
                let mut out = LargeBinaryBuilder::with_capacity(self.keys.len(), 0);
                self.each_values(|_, found| {
                    out.extend(&found);
                    Ok(())
                })?;
                let found = out.finish();
                if !is_text {
                    return Ok(Arc::new(found));
                }
                Arc::new(LargeStringArray::try_from_binary(found).map_err(|_| {
                    PyValueError::new_err(
                        "a value is not UTF-8; open the dictionary without text=True",
                    )
                })?)
            }
        })
    }

    /// A byte for each key.
    pub fn presence_bytes(&self) -> PyResult<Bytes<'py>> {
        self.filled(1, |dict, keys, (_, out)| {
            out.iter_mut()
                .zip(presence(dict, keys)?)
                .for_each(|(row, is_found)| *row = is_found.into());
            Ok(())
        })
    }

    /// A native 64-bit integer for each key, which is -1 if that is absent.
    pub fn id_bytes(&self) -> PyResult<Bytes<'py>> {
        self.filled(8, |dict, keys, (_, out)| {
            let rows = out.as_chunks_mut().0.iter_mut();
            rows.zip(ids(dict, keys)?).for_each(|(row, id)| *row = id.to_ne_bytes());
            Ok(())
        })
    }

    /// The length of a map's values, if they all have the same; else that of one of them.
    pub fn value_len(&self) -> PyResult<Option<usize>> {
        let dict = &self.dict.any;
        let recorded = || match dict.info()?.value_len {
            None if dict.keyless().is_none() => {
                Ok(dict.cursor().next_entry()?.and_then(|it| it.value()).map(<[u8]>::len))
            }
            len => Ok(len),
        };
        let mut len = self.py.detach(recorded).map_err(reading)?;
        let (dict, mut blocks) = (self.dict, self.keys.blocks());
        while len.is_none()
            && let Some(array) = blocks.next()
        {
            let (is_padded, visit) = (self.keys.is_padded, &mut |value: Option<&[u8]>| {
                len = len.or(value.map(<[u8]>::len))
            });
            self.py.detach(|| values(dict, &prepare(dict, &array, is_padded)?, visit))?;
            self.py.check_signals()?;
        }
        Ok(len)
    }

    /// Each key's value, or `missing`, all of whose length they must have.
    pub fn rows(&self, missing: &[u8]) -> PyResult<Bytes<'py>> {
        let width = missing.len();
        self.filled(width, |dict, keys, (first, out)| {
            let (mut row, mut unfit) = (0, None);
            values(dict, keys, &mut |value| {
                match value.unwrap_or(missing) {
                    value if value.len() == width => {
                        out[row * width..][..width].copy_from_slice(value)
                    }
                    value => unfit = unfit.or(Some((first + row, value.len()))),
                }
                row += 1;
            })?;
            unfit.map_or(Ok(()), |(row, len)| {
                Err(PyValueError::new_err(format!(
                    "the value of the key at {row} has {len} bytes, and a row {width}; \
                         values that differ in length need get_arrow or get_many"
                )))
            })
        })
    }
}

fn known(id: i64) -> Option<i64> {
    (id != NO_ID).then_some(id)
}
