//! For this project's own tests. Not part of the API: anything here may change.

use core::ops::Range;

use crate::bytes::mapped::source::MappedSource;
use crate::bytes::mapped::view::FileView;
use crate::bytes::packed::{Packed, Values};
use crate::bytes::source::{File, Source};
use crate::dict::plain::Dict;
use crate::error::Error;
use crate::walk::find::find;

/// What a lookup does on its way.
pub enum Step {
    /// It makes a probe at this offset.
    Probe(usize),
    /// It reads these bytes.
    Read(Range<usize>),
}

struct Traced<'a, 'r>(MappedSource<'a>, &'r mut dyn FnMut(Step));

impl<'a> Source<'a> for Traced<'a, '_> {
    type File = FileView<'a>;
    type Error = Error;

    const ASKS_PREFILTER: bool = true;

    fn file(&self) -> FileView<'a> {
        self.0.file()
    }

    fn read(&mut self, range: Range<usize>) -> Result<&[u8], Error> {
        self.1(Step::Read(range.clone()));
        self.0.read(range)
    }

    fn note_probe(&mut self, at: usize) {
        self.1(Step::Probe(at));
    }

    fn malformed(&self, at: usize) -> Error {
        self.0.malformed(at)
    }
}

/// Looks `key` up by the walk alone. Gives the bytes of its first value or id.
#[cfg(feature = "std")]
pub fn walk_to_answer<'a, B: AsRef<[u8]>>(dict: &'a Dict<B>, key: &[u8]) -> Option<&'a [u8]> {
    use crate::key::query::Query;
    use crate::walk::lookup::look_up;
    let (source, stored) =
        look_up(dict.files(false), Query::text(key), |hit, _| hit.answer()).ok()??;
    Some(first_value(source.file(), stored)?.keep())
}

fn first_value(file: FileView<'_>, stored: Range<usize>) -> Option<Packed<'_>> {
    Values::new(file.header(), file.bytes().get(stored)?, file.value_coding()).next()
}

/// The same for that very key, however the dictionary matches. It reports each step.
pub fn walk<'a, B: AsRef<[u8]>>(
    dict: &'a Dict<B>,
    key: &[u8],
    report: &mut dyn FnMut(Step),
) -> Option<&'a [u8]> {
    let value = dict.header().rule.apply(key, |key| {
        let file = dict.files(false).file_for(key.bytes);
        let source = &mut Traced(MappedSource::new(file, false), report);
        let stored = find(source, key.bytes).ok()??;
        source.read(stored.clone()).ok()?;
        first_value(file, stored)
    });
    Some(value??.keep())
}
