//! Opening a path without the risk of blocking.

use std::path::Path;
use std::{fs, io};

/// Opens a regular file. Anything else is refused first, as opening a pipe can block.
pub(crate) fn open_regular(path: &Path) -> io::Result<fs::File> {
    if !fs::metadata(path)?.is_file() {
        let advice = "not a regular file; save the dictionary to a file first";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, advice));
    }
    fs::File::open(path)
}
