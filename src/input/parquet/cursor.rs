//! Steps through one column of a row group, which the crate decodes in batches.

use std::collections::VecDeque;
use std::fs::File;
use std::sync::{Arc, Mutex};

use parquet::basic::Encoding;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::data_type::{ByteArray, FixedLenByteArray, Int96};
use parquet::errors::Result as CrateResult;
use parquet::schema::types::ColumnDescPtr;

use super::fault::{damage, ensure, guarded};
use super::footer::Chunk;
use super::pages::Pages;
use crate::input::error::Result;

pub(super) const MISMATCH: &str = "its columns disagree on their rows";

/// A value as it is stored.
#[derive(Clone, Copy)]
pub(super) enum Raw<'a> {
    Bool(bool),
    I32(i32),
    I64(i64),
    I96(&'a Int96),
    F32(f32),
    F64(f64),
    Bytes(&'a [u8]),
}

/// Gives the crate one page at a time. A batch of strings keeps its pages in memory, so this, and
/// not the number of rows in a batch, is what bounds it.
#[derive(Clone, Default)]
struct Feed(Arc<Mutex<VecDeque<Page>>>);

impl Iterator for Feed {
    type Item = CrateResult<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.lock().ok()?.pop_front().map(Ok)
    }
}

impl PageReader for Feed {
    fn get_next_page(&mut self) -> CrateResult<Option<Page>> {
        self.next().transpose()
    }

    fn peek_next_page(&mut self) -> CrateResult<Option<PageMetadata>> {
        Ok(None)
    }

    fn skip_next_page(&mut self) -> CrateResult<()> {
        self.get_next_page().map(drop)
    }

    fn at_record_boundary(&mut self) -> CrateResult<bool> {
        Ok(false)
    }
}

/// Only the list of the column's own type is used.
#[derive(Default)]
struct Values {
    bools: Vec<bool>,
    i32s: Vec<i32>,
    i64s: Vec<i64>,
    i96s: Vec<Int96>,
    f32s: Vec<f32>,
    f64s: Vec<f64>,
    strings: Vec<ByteArray>,
    fixed: Vec<FixedLenByteArray>,
}

