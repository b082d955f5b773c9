//! From one JSON record to its key and its value.

use super::path::{Twice, find, is_in_long_key};
use super::scan::{
    Member, Members, Scanned, is_container, is_name, members_of, unquoted, value_end,
};
use crate::input::compose::{Cell, Composer};
use crate::input::error::{ErrorKind, Result};
use crate::input::record::Sink;
use crate::input::settings::{Column, Settings, Values};
use crate::quote::{exactly, quoted};

pub(super) struct Picker<'a> {
    settings: &'a Settings,
    pub composer: Composer<'a>,
    /// Those of the record that was scanned last.
    members: Vec<Member>,
    /// With the usual fields, the first record decides whether there are values.
    pub has_values: Option<bool>,
    pub records: u64,
}

impl<'a> Picker<'a> {
    pub fn new(settings: &'a Settings, sink: &'a mut dyn Sink) -> Self {
        let composer = Composer::new(settings, sink);
        Self { settings, composer, members: Vec::new(), has_values: None, records: 0 }
    }

    /// Checks the record that `json` starts with, and gives its length.
    pub fn scan(&mut self, json: &[u8]) -> Scanned<usize> {
        /// A huge array, whose list would be several times its size, is gone through again instead.
        const MOST_LISTED: usize = 1 << 16;
        self.members.clear();
        if !is_container(json) {
            return value_end(json, 0, 0);
        }
        let mut members = Members::new();
        while let Some(member) = members.next(json)? {
            if self.members.len() < MOST_LISTED {
                self.members.push(member);
            }
        }
        if self.members.len() == MOST_LISTED {
            self.members.clear();
        }
        Ok(members.at)
    }

    /// Yields the record that was scanned last. `name` is its name, with the quotes, if it is a
    /// member of an object of entries: that is then the usual key, and all of `json` the usual value.
    pub fn record(&mut self, line: u64, json: &[u8], name: Option<&[u8]>) -> Result<()> {
        let settings = self.settings;
        self.records += 1;
        self.composer.start(line);
        let (usual_key, usual_value) = usual(json);
        if self.records == 1 {
            describe(settings, json, name.is_some());
        }
        match (&settings.keys[..], name) {
            ([], Some(name)) => self.composer.key(b"key", Cell::Json(name))?,
            ([], None) if !is_container(json) => self.composer.key(b"key", cell(json))?,
            ([], None) => {
                self.composer.key(usual_key, self.field(line, json, usual_key, "--key", None)?)?
            }
            (keys, _) => {
                for Column(path) in keys {
                    let cell = self.field(line, json, path.as_bytes(), "--key", name)?;
                    self.composer.key(path.as_bytes(), cell)?;
                }
            }
        }
        let label = name.map_or(&b"value"[..], unquoted);
        let value = match &settings.values {
            Values::No => None,
            Values::Usual if name.is_some() => Some((label, cell(json))),
            Values::Usual => {
                self.usual_value(line, json, usual_value)?.map(|cell| (usual_value, cell))
            }
            Values::Named(columns) if columns.len() == 1 => {
                let path = columns[0].0.as_bytes();
                Some((path, self.field(line, json, path, "--value", name)?))
            }
            Values::Named(columns) => {
                for Column(path) in columns {
                    let cell = self.field(line, json, path.as_bytes(), "--value", name)?;
                    self.composer.member(path.as_bytes(), cell)?;
                }
                None
            }
            Values::WholeRow if json[0] == b'[' && members_of(json).next().is_some() => {
                for (member, number) in members_of(json).zip(1u64..) {
                    self.composer
                        .member(number.to_string().as_bytes(), cell(&json[member.value]))?;
                }
                self.composer.folders(|_| false)?;
                None
            }
            Values::WholeRow if json[0] == b'{' && !settings.folders.is_empty() => {
                self.composer.members_of(json)?;
                self.composer
                    .folders(|folder| members_of(json).any(|it| folder.is_named(&json[it.name])))?;
                None
            }
            Values::WholeRow if json[0] == b'{' || matches!(cell(json), Cell::Null) => {
                Some((label, cell(json)))
            }
            Values::WholeRow => {
                return ErrorKind::Column
                    .at(line, "this record has no fields; leave out --whole-row");
            }
        };
        self.composer.end(value)
    }

