//! The number that names a dictionary's entries.

use core::fmt;

/// Names a dictionary's entries, whatever their order, layout, seed or shards. It is shown as 32 hex
/// digits. It tells accidents apart, but is no defence against somebody who chooses the entries.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Digest(pub u128);

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Digest({self})")
    }
}
