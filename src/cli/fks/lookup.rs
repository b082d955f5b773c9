//! A key's answers as text.

use std::io;

use fks_reader::Kind;
use fks_reader::internal::Decimal;

use crate::dict_ref::{DictRef, with_reader};

/// Calls `visit` with each id or value of `key`, as text. Gives whether the key is present.
pub(super) fn each_answer(
    dict: DictRef<'_>,
    key: &[u8],
    mut visit: impl FnMut(&[u8]) -> io::Result<()>,
) -> anyhow::Result<bool> {
    match dict.kind() {
        Kind::Index => {
            with_reader!(dict, reader => reader.id_all(key)?.try_for_each(|id| visit(&Decimal::new(id)))?)
        }
        Kind::Map => dict.visit_all(key, |value| anyhow::Ok(visit(value)?))?,
        _ => {}
    }
    Ok(dict.contains(key)?)
}
