//! Patches: the entries that differ between two dictionaries. `format.md` has their bytes.
//!
//! `make` finds the changes and `writer` writes them; `reader` reads them, and `apply` gives them to a merge.

pub(crate) mod apply;
mod head;
pub(crate) mod info;
pub(crate) mod make;
mod reader;
mod writer;
