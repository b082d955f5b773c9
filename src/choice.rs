//! Options whose value is one of a few names. The commands and Python take the same lists.

use fks_reader::{Access, KeyType, Layout, Match, ValueType};

/// The value of such an option.
pub trait Choice: Copy + Send + Sync + 'static {
    /// Each value that a user may choose, between its name and a line of help.
    const ALL: &[(&str, Self, &str)];
}

impl Choice for Layout {
    const ALL: &[(&str, Self, &str)] = &[
        ("cuckoo", Self::Cuckoo, "The fastest while the file is in memory"),
        ("fks", Self::Fks, "The smallest, and the best for a file larger than memory"),
    ];
}

impl Choice for KeyType {
    const ALL: &[(&str, Self, &str)] = &[
        ("bytes", Self::Bytes, "Keys as they are written"),
        ("u64", Self::U64, "Decimal keys, stored as integers"),
        ("i64", Self::I64, "The same, for keys that may be negative"),
    ];
}

impl Choice for Match {
    const ALL: &[(&str, Self, &str)] = &[
        ("exact", Self::Exact, "The key itself"),
        ("prefix", Self::Prefix, "The longest stored key that the query starts with"),
        ("domain", Self::Domain, "The longest stored name that is the query, or a parent of it"),
    ];
}

impl Choice for ValueType {
    const ALL: &[(&str, Self, &str)] = &[
        ("int8", Self::Int8, ""),
        ("int16", Self::Int16, ""),
        ("int32", Self::Int32, ""),
        ("int64", Self::Int64, ""),
        ("uint8", Self::UInt8, ""),
        ("uint16", Self::UInt16, ""),
        ("uint32", Self::UInt32, ""),
        ("uint64", Self::UInt64, ""),
        ("float16", Self::Float16, ""),
        ("float32", Self::Float32, ""),
        ("float64", Self::Float64, ""),
    ];
}

impl Choice for Access {
    const ALL: &[(&str, Self, &str)] = &[
        ("auto", Self::Auto, "As suits the file; for one key, random"),
        ("resident", Self::Resident, "In huge pages: the fastest once the file is in memory"),
        ("random", Self::Random, "Only the pages needed: for a file larger than memory"),
        ("sequential", Self::Sequential, "Far ahead"),
    ];
}
