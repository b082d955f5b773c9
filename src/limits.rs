//! The builder's limits, which are below those of the format.

/// The longest key: 16 MiB.
pub const MAX_KEY_LEN: usize = 16 << 20;
/// The longest value: 2 GiB.
pub const MAX_VALUE_LEN: usize = 2 << 30;
/// The highest id, and so the most records: 2^44 - 1.
pub const MAX_ID: u64 = (1 << 44) - 1;
