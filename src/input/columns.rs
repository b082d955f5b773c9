//! From the rows of TSV or CSV to records: the choice of columns.

use super::compose::{Cell, Composed, Composer};
use super::doubts::Doubts;
use super::error::{Error, ErrorKind, Result};
use super::folders::Place;
use super::header::{self, Search, Verdict};
use super::names;
use super::note::{Note, NoteKind};
use super::record::Sink;
use super::row::{KeptRow, Row};
use super::settings::{Column, Settings, Values};
use crate::quote::exactly;

/// So many rows decide whether the header is one name short.
const MOST_HELD: usize = 8;

/// A column's position, and its name: the header's, or else its number.
type Chosen<'a> = (Place<'a, usize>, Vec<u8>);

/// What the first row has settled.
#[derive(Clone)]
struct Choice<'a> {
    keys: Vec<Chosen<'a>>,
    values: Vec<Chosen<'a>>,
    /// The fewest fields that a row may have.
    least: usize,
    width: usize,
    line: u64,
    /// The row starts with `#`.
    is_comment: bool,
}

pub(super) struct Columns<'a> {
    settings: &'a Settings,
    delimiter: u8,
    composer: Composer<'a>,
    search: Search,
    choice: Option<Choice<'a>>,
    /// The header, and the rows after it for as long as each has one field more.
    held: Option<(KeptRow, Vec<KeptRow>)>,
    pub doubts: Doubts,
}

/// What a fork of the columns starts from.
pub(super) struct Settled<'a> {
    pub delimiter: u8,
    choice: Choice<'a>,
    seen: Seen,
}

/// What the rows have shown.
pub(super) struct Seen(Doubts, Composed);

