//! Standard error.

use std::io::{self, Write};

use crate::quote::escaped;

/// Writes one line to standard error. Names and keys in it cannot control the terminal.
pub(super) fn say(message: &str) {
    let line: String = escaped(message.as_bytes()).chain(["\n".into()]).collect();
    // There is nowhere left to report a failure.
    let _ = io::stderr().write_all(line.as_bytes());
}
