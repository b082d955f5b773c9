//! The choices that a dictionary is built with: its layout, its kind and its types.

use core::fmt;

/// How a file arranges its records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Two buckets read at once: the fastest while the file is in memory.
    #[default]
    Cuckoo,
    /// A small directory, then one bucket: the smallest, and about one page a cold lookup.
    Fks,
    /// One run of bits, and no records. Every keyless set has this layout, and nothing else can.
    Ribbon,
}

/// What a lookup gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// The key's id.
    Index,
    /// Present or absent.
    Set,
    /// The key's value.
    Map,
}

/// How keys are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeyType {
    /// Any bytes.
    #[default]
    Bytes,
    /// Unsigned 64-bit integers.
    U64,
    /// Signed 64-bit integers.
    I64,
}

/// Which stored key a lookup finds. The file records it, and every lookup obeys.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Match {
    /// The key itself.
    #[default]
    Exact,
    /// The longest stored key that the query starts with.
    Prefix,
    /// The longest stored name that is the query, or a parent of it. ASCII case and a final dot do
    /// not count. A name in Unicode is stored as punycode, and must be sought so.
    Domain,
}

/// The type of the numbers in a map whose values are rows of them, end to end and little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueType {
    /// Signed integers of 8 bits.
    Int8,
    /// Signed integers of 16 bits.
    Int16,
    /// Signed integers of 32 bits.
    Int32,
    /// Signed integers of 64 bits.
    Int64,
    /// Unsigned integers of 8 bits.
    UInt8,
    /// Unsigned integers of 16 bits.
    UInt16,
    /// Unsigned integers of 32 bits.
    UInt32,
    /// Unsigned integers of 64 bits.
    UInt64,
    /// IEEE 754 floats of 16 bits.
    Float16,
    /// IEEE 754 floats of 32 bits.
    Float32,
    /// IEEE 754 floats of 64 bits.
    Float64,
}

impl ValueType {
    /// The bytes that one number takes.
    pub const fn size(self) -> usize {
        match self {
            Self::Int8 | Self::UInt8 => 1,
            Self::Int16 | Self::UInt16 | Self::Float16 => 2,
            Self::Int32 | Self::UInt32 | Self::Float32 => 4,
            Self::Int64 | Self::UInt64 | Self::Float64 => 8,
        }
    }
}

/// The name that NumPy has for it.
impl fmt::Display for ValueType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Int8 => "int8",
            Self::Int16 => "int16",
            Self::Int32 => "int32",
            Self::Int64 => "int64",
            Self::UInt8 => "uint8",
            Self::UInt16 => "uint16",
            Self::UInt32 => "uint32",
            Self::UInt64 => "uint64",
            Self::Float16 => "float16",
            Self::Float32 => "float32",
            Self::Float64 => "float64",
        })
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Cuckoo => "cuckoo",
            Self::Fks => "fks",
            Self::Ribbon => "ribbon",
        })
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Index => "index",
            Self::Set => "set",
            Self::Map => "map",
        })
    }
}

impl fmt::Display for Match {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exact => "exact",
            Self::Prefix => "prefix",
            Self::Domain => "domain",
        })
    }
}

impl fmt::Display for KeyType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Bytes => "bytes",
            Self::U64 => "u64",
            Self::I64 => "i64",
        })
    }
}
