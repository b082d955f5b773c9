//! The public dictionary types.

#[cfg(feature = "std")]
pub(crate) mod checked;
pub(crate) mod entry;
pub(crate) mod info;
pub(crate) mod plain;
pub(crate) mod trace;
