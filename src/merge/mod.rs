//! A new dictionary from old ones.

mod cursor;
mod keys;
pub(crate) mod run;
mod sieve;
