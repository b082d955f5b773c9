//! Lookups for a column of keys, a block at a time and without the GIL.

use arrow_array::ArrayRef;
use fks_reader::{Error, Kind};
use pyo3::prelude::*;

use super::dict::{Bytes, Dict};
use crate::column::block::{Block, Cells, Fractions};
use crate::column::chunks::Column;
use crate::errors::reading;

/// Stands for the id of an absent key. No id is negative.
pub const NO_ID: i64 = -1;

/// Evaluates `$then` with the `$answers` of the twin of a batch lookup that suits a `Block`.
macro_rules! ask {
    ($dict:expr, $keys:expr, $text:ident, $unsigned:ident, $signed:ident, $answers:ident => $then:expr) => {
        match &$keys.cells {
            Cells::Text(keys) => {
                let $answers = &mut $dict.$text(keys.iter().copied());
                $then
            }
            Cells::Unsigned(keys) => {
                let $answers = &mut $dict.$unsigned(keys.iter().copied());
                $then
            }
            Cells::Signed(keys) => {
                let $answers = &mut $dict.$signed(keys.iter().copied());
                $then
            }
        }
    };
}

/// Runs `look_up` on each block, without the GIL, and then `take` on its outcome, with it.
pub fn each_block<T: Send>(
    py: Python<'_>,
    dict: &Dict,
    keys: &Column,
    mut look_up: impl FnMut(&Block<'_>) -> PyResult<T> + Send,
    mut take: impl FnMut(T) -> PyResult<()>,
) -> PyResult<()> {
    keys.blocks().try_for_each(|array| {
        take(py.detach(|| look_up(&prepare(dict, &array, keys.is_padded)?))?)?;
        py.check_signals()
    })
}

fn prepare<'a>(dict: &Dict, array: &'a ArrayRef, is_padded: bool) -> PyResult<Block<'a>> {
    let mut block = Block::of(array, Fractions::Void)?.among(dict.key_type());
    let (true, Cells::Text(full)) = (is_padded, &block.cells) else { return Ok(block) };
    // Final zeros are padding, as NumPy has it, unless only the key with them is stored. A keyless
    // dictionary cannot tell that, and goes by the length that its keys had.
    let width = full.iter().map(|key| key.len()).max();
    if dict.form.keyless.is_none() {
        block.unpad_if(|block| presence(dict, block))?;
    } else if width != dict.common(|header| Some(usize::from(header.keyless?.key_len)))? {
        block.unpad();
    }
    Ok(block)
}

/// The answers, with `absent` in each void row.
fn gather<T: Copy>(
    answers: impl Iterator<Item = Result<T, Error>>,
    void: &[bool],
    absent: T,
) -> PyResult<Vec<T>> {
    let mut all = Vec::with_capacity(void.len());
    for (answer, &is_void) in answers.zip(void) {
        all.push(if is_void { absent } else { answer.map_err(reading)? });
    }
    Ok(all)
}

pub fn presence(dict: &Dict, keys: &Block<'_>) -> PyResult<Vec<bool>> {
    macro_rules! of {
        ($dict:expr, $convert:expr) => {
            ask!($dict, keys, contains_many, contains_many_u64, contains_many_i64, answers => {
                gather(answers.map($convert), &keys.void, false)
            })
        };
    }
    match &dict.bytes {
        Bytes::InMemory(reader) if dict.is_trusted => of!(reader, Ok),
        Bytes::InMemory(reader) => of!(reader.checked(), |found| found),
        Bytes::Ranged(reader) => of!(reader, |found| found),
    }
}

pub fn ids(dict: &Dict, keys: &Block<'_>) -> PyResult<Vec<i64>> {
    macro_rules! of {
        ($dict:expr, $convert:expr) => {
            ask!($dict, keys, id_many, id_many_u64, id_many_i64, answers => {
                gather(answers.map($convert), &keys.void, NO_ID)
            })
        };
    }
    let signed = |id: Option<u64>| id.map_or(NO_ID, u64::cast_signed);
    let checked = |id: Result<Option<u64>, Error>| id.map(signed);
    match &dict.bytes {
        Bytes::InMemory(reader) if dict.trusts(Kind::Index) => of!(reader, |id| Ok(signed(id))),
        Bytes::InMemory(reader) => of!(reader.checked(), checked),
        Bytes::Ranged(reader) => of!(reader, checked),
    }
}

/// Lends `visit` each row's value.
pub fn values(dict: &Dict, keys: &Block<'_>, mut visit: impl FnMut(Option<&[u8]>)) -> PyResult<()> {
    let mut void = keys.void.iter();
    let visit: &mut dyn FnMut(Option<&[u8]>) -> _ = &mut |value| {
        let is_sought = void.next() == Some(&false);
        visit(value.filter(|_| is_sought));
        Ok::<(), Error>(())
    };
    match (&dict.bytes, &keys.cells) {
        // The plain batch would keep what it decodes.
        (Bytes::InMemory(reader), _) if dict.trusts(Kind::Map) && !dict.form.compress => {
            ask!(reader, keys, get_many, get_many_u64, get_many_i64, answers => {
                answers.try_for_each(&mut *visit)
            })
        }
        (Bytes::InMemory(reader), Cells::Text(keys)) => {
            reader.checked().visit_many(keys.iter().copied(), visit)
        }
        (Bytes::InMemory(reader), Cells::Unsigned(keys)) => {
            reader.checked().visit_many_u64(keys.iter().copied(), visit)
        }
        (Bytes::InMemory(reader), Cells::Signed(keys)) => {
            reader.checked().visit_many_i64(keys.iter().copied(), visit)
        }
        (Bytes::Ranged(reader), _) => {
            let mut lend = |value: Result<Option<Vec<u8>>, Error>| visit(value?.as_deref());
            ask!(reader, keys, get_many, get_many_u64, get_many_i64, answers => {
                answers.try_for_each(&mut lend)
            })
        }
    }
    .map_err(reading)
}
