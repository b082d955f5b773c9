//! Standard input among several inputs.

use crate::error::{Error, Result};
use crate::input::source::Source;

/// A second reading would find it empty, and say nothing.
pub(crate) fn check_stdin_is_named_once(sources: &[Source<'_>]) -> Result<()> {
    match sources.iter().filter(|source| source.is_stdin()).count() {
        0 | 1 => Ok(()),
        _ => Err(Error::Usage("standard input can be read only once; name it once")),
    }
}
