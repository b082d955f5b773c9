//! From input files to a builder or a merge: all that `fksbuild` does.

mod blame;
pub(crate) mod build;
mod delete;
mod feed;
pub(crate) mod merge;
pub(crate) mod numbers;
pub(crate) mod overwrite;
mod preparation;
mod preview;
pub(crate) mod stdin;
mod verdict;
