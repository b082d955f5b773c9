//! The options of a build or a merge.

use std::path::PathBuf;

use fks_reader::internal::KeyRule;
use fksbuild::{Duplicates, KeyType, Kind, Layout, Options, Summary};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::choice::choose;

/// The attributes of `fksdict._settings.Settings`. Those that are None are left as they are.
#[derive(FromPyObject)]
pub struct Settings {
    layout: Option<String>,
    duplicates: Option<String>,
    key_type: Option<String>,
    ignore_case: bool,
    normalize: Option<String>,
    reverse: Option<bool>,
    prefilter: Option<bool>,
    compress: Option<bool>,
    keyless: Option<i64>,
    align: Option<usize>,
    seed: Option<u64>,
    pub shards: Option<u32>,
    memory: Option<String>,
    threads: Option<usize>,
    temp_dir: Option<PathBuf>,
    force: bool,
}

/// The numbers of records, keys and bytes.
pub type Counts = (u64, u64, u64);

pub fn counts(summary: Summary) -> Counts {
    (summary.records, summary.keys, summary.bytes)
}

/// The kind of dictionary, and whether each record has an id or a value.
pub fn form(name: &str) -> PyResult<(Kind, bool)> {
    let forms = [
        ("index", (Kind::Index, false)),
        ("ids", (Kind::Index, true)),
        ("set", (Kind::Set, false)),
        ("map", (Kind::Map, true)),
    ];
    choose("kind", name, &forms)
}

/// A number of bytes, such as `256M`.
#[pyfunction]
pub fn parse_size(option: &str, size: &str) -> PyResult<u64> {
    let bytes = fksbuild::internal::parse_size(size);
    bytes.map_err(|advice| PyValueError::new_err(format!("{option}: {advice}")))
}

impl Settings {
    pub fn rule(&self) -> PyResult<KeyRule> {
        let key_types = [("bytes", KeyType::Bytes), ("u64", KeyType::U64), ("i64", KeyType::I64)];
        Ok(KeyRule {
            key_type: choose("key_type", self.key_type.as_deref().unwrap_or("bytes"), &key_types)?,
            ignore_case: self.ignore_case,
            nfc: self.normalize.as_ref().map_or(Ok(false), |form| {
                choose("normalize", &form.to_lowercase(), &[("nfc", true)])
            })?,
        })
    }

    pub fn options(&self) -> PyResult<Options> {
        let KeyRule { key_type, ignore_case, nfc } = self.rule()?;
        self.over(Options::new().key_type(key_type).ignore_case(ignore_case).nfc(nfc))
    }

    /// `options` with these settings, apart from how keys are read.
    pub fn over(&self, mut options: Options) -> PyResult<Options> {
        use Duplicates::{All, Error, First, Last};
        if let Some(name) = &self.layout {
            let layouts = [("cuckoo", Layout::Cuckoo), ("fks", Layout::Fks)];
            options = options.layout(choose("layout", name, &layouts)?);
        }
        if let Some(name) = &self.duplicates {
            let policies = [("error", Error), ("first", First), ("last", Last), ("all", All)];
            options = options.duplicates(choose("duplicates", name, &policies)?);
        }
        if let Some(size) = &self.memory {
            options = options.memory(parse_size("memory", size)?);
        }
        options = self.reverse.into_iter().fold(options, Options::reverse);
        options = self.prefilter.into_iter().fold(options, Options::prefilter);
        options = self.compress.into_iter().fold(options, Options::compress);
        options = self.align.into_iter().fold(options, Options::align);
        options = self.seed.into_iter().fold(options, Options::seed);
        options = self.shards.into_iter().fold(options, Options::shards);
        options = self.threads.into_iter().fold(options, Options::threads);
        options = self.temp_dir.iter().fold(options, Options::temp_dir);
        // The builder refuses 0, and says what it takes.
        let bits = self.keyless.map(|bits| u32::try_from(bits).unwrap_or(0));
        Ok(options.keyless(bits).force(self.force))
    }
}
