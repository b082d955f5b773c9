//! The one definition of a file's bytes and its hash. `format.md` describes it in prose.
//!
//! Nothing here opens a file. Decoding takes the bytes of one header, entry, bucket or record, so
//! it works as well on a buffer as on a mapping.

pub(crate) mod constants;
pub(crate) mod cuckoo;
pub(crate) mod digest;
pub(crate) mod fks;
pub(crate) mod hash;
pub(crate) mod header;
pub(crate) mod integer;
pub(crate) mod keyless;
pub(crate) mod lengths;
pub(crate) mod list;
pub(crate) mod locator;
#[cfg(feature = "std")]
pub(crate) mod manifest;
pub(crate) mod partition;
pub(crate) mod prefilter;
pub(crate) mod probes;
pub(crate) mod ranks;
pub(crate) mod record;
pub(crate) mod ribbon;
#[cfg(test)]
mod tests;
pub(crate) mod tokens;
