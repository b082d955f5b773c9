//! What both layouts use in one try at placing a partition.

/// One try's input.
pub(super) struct Attempt<'a> {
    pub hashes: &'a [u64],
    /// How many top bits of each hash chose the partition, and so choose nothing here.
    pub used_bits: u32,
    /// Each record's inline length, or 0 for a far one.
    pub lens: &'a [u8],
    pub buckets: u32,
}

/// Sorts `0..count` stably into `order` by `group`. Leaves each group's end in `ends`.
#[inline(always)]
pub(super) fn counting_sort(
    count: usize,
    group: impl Fn(usize) -> usize,
    ends: &mut [u32],
    order: &mut Vec<u32>,
) {
    ends.fill(0);
    (0..count).for_each(|item| ends[group(item)] += 1);
    let mut start = 0;
    for end in ends.iter_mut() {
        start += std::mem::replace(end, start);
    }
    order.resize(count, 0);
    for item in 0..count {
        let end = &mut ends[group(item)];
        order[*end as usize] = item as u32;
        *end += 1;
    }
}
