//! What `fksbuild` shares with this crate, of which it requires this exact version: mostly the
//! format. Not part of the API: anything here may change.

pub use crate::dict::entry::{packed_values, ranks_in, stored_key};
pub use crate::format::constants::{
    BLOCK, BODY, CUCKOO_SLOTS, FKS_MAX_RECORDS, HEADER_LEN, MAGIC, MAX_ALIGN, MAX_INLINE,
    MAX_SHARDS, PATCH_MAGIC, POINTER_LEN, SLACK,
};
pub use crate::format::cuckoo::{cuckoo_buckets, tag};
pub use crate::format::fks::{DirectoryEntry, fks_bucket, fks_slot};
pub use crate::format::hash::{
    MASK_WORDS, PARAM_WORDS, PARAMS_LEN, Params, mix, route, routing_hash, scale, settle_params,
};
pub use crate::format::header::{Header, KeyRule, Reverse, Shard};
pub use crate::format::integer::{Varint, bytes_for, uint};
pub use crate::format::keyless::{Keyless, MAX_KEYLESS_BITS, signature};
pub use crate::format::lengths::{Lengths, MAX_NAME_LEN, MAX_PREFIX_LEN};
pub use crate::format::list::List;
pub use crate::format::locator::Locator;
pub use crate::format::partition::Partition;
pub use crate::format::prefilter::Prefilter;
pub use crate::format::ranks::{Rank, Ranks};
pub use crate::format::record::Geometry;
pub use crate::format::ribbon::{BUCKET_ROWS, Equation, REACH, ribbon_bucket_len};
pub use crate::format::tokens::{Compression, MAX_TOKEN_LEN, MAX_TOKENS, Token, Tokens, VERBATIM};
pub use crate::key::decimal::{Decimal, parse_i64, parse_u64};
pub use crate::key::query::Exact;
pub use crate::key::stored::Stored;
pub use crate::simd::{match_tags, prefetch};
#[cfg(feature = "std")]
pub use {
    crate::dict::for_builder::*, crate::error::named, crate::format::manifest::Manifest,
    crate::open::any::open_any_file, crate::open::memory::memory_limit, crate::open::stamp::Stamp,
};
