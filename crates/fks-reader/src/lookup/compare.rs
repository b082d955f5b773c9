//! How a lookup tells whether a record has its key.

use crate::format::record::{Padded, split_inline_at, split_padded};
use crate::format::tokens::VERBATIM;
use crate::key::stored::equal;
use crate::lookup::view::FileView;
use crate::lookup::want::Want;

pub(crate) trait Compare {
    /// Whether a stored key is as long as the one that is sought.
    const SAME_LEN: bool;

    fn is_key(file: FileView<'_>, stored: &[u8], key: &[u8]) -> bool;

    /// The answer from an inline record of `len` bytes, if its key is `key`.
    fn inline_answer<'a, W: Want>(
        file: FileView<'a>,
        record: &'a Padded,
        len: u8,
        key: &[u8],
    ) -> Option<W::Answer<'a>>;
}

/// Records hold the very bytes that are sought.
pub(crate) struct Verbatim;

impl Compare for Verbatim {
    const SAME_LEN: bool = true;

    #[inline(always)]
    fn is_key(_: FileView<'_>, stored: &[u8], key: &[u8]) -> bool {
        stored.len() == key.len() && equal(key, stored)
    }

    #[inline(always)]
    fn inline_answer<'a, W: Want>(
        file: FileView<'a>,
        record: &'a Padded,
        len: u8,
        key: &[u8],
    ) -> Option<W::Answer<'a>> {
        split_inline_at(
            &file.header().geometry,
            record,
            len,
            key.len(),
            #[inline(always)]
            |stored, rest, value_len| {
                equal(key, stored)
                    .then(|| W::of_padded(rest, value_len.into(), file.meta().id_mask))
            },
        )
    }
}

/// Records hold compressed keys. The candidate is decoded, so that a reader needs no encoder.
pub(crate) struct Decoded;

impl Compare for Decoded {
    const SAME_LEN: bool = false;

    #[inline(always)]
    fn is_key(file: FileView<'_>, stored: &[u8], key: &[u8]) -> bool {
        file.key_tokens().stands_for(stored, key)
    }

    #[inline(always)]
    fn inline_answer<'a, W: Want>(
        file: FileView<'a>,
        record: &'a Padded,
        len: u8,
        key: &[u8],
    ) -> Option<W::Answer<'a>> {
        /// Room for the keys that are decoded in one piece. Clearing more would slow them all.
        const ROOM: usize = 128;
        let (stored, key_len, value_len) = split_padded(&file.header().geometry, record, len)?;
        let (tokens, mut text) = (file.key_tokens(), [0; ROOM]);
        let is_key = match tokens.expand(stored, key_len.into(), &mut text) {
            Some(len) if stored[0] != VERBATIM => len == key.len() && equal(key, &text),
            _ => tokens.stands_for(&stored[..key_len.into()], key),
        };
        is_key
            .then(|| W::of_padded(&stored[key_len.into()..], value_len.into(), file.meta().id_mask))
    }
}
