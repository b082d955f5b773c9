//! What the commands do with files.

use std::path::PathBuf;

use fksbuild::internal::{Installer, Keywords, MergeFiles, Message, preview_with};
use fksbuild::{Diff, Monitor, Options};
use pyo3::prelude::*;
use pyo3::types::PyList;

use super::interrupt::interruptible;
use super::settings::{Counts, Settings, apply, counts};
use crate::among::Among;
use crate::column::block::{Block, Fractions};
use crate::column::chunks::Column;
use crate::errors::building;
use crate::read::handle::Handle;

/// Also gives the notes. Without a `path`, it adds a preview's text to `shown` instead, even if it fails.
#[pyfunction]
pub fn build_from(
    py: Python<'_>,
    path: Option<PathBuf>,
    shown: &Bound<'_, PyList>,
    inputs: Vec<PathBuf>,
    settings: &Settings<'_>,
) -> PyResult<(Counts, Vec<String>)> {
    let monitor = Monitor::new();
    let (options, reading) = apply(settings, Options::new().monitor(&monitor))?;
    let mut text = Vec::new();
    let build = || match &path {
        Some(path) => fksbuild::build_from(path, &inputs, &reading, &options),
        None => preview_with(
            inputs.iter().map(Into::into).collect(),
            &reading,
            &options,
            &mut text,
            Keywords::with_keywords,
        ),
    };
    let report = interruptible(py, &monitor, build)?;
    shown.append(String::from_utf8_lossy(&text))?;
    let report = report.map_err(building)?;
    Ok((counts(report.summary), report.notes.iter().map(Keywords::with_keywords).collect()))
}

/// `deletions` gives columns, or lists of keys.
#[pyfunction]
pub fn merge(
    py: Python<'_>,
    path: PathBuf,
    inputs: Vec<PathBuf>,
    deletions: &Bound<'_, PyAny>,
    settings: &Settings<'_>,
) -> PyResult<Counts> {
    let files = py.detach(|| MergeFiles::open(&inputs)).map_err(building)?;
    let (monitor, dicts) = (Monitor::new(), Vec::from_iter(files.dicts()));
    let among = Among(&dicts);
    let (options, _) = apply(settings, Options::like(files.first()).monitor(&monitor))?;
    let mut merge = files.merge(&path, options).map_err(building)?;
    for keys in deletions.try_iter()? {
        let keys = Column::sought(&keys?, among)?;
        for array in keys.get().blocks() {
            let mut block = Block::of(&array, Fractions::Void)?.among(among.key_type());
            if keys.get().is_padded {
                block.unpad_among(among)?;
            }
            let mut keys = (0..block.void.len()).filter_map(|row| block.get(row));
            py.detach(|| keys.try_for_each(|key| key.with_text(|key| merge.delete(key))))
                .map_err(building)?;
            py.check_signals()?;
        }
    }
    interruptible(py, &monitor, || merge.finish())?.map(counts).map_err(building)
}

/// The numbers of keys added, removed, changed and unchanged, and the Jaccard similarity.
type Difference = (u64, u64, u64, u64, f64);

/// Also gives any note.
#[pyfunction]
pub fn write_patch(
    py: Python<'_>,
    path: PathBuf,
    old: &Handle,
    new: &Handle,
    settings: &Settings<'_>,
) -> PyResult<(Difference, Option<String>)> {
    let (monitor, diff) = (Monitor::new(), Diff::new(&old.dict.any, &new.dict.any));
    let (options, _) = apply(settings, Options::new().monitor(&monitor))?;
    let info =
        interruptible(py, &monitor, || diff.write_patch(&path, &options))?.map_err(building)?;
    let (counts, note) = (info.counts, info.note().map(|note| Message(note).with_keywords()));
    Ok(((counts.added, counts.removed, counts.changed, counts.unchanged, counts.jaccard()), note))
}

/// Gives the numbers of patches applied and skipped, the digest, and the result's counts.
#[pyfunction]
pub fn patch(
    py: Python<'_>,
    output: PathBuf,
    path: PathBuf,
    patches: Vec<PathBuf>,
    settings: &Settings<'_>,
) -> PyResult<(u64, u64, String, Counts)> {
    let monitor = Monitor::new();
    let (options, _) = apply(settings, Options::new().monitor(&monitor))?;
    let patch = || fksbuild::patch_into(&output, &path, &patches, &options);
    let done = interruptible(py, &monitor, patch)?.map_err(building)?;
    Ok((done.applied, done.skipped, done.digest.to_string(), counts(done.summary)))
}

#[pyfunction]
pub fn install(
    py: Python<'_>,
    source: PathBuf,
    destination: PathBuf,
    force: bool,
    settings: &Settings<'_>,
) -> PyResult<Counts> {
    let monitor = Monitor::new();
    let (options, _) = apply(settings, Options::new().monitor(&monitor))?;
    let install = || Installer::new(&destination, force, &options).path(&source);
    interruptible(py, &monitor, install)?.map(counts).map_err(building)
}