impl<'a> Columns<'a> {
    pub fn settled(&self) -> Option<Settled<'a>> {
        let choice = self.choice.clone().filter(|_| self.held.is_none())?;
        let seen = Seen(self.doubts.settled()?, self.composer.seen.settled());
        Some(Settled { delimiter: self.delimiter, choice, seen })
    }

    pub fn fork(settled: &Settled<'a>, settings: &'a Settings, sink: &'a mut dyn Sink) -> Self {
        Self {
            settings,
            delimiter: settled.delimiter,
            composer: Composer::after(settled.seen.1, settings, sink),
            search: Search::default(),
            choice: Some(settled.choice.clone()),
            held: None,
            doubts: settled.seen.0.fork(),
        }
    }

    pub fn into_seen(self) -> Seen {
        Seen(self.doubts, self.composer.seen)
    }

    pub fn join(&mut self, Seen(doubts, composed): Seen, line: u64) {
        self.doubts.join(doubts, line);
        self.composer.seen.join(composed, line);
    }

    pub fn sink(&mut self) -> &mut dyn Sink {
        self.composer.sink
    }

    pub fn new(settings: &'a Settings, delimiter: u8, sink: &'a mut dyn Sink) -> Self {
        settings.journal.tell("delimiter", exactly(&[delimiter]));
        let (search, choice, held, doubts) = Default::default();
        Self {
            settings,
            delimiter,
            composer: Composer::new(settings, sink),
            search,
            choice,
            held,
            doubts,
        }
    }

    pub fn awaits_header(&self) -> bool {
        self.choice.is_none() && header::is_due(self.settings)
    }

    /// Whether a field in this column of the next row may be no longer than a key.
    #[inline]
    pub fn is_key(&self, column: usize) -> bool {
        match (&self.choice, &self.settings.keys[..]) {
            (Some(choice), _) => choice.keys.iter().any(|key| key.0.in_file() == Some(&column)),
            (None, _) if self.awaits_header() => true,
            (None, []) => column == 0,
            (None, keys) => keys.iter().any(|key| key.position() == Some(column)),
        }
    }

    pub fn is_chosen(&self, column: usize) -> bool {
        let mut chosen = self.choice.iter().flat_map(|it| it.keys.iter().chain(&it.values));
        chosen.any(|it| it.0.in_file() == Some(&column))
    }

    /// Takes a line that `--comment` leaves out.
    pub fn comment(&mut self, line: u64, text: &[u8]) {
        if self.awaits_header() {
            self.search.comment(line, text, self.delimiter, self.settings);
        }
    }

    #[inline]
    pub fn row(&mut self, row: &Row<'_>) -> Result<()> {
        let settings = self.settings;
        // In a database's export, empty strings are data.
        if !settings.raw && !settings.escaped && row.is_blank_from(0) {
            return Ok(());
        }
        let (Some(choice), None) = (&self.choice, &self.held) else { return self.early_row(row) };
        if row.fields.len() != choice.width || choice.least > choice.width {
            self.doubts.wider.add_if(choice.is_wider(row, settings)?, row.line);
        }
        self.doubts.row(settings, row);

        // A table has no null of its own, so an empty field is one where nulls are to be left out.
        let empty_is_null = settings.skip_nulls && !settings.escaped;
        let mut cell = |place: &Place<'a, usize>, is_key: bool| {
            let column = match *place {
                Place::File(column) => column,
                Place::Folder(folder) => return Cell::of_folder(folder, settings.format),
            };
            let Some(field) = row.fields.get(column) else { return Cell::Missing };
            let text = row.text(column, settings.raw);
            let may_be_null = is_key || !field.exact && settings.values != Values::WholeRow;
            if field.null || text.is_empty() && empty_is_null && may_be_null {
                return Cell::Null;
            }
            self.doubts.field(settings, row, column, text, is_key);
            Cell::Text(text)
        };
        self.composer.start(row.line);
        for (place, name) in &choice.keys {
            self.composer.key(name, cell(place, true))?;
        }
        if !settings.values.is_object() {
            return self
                .composer
                .end(choice.values.first().map(|(place, name)| (&name[..], cell(place, false))));
        }
        for (place, name) in &choice.values {
            self.composer.member(name, cell(place, false))?;
        }
        self.composer.folders(|folder| choice.values.iter().any(|it| folder.is_named(&it.1)))?;
        self.composer.end(None)
    }

    /// For a row that comes before the columns are settled.
    #[cold]
    fn early_row(&mut self, row: &Row<'_>) -> Result<()> {
        if let Some((header, held)) = &mut self.held {
            let is_longer = row.fields.len() == header.fields.len() + 1;
            if is_longer && held.len() < MOST_HELD {
                held.push(row.keep());
                return Ok(());
            }
            self.release(is_longer)?;
            return self.row(row);
        } else if !self.awaits_header() {
            self.doubts.check_delimiter(self.settings, row).map_err(Error::of_the_whole)?;
            self.choose(row, None).map_err(Error::of_the_whole)?;
            self.doubts.first_row(self.settings, row, false);
            // A row that is left out settles nothing.
            return self.row(row).inspect_err(|_| self.choice = None);
        }
        let is_record = self.find_header(row).map_err(Error::of_the_whole)?;
        if is_record { self.row(row) } else { Ok(()) }
    }

    /// Gives whether the header was before this row.
    fn find_header(&mut self, row: &Row<'_>) -> Result<bool> {
        if !row.starts_with(b"#") {
            self.doubts.check_delimiter(self.settings, row)?;
        }
        let header = match self.search.row(row, self.settings)? {
            Verdict::Later => return Ok(false),
            Verdict::Comment(comment) => comment,
            Verdict::ThisRow(doubt) => {
                self.doubts.notes.extend(doubt);
                row.keep()
            }
        };
        self.choose(&header.row(), Some(0))?;
        self.doubts.first_row(self.settings, &header.row(), true);
        let is_record = header.line != row.line;
        self.held = Some((header, Vec::new()));
        Ok(is_record)
    }

    /// Reads the rows that were held. `all_agree` says that no row of another width has followed.
    fn release(&mut self, all_agree: bool) -> Result<()> {
        let Some((header, rows)) = self.held.take() else { return Ok(()) };
        if let Some(is_certain) =
            header::has_row_names(header.row(), &rows, self.delimiter, self.settings)
                .filter(|_| all_agree && !self.settings.escaped)
        {
            self.choose(&header.row(), Some(1)).map_err(Error::of_the_whole)?;
            self.doubts.has_row_names(self.settings);
            let message = format!(
                "the header on line {0} is one name short, so it names the last columns, as in R; if it is a title, pass --skip-lines={0}; if it names the first, a field holds the separator, and needs quotes",
                header.line
            );
            self.doubts.notes.extend(
                (!is_certain).then(|| Note::new(NoteKind::Header, Some(header.line), message)),
            );
        }
        let journal = &self.settings.journal;
        rows.iter().try_for_each(|it| self.row(&it.row()).or_else(|error| journal.forgive(error)))
    }

    /// Settles the columns by a first row. If that is a header, `unnamed` columns come before its own.
    fn choose(&mut self, row: &Row<'_>, unnamed: Option<usize>) -> Result<()> {
        let (settings, shift) = (self.settings, unnamed.unwrap_or(0));
        let header: Vec<&[u8]> = row.names().filter(|_| unnamed.is_some()).collect();
        let mut width = row.fields.len();
        // Spreadsheets leave separators after the last column, which are no part of a whole row.
        while settings.values == Values::WholeRow
            && width > 1
            && header.get(width - 1).is_some_and(|name| name.is_empty())
        {
            width -= 1;
        }
        width += shift;
        let named = |place: Place<'a, usize>| match place {
            Place::File(column) => {
                let name = column.checked_sub(shift).and_then(|at| header.get(at));
                (
                    place,
                    name.map_or_else(
                        || (column + 1).to_string().into_bytes(),
                        |name| name.to_vec(),
                    ),
                )
            }
            Place::Folder(folder) => (place, folder.name.clone()),
        };
        let find = |columns: &[Column]| -> Result<Vec<Chosen<'a>>> {
            let by_name = |it: &Column| match &header[..] {
                [] => names::find(&header, &it.0, None),
                _ => header::find(&header, &it.0, row.line, settings).map(|at| at + shift),
            };
            let place =
                |it: &Column| settings.place(it, it.position().map_or_else(|| by_name(it), Ok));
            columns.iter().map(|column| place(column).map(named)).collect()
        };
        let keys = if settings.keys.is_empty() {
            vec![named(Place::File(0))]
        } else {
            find(&settings.keys)?
        };
        let values = match &settings.values {
            Values::Usual if width > 1 => vec![named(Place::File(1))],
            Values::WholeRow => (0..width).map(Place::File).map(named).collect(),
            values => find(values.columns())?,
        };
        names::check_distinct(values.iter().map(|value| &value.1[..]), Some(row.line))?;
        let used = keys.iter().chain(&values).filter_map(|it| it.0.in_file());
        // A short row under a short header has most likely lost its first field, not its last.
        let least = used.fold(shift * width, |least, column| least.max(column.saturating_add(1)));

        let place = if shift > 0 { ", for all columns but the first" } else { "" };
        settings
            .journal
            .tell("header", unnamed.map_or("none".into(), |_| format!("line {}{place}", row.line)));
        settings.journal.tell("columns", width.to_string());
        settings.describe(
            ("columns", header.iter().copied()),
            "column 1",
            if width > 1 { "column 2" } else { "none" },
        );
        self.choice = Some(Choice {
            keys,
            values,
            least,
            width,
            line: row.line,
            is_comment: row.starts_with(b"#"),
        });
        Ok(())
    }

    /// Call it after the last row.
    pub fn end(mut self) -> Result<Vec<Note>> {
        if self.choice.is_none() && self.search.named.is_none() {
            self.search.end()?;
        }
        self.release(true)?;
        Ok([self.doubts.notes(self.settings, self.delimiter), self.composer.notes("line")].concat())
    }
}

