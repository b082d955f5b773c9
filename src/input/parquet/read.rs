//! From a Parquet file to records, on as many threads as the sink allows.
//!
//! It goes as in `portions`, but a portion is a stretch of a row group's rows. Each thread has its own
//! cursors, and takes them past the rows of the others.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::Arc;

use super::choice::{Choice, choose};
use super::footer::Footer;
use super::rows::{Group, Rows, Stretch};
use crate::crew::{Crew, TASKS_PER_THREAD, with_crew};
use crate::input::compose::{Composed, Composer};
use crate::input::error::{Error, ErrorKind, Result};
use crate::input::note::Note;
use crate::input::preparing::{MOST_PREPARED, Preparing};
use crate::input::record::{Prepared, Preparer, Sink};
use crate::input::settings::Settings;
use crate::message::verbatim;

/// The rows of a stretch, until it is known how long their records are.
const FIRST_LEN: u64 = 1024;
/// Common writers start a page after so many rows. Stretches that end there share none.
const PAGE_ROWS: u64 = 20_000;

/// `file` has the same bytes as `stream`, if they can be read in any order.
pub(in crate::input) fn read(
    stream: impl Read,
    file: Option<File>,
    settings: &Settings,
    sink: &mut dyn Sink,
) -> Result<Vec<Note>> {
    let file = &file.map_or_else(|| copy(stream, &settings.temp_dir), Ok)?;
    let footer = Footer::read(file)?;
    let Choice { keys, values, notes } = choose(&footer, settings)?;
    // Only the pages that are read bound the number of rows that a footer may claim.
    if keys.iter().chain(&values).all(|place| place.in_file().is_none()) {
        return ErrorKind::Column.fail(
            "every chosen column is in the names of folders; choose one of the file's own too",
        );
    }
    let (threads, forks) = (sink.threads(), &settings.for_forks());
    let new_rows = |settings| Rows::new(file, &footer, [&keys, &values], settings);
    let worker = || {
        let mut rows = new_rows(forks);
        move |Task { stretch, preparer, seen, room }| {
            let prepared = TASKS_PER_THREAD * MOST_PREPARED;
            rows.page_memory = (preparer.memory() / threads).saturating_sub(prepared);
            let mut sink = Preparing::new(&*preparer, room);
            let mut composer = Composer::after(seen, forks, &mut sink);
            let seen = rows.read(&stretch, &mut composer).ok().map(|()| composer.seen);
            (stretch, seen, sink.prepared)
        }
    };
    with_crew(threads, worker, |crew| {
        let (rows, composer) = (new_rows(settings), Composer::new(settings, sink));
        let mut leader = Leader {
            crew,
            rows,
            composer,
            spare: Vec::new(),
            len: FIRST_LEN,
            failures: 0,
            alone: 0,
        };
        let (mut first, mut outcome) = (0, Ok(()));
        let listed = footer.each_group(file, |rows, chunks| {
            outcome = leader.read(Group { first, rows, chunks });
            first = first.saturating_add(rows);
            outcome.is_ok()
        });
        outcome?;
        // A fault in the list of groups comes after those in the rows before it.
        while leader.take()? {}
        listed?;
        Ok(notes.into_iter().chain(leader.composer.notes("row")).collect())
    })
}

struct Task {
    stretch: Stretch,
    preparer: Arc<dyn Preparer>,
    seen: Composed,
    room: Prepared,
}

struct Leader<'a, 'c, 'w> {
    crew: &'c mut Crew<'w, Task, (Stretch, Option<Composed>, Prepared)>,
    rows: Rows<'a>,
    composer: Composer<'a>,
    spare: Vec<Prepared>,
    /// The rows of the next stretch.
    len: u64,
    /// Of the last stretches in a row, and the number that are therefore not shared out.
    failures: u32,
    alone: u32,
}

impl Leader<'_, '_, '_> {
    fn read(&mut self, group: Group) -> Result<()> {
        let (group, mut start) = (Arc::new(group), 0);
        while start < group.rows {
            let end = start + self.len;
            let end = Some(end - end % PAGE_ROWS).filter(|&it| it > start).unwrap_or(end);
            let rows = start..end.min(group.rows);
            start = rows.end;
            let stretch = Stretch { group: Arc::clone(&group), rows };
            let Some(preparer) = self.composer.sink.preparer().filter(|_| self.alone == 0) else {
                while self.take()? {}
                self.alone = self.alone.saturating_sub(1);
                self.rows.read(&stretch, &mut self.composer)?;
                continue;
            };
            let (seen, room) = (self.composer.seen.settled(), self.spare.pop().unwrap_or_default());
            self.crew.give(Task { stretch, preparer, seen, room });
            while !self.crew.has_room() && self.take()? {}
        }
        Ok(())
    }

    /// Takes the records of the oldest stretch that was shared out, if there is one.
    fn take(&mut self) -> Result<bool> {
        let Some((stretch, seen, prepared)) = self.crew.take() else { return Ok(false) };
        if let Some(seen) = seen {
            self.composer.sink.take_prepared(&prepared, 0)?;
            self.composer.seen.join(seen, 0);
            // The longer they are, the fewer pages two threads both decode.
            let row_len = prepared.bytes.len() as u64 / (stretch.rows.end - stretch.rows.start);
            (self.len, self.failures) =
                (1 + (3 * MOST_PREPARED / 4) as u64 / (row_len + 1).max(16), 0);
        } else {
            self.rows.read(&stretch, &mut self.composer)?;
            self.failures = (self.failures + 1).min(12);
            (self.len, self.alone) = (self.len.div_ceil(2), 1 << self.failures >> 2);
        }
        self.spare.push(prepared);
        Ok(true)
    }
}

/// A Parquet file is read from its end, so a stream waits in a file without a name.
fn copy(mut stream: impl Read, directory: &Path) -> Result<File> {
    let cannot_write = |error: io::Error| {
        let message = format!(
            "cannot copy it to a temporary file in {}: {error}; pass another --temp-dir, or name the Parquet file itself",
            verbatim(directory.display())
        );
        Error::new(ErrorKind::Io(error), None, message)
    };
    let mut file = tempfile::tempfile_in(directory).map_err(cannot_write)?;
    let mut block = vec![0; 1 << 16];
    loop {
        match stream.read(&mut block) {
            Ok(0) => return Ok(file),
            Ok(len) => file.write_all(&block[..len]).map_err(cannot_write)?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(Error::reading(error, None)),
        }
    }
}