    fn usual_value<'j>(
        &mut self,
        line: u64,
        json: &'j [u8],
        path: &[u8],
    ) -> Result<Option<Cell<'j>>>
    where
        'a: 'j,
    {
        let is_there = self.find(line, json, path)?.is_some();
        match *self.has_values.get_or_insert(is_there) {
            true => self.field(line, json, path, "--value", None).map(Some),
            false if is_there => ErrorKind::Column.at(
                line,
                "this record has a value, and the first has none; give each one, or pass --key=key for keys alone, or --value=value --skip-nulls",
            ),
            false => Ok(None),
        }
    }

    fn find<'j>(&self, line: u64, json: &'j [u8], path: &[u8]) -> Result<Option<&'j [u8]>> {
        let found = match &self.members[..] {
            [] => find(json, members_of(json), path),
            members => find(json, members.iter().cloned(), path),
        };
        found.or_else(|Twice| {
            ErrorKind::Column
                .at(line, format!("the field {} is given twice; remove one", quoted(path)))
        })
    }

    /// The field that `option` chose.
    fn field<'j>(
        &self,
        line: u64,
        json: &'j [u8],
        path: &[u8],
        option: &str,
        name: Option<&[u8]>,
    ) -> Result<Cell<'j>>
    where
        'a: 'j,
    {
        let settings = self.settings;
        if let Some(value) = self.find(line, json, path)? {
            return Ok(cell(value));
        } else if let Some(folder) = settings.folder(path)? {
            return Ok(Cell::of_folder(folder, settings.format));
        }
        let is_column = |name: &[u8]| {
            let mut chosen = settings.keys.iter().chain(settings.values.columns());
            is_container(json) && chosen.any(|column| is_name(unquoted(name), column.0.as_bytes()))
        };
        let holds_records = json[0] == b'['
            && members_of(json).next().is_some_and(|it| is_container(&json[it.value]));
        let advice = match name {
            Some(name) if is_column(name) => {
                "the document holds columns, not records, as pandas' to_json writes by default; write it with orient=\"records\"".into()
            }
            Some(name) if holds_records => {
                format!("if the records are in the array {0}, pass --root={0}", quoted(unquoted(name)))
            }
            _ if settings.skip_nulls => return Ok(Cell::Missing),
            Some(_) if !is_container(json) => {
                format!("the document's members are not records; leave out {option} to take their names and values, or name the member that holds the records with --root")
            }
            _ if json[0] == b'[' => format!("it is an array, so choose by position, as in {option}=1"),
            _ => {
                let names: Vec<String> = members_of(json).take(20).map(|it| quoted(&json[it.name])).collect();
                format!("it has {}. Name one with {option}, or pass --skip-nulls to leave such records out", if names.is_empty() { "none".into() } else { names.join(", ") })
            }
        };
        ErrorKind::Column.at(line, format!("the record has no field {}; {advice}", quoted(path)))
    }
}

/// Says what the first record has, and which of its parts are taken.
#[cold]
fn describe(settings: &Settings, json: &[u8], is_named: bool) {
    let fields = members_of(json).filter(|_| json[0] == b'{').map(|it| &json[it.name]);
    let (key, value) = match usual(json) {
        _ if is_named => ("each member's name".into(), "all of that member".into()),
        ([], _) => ("each record itself".into(), "none".into()),
        (key, value) => (exactly(key), format!("{}, if the first record has it", exactly(value))),
    };
    settings.describe(("fields", fields), &key, &value);
}

/// Whether a record that is cut short already has too long a key.
pub(super) fn has_long_key(json: &[u8], settings: &Settings) -> bool {
    match &settings.keys[..] {
        [] => is_in_long_key(json, usual(json).0),
        keys => keys.iter().any(|key| is_in_long_key(json, key.0.as_bytes())),
    }
}

/// The paths of a record's key and value, where no option names them.
fn usual(json: &[u8]) -> (&'static [u8], &'static [u8]) {
    match json.first() {
        Some(b'{') => (b"key", b"value"),
        Some(b'[') => (b"1", b"2"),
        _ => (b"", b"value"),
    }
}

/// pandas and Python write NaN where a value is missing.
fn cell(json: &[u8]) -> Cell<'_> {
    if matches!(json, b"null" | b"NaN") { Cell::Null } else { Cell::Json(json) }
}
