//! The tuned lookup of a stored key in one file.
//!
//! In a loop, the processor starts the next lookups while one waits for memory. The fewer
//! instructions each has, the more of them overlap. So a rare case is handed to a function that
//! finishes the lookup: if the main path went on after a call, every lookup would pay for saving
//! its registers.

use crate::bytes::mapped::form::KeyStorage;
use crate::bytes::mapped::source::MappedSource;
use crate::bytes::mapped::view::FileView;
use crate::bytes::source::{File, ScanSource, Source};
use crate::fast::answer::{AnswerKind, Bytes, Found};
use crate::fast::record::Search;
use crate::fast::{cuckoo, fks};
use crate::format::integer::uint;
use crate::format::keyless::signature;
use crate::format::prefilter::Prefilter;
use crate::format::probes::Probes;
use crate::format::ribbon::is_solved;
use crate::key::stored::Stored;
use crate::kinds::{KeyType, Layout};
use crate::walk;

/// The lookup in a file that holds its keys as they are. It is inlined whole into the caller, as a
/// call would cost a loop a quarter of its speed.
#[inline(always)]
pub(crate) fn find_verbatim<'a, A: AnswerKind>(
    file: FileView<'a>,
    key: Stored<'_>,
    checked: bool,
) -> Found<A::Answer<'a>> {
    if key.key_type != KeyType::Bytes && file.state().is_usual_integer_file {
        return match cuckoo::find_number::<A>(file, uint(key.bytes), checked) {
            Some(answer) => Ok(answer),
            None => Ok(find_again(file, key.bytes, checked)?.map(A::of)),
        };
    }
    find_tuned::<A>(file, KeyStorage::Verbatim, key, checked)
}

/// For a rare case of a shorter way.
#[cold]
#[inline(never)]
fn find_again<'a>(file: FileView<'a>, key: &[u8], checked: bool) -> Found<&'a [u8]> {
    find(file, key, checked)
}

/// A lookup that is called, not inlined. It gives the stored value of a stored key.
pub(crate) type Find = for<'a> fn(FileView<'a>, &[u8], bool) -> Found<&'a [u8]>;

/// The lookup for files that hold this of their keys.
#[inline(always)]
pub(crate) fn find_for(storage: KeyStorage) -> Find {
    macro_rules! compiled_for {
        ($storage:expr) => {{
            #[inline(never)]
            fn find<'a>(file: FileView<'a>, bytes: &[u8], checked: bool) -> Found<&'a [u8]> {
                let key = Stored { bytes, key_type: file.header().rule.key_type };
                find_tuned::<Bytes>(file, $storage(file), key, checked)
            }
            find
        }};
    }
    match storage {
        KeyStorage::Verbatim => compiled_for!(|_| KeyStorage::Verbatim),
        KeyStorage::Compressed => compiled_for!(|_| KeyStorage::Compressed),
        KeyStorage::Signatures => compiled_for!(|_| KeyStorage::Signatures),
        // Most ribbons have 8 or 16 columns. Knowing that spares a lookup a fifth of its instructions.
        KeyStorage::Ribbon(16) => compiled_for!(|_| KeyStorage::Ribbon(16)),
        KeyStorage::Ribbon(8) => compiled_for!(|_| KeyStorage::Ribbon(8)),
        KeyStorage::Ribbon(_) => {
            compiled_for!(|file: FileView| KeyStorage::Ribbon(file.header().columns()))
        }
    }
}

