//! What changed from one dictionary to another.

use fksbuild::Diff;
use pyo3::prelude::*;

use super::handle::Handle;
use crate::errors::building;
use crate::threads::Threads;

/// The numbers of keys added, removed, changed and unchanged, and the Jaccard similarity.
#[pyfunction]
pub fn diff(
    py: Python<'_>,
    old: &Handle,
    new: &Handle,
    keys_only: bool,
    threads: Threads,
) -> PyResult<(u64, u64, u64, u64, f64)> {
    let diff = Diff::new(&old.dict.any, &new.dict.any).keys_only(keys_only).threads(threads.most());
    let counts = py.detach(|| diff.counts()).map_err(building)?;
    Ok((counts.added, counts.removed, counts.changed, counts.unchanged, counts.jaccard()))
}

/// The Jaccard similarity, its error, and the size of the sample.
#[pyfunction]
pub fn estimate(py: Python<'_>, old: &Handle, new: &Handle) -> PyResult<(f64, f64, u64)> {
    let diff = Diff::new(&old.dict.any, &new.dict.any);
    let estimate = py.detach(|| diff.estimate()).map_err(building)?;
    Ok((estimate.jaccard, estimate.error, estimate.sampled))
}
