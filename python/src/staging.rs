//! For `fksdict.spark`: routing rows on the executors, and publishing the shards from the driver.

use std::path::PathBuf;

use fks_reader::KeyType;
use fks_reader::internal::{self, MAX_SHARDS, Manifest, parse_i64, parse_u64};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::build::Settings;
use crate::errors::building;
use crate::keys::Column;

/// Each key's shard, as native 32-bit integers.
#[pyfunction]
pub fn route<'py>(
    py: Python<'py>,
    keys: &Column,
    settings: Settings,
    shards: u32,
) -> PyResult<Bound<'py, PyBytes>> {
    let rule = settings.rule()?;
    let mut numbers = Vec::with_capacity(4 * keys.len());
    for key in keys.keys() {
        let shard = key.with_text(|key| {
            rule.apply(key, |key| internal::route(key.bytes, shards))
                .ok_or_else(|| not_a_number(key, rule.key_type))
        });
        numbers.extend(shard?.to_ne_bytes());
    }
    Ok(PyBytes::new(py, &numbers))
}

/// Names the other type of integer, if that would hold the key.
fn not_a_number(key: &[u8], key_type: KeyType) -> PyErr {
    let (range, other) = match key_type {
        KeyType::I64 => ("-2**63 to 2**63 - 1", parse_u64(key).map(|_| KeyType::U64)),
        _ => ("0 to 2**64 - 1", parse_i64(key).map(|_| KeyType::I64)),
    };
    let shown = String::from_utf8_lossy(&key[..key.len().min(200)]);
    PyValueError::new_err(format!(
        "the key {shown:?} is not a number from {range}; use key_type=\"{}\"",
        other.unwrap_or(KeyType::Bytes)
    ))
}

/// A dictionary whose shards are being built elsewhere.
#[pyclass(module = "fksdict._native")]
pub struct Staging {
    staged: Option<fksbuild::internal::Staging>,
    manifest: Manifest,
    #[pyo3(get)]
    directory: PathBuf,
}

#[pymethods]
impl Staging {
    #[new]
    fn new(path: PathBuf, settings: Settings, build: u64, shards: i64) -> PyResult<Self> {
        let shards = u32::try_from(shards).ok().filter(|shards| (1..=MAX_SHARDS).contains(shards));
        let shards = shards.ok_or_else(|| {
            PyValueError::new_err(format!("shards must be from 1 to {MAX_SHARDS}"))
        })?;
        let manifest = Manifest { build, shards, rule: settings.rule()? };
        let staged = fksbuild::internal::Staging::begin(&path).map_err(building)?;
        Ok(Self { directory: staged.directory().into(), staged: Some(staged), manifest })
    }

    /// Where a shard must be before `publish`.
    fn shard_path(&self, shard: u32) -> PathBuf {
        self.directory.join(self.manifest.shard_name(shard))
    }

    fn publish(&mut self, py: Python<'_>) -> PyResult<()> {
        let staged = self
            .staged
            .take()
            .ok_or_else(|| PyValueError::new_err("the shards are no longer staged"))?;
        py.detach(|| staged.publish(&self.manifest, None)).map_err(building)
    }

    /// Removes whatever has not been published.
    fn close(&mut self) {
        self.staged = None;
    }
}
