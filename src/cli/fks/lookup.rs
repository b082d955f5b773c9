//! A key's answers as text.

use std::io;

use fks_reader::Kind;
use fks_reader::internal::Decimal;

use crate::dict_ref::{DictRef, with_reader};

/// A value of either reader: borrowed, or owned.
pub(super) fn bytes_of(value: &impl AsRef<[u8]>) -> &[u8] {
    value.as_ref()
}

/// Calls `visit` with each id or value of `key`, as text. Gives whether the key is present.
pub(super) fn each_answer(
    dict: DictRef<'_>,
    key: &[u8],
    mut visit: impl FnMut(&[u8]) -> io::Result<()>,
) -> anyhow::Result<bool> {
    with_reader!(dict, reader => match dict.kind() {
        Kind::Index => reader.id_all(key)?.try_for_each(|id| visit(&Decimal::new(id)))?,
        Kind::Map => reader.get_all(key)?.try_for_each(|value| visit(bytes_of(&value)))?,
        _ => {}
    });
    Ok(dict.contains(key)?)
}
