//! Building.

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use fks_reader::internal::{KeyRule, Shard};
use fksbuild::internal::{parse_size, shard_builder};
use fksbuild::{Builder, Duplicates, KeyType, Kind, Layout, Monitor, Options, Summary};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

use crate::errors::building;
use crate::keys::{Column, Key, bytes_of, wrong_type};

/// The attributes of `fksdict._build.Settings`.
#[derive(FromPyObject)]
pub struct Settings {
    kind: String,
    layout: String,
    duplicates: Option<String>,
    key_type: String,
    ignore_case: bool,
    normalize: Option<String>,
    reverse: bool,
    prefilter: bool,
    align: usize,
    seed: u64,
    shards: Option<u32>,
    memory: Option<String>,
    threads: Option<usize>,
    temp_dir: Option<PathBuf>,
}

pub fn choose<T: Copy>(option: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        PyValueError::new_err(format!("{option} must be one of {names:?}, not {name:?}"))
    })
}

impl Settings {
    pub fn rule(&self) -> PyResult<KeyRule> {
        Ok(KeyRule {
            key_type: choose(
                "key_type",
                &self.key_type,
                &[("bytes", KeyType::Bytes), ("u64", KeyType::U64), ("i64", KeyType::I64)],
            )?,
            ignore_case: self.ignore_case,
            nfc: self.normalize.as_ref().map_or(Ok(false), |form| {
                choose("normalize", &form.to_lowercase(), &[("nfc", true)])
            })?,
        })
    }

    fn options(&self) -> PyResult<Options> {
        use Duplicates::{All, Error, First, Last};
        let rule = self.rule()?;
        let mut options = Options::new()
            .layout(choose(
                "layout",
                &self.layout,
                &[("cuckoo", Layout::Cuckoo), ("fks", Layout::Fks)],
            )?)
            .key_type(rule.key_type)
            .ignore_case(rule.ignore_case)
            .nfc(rule.nfc)
            .reverse(self.reverse)
            .prefilter(self.prefilter)
            .align(self.align)
            .seed(self.seed)
            .shards(self.shards);
        if let Some(policy) = &self.duplicates {
            options = options.duplicates(choose(
                "duplicates",
                policy,
                &[("error", Error), ("first", First), ("last", Last), ("all", All)],
            )?);
        }
        if let Some(size) = &self.memory {
            options = options.memory(
                parse_size(size)
                    .map_err(|advice| PyValueError::new_err(format!("memory: {advice}")))?,
            );
        }
        if let Some(threads) = self.threads {
            options = options.threads(threads);
        }
        Ok(self.temp_dir.iter().fold(options, Options::temp_dir))
    }
}

/// Builds from `records`; for a `shard` (its build, number and count) they are pairs of columns.
/// Gives the numbers of records, keys and bytes.
#[pyfunction]
#[pyo3(signature = (path, settings, records, shard = None))]
pub fn build(
    path: PathBuf,
    settings: Settings,
    records: &Bound<'_, PyAny>,
    shard: Option<(u64, u32, u32)>,
) -> PyResult<(u64, u64, u64)> {
    let (py, monitor) = (records.py(), Monitor::new());
    let kinds = [
        ("index", (Kind::Index, false)),
        ("ids", (Kind::Index, true)),
        ("set", (Kind::Set, false)),
        ("map", (Kind::Map, true)),
    ];
    let (kind, has_pairs) = choose("kind", &settings.kind, &kinds)?;
    let options = settings.options()?.monitor(&monitor);
    let key_type = settings.rule()?.key_type;
    let mut builder = match shard {
        Some((build, number, count)) => {
            shard_builder(&path, kind, &options, Shard { build, number, count })
        }
        None => Builder::new(&path, kind, &options),
    }
    .map_err(building)?;

    for (position, record) in (1u64..).zip(records.try_iter()?) {
        let record = record?;
        if shard.is_some() {
            add_columns(&mut builder, &record)?;
        } else if let Err(error) = add(&mut builder, &record, kind, key_type, has_pairs) {
            error.add_note(py, format!("in record {position}"))?;
            return Err(error);
        }
        // A list runs no Python code, which is where signals and other threads get their turn.
        if position % 16_384 == 0 {
            py.detach(|| ());
            py.check_signals()?;
        }
    }
    let summary = finish(py, builder, &monitor, shard.is_some())?;
    Ok((summary.records, summary.keys, summary.bytes))
}

