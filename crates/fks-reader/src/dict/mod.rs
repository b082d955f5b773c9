//! The public dictionary types.

#[cfg(feature = "std")]
pub(crate) mod buffered;
#[cfg(feature = "std")]
pub(crate) mod checked;
#[cfg(feature = "std")]
pub(crate) mod cursor;
pub(crate) mod entry;
pub(crate) mod info;
#[cfg(feature = "std")]
pub(crate) mod lender;
pub(crate) mod plain;
pub(crate) mod trace;