/// The lookup for files that fold their keys, which it is given as they are.
pub(crate) fn find_folding_for(storage: KeyStorage) -> Find {
    #[inline(never)]
    fn folding<'a>(file: FileView<'a>, key: &[u8], checked: bool) -> Found<&'a [u8]> {
        let rule = file.header().rule;
        rule.convert(key, false, |key| find(file, key.bytes, checked)).unwrap_or(Ok(None))
    }
    #[inline(never)]
    fn in_any<'a>(file: FileView<'a>, key: &[u8], checked: bool) -> Found<&'a [u8]> {
        if file.header().rule.is_folded(key) {
            find(file, key, checked)
        } else {
            folding(file, key, checked)
        }
    }
    #[inline(never)]
    fn in_verbatim<'a>(file: FileView<'a>, bytes: &[u8], checked: bool) -> Found<&'a [u8]> {
        if !file.header().rule.is_folded(bytes) {
            return folding(file, bytes, checked);
        }
        let key = Stored { bytes, key_type: KeyType::Bytes };
        find_tuned::<Bytes>(file, KeyStorage::Verbatim, key, checked)
    }
    if storage == KeyStorage::Verbatim { in_verbatim } else { in_any }
}

/// The stored value of a stored key, in any file.
#[inline(always)]
pub(crate) fn find<'a>(file: FileView<'a>, key: &[u8], checked: bool) -> Found<&'a [u8]> {
    find_for(file.state().form.storage)(file, key, checked)
}

/// Hashes the key, reads its partition's entry and makes the probes. `storage` is the file's, as a
/// constant, so that the code for other files is left out.
#[inline(always)]
fn find_tuned<'a, A: AnswerKind>(
    file: FileView<'a>,
    storage: KeyStorage,
    key: Stored<'_>,
    checked: bool,
) -> Found<A::Answer<'a>> {
    let (header, params) = (file.header(), &file.params());
    let hash = key.hash(params);
    let is_trusted = || !checked || file.has_verified(header.partition_of(hash));
    let is_ribbon = matches!(storage, KeyStorage::Ribbon(_));
    if !is_ribbon && header.prefilter.is_some() {
        out_of_line();
        if turns_away(file, hash) && is_trusted() {
            return Ok(None);
        }
    }
    let partition = match file.peek_partition(header.partition_of(hash)) {
        Some(partition) if (partition.salt == 0 || is_ribbon) && is_trusted() => partition,
        _ => return Ok(find_by_walk(file, key.bytes, checked)?.map(A::of)),
    };
    let probe =
        |layout| header.probes((layout, storage.columns()), params, &partition, key.bytes, hash).0;
    if is_ribbon {
        make_probes::<A>(file, storage, probe(Layout::Ribbon), hash, key.bytes, checked)
    } else if header.layout == Layout::Cuckoo {
        let probes = probe(Layout::Cuckoo);
        if let Probes::Cuckoo { buckets } = probes {
            cuckoo::prefetch_rest(file, buckets);
        }
        make_probes::<A>(file, storage, probes, hash, key.bytes, checked)
    } else {
        make_probes::<A>(file, storage, probe(Layout::Fks), hash, key.bytes, checked)
    }
}

/// Has a branch's code placed aside, so that files which never take it make no jump.
#[cold]
#[inline(always)]
fn out_of_line() {}

/// Whether the prefilter, if there is one, says that no key has this hash.
#[inline(always)]
pub(super) fn turns_away(file: FileView<'_>, hash: u64) -> bool {
    let word = file.header().prefilter.and_then(|it| file.window(it.offset_for(hash)));
    word.is_some_and(|word| !Prefilter::passes(&file.params(), word, hash))
}

/// Makes the probes, and compares the key.
#[inline(always)]
pub(super) fn make_probes<'a, A: AnswerKind>(
    file: FileView<'a>,
    storage: KeyStorage,
    probes: Probes,
    hash: u64,
    key: &[u8],
    checked: bool,
) -> Found<A::Answer<'a>> {
    let room = &mut [0; 8];
    let search = search_for(file, storage, key, hash, room, checked);
    match probes {
        Probes::Cuckoo { buckets } => cuckoo::resolve::<A>(search, buckets, hash),
        Probes::Fks { entry, partition } => fks::resolve::<A>(search, entry, partition, hash),
        Probes::Ribbon { run, equation } => {
            let window = file.window(run).ok_or_else(|| file.malformed(run))?;
            let (bits, rows) = (storage.columns(), equation.rows(&file.params()));
            Ok(is_solved(window, bits, rows, hash).then(|| A::of(&[])))
        }
    }
}

