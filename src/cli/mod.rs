//! The two commands. They only translate: arguments in, library call, result out.

mod arguments;
mod build;
mod entry;
mod fks;
mod reading;
mod running;
mod signals;
mod stderr;
mod stdout;

pub use entry::{fks, fksbuild};
