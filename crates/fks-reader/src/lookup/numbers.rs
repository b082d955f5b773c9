//! A lookup in the usual file of integer keys: cuckoo buckets of one cache line, with records of one
//! length. The general search would spend a quarter of its time on what such a file has fixed.

use core::hint::select_unpredictable;

use crate::format::cuckoo::{Window, candidates, cuckoo_buckets, padded};
use crate::format::hash::scale;
use crate::format::integer::uint;
use crate::lookup::guard::Guard;
use crate::lookup::meta::NUMBERS_BUCKET_LEN;
use crate::lookup::view::FileView;
use crate::lookup::want::Want;

/// The outcome, unless the lookup is of a rare sort, which the general search must then make.
#[inline(always)]
pub(crate) fn find_number<'a, W: Want, G: Guard>(
    file: FileView<'a>,
    key: &[u8],
    guard: G,
) -> Option<Option<W::Answer<'a>>> {
    let (meta, key) = (file.meta(), uint(key));
    let hash = file.params().tabulate(key);
    let (number, spread) = scale(hash, meta.header.partitions);
    let partition =
        file.partition(number).filter(|it| it.salt == 0 && guard.trusts(file, number))?;
    let probe = |bucket: usize| -> Option<&'a Window> {
        let at = (partition.offset as usize).wrapping_add(bucket.wrapping_mul(NUMBERS_BUCKET_LEN));
        guard.probe(at);
        file.window(at)
    };
    let [first, second] = cuckoo_buckets(hash, spread, partition.buckets);
    let (first, second) = (probe(first)?, probe(second)?);
    let matches = candidates(meta.slot_mask, first, second, hash) as u16;
    if matches == 0 {
        return Some(None);
    }
    let bucket = select_unpredictable(matches as u8 != 0, first, second);
    let start = meta.record_starts[matches.trailing_zeros() as usize];
    let (stored, rest) = padded(bucket, start.into()).split_at(8);
    let value_len = meta.header.geometry.record_len.wrapping_sub(8);
    (uint(stored) == key).then(|| Some(W::of_padded(rest, value_len.into(), meta.id_mask)))
}
