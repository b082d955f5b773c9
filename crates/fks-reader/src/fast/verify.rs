//! Verifies a dictionary in memory, with the tuned lookup, and in tasks that threads can share.

use core::ops::Range;
use core::ptr;

use crate::bytes::mapped::form::KeyStorage;
use crate::bytes::mapped::source::{MappedFiles, MappedSource};
use crate::bytes::mapped::view::FileView;
use crate::bytes::source::{File, Files, Source};
use crate::error::Error;
use crate::fast::answer::Bytes;
use crate::fast::find::{find, find_verbatim};
use crate::format::partition::Partition;
use crate::key::stored::Stored;
use crate::simd::prefetch;
use crate::walk::scan::Scan;
use crate::walk::verify::{Counts, verify_counts, verify_records};

impl MappedFiles<'_> {
    /// The walk's `verify`, in tasks that need not be done in turn.
    pub fn verify(self, run: Runner<'_>) -> Result<(), Error> {
        /// A task's share of the CRCs.
        const BLOCKS: usize = 1024;
        self.sources().try_for_each(|source| {
            let file = source?.file();
            let (blocks, partitions) = (file.header().blocks() as usize, file.header().partitions);
            file.verify_outside_body()?;
            run(blocks.div_ceil(BLOCKS), &|task| {
                file.verify_afresh(task * BLOCKS..blocks.min((task + 1) * BLOCKS)).map(|()| [0; 2])
            })?;
            // All CRCs have passed before the first lookup.
            let source = || MappedSource::new(file, false);
            let counts = run(partitions as usize, &|task| {
                // The lookups read all over the table. Loading it in order first is much faster.
                let Partition { offset, table_len, .. } = source().partition(task as u32)?;
                (0..table_len as usize)
                    .step_by(64)
                    .for_each(|at| prefetch(file.bytes(), offset as usize + at));
                verify_records(
                    &mut Scan::of(source(), task as u32..task as u32 + 1),
                    #[inline(always)]
                    |key, value| reaches(file, key, value),
                )
            })?;
            verify_counts(&mut source(), counts)
        })
    }
}

/// Whether the tuned lookup of a stored key gives the value in this range.
#[inline(always)]
fn reaches(file: FileView<'_>, bytes: &[u8], value: &Range<usize>) -> bool {
    let found = match file.state().form.storage {
        KeyStorage::Verbatim => find_verbatim::<Bytes>(
            file,
            Stored { bytes, key_type: file.header().rule.key_type },
            false,
        ),
        _ => find(file, bytes, false),
    };
    matches!((found, file.bytes().get(value.clone())), (Ok(Some(a)), Some(b)) if ptr::eq(a, b))
}

/// Does the task of this number.
pub type Task<'a> = &'a (dyn Fn(usize) -> Result<Counts, Error> + Sync);
/// Does so many tasks. Gives the sums of their counts, or the error of the first that fails.
pub type Runner<'a> = &'a dyn Fn(usize, Task<'_>) -> Result<Counts, Error>;

pub(crate) fn in_turn(tasks: usize, task: Task<'_>) -> Result<Counts, Error> {
    (0..tasks).try_fold([0; 2], |sums, number| {
        task(number).map(|[keys, values]| [sums[0] + keys, sums[1] + values])
    })
}
