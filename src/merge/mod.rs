//! A new dictionary from old ones.

mod cursor;
pub(crate) mod input;
mod keys;
pub(crate) mod run;
mod sieve;
