//! A source that tells the system which pages a lookup will need, so that many lookups' reads overlap.
//!
//! Each read of a lookup says where the next one is. So the lookup is rehearsed: it runs until it
//! needs new pages, asks for them, and stops. The next rehearsal gets one read further. Rehearsals
//! trust unchecked bytes, but all that comes of them is advice.

use core::ops::Range;

use crate::bytes::mapped::checks::blocks_of;
use crate::bytes::mapped::view::FileView;
use crate::bytes::source::{File, Source};
use crate::format::constants::BLOCK;

/// How far the rehearsals of one lookup have come.
#[derive(Clone, Copy, Default)]
pub(crate) struct Progress {
    /// The number of its reads whose pages have been asked for.
    asked: u32,
    /// The start and the end of the pages that were asked for last.
    last: (usize, usize),
}

pub(crate) struct Rehearsal<'a, 'p> {
    pub file: FileView<'a>,
    /// The real lookup will read the checksums of its blocks too.
    pub checked: bool,
    /// Is given each range of pages.
    pub ask: &'p dyn Fn(FileView<'_>, Range<usize>),
    pub progress: &'p mut Progress,
    /// The number of reads that this rehearsal has come to.
    pub reads: u32,
}

/// Why a rehearsal has not reached the answer.
pub(crate) enum Stop {
    Asked,
    Malformed,
}

impl<'a> Source<'a> for Rehearsal<'a, '_> {
    type File = FileView<'a>;
    type Error = Stop;

    const ASKS_PREFILTER: bool = true;

    fn file(&self) -> FileView<'a> {
        self.file
    }

    #[inline(never)]
    fn read(&mut self, range: Range<usize>) -> Result<&[u8], Stop> {
        /// Only a far record is longer than this. The rest of it is read if it is used.
        const MOST: usize = 16 * BLOCK;
        let (header, Progress { asked, last }) = (self.file.header(), &mut *self.progress);
        if !header.is_in_body(&range) {
            return Err(Stop::Malformed);
        }
        self.reads += 1;
        let start = range.start / BLOCK * BLOCK;
        let end = range.end.min(range.start + MOST).next_multiple_of(BLOCK);
        if self.reads <= *asked || last.0 <= start && end <= last.1 {
            return Ok(&self.file.bytes()[range]);
        }
        (*asked, *last) = (self.reads, (start, end));
        (self.ask)(self.file, start..end);
        let (blocks, checksums) = (blocks_of(&(start..end)), header.checksums as usize);
        if self.checked && self.file.state().verified.first_missing(blocks.clone()).is_some() {
            (self.ask)(self.file, checksums + 4 * blocks.start..checksums + 4 * blocks.end);
        }
        Err(Stop::Asked)
    }

    fn malformed(&self, _: usize) -> Stop {
        Stop::Malformed
    }
}
