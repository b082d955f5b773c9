//! Opening a dictionary, and a key's answers as text.

use std::io;
use std::path::Path;

use fks_reader::internal::Decimal;
use fks_reader::{Access, Dict, Kind, OpenOptions};

#[allow(unsafe_code)]
pub(super) fn open(path: &Path, access: Access) -> Result<Dict, fks_reader::Error> {
    // SAFETY: this is the documented condition of every command: dictionaries are replaced by
    // rename, never changed in place.
    unsafe { OpenOptions::new().access(access).open(path) }
}

/// Calls `visit` with each id or value of `key`, as text. Gives whether the key is present.
pub(super) fn each_answer(
    dict: &Dict,
    key: &[u8],
    mut visit: impl FnMut(&[u8]) -> io::Result<()>,
) -> anyhow::Result<bool> {
    let checked = dict.checked();
    match dict.kind() {
        Kind::Index => checked.id_all(key)?.try_for_each(|id| visit(&Decimal::new(id)))?,
        Kind::Map => checked.get_all(key)?.try_for_each(visit)?,
        _ => {}
    }
    Ok(checked.contains(key)?)
}