/// A keyless file's records hold the start of a key's signature in its place. That is put in `room`.
#[inline(always)]
pub(super) fn search_for<'a, 'k>(
    file: FileView<'a>,
    storage: KeyStorage,
    key: &'k [u8],
    hash: u64,
    room: &'k mut [u8; 8],
    checked: bool,
) -> Search<'a, 'k> {
    let keyless = file.header().keyless.filter(|_| storage == KeyStorage::Signatures);
    let key = keyless.map_or(key, |keyless| {
        *room = signature(hash);
        &room[..keyless.signature_len.into()]
    });
    Search { file, key, is_compressed: storage == KeyStorage::Compressed, checked }
}

/// The walk: for a partition that has a salt, or has yet to pass its CRCs, and for pages that
/// are on disk. It reads the fewest blocks.
#[cold]
#[inline(never)]
pub(super) fn find_by_walk<'a>(file: FileView<'a>, key: &[u8], checked: bool) -> Found<&'a [u8]> {
    let mut source = MappedSource::new(file, checked);
    if checked {
        let hash =
            Stored { bytes: key, key_type: file.header().rule.key_type }.hash(&file.params());
        let number = file.header().partition_of(hash);
        file.count_visit(number, &source.partition(number)?);
    }
    walk::find::find(&mut source, key)?.map(|value| source.read_to_keep(value)).transpose()
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use std::vec::Vec;

    use super::*;
    use crate::bytes::mapped::checks::visits_before_whole;
    use crate::bytes::mapped::view::OpenFile;
    use crate::format::constants::BLOCK;
    use crate::walk::scan::Scan;

    const FILES: [&[u8]; 2] = [
        include_bytes!("../../samples/cuckoo-partitions.idx"),
        include_bytes!("../../samples/fks-partitions.idx"),
    ];

    fn checked_blocks(file: FileView<'_>) -> u32 {
        let has_passed =
            |&block: &usize| file.state().verified.first_missing(block..block + 1).is_none();
        (0..file.header().blocks() as usize).filter(has_passed).count() as u32
    }

    fn first_key(file: FileView<'_>) -> &[u8] {
        &file.bytes()[Scan::new(MappedSource::new(file, false)).next().unwrap().unwrap().key]
    }

    #[test]
    fn a_partition_is_checked_whole_only_once_it_is_in_steady_use() {
        for bytes in FILES {
            let file = OpenFile::new(bytes).unwrap();
            let (file, key) = (file.view(), first_key(file.view()));
            let stored = Stored { bytes: key, key_type: file.header().rule.key_type };
            assert_eq!(file.header().partition_of(stored.hash(&file.params())), 0);
            let partition = file.peek_partition(0).unwrap();
            for _ in 1..visits_before_whole(&partition) {
                assert!(find(file, key, true).unwrap().is_some());
                assert!((2..=4).contains(&checked_blocks(file)) && !file.has_verified(0));
            }
            assert!(find(file, key, true).unwrap().is_some());
            assert!(file.has_verified(0) && !file.has_verified(1));
            assert_eq!(checked_blocks(file), 1 + partition.table_len.div_ceil(BLOCK as u32));
        }
    }

    #[test]
    fn a_damaged_partition_is_never_trusted_and_its_sound_blocks_still_answer() {
        for bytes in FILES {
            let end = OpenFile::new(bytes).unwrap().view().peek_partition(0).unwrap().table_end();
            let mut bytes = Vec::from(bytes);
            bytes[end as usize - 1] ^= 1;
            let file = OpenFile::new(bytes).unwrap();
            let (file, key) = (file.view(), first_key(file.view()));
            assert!((0..1000).all(|_| matches!(find(file, key, true), Ok(Some(_)))));
            assert!(!file.has_verified(0));
        }
    }
}
