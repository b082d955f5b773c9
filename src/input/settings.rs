//! The options as they apply to one input: what the parsers go by.

use std::path::PathBuf;
use std::sync::Arc;

use fks_reader::ValueType;
use fks_reader::internal::parse_u64;

use super::encoding::Encoding;
use super::error::{Error, ErrorKind, Result};
use super::folders::{Folder, Place};
use super::format::Format;
use super::journal::Journal;
use crate::quote::{exactly, quoted};

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub format: Format,
    /// The format is JSON by its extension alone, which files of JSON Lines have too.
    pub may_be_jsonl: bool,
    /// Empty for the format's usual column.
    pub keys: Vec<Column>,
    pub values: Values,
    pub value_type: Option<ValueType>,
    pub set: bool,
    pub ids: bool,
    pub header: bool,
    pub skip_lines: u64,
    pub skip_nulls: bool,
    pub delimiter: Option<u8>,
    /// What starts a comment, if the caller said. Empty if nothing does.
    pub comment: Option<String>,
    pub root: Option<String>,
    pub encoding: Option<Encoding>,
    pub escaped: bool,
    pub escape_char: Option<u8>,
    pub trim_end: bool,
    pub raw: bool,
    pub subdomains: bool,
    /// Each rule of this input is an exception.
    pub allows: bool,
    /// Where a stream waits if its format must be read out of order.
    #[cfg_attr(not(feature = "parquet"), allow(dead_code))]
    pub temp_dir: PathBuf,
    /// The columns in the names of the file's folders. A column of the file's own comes first.
    pub folders: Vec<Folder>,
    pub journal: Arc<Journal>,
}

/// A column, or a JSON field, as the caller named it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Column(pub String);

impl Column {
    /// The column's position from 0, if it is given as a number.
    pub fn position(&self) -> Option<usize> {
        usize::try_from(parse_u64(self.0.as_bytes())?.checked_sub(1)?).ok()
    }
}

/// What a record's value is made from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Values {
    /// Nothing: keys alone.
    No,
    /// The format's usual column, if the first record has it.
    Usual,
    /// These columns, as one JSON object if there are several.
    Named(Vec<Column>),
    /// Every column, as one JSON object.
    WholeRow,
}

impl Values {
    /// The columns that the caller named.
    pub fn columns(&self) -> &[Column] {
        if let Self::Named(columns) = self { columns } else { &[] }
    }

    pub fn is_object(&self) -> bool {
        self.columns().len() > 1 || matches!(self, Self::WholeRow)
    }
}

impl Settings {
    /// The same with a journal of their own, which forgives nothing.
    pub(super) fn for_forks(&self) -> Self {
        Self { journal: Arc::default(), ..self.clone() }
    }

    /// What starts a comment, if anything does. `usual` is the format's own mark.
    pub fn comment_or<'a>(&'a self, usual: &'a str) -> Option<&'a [u8]> {
        Some(self.comment.as_deref().unwrap_or(usual).as_bytes()).filter(|mark| !mark.is_empty())
    }

    /// The folder that gives a column which the file lacks.
    pub fn folder(&self, name: &[u8]) -> Result<Option<&Folder>> {
        match self.folders.iter().find(|folder| folder.is_named(name)) {
            Some(folder) if !folder.is_given => {
                let message = format!(
                    "the column {} is in the name of this file's folder; name the data set's directory, and not its files",
                    quoted(name)
                );
                Err(Error::new(ErrorKind::Column, None, message))
            }
            folder => Ok(folder),
        }
    }

    /// A column where it was `found` in the file, or else in the name of a folder.
    pub(super) fn place<T>(&self, column: &Column, found: Result<T>) -> Result<Place<'_, T>> {
        found
            .map(Place::File)
            .or_else(|error| self.folder(column.0.as_bytes())?.map(Place::Folder).ok_or(error))
    }

    /// Tells the journal the names that the input has under a heading, and which make the key and the
    /// value. `key` and `value` are the format's usual ones.
    pub fn describe<'a>(
        &self,
        (heading, names): (&'static str, impl Iterator<Item = &'a [u8]>),
        key: &str,
        value: &str,
    ) {
        const MOST_SHOWN: usize = 40;
        let list = |mut names: Vec<String>| {
            if names.len() > MOST_SHOWN {
                names.splice(MOST_SHOWN.., ["…".into()]);
            }
            Some(names.join(", ")).filter(|list| !list.is_empty())
        };
        let chosen = |columns: &[Column]| {
            let each = columns.iter().map(|it| {
                it.position()
                    .map_or_else(|| exactly(it.0.as_bytes()), |_| format!("column {}", it.0))
            });
            list(each.collect())
        };
        let given = self.folders.iter().filter(|folder| folder.is_given);
        let folders = given.map(|it| {
            format!(
                "{} = {}",
                exactly(&it.name),
                it.value.as_deref().map_or("null".into(), exactly)
            )
        });
        let value = match &self.values {
            Values::No => Some("none".into()),
            Values::Usual => Some(value.into()),
            Values::Named(columns) => chosen(columns),
            Values::WholeRow => Some("the whole row".into()),
        };
        let facts = [
            (heading, list(names.take(MOST_SHOWN + 1).map(exactly).collect())),
            ("folders", list(folders.collect())),
            ("key", chosen(&self.keys).or(Some(key.into()))),
            (if self.ids { "id" } else { "value" }, value),
        ];
        for (what, fact) in facts {
            fact.into_iter().for_each(|fact| self.journal.tell(what, fact));
        }
    }

    /// Whether a key's path starts with a number, which in JSON is a position in an array.
    pub fn has_key_positions(&self) -> bool {
        self.keys.iter().any(|key| key.0.starts_with(|c: char| c.is_ascii_digit()))
    }

    /// For a format whose records have two fields: which is the key, and which the value.
    pub fn of_two(&self) -> Result<(usize, Option<usize>)> {
        let position = |column: &Column| match column.position() {
            Some(position @ 0..2) => Ok(position),
            _ => ErrorKind::Column.fail(format!(
                "{} records have columns 1 and 2 only; choose among those",
                self.format
            )),
        };
        let value = match &self.values {
            Values::No => None,
            values => Some(values.columns().first().map_or(Ok(1), position)?),
        };
        Ok((self.keys.first().map_or(Ok(0), position)?, value))
    }
}
