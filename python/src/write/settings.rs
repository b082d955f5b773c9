//! The options of a build or a merge.

use std::path::PathBuf;

use fksbuild::input::ReadOptions;
use fksbuild::internal::{self, Choice};
use fksbuild::{Kind, MinKeys, Options, Summary, ValueType};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict};

use crate::choice::{choice, choose};
use crate::errors::building;

/// A call's keywords, by their public names.
pub type Settings<'py> = Bound<'py, PyDict>;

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
    internal::parse_size(size).map_err(|advice| bad_value(option, &advice))
}

/// Fails if `keys` are too few to take the place of the `replaced` ones at `path`.
#[pyfunction]
pub fn check_min_keys(
    bound: Bound<'_, PyAny>,
    keys: u64,
    replaced: u64,
    path: PathBuf,
) -> PyResult<()> {
    let bound = Setting { name: "min_keys", value: bound }.min_keys()?;
    internal::check_min_keys(bound, keys, replaced, &path).map_err(building)
}

/// The options of a build.
pub fn options(settings: &Settings<'_>) -> PyResult<Options> {
    Ok(apply(settings, Options::new())?.0)
}

/// `options` with these settings, and the options for reading inputs. None leaves one as it is.
pub fn apply(settings: &Settings<'_>, mut options: Options) -> PyResult<(Options, ReadOptions)> {
    let mut reading = ReadOptions::new();
    for (name, value) in settings.iter().filter(|(_, value)| !value.is_none()) {
        let it = Setting { name: name.extract()?, value };
        match it.name {
            "layout" => options = options.layout(it.choice()?),
            "duplicates" => options = options.duplicates(it.choice()?),
            "key_type" => options = options.key_type(it.choice()?),
            "ignore_case" => options = options.ignore_case(it.get()?),
            "normalize" => options = options.nfc(it.is_nfc()?),
            "match" => options = options.matching(it.choice()?),
            "reverse" => options = options.reverse(it.get()?),
            "prefilter" => options = options.prefilter(it.get()?),
            "compress" => options = options.compress(it.get()?),
            "keyless" => options = options.keyless(it.bits()?),
            "align" => options = options.align(it.get()?),
            "value_type" => options = options.value_type(it.choice::<ValueType>()?),
            "min_keys" => options = options.min_keys(it.min_keys()?),
            "seed" => options = options.seed(it.get()?),
            "shards" => options = options.shards(it.get::<u32>()?),
            "memory" => options = options.memory(parse_size(it.name, it.value.str()?.to_str()?)?),
            "threads" => options = options.threads(it.get()?),
            "temp_dir" => options = options.temp_dir(it.get::<PathBuf>()?),
            "force" => options = options.force(it.get()?),

            "format" => reading = reading.format(it.choice()?),
            "key" => reading = it.get::<Vec<String>>()?.iter().fold(reading, ReadOptions::key),
            "value" => reading = it.get::<Vec<String>>()?.iter().fold(reading, ReadOptions::value),
            "whole_row" => reading = reading.whole_row(it.get()?),
            "set" => reading = reading.set(it.get()?),
            "ids" => reading = reading.ids(it.get()?),
            "header" => reading = reading.header(it.get()?),
            "skip_lines" => reading = reading.skip_lines(it.get()?),
            "skip_nulls" => reading = reading.skip_nulls(it.get()?),
            "delimiter" => reading = reading.delimiter(it.delimiter()?),
            "comment" => reading = reading.comment(it.get::<String>()?),
            "root" => reading = reading.root(it.get::<String>()?),
            "encoding" => reading = reading.encoding(it.get::<String>()?),
            "escaped" => reading = reading.escaped(it.get()?),
            "escape_char" => reading = reading.escape_char(it.delimiter()?),
            "trim_end" => reading = reading.trim_end(it.get()?),
            "subdomains" => reading = reading.subdomains(it.get()?),
            "allow" => reading = it.get::<Vec<PathBuf>>()?.iter().fold(reading, ReadOptions::allow),
            "strict" => reading = reading.strict(it.get()?),
            "skip_bad" => reading = reading.skip_bad(it.count()?),
            "raw" => reading = reading.raw(it.get()?),
            name => return Err(PyTypeError::new_err(format!("{name} is no option"))),
        }
    }
    Ok((options, reading))
}

struct Setting<'a, 'py> {
    name: &'a str,
    value: Bound<'py, PyAny>,
}

impl<'py> Setting<'_, 'py> {
    /// A number that does not fit is a `TypeError` too.
    fn get<T: FromPyObjectOwned<'py>>(&self) -> PyResult<T> {
        let value = self.value.extract().map_err(Into::<PyErr>::into);
        value.map_err(|error| {
            PyTypeError::new_err(format!("{}: {}", self.name, error.value(self.value.py())))
        })
    }

    fn choice<T: Choice>(&self) -> PyResult<T> {
        choice(self.name, &self.get::<String>()?)
    }

    fn is_nfc(&self) -> PyResult<bool> {
        choose(self.name, &self.get::<String>()?.to_lowercase(), &[("nfc", true)])
    }

    fn delimiter(&self) -> PyResult<u8> {
        internal::parse_delimiter(&self.get::<String>()?).map_err(|it| bad_value(self.name, it))
    }

    /// True would be taken as 1.
    fn count(&self) -> PyResult<u64> {
        if self.value.is_instance_of::<PyBool>() {
            return Err(PyTypeError::new_err(format!("{} takes a number, not a bool", self.name)));
        }
        self.get()
    }

    fn min_keys(&self) -> PyResult<MinKeys> {
        match self.value.extract::<&str>() {
            Ok(text) => text
                .parse()
                .map_err(|error: fksbuild::Error| bad_value(self.name, &error.to_string())),
            Err(_) => self.count().map(MinKeys::from),
        }
    }

    fn bits(&self) -> PyResult<u32> {
        // True would be taken as 1 bit, which lets half of all absent keys pass.
        if self.value.is_instance_of::<PyBool>() {
            return Err(PyTypeError::new_err(
                "keyless takes a number of bits, such as 16, or None",
            ));
        }
        // The builder refuses 0, and says what it takes.
        Ok(self.get::<i64>()?.try_into().unwrap_or(0))
    }
}

fn bad_value(option: &str, advice: &str) -> PyErr {
    PyValueError::new_err(format!("{option}: {advice}"))
}
