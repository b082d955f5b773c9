//! The start of a binary cdb file: the place and size of each of its 256 hash tables.

pub(super) const HEADER_LEN: usize = 2048;

/// Where the records end and where the file does, if `start` is a cdb header. The format has no
/// magic number, but its tables lie end to end, which no other bytes give by chance.
pub(super) fn extent(start: &[u8]) -> Option<(u64, u64)> {
    let pointers = start.first_chunk::<HEADER_LEN>()?.as_chunks::<8>().0;
    let mut tables: Vec<(u64, u64)> = pointers.iter().map(pair).collect();
    if tables.iter().all(|&table| table == (HEADER_LEN as u64, 0)) {
        return Some((HEADER_LEN as u64, HEADER_LEN as u64));
    }
    tables.retain(|&(_, slots)| slots > 0);
    tables.sort_unstable();
    let first = tables.first()?.0;
    let end =
        tables.iter().try_fold(first, |end, &(at, slots)| (at == end).then_some(at + 8 * slots))?;
    // One or two tables could be chance, so the pointers of the empty ones must fit as well.
    let is_sound = pointers.iter().all(|it| (first..=end).contains(&pair(it).0));
    (first >= HEADER_LEN as u64 && (is_sound || tables.len() > 2)).then_some((first, end))
}

pub(super) fn pair(bytes: &[u8; 8]) -> (u64, u64) {
    let both = u64::from_le_bytes(*bytes);
    (both & 0xffff_ffff, both >> 32)
}
