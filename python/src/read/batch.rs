//! Lookups for a column of keys, a block at a time and without the GIL.

use arrow_array::ArrayRef;
use fks_reader::{Error, Match};
use fksbuild::internal::as_dns;
use pyo3::prelude::*;

use super::dict::Dict;
use crate::among::Among;
use crate::column::block::{Block, Cells, Fractions};
use crate::errors::reading;

/// Stands for the id of an absent key. No id is negative.
pub const NO_ID: i64 = -1;

/// Evaluates `$body` with `$name` as an iterator over the texts or the numbers of a `Block`, as `$dict` has them.
macro_rules! with_keys {
    ($dict:expr, $block:expr, $name:ident => $body:expr) => {
        match &$block.cells {
            Cells::Text(texts) => {
                let (names, lent): (Vec<_>, Vec<_>);
                let mut texts = texts;
                if $dict.any.matching() == Match::Domain && !texts.iter().all(|it| it.is_ascii()) {
                    names = texts.iter().map(|name| as_dns(name)).collect();
                    lent = names.iter().map(|name| &**name).collect();
                    texts = &lent;
                }
                let $name = texts.iter().copied();
                $body
            }
            Cells::Unsigned($name) => {
                let $name = $name.iter().copied();
                $body
            }
            Cells::Signed($name) => {
                let $name = $name.iter().copied();
                $body
            }
        }
    };
}

/// The rows of `array`, as the keys that they stand for in `dict`.
pub fn prepare<'a>(dict: &Dict, array: &'a ArrayRef, is_padded: bool) -> PyResult<Block<'a>> {
    let mut block = Block::of(array, Fractions::Void)?.among(dict.any.key_type());
    if is_padded {
        block.unpad_among(Among(&[&dict.any]))?;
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

pub fn presence(dict: &Dict, block: &Block<'_>) -> PyResult<Vec<bool>> {
    with_keys!(dict, block, keys => gather(dict.any.contains_many(keys), &block.void, false))
}

pub fn ids(dict: &Dict, block: &Block<'_>) -> PyResult<Vec<i64>> {
    let signed = |id: Result<Option<u64>, Error>| Ok(id?.map_or(NO_ID, u64::cast_signed));
    with_keys!(dict, block, keys => gather(dict.any.id_many(keys).map(signed), &block.void, NO_ID))
}

/// Lends `visit` each row's value.
pub fn values(
    dict: &Dict,
    block: &Block<'_>,
    visit: &mut dyn FnMut(Option<&[u8]>),
) -> PyResult<()> {
    let mut buffer = Vec::new();
    with_keys!(dict, block, keys => for (value, is_void) in dict.any.get_many(keys).zip(&block.void) {
        let value = value.map_err(reading)?;
        visit(value.as_ref().filter(|_| !is_void).map(|value| value.read(&mut buffer)));
    });
    Ok(())
}