fn add(
    builder: &mut Builder,
    record: &Bound<'_, PyAny>,
    kind: Kind,
    key_type: KeyType,
    has_pairs: bool,
) -> PyResult<()> {
    if !has_pairs {
        return insert(&Key::of(record, key_type)?, |key| builder.insert(key));
    }
    if !(record.is_instance_of::<PyTuple>() || record.is_instance_of::<PyList>())
        || record.len()? != 2
    {
        return Err(wrong_type(record, "each record must be a pair of a key and a value"));
    }
    let (key, value) = (record.get_item(0)?, record.get_item(1)?);
    if kind == Kind::Index {
        let id = value.extract()?;
        return insert(&Key::of(&key, key_type)?, |key| builder.insert_id(key, id));
    }
    let value = bytes_of(&value, "a value must be str or bytes-like")?;
    insert(&Key::of(&key, key_type)?, |key| builder.insert_value(key, &value))
}

fn insert(key: &Key<'_>, add: impl FnOnce(&[u8]) -> Result<(), fksbuild::Error>) -> PyResult<()> {
    key.with_text(add).map_err(building)
}

fn add_columns(builder: &mut Builder, columns: &Bound<'_, PyAny>) -> PyResult<()> {
    let (keys, values): (Bound<'_, Column>, Option<Bound<'_, Column>>) = columns.extract()?;
    match values {
        Some(values) => keys
            .get()
            .keys()
            .zip(values.get().strings())
            .try_for_each(|(key, value)| insert(&key, |key| builder.insert_value(key, value))),
        None => keys.get().keys().try_for_each(|key| insert(&key, |key| builder.insert(key))),
    }
}

/// Finishes on another thread, so that this one can notice Ctrl-C.
fn finish(
    py: Python<'_>,
    builder: Builder,
    monitor: &Monitor,
    is_shard: bool,
) -> PyResult<Summary> {
    let (sender, receiver) = mpsc::channel();
    let task = Arc::new(Mutex::new(Some(move || sender.send(builder.finish()).is_ok())));
    let run = move || task.lock().ok().and_then(|mut task| task.take()).map(|task| task());
    let thread = std::thread::Builder::new().spawn(run.clone());
    let outcome = py.detach(move || {
        if thread.is_err() {
            // Where no thread can be started, Ctrl-C waits for the build.
            run();
        }
        let outcome = loop {
            match receiver.recv_timeout(Duration::from_millis(20)) {
                Ok(outcome) => break Ok(outcome),
                Err(RecvTimeoutError::Disconnected) => {
                    break Err(PyRuntimeError::new_err(
                        "the build failed; please report this as a bug",
                    ));
                }
                Err(RecvTimeoutError::Timeout) => {
                    if let Err(interrupt) = Python::attach(|py| py.check_signals()) {
                        monitor.cancel();
                        break Err(interrupt);
                    }
                }
            }
        };
        let _ = thread.map(JoinHandle::join);
        outcome
    });
    outcome?.map_err(|error| match error {
        // Rows have no order in a DataFrame, so their positions and the other policies mean nothing.
        fksbuild::Error::Duplicate { key, conflict, .. } if is_shard => PyValueError::new_err(format!(
            "duplicate key {:?}{}; keep one row for each key, as with dropDuplicates or groupBy",
            String::from_utf8_lossy(&key[..key.len().min(200)]),
            if conflict { " with different values" } else { "" }
        )),
        error => building(error),
    })
}
