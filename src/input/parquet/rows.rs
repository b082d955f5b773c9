//! From the rows of a Parquet file to records.

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use fks_reader::ValueType;

use super::assemble::Assembler;
use super::choice::Chosen;
use super::cursor::{Cursor, MISMATCH};
use super::fault::ensure;
use super::footer::{Chunk, Footer};
use crate::input::compose::{Cell, Composer};
use crate::input::error::{ErrorKind, Result};
use crate::input::folders::Place;
use crate::input::format::Format;
use crate::input::settings::Settings;

/// A row group.
pub(super) struct Group {
    /// The rows before it.
    pub first: u64,
    pub rows: u64,
    pub chunks: Vec<Chunk>,
}

/// Some of a group's rows.
pub(super) struct Stretch {
    pub group: Arc<Group>,
    pub rows: Range<u64>,
}

/// Reads stretches, each of which comes after the last.
pub(super) struct Rows<'a> {
    file: &'a File,
    footer: &'a Footer,
    /// The key's and the value's.
    places: [&'a [Place<'a, Chosen>]; 2],
    settings: &'a Settings,
    /// Pages that would take more are an error.
    pub page_memory: usize,
    /// The fields of the last stretch, and the rows of the file before their next.
    open: Option<([Vec<Field<'a>>; 2], u64)>,
}

impl<'a> Rows<'a> {
    pub fn new(
        file: &'a File,
        footer: &'a Footer,
        places: [&'a [Place<'a, Chosen>]; 2],
        settings: &'a Settings,
    ) -> Self {
        Self { file, footer, places, settings, page_memory: usize::MAX, open: None }
    }

    pub fn read(
        &mut self,
        Stretch { group, rows }: &Stretch,
        composer: &mut Composer<'_>,
    ) -> Result<()> {
        let [start, end] = [rows.start, rows.end].map(|row| group.first.saturating_add(row));
        let ([mut keys, mut values], next) = match self.open.take().filter(|it| it.1 > group.first)
        {
            Some(open) => open,
            None => (self.open_fields(group)?, group.first),
        };
        cursors_of(&mut keys, &mut values).try_for_each(|cursor| cursor.skip(start - next))?;
        let (settings, mut text) = (self.settings, Vec::new());
        let is_object = settings.values.is_object();
        let role = settings
            .value_type
            .map_or(if is_object { Role::Member } else { Role::Alone }, Role::Numbers);
        for row in (start..end).map(|before| before + 1) {
            composer.start(row);
            // Every field is read even after a fault, so that all go on with the next row.
            let mut outcome = Ok(());
            for key in &mut keys {
                let (name, cell) = (key.name, key.cell(row, Role::Alone, &mut text)?);
                outcome = outcome.and_then(|()| composer.key(name, cell?));
            }
            if let ([value], false) = (&mut values[..], is_object) {
                let (name, cell) = (value.name, value.cell(row, role, &mut text)?);
                outcome = outcome.and_then(|()| composer.end(Some((name, cell?))));
            } else {
                for value in &mut values {
                    let (name, cell) = (value.name, value.cell(row, role, &mut text)?);
                    outcome = outcome.and_then(|()| composer.member(name, cell?));
                }
                outcome = outcome.and_then(|()| {
                    composer
                        .folders(|folder| values.iter().any(|value| folder.is_named(value.name)))?;
                    composer.end(None)
                });
            }
            if let Err(error) = outcome.or_else(|error| settings.journal.forgive(error)) {
                // A fork goes on from here with its next stretch. To start anew would decode all again.
                self.open = Some(([keys, values], row));
                return Err(error);
            }
        }
        if rows.end == group.rows {
            return cursors_of(&mut keys, &mut values)
                .try_for_each(|it| ensure(it.peek()?.is_none(), MISMATCH));
        }
        self.open = Some(([keys, values], end));
        Ok(())
    }

    fn open_fields(&self, group: &Group) -> Result<[Vec<Field<'a>>; 2]> {
        let open = |places| Field::open(places, self.file, self.footer, &group.chunks);
        let (mut keys, mut values) = (open(self.places[0])?, open(self.places[1])?);
        // A column has its dictionary, and a page both packed and unpacked.
        let most_len = self.page_memory / 3 / cursors_of(&mut keys, &mut values).count().max(1);
        if self.page_memory < usize::MAX {
            cursors_of(&mut keys, &mut values).for_each(|cursor| cursor.pages.most_len = most_len);
        }
        Ok([keys, values])
    }
}

fn cursors_of<'f, 'a>(
    keys: &'f mut [Field<'a>],
    values: &'f mut [Field<'a>],
) -> impl Iterator<Item = &'f mut Cursor<'a>> {
    keys.iter_mut().chain(values).flat_map(|field| &mut field.cursors)
}

/// What a field is to the record.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// A part of the key, or the whole value.
    Alone,
    /// A member of the value's JSON object.
    Member,
    Numbers(ValueType),
}

/// A chosen field, within one row group.
struct Field<'a> {
    name: &'a [u8],
    place: &'a Place<'a, Chosen>,
    cursors: Vec<Cursor<'a>>,
}

impl<'a> Field<'a> {
    fn open(
        all: &'a [Place<'a, Chosen>],
        file: &'a File,
        footer: &Footer,
        chunks: &[Chunk],
    ) -> Result<Vec<Self>> {
        let each = all.iter().map(|place| {
            let (name, columns) = match place {
                Place::File(it) => (it.name.as_bytes(), it.first..it.first + it.node.leaves.len()),
                Place::Folder(folder) => (&folder.name[..], 0..0),
            };
            let cursors =
                columns.map(|at| Cursor::new(file, &chunks[at], footer.schema.column(at)));
            Ok(Self { name, place, cursors: cursors.collect::<Result<_>>()? })
        });
        each.collect()
    }

    /// The inner error is this row's alone.
    #[inline]
    fn cell<'b>(
        &'b mut self,
        row: u64,
        role: Role,
        out: &'b mut Vec<u8>,
    ) -> Result<Result<Cell<'b>>> {
        out.clear();
        let assembler = Assembler { name: self.name, row, out, fault: None };
        let (node, cursors) = match self.place {
            Place::File(chosen) => (&chosen.node, &mut self.cursors),
            Place::Folder(folder) => return Ok(Ok(Cell::of_folder(folder, Format::Parquet))),
        };
        let cell = match role {
            Role::Numbers(value_type) => {
                assembler.row_of_numbers(node, &mut cursors[0], value_type)
            }
            _ => assembler.cell(node, cursors, role == Role::Member),
        };
        match cell {
            Err(error) if error.is_of_one_record() => Ok(Err(error)),
            // A page does not know which row needed it.
            Err(error) if matches!(error.kind(), ErrorKind::Damaged) => Err(error.on_line(row)),
            cell => cell.map(Ok),
        }
    }
}
