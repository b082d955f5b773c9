//! Gives memory back during a long read of a mapped dictionary.

use crate::dict::plain::Dict;

/// Takes the pages read so far out of this process's resident memory.
pub fn release_pages(dict: &Dict) {
    dict.files.iter().for_each(|file| file.bytes.release());
}