impl Choice<'_> {
    /// Whether a row has more in it than the first. Fails if its width would lose data.
    #[cold]
    fn is_wider(&self, row: &Row<'_>, settings: &Settings) -> Result<bool> {
        let width = row.fields.len();
        if width < self.least && !settings.skip_nulls {
            return ErrorKind::Column.at(row.line, format!(
                "the row has no column {}: it has {width}; complete the row, pass --skip-nulls to leave such rows out, or check --delimiter, --skip-lines, --comment, --key and --value",
                self.least
            ));
        }
        let is_wider = !row.is_blank_from(self.width);
        // The rest is then most likely the end of the key or the value.
        if is_wider && self.least >= self.width {
            let first = self.line;
            let advice = match settings.delimiter {
                Some(b' ') => {
                    "for a key, blanks and the rest of the line, pass --format=pairs instead".into()
                }
                _ if self.is_comment => "if that line is a comment, pass --comment='#'".into(),
                _ => format!(
                    "if that line is a title, pass --skip-lines={first}; if a field holds the separator, quote it (in CSV)"
                ),
            };
            let cause = format!(
                "the row has {width} columns, and line {first} has {}; {advice}",
                self.width
            );
            return ErrorKind::Syntax.at(row.line, cause);
        }
        Ok(is_wider)
    }
}
