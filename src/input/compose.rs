//! A record from the chosen fields of a row, for every format that has rows: keys are joined,
//! values become a JSON object or a row of numbers, and nulls are refused or left out.

use fks_reader::ValueType;

use super::buffer::{append, key_too_long, reserve};
use super::error::{ErrorKind, Result};
use super::folders::Folder;
use super::format::Format;
use super::json_text;
use super::note::{Note, NoteKind, Tally};
use super::record::Sink;
use super::settings::{Settings, Values};
use crate::limits::MAX_KEY_LEN;
use crate::quote::quoted;
use crate::vector::store_text;

/// What a row holds in one column.
#[derive(Clone, Copy)]
pub(super) enum Cell<'a> {
    /// The row has no such column. Only with `--skip-nulls`: else the parser has the better advice.
    Missing,
    Null,
    /// Text or bytes, which are a string in JSON.
    Text(&'a [u8]),
    /// Any other JSON value, or a string with its quotes and escapes. It has been checked.
    Json(&'a [u8]),
    /// A row of numbers of the values' type, as it is stored.
    #[cfg(feature = "parquet")]
    Numbers(&'a [u8]),
}

impl<'a> Cell<'a> {
    /// In a format whose fields have types, a folder's integer is a number.
    pub fn of_folder(folder: &'a Folder, format: Format) -> Self {
        match &folder.value {
            None => Self::Null,
            Some(number) if folder.is_number && !matches!(format, Format::Tsv | Format::Csv) => {
                Self::Json(number)
            }
            Some(text) => Self::Text(text),
        }
    }
}

/// For each row, call `start`, then `key` for each of its columns, `member` for each column of a
/// value that is an object, and `end`.
pub(super) struct Composer<'a> {
    settings: &'a Settings,
    pub sink: &'a mut dyn Sink,
    line: u64,
    key: Vec<u8>,
    key_columns: usize,
    value: Vec<u8>,
    is_skipped: bool,
    pub seen: Composed,
    /// A column of a folder that whole rows lack, as the file was named itself.
    lost: Option<&'a Folder>,
}

/// What the records so far were like.
#[derive(Clone, Copy, Default)]
pub(super) struct Composed {
    skipped: Tally,
    /// The length of the first row of numbers, and the rows of another.
    row_len: Option<usize>,
    ragged: Tally,
}

impl Composed {
    /// What a fork starts from.
    pub fn settled(self) -> Self {
        Self { row_len: self.row_len, ..Self::default() }
    }

    pub fn join(&mut self, later: Self, line: u64) {
        self.skipped.join(later.skipped, line);
        self.ragged.join(later.ragged, line);
    }
}

impl<'a> Composer<'a> {
    pub fn new(settings: &'a Settings, sink: &'a mut dyn Sink) -> Self {
        Self::after(Composed::default(), settings, sink)
    }

    pub fn after(seen: Composed, settings: &'a Settings, sink: &'a mut dyn Sink) -> Self {
        let (line, key, key_columns, value, is_skipped, lost) = Default::default();
        Self { settings, sink, line, key, key_columns, value, is_skipped, seen, lost }
    }

    #[inline]
    pub fn start(&mut self, line: u64) {
        (self.line, self.key_columns, self.is_skipped) = (line, 0, false);
        self.key.clear();
        self.value.clear();
    }

    /// Adds the column of this name to the key.
    #[inline]
    pub fn key(&mut self, name: &[u8], cell: Cell<'_>) -> Result<()> {
        if self.key_columns > 0 {
            self.key.push(b'\t');
        }
        self.key_columns += 1;
        let start = self.key.len();
        match cell {
            Cell::Text(text) if text.len() > MAX_KEY_LEN => return key_too_long(self.line),
            Cell::Text(text) => self.key.extend_from_slice(text),
            Cell::Json(json) => {
                let mut copy = Vec::new();
                append(
                    &mut self.key,
                    json_text::text_of(json, &mut copy, name, self.line)?,
                    self.line,
                )?;
            }
            _ => return self.absent(name),
        }
        if self.settings.keys.len() > 1 && self.key[start..].contains(&b'\t') {
            let cause = format!(
                "the field {} holds a tab, which joins the columns of a key, so two keys could become one; remove the tab, or use one --key",
                quoted(name)
            );
            return ErrorKind::Column.at(self.line, cause);
        }
        Ok(())
    }

    /// Adds a column to the value, which is then a JSON object, unless it is a row of numbers.
    pub fn member(&mut self, name: &[u8], cell: Cell<'_>) -> Result<()> {
        if let Some(value_type) = self.settings.value_type {
            return self.numbers(name, cell, value_type);
        }
        let (out, line) = (&mut self.value, self.line);
        append(out, if out.is_empty() { b"{" } else { b"," }, line)?;
        json_text::write_string(name, out, name, line)?;
        append(out, b":", line)?;
        match cell {
            Cell::Text(text) => json_text::write_string(text, out, name, line),
            Cell::Json(json) => json_text::write_value(json, out, line),
            // In a whole row, a null is a fact about the record, and no reason to leave it out.
            Cell::Null if !self.settings.skip_nulls || self.settings.values == Values::WholeRow => {
                append(out, b"null", line)
            }
            _ => self.absent(name),
        }
    }

    /// Ends the members of a whole row with the columns of its folders, unless it `has` them itself.
    pub fn folders(&mut self, has: impl Fn(&Folder) -> bool) -> Result<()> {
        let settings = self.settings;
        for folder in
            settings.folders.iter().filter(|it| settings.values == Values::WholeRow && !has(it))
        {
            if folder.is_given {
                self.member(&folder.name, Cell::of_folder(folder, settings.format))?;
            } else {
                self.lost.get_or_insert(folder);
            }
        }
        Ok(())
    }

    /// Starts the members of a whole row with those of a checked JSON object.
    pub fn members_of(&mut self, object: &[u8]) -> Result<()> {
        json_text::write_value(object, &mut self.value, self.line)?;
        let open = self.value[..self.value.len() - 1].trim_ascii_end().len();
        self.value.truncate(if open > 1 { open } else { 0 });
        Ok(())
    }

    fn numbers(&mut self, name: &[u8], cell: Cell<'_>, value_type: ValueType) -> Result<()> {
        let (line, mut copy) = (self.line, Vec::new());
        let text = match cell {
            #[cfg(feature = "parquet")]
            Cell::Numbers(row) => return append(&mut self.value, row, line),
            Cell::Text([]) if self.settings.skip_nulls => return self.absent(name),
            Cell::Json(json @ [b'"', ..]) => json_text::text_of(json, &mut copy, name, line)?,
            Cell::Text(text) | Cell::Json(text) => text,
            Cell::Missing | Cell::Null => return self.absent(name),
        };
        reserve(&mut self.value, text.len().div_ceil(2) * value_type.size(), line)?;
        store_text(text, value_type, &mut self.value).or_else(|cause| {
            ErrorKind::Number.at(line, format!("the field {} {cause}", quoted(name)))
        })
    }

    /// Yields the record. `value` is the name and the cell of a value that is one column.
    #[inline]
    pub fn end(&mut self, value: Option<(&[u8], Cell<'_>)>) -> Result<()> {
        match (value, self.settings.value_type) {
            (Some((name, cell)), Some(value_type)) => self.numbers(name, cell, value_type)?,
            (Some((name, Cell::Missing | Cell::Null)), None) => self.absent(name)?,
            _ => {}
        }
        if self.is_skipped {
            self.seen.skipped.add_if(true, self.line);
            return Ok(());
        }
        let value = match value {
            _ if self.settings.value_type.is_some()
                && (value.is_some() || self.settings.values.is_object()) =>
            {
                let len = self.value.len();
                self.seen.ragged.add_if(len != *self.seen.row_len.get_or_insert(len), self.line);
                Some(&self.value[..])
            }
            Some((_, Cell::Text(text))) => Some(text),
            Some((name, Cell::Json(json))) => {
                Some(json_text::text_of(json, &mut self.value, name, self.line)?)
            }
            _ if self.value.is_empty() => {
                (self.settings.values == Values::WholeRow).then_some(&b"{}"[..])
            }
            _ => {
                append(&mut self.value, b"}", self.line)?;
                Some(&self.value[..])
            }
        };
        self.sink.record(self.line, &self.key, value)
    }

    #[cold]
    fn absent(&mut self, name: &[u8]) -> Result<()> {
        self.is_skipped = true;
        if self.settings.skip_nulls {
            return Ok(());
        }
        let advice = "give it a value, or pass --skip-nulls to leave such records out";
        ErrorKind::Column.at(self.line, format!("the field {} is null; {advice}", quoted(name)))
    }

    /// `unit` is what a record's number counts.
    pub fn notes(&self, unit: &str) -> Vec<Note> {
        let note = |Tally { count, first_line }, kind, what: &str, advice: &str| {
            let message = format!("{what}: {count}, first on {unit} {first_line}{advice}");
            (count > 0).then(|| Note::new(kind, Some(first_line), message))
        };
        let notes = [
            note(
                self.seen.skipped,
                NoteKind::Nulls(self.seen.skipped.count),
                "records left out as null or missing",
                "",
            ),
            note(
                self.seen.ragged,
                NoteKind::Columns,
                "values with more or fewer numbers than the first",
                "; check them, as only rows of one length make an array",
            ),
            self.lost.map(|folder| {
                let message = format!(
                    "the rows lack the column {}, which is in the name of their folder; name the data set's directory, and not its files",
                    quoted(&folder.name)
                );
                Note::new(NoteKind::Folders, None, message)
            }),
        ];
        notes.into_iter().flatten().collect()
    }
}