/// A column is a run of slots. Each has a repetition level, which says in which list it goes on
/// (0 starts a row), and a definition level, which says how much of its path is not null or empty.
pub(super) struct Cursor<'a> {
    pub pages: Pages<'a>,
    feed: Feed,
    reader: ColumnReader,
    batch_rows: usize,
    /// The slots of the current page that have not been decoded.
    undecoded: usize,
    /// Each is empty if the column's levels can only be 0.
    reps: Vec<i16>,
    defs: Vec<i16>,
    values: Values,
    slots: usize,
    slot: usize,
    value: usize,
    max_def: i16,
    has_lists: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(file: &'a File, chunk: &Chunk, column: ColumnDescPtr) -> Result<Self> {
        let feed = Feed::default();
        Ok(Self {
            pages: Pages::new(file, chunk, column.clone())?,
            feed: feed.clone(),
            max_def: column.max_def_level(),
            has_lists: column.max_rep_level() > 0,
            reader: guarded(|| Ok(get_column_reader(column, Box::new(feed))))?,
            batch_rows: 1,
            undecoded: 0,
            reps: Vec::new(),
            defs: Vec::new(),
            values: Values::default(),
            slots: 0,
            slot: 0,
            value: 0,
        })
    }

    /// The next slot's repetition and definition levels, or `None` at the column's end.
    #[inline]
    pub fn peek(&mut self) -> Result<Option<(i16, i16)>> {
        if self.slot == self.slots && !self.decode(&mut 0)? {
            return Ok(None);
        }
        let level = |levels: &[i16]| levels.get(self.slot).copied().unwrap_or(0);
        Ok(Some((level(&self.reps), level(&self.defs))))
    }

    /// Goes past a slot that must have these levels and no value.
    pub fn pass(&mut self, rep: i16, def: i16) -> Result<()> {
        ensure(self.peek()? == Some((rep, def)), MISMATCH)?;
        self.slot += 1;
        Ok(())
    }

    /// Takes a slot whose repetition level must be `rep`, and its definition level at least `floor`.
    #[inline]
    pub fn take(&mut self, rep: i16, floor: i16) -> Result<Option<Raw<'_>>> {
        let def = match self.peek()? {
            Some((found, def)) if found == rep && floor <= def && def <= self.max_def => def,
            _ => return Err(damage(MISMATCH)),
        };
        self.slot += 1;
        if def < self.max_def {
            return Ok(None);
        }
        let (values, at) = (&self.values, self.value);
        self.value += 1;
        let raw = match self.reader {
            ColumnReader::BoolColumnReader(_) => values.bools.get(at).copied().map(Raw::Bool),
            ColumnReader::Int32ColumnReader(_) => values.i32s.get(at).copied().map(Raw::I32),
            ColumnReader::Int64ColumnReader(_) => values.i64s.get(at).copied().map(Raw::I64),
            ColumnReader::Int96ColumnReader(_) => values.i96s.get(at).map(Raw::I96),
            ColumnReader::FloatColumnReader(_) => values.f32s.get(at).copied().map(Raw::F32),
            ColumnReader::DoubleColumnReader(_) => values.f64s.get(at).copied().map(Raw::F64),
            ColumnReader::ByteArrayColumnReader(_) => {
                values.strings.get(at).map(|it| Raw::Bytes(it.data()))
            }
            ColumnReader::FixedLenByteArrayColumnReader(_) => {
                values.fixed.get(at).map(|it| Raw::Bytes(it.data()))
            }
        };
        raw.ok_or_else(|| damage(MISMATCH)).map(Some)
    }

    /// Goes past so many rows.
    pub fn skip(&mut self, mut rows: u64) -> Result<()> {
        while rows > 0 || self.has_lists {
            // Only where there are no lists does a page say how many rows it has.
            let unwanted = if self.has_lists { &mut 0 } else { &mut rows };
            if self.slot == self.slots && !self.decode(unwanted)? {
                return ensure(rows == 0, MISMATCH);
            }
            let mut starts =
                (self.slot..self.slots).filter(|&at| self.reps.get(at).is_none_or(|&it| it == 0));
            let end = starts.find(|_| rows.checked_sub(1).map(|left| rows = left).is_none());
            let passed = self.slot..end.unwrap_or(self.slots);
            self.slot = passed.end;
            self.value += match self.defs.get(passed.clone()) {
                Some(defs) => defs.iter().filter(|&&def| def == self.max_def).count(),
                None => passed.len(),
            };
            if end.is_some() {
                break;
            }
        }
        Ok(())
    }

    /// Decodes the next batch, if there is one. See [`Pages::next`].
    #[cold]
    fn decode(&mut self, unwanted: &mut u64) -> Result<bool> {
        (self.slots, self.slot, self.value) = (0, 0, 0);
        while self.slots == 0 {
            if self.undecoded == 0 {
                let Some(page) = self.pages.next(unwanted)? else { return Ok(false) };
                self.undecoded = if page.is_data_page() { page.num_values() as usize } else { 0 };
                // A page can stand for far more than its size, if its strings share their starts
                // or its lists are long runs.
                let expands = page.encoding() == Encoding::DELTA_BYTE_ARRAY || self.has_lists;
                self.batch_rows = if expands { 16 } else { 512 };
                self.feed.0.lock().map_err(damage)?.push_back(page);
            }
            let (rows, _, slots) = guarded(|| self.read_batch())?;
            ensure(rows > 0 || slots > 0 || self.undecoded == 0, MISMATCH)?;
            self.undecoded = self.undecoded.checked_sub(slots).ok_or_else(|| damage(MISMATCH))?;
            self.slots = slots;
        }
        Ok(true)
    }

    /// The numbers of rows, values and slots.
    fn read_batch(&mut self) -> CrateResult<(usize, usize, usize)> {
        self.defs.clear();
        self.reps.clear();
        macro_rules! read {
            ($reader:ident, $list:ident) => {{
                let values = &mut self.values.$list;
                values.clear();
                $reader.read_records(
                    self.batch_rows,
                    Some(&mut self.defs),
                    Some(&mut self.reps),
                    values,
                )
            }};
        }
        let counts = match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => read!(reader, bools),
            ColumnReader::Int32ColumnReader(reader) => read!(reader, i32s),
            ColumnReader::Int64ColumnReader(reader) => read!(reader, i64s),
            ColumnReader::Int96ColumnReader(reader) => read!(reader, i96s),
            ColumnReader::FloatColumnReader(reader) => read!(reader, f32s),
            ColumnReader::DoubleColumnReader(reader) => read!(reader, f64s),
            ColumnReader::ByteArrayColumnReader(reader) => read!(reader, strings),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => read!(reader, fixed),
        };
        // A string that damage left unset panics when it is read. Here that is still caught.
        for string in self.values.strings.iter().chain(self.values.fixed.iter().map(|it| &**it)) {
            string.data();
        }
        counts
    }
}
