//! Verifying a dictionary on several threads.

use fks_reader::internal::verify_by;

use crate::budget::threads_to_read;
use crate::crew::with_crew;
use crate::dict_ref::DictRef;

/// A dictionary's own `verify`, on up to so many `threads`, as `fks verify` does it. The error is the
/// same with any number. One that is not mapped takes one thread.
///
/// ```
/// # let directory = tempfile::tempdir()?;
/// # let path = directory.path().join("empty.idx");
/// # fksbuild::Builder::new(&path, fksbuild::Kind::Set, &fksbuild::Options::new())?.finish()?;
/// let threads = std::thread::available_parallelism()?.get();
/// fksbuild::verify(&fks_reader::Dict::load(&path)?, threads)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn verify<'a>(dict: impl Into<DictRef<'a>>, threads: usize) -> Result<(), fks_reader::Error> {
    verify_any(&dict.into().any(), threads_to_read(threads))
}

fn verify_any(dict: &fks_reader::AnyDict<'_>, threads: usize) -> Result<(), fks_reader::Error> {
    verify_by(dict, &|tasks, task| {
        with_crew(
            threads,
            || task,
            |crew| {
                let (mut tasks, mut sums) = (0..tasks, [0; 2]);
                while let Some([keys, values]) = crew.next_of(&mut tasks).transpose()? {
                    sums = [sums[0] + keys, sums[1] + values];
                }
                Ok(sums)
            },
        )
    })
}
