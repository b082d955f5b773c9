//! The public dictionary types. Their methods are thin: each names a kind of answer, and calls
//! `fast` or `walk`.

#[cfg(feature = "std")]
pub(crate) mod any;
#[cfg(feature = "std")]
mod buffered;
#[cfg(feature = "std")]
pub(crate) mod checked;
#[cfg(feature = "std")]
pub(crate) mod cursor;
mod entries;
pub(crate) mod entry;
#[cfg(feature = "std")]
pub(crate) mod for_builder;
pub(crate) mod info;
mod integers;
pub(crate) mod mapped;
#[cfg(feature = "std")]
mod matched;
pub(crate) mod plain;
#[cfg(feature = "std")]
pub(crate) mod ranged;
#[cfg(feature = "std")]
pub(crate) mod value;
