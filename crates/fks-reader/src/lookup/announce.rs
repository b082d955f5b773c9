//! Tells the system which pages a lookup will need, so that many lookups' reads overlap.
//!
//! Each read of a lookup says where the next one is. So the lookup is rehearsed: it runs stepwise
//! until it needs new pages, asks for them, and stops. The next rehearsal gets one read further.
//! Rehearsals trust unchecked bytes, but all that comes of them is advice.

use core::cell::Cell;
use core::ops::Range;

use crate::format::constants::{BLOCK, BODY};
use crate::lookup::find::find_stepwise;
use crate::lookup::guard::Guard;
use crate::lookup::view::FileView;

/// What the real lookup, or its caller, will read besides the way to the key.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    pub checksums: bool,
    pub value: bool,
}

/// How far the rehearsals of one lookup have come.
#[derive(Default)]
pub(crate) struct Progress {
    /// The number of its reads whose pages have been asked for.
    asked: Cell<u32>,
    /// The start and the end of the pages that were asked for last.
    last: Cell<(usize, usize)>,
    ended: bool,
}

impl Progress {
    pub fn has_ended(&self) -> bool {
        self.ended
    }

    /// Rehearses the lookup of a stored key, and passes `ask` the next bytes that it needs.
    pub fn advance(
        &mut self,
        file: FileView<'_>,
        key: &[u8],
        needs: Needs,
        ask: &dyn Fn(Range<usize>),
    ) {
        let rehearsal = Rehearsal { progress: self, reads: &Cell::new(0), needs, ask };
        self.ended = !matches!(find_stepwise(file, key, &rehearsal), Err(Stop::Asked));
    }
}

struct Rehearsal<'a> {
    progress: &'a Progress,
    /// The number of reads that this rehearsal has come to.
    reads: &'a Cell<u32>,
    needs: Needs,
    ask: &'a dyn Fn(Range<usize>),
}

enum Stop {
    Asked,
    Malformed,
}

impl Guard for &Rehearsal<'_> {
    type Error = Stop;

    fn malformed(self, _: FileView<'_>, _: usize) -> Stop {
        Stop::Malformed
    }

    fn far(self, file: FileView<'_>, at: usize) -> Result<(), Stop> {
        /// Enough for the lengths and for most keys.
        const HEAD: usize = 64;
        self.range(file, at..at.saturating_add(HEAD))
    }

    fn range(self, file: FileView<'_>, range: Range<usize>) -> Result<(), Stop> {
        let Progress { asked, last, .. } = self.progress;
        self.reads.set(self.reads.get() + 1);
        if self.reads.get() <= asked.get() {
            return Ok(());
        }
        asked.set(self.reads.get());
        let checksums = file.header().checksums as usize;
        if range.start < BODY || range.end > checksums {
            return Err(Stop::Malformed);
        }
        // Only a far record is longer than these. The rest of it is read if it is used.
        let most = if self.needs.value { 16 * BLOCK } else { 256 };
        let start = range.start / BLOCK * BLOCK;
        let end = range.end.min(range.start + most).next_multiple_of(BLOCK);
        if last.get().0 <= start && end <= last.get().1 {
            return Ok(());
        }
        last.set((start, end));
        (self.ask)(start..end);
        let blocks = (start - BODY) / BLOCK..(end - BODY) / BLOCK;
        let marks = &file.meta().marks;
        if self.needs.checksums && !blocks.clone().all(|at| marks.has_block(file.header(), at)) {
            (self.ask)(checksums + 4 * blocks.start..checksums + 4 * blocks.end);
        }
        Err(Stop::Asked)
    }
}

#[cfg(test)]
mod tests {
    use core::cell::RefCell;
    use std::collections::BTreeSet;
    use std::format;

    use super::*;
    use crate::lookup::file::OpenFile;
    use crate::lookup::first_touch::FirstTouch;
    use crate::lookup::guard::Plain;
    use crate::lookup::scan::Scan;

    /// Each rehearsal runs in a copy that has only the pages which the earlier ones asked for.
    #[test]
    fn rehearsals_ask_for_every_page_before_it_is_read() {
        let golden = concat!(env!("CARGO_MANIFEST_DIR"), "/samples");
        for name in ["cuckoo-partitions", "fks-partitions", "cuckoo-map", "fks-map"] {
            let bytes = std::fs::read(format!("{golden}/{name}.idx")).unwrap();
            let whole = OpenFile::new(&bytes).unwrap();
            let mut scan = Scan::new(whole.view());
            let records = core::iter::from_fn(|| scan.next(Plain).unwrap());
            for record in records.step_by(1 + whole.meta.header.keys as usize / 200) {
                let mut copy = bytes.clone();
                copy[BODY..].fill(0);
                let (mut progress, pages) = (Progress::default(), RefCell::new(BTreeSet::new()));
                let ask = |range: Range<usize>| {
                    pages.borrow_mut().extend(range.start / BLOCK..range.end.div_ceil(BLOCK));
                };
                while !progress.has_ended() {
                    let needs = Needs { checksums: true, value: true };
                    progress.advance(OpenFile::new(&copy).unwrap().view(), record.key, needs, &ask);
                    for page in pages.borrow().iter() {
                        let page = page * BLOCK..bytes.len().min((page + 1) * BLOCK);
                        copy[page.clone()].copy_from_slice(&bytes[page]);
                    }
                }
                let copy = OpenFile::new(&copy).unwrap();
                let found = find_stepwise(copy.view(), record.key, FirstTouch).unwrap();
                assert_eq!(found, Some(record.value), "{name}");
                assert!(pages.borrow().len() <= 7 + record.value.len() / BLOCK, "{name}");
            }
        }
    }
}
