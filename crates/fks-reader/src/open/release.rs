//! What the builder needs of an open dictionary, beyond the API.

use std::path::Path;

use crate::dict::plain::Dict;
use crate::format::constants::BODY;
use crate::format::error::Error;
use crate::lookup::first_touch::FirstTouch;
use crate::lookup::guard::Guard;

/// Takes the pages read so far out of this process's resident memory.
pub fn release_pages(dict: &Dict) {
    dict.files.iter().for_each(|file| file.bytes.release());
}

/// Checks the CRCs of all records, a little at a time, so that they are never all resident. Checked
/// calls then have nothing left to check there.
pub fn check_and_release(dict: &Dict) -> Result<(), Error> {
    const PIECE: usize = 1 << 20;
    for file in dict.files.iter() {
        let end = file.meta.header.partition_table as usize;
        for at in (BODY..end).step_by(PIECE) {
            FirstTouch.range(file.view(), at..end.min(at + PIECE))?;
            file.bytes.release();
        }
    }
    Ok(())
}

/// The path of its file, or of its first shard.
pub fn path_of(dict: &Dict) -> Option<&Path> {
    dict.files.iter().next()?.meta.path.as_deref()
}

/// Names the file that an error is about.
pub fn named(error: Error, path: &Path) -> Error {
    error.at(path)
}
