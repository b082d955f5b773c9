//! The two commands. They only translate: arguments in, library call, result out.

mod build;
mod fks;
mod reading;
mod running;
mod writing;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::quote::escaped;

/// The whole of `fksbuild`.
pub fn fksbuild() -> ExitCode {
    main("fksbuild", |arguments| build::run(arguments).map(|()| true))
}

/// The whole of `fks`.
pub fn fks() -> ExitCode {
    main("fks", fks::run)
}

/// `run` gives `false` for exit code 1: absent, or different.
fn main<A: Parser>(name: &str, run: impl FnOnce(A) -> anyhow::Result<bool>) -> ExitCode {
    let arguments = match A::try_parse() {
        Ok(arguments) => arguments,
        Err(help) if !help.use_stderr() => help.exit(),
        Err(usage) => {
            usage.to_string().split_terminator('\n').for_each(say);
            return ExitCode::from(2);
        }
    };
    match run(arguments) {
        Ok(success) => ExitCode::from(u8::from(!success)),
        Err(error)
            if error
                .downcast_ref()
                .is_some_and(|error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            say(&format!("{name}: {error:#}"));
            ExitCode::from(2)
        }
    }
}

/// Writes one line to standard error. Names and keys in it cannot control the terminal.
fn say(message: &str) {
    let line: String = escaped(message.as_bytes()).chain(["\n".into()]).collect();
    // There is nowhere left to report a failure.
    let _ = io::stderr().write_all(line.as_bytes());
}

/// Such as `1 key` or `2 keys`.
fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
