//! A new dictionary from old ones.

mod changes;
pub(crate) mod cursor;
pub(crate) mod input;
mod keys;
mod partial;
pub(crate) mod run;
mod sieve;
#[cfg_attr(not(feature = "input"), expect(dead_code, reason = "only patches make any"))]
mod updates;
