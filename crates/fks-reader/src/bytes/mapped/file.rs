//! What opening a file learned about it, and what its lookups have learned since.

use crate::bytes::mapped::form::Form;
#[cfg(feature = "std")]
use crate::bytes::{kept::Kept, mapped::coldness::Coldness, mapped::verified::Verified};
use crate::error::{Error, ErrorKind};
use crate::format::constants::{BODY, SLACK};
use crate::format::cuckoo::slot_mask;
use crate::format::header::Header;
use crate::format::lengths::Lengths;
use crate::format::record::Geometry;
use crate::format::tokens::Token;
use crate::kinds::Layout;

/// A file's length, the last offset at which a window can start, and its number of tokens for keys.
///
/// Invariant, on which unsafe code relies: `len` is at least `BODY` and those tokens, and
/// `last_window + SLACK == len`.
pub(crate) struct Bounds {
    len: usize,
    last_window: usize,
    key_tokens: usize,
}

impl Bounds {
    fn new(len: usize, key_tokens: u16) -> Option<Self> {
        let key_tokens = usize::from(key_tokens);
        let fits = len >= BODY + key_tokens * size_of::<Token>();
        fits.then(|| Self { len, last_window: len - SLACK, key_tokens })
    }

    #[inline(always)]
    pub fn key_tokens(&self) -> usize {
        self.key_tokens
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn last_window(&self) -> usize {
        self.last_window
    }
}

/// A file's header, what lookups would otherwise work out from it each time, and what they share.
pub(crate) struct FileState {
    pub header: Header,
    pub bounds: Bounds,
    pub form: Form,
    /// Each bucket is a cuckoo bucket of one cache line, of records that have a key of 8 bytes and
    /// one length, and there is no prefilter. That is the usual file of integer keys.
    pub is_usual_integer_file: bool,
    /// Any further shards have this one's form and hash tables, as those of a build usually do.
    pub is_like_all_shards: bool,
    /// With records of one length: where the slot of each bit of a tag match starts in its bucket.
    pub record_starts: [u8; 16],
    /// The bits of a tag match that stand for real slots.
    pub slot_mask: u32,
    /// Keeps just the id, of the 8 bytes that start with one.
    pub id_mask: u64,
    /// In a dictionary that matches, the lengths of its keys. The first shard's stand for all.
    pub lengths: Lengths,
    /// Those below 64, with length 0 in the highest bit.
    pub short_lengths: u64,
    #[cfg(feature = "std")]
    pub path: Option<std::path::PathBuf>,
    /// `None` unless the system was told to read this mapping a page at a time, so that scans and
    /// batches must ask for what they will need. The first shard's stands for all.
    #[cfg(feature = "std")]
    pub coldness: Option<Coldness>,
    #[cfg(feature = "std")]
    pub verified: Verified,
    #[cfg(feature = "std")]
    pub kept: Kept,
}

impl FileState {
    /// Makes the checks of opening. It takes keyless files too.
    pub fn new(bytes: &[u8]) -> Result<Self, Error> {
        let header = Header::decode(bytes)?;
        let Geometry { bucket_len, slots, record_len, value_len, .. } = header.geometry;
        Ok(Self {
            header,
            bounds: Bounds::new(bytes.len(), header.tokens().key_tokens)
                .ok_or_else(|| Error::new(ErrorKind::NotADictionary))?,
            form: Form::of(&header),
            is_usual_integer_file: header.layout == Layout::Cuckoo
                && header.prefilter.is_none()
                && bucket_len == 64
                && value_len.is_some_and(|len| usize::from(len) + 8 == record_len.into()),
            is_like_all_shards: true,
            record_starts: core::array::from_fn(|bit| {
                record_len.wrapping_mul(bit as u8 % 8).wrapping_add(slots)
            }),
            slot_mask: slot_mask(&header.geometry),
            id_mask: (1 << (8 * value_len.unwrap_or(0).min(7))) - 1,
            lengths: header.lengths,
            short_lengths: header.lengths.short(),
            #[cfg(feature = "std")]
            path: None,
            #[cfg(feature = "std")]
            coldness: None,
            #[cfg(feature = "std")]
            verified: Verified::new(&header),
            #[cfg(feature = "std")]
            kept: Kept::default(),
        })
    }

    /// For the first shard, with each other's.
    #[cfg(feature = "std")]
    pub fn add_lengths(&mut self, lengths: &Lengths) {
        self.lengths.add_all(lengths);
        self.short_lengths |= lengths.short();
    }
}
