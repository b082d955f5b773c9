//! Goes through the entries of all of a dictionary's files.

use core::ops::Range;

use crate::bytes::source::{File, Files, ScanSource, Source};
use crate::dict::entry::Entry;
use crate::error::Error;
use crate::format::record::Record;
use crate::walk::scan::Scan;

/// A step that fails leaves it where it was. `S` is the source of `F`.
pub(crate) struct Entries<F, S> {
    files: F,
    /// Those that come after the scan's.
    later_files: Range<u32>,
    pub scan: Scan<S>,
}

impl<'a, F: Files<'a>> Entries<F, F::Source> {
    pub fn new(files: F) -> Self {
        Self { files, later_files: 1..files.count(), scan: Scan::new(files.first()) }
    }

    /// Those of one partition of one file.
    #[cfg(feature = "std")]
    pub fn of(files: F, source: F::Source, partition: u32) -> Self {
        Self { files, later_files: 0..0, scan: Scan::of(source, partition..partition + 1) }
    }

    /// The next record, which is then at hand in the scan's source.
    #[inline(always)]
    pub fn next_record(&mut self) -> Result<Option<Record>, Error> {
        let file = self.scan.source.file();
        file.header().check_has_keys().map_err(|error| file.blame(error))?;
        loop {
            if let Some(record) = self.scan.next()? {
                return Ok(Some(record));
            } else if self.later_files.is_empty() {
                return Ok(None);
            }
            self.scan = Scan::new(self.files.source(self.later_files.start)?);
            self.later_files.start += 1;
        }
    }

    /// The next entry, whose bytes last as long as the dictionary.
    pub fn next_kept(&mut self) -> Result<Option<Entry<'a>>, Error> {
        let Some(record) = self.next_record()? else { return Ok(None) };
        let (file, source) = (self.scan.source.file(), &mut self.scan.source);
        Ok(Some(Entry {
            header: file.header(),
            key: file.key_coding().of(source.read_to_keep(record.key)?).keep(),
            value: source.read_to_keep(record.value)?,
            value_coding: file.value_coding(),
        }))
    }
}

/// What `next` gives, up to and with its first error.
#[cfg(feature = "std")]
pub(crate) fn until_error<T>(
    mut next: impl FnMut() -> Result<Option<T>, Error>,
) -> impl Iterator<Item = Result<T, Error>> {
    let mut has_failed = false;
    core::iter::from_fn(move || {
        let item = if has_failed { None } else { next().transpose() };
        has_failed |= matches!(item, Some(Err(_)));
        item
    })
}
