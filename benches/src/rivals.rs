//! The contestants that are nearest to us: immutable hash tables that are built to be shipped.

use std::collections::HashMap;
use std::fs::File;
use std::rc::Rc;

use anyhow::Result;
use fksbuild::KeyType;
use lexindex::PerfectHashIndex;
use rkyv::rancor::Error;
use rkyv::{Archived, access_unchecked, to_bytes};

use crate::data::{Data, Temporary, path};
use crate::peers::{Built, Entrant, Key};
use crate::queries::Typed;
use crate::timing::{count_wrong, one_by_one, with_batch};

/// Their keys are `str`, and checking each query would count against them.
#[inline(always)]
fn text(key: &[u8]) -> &str {
    debug_assert!(str::from_utf8(key).is_ok());
    // SAFETY: the string workloads are read or generated as text, and misses stay valid text.
    unsafe { str::from_utf8_unchecked(key) }
}

/// Its perfect hash index, with fingerprints. It stores no ids, and answers with a key's slot, so
/// it comes with queries that expect those.
pub fn lexindex<'a, Q: Key<'a>>(
    data: &Data,
    queries: &Typed<Q>,
) -> Result<(Entrant<'a, Q>, Typed<Q>)> {
    /// Its batch call takes and gives whole vectors. These stay in the cache.
    const CHUNK: usize = 1000;
    let index = Rc::new(PerfectHashIndex::build_with_fingerprints(data.keys.iter().map(text))?);
    let size = index.serialized_len()? as u64;
    let queries = queries.renumbered(|key| {
        let key = text(key.text());
        index.id(key).filter(|&id| index.key(id) == Some(key)).expect("a stored key").into()
    });
    let single = Rc::clone(&index);
    let runner = with_batch(
        one_by_one(
            #[inline(always)]
            move |key: Q| single.id(text(key.text())).map(u64::from),
        ),
        move |queries| {
            let wrong = |chunk: &[(Q, u64)]| {
                let keys: Vec<&str> = chunk.iter().map(|query| text(query.0.text())).collect();
                count_wrong(chunk, index.ids_of(&keys).into_iter().map(|id| id.map(u64::from)))
            };
            queries.chunks(CHUNK).map(wrong).sum()
        },
    );
    Ok(((runner, size), queries))
}

/// Its archived hash map, in a mapped file, without validation.
pub fn rkyv<'a, Q: Key<'a>>(data: &'a Data) -> Built<'a, Q> {
    let file = Temporary(path("lookups.rkyv"));
    let number = |key: &[u8]| u64::from_bytes(key);
    let entries = || data.keys.iter().zip(0..u32::MAX);
    let bytes = if Q::TYPE == KeyType::U64 {
        to_bytes::<Error>(&entries().map(|(key, id)| (number(key), id)).collect::<HashMap<_, _>>())
    } else {
        let owned = entries().map(|(key, id)| (text(key).to_owned(), id));
        to_bytes::<Error>(&owned.collect::<HashMap<_, _>>())
    };
    std::fs::write(&file.0, bytes?)?;
    let written = File::open(&file.0)?;
    written.sync_all()?;
    // SAFETY: nothing writes to the file again.
    let map = unsafe { memmap2::Mmap::map(&written)? };
    map.advise(memmap2::Advice::HugePage)?;
    map.advise(memmap2::Advice::PopulateRead)?;
    let size = map.len() as u64;
    let runner = one_by_one(
        #[inline(always)]
        move |key: Q| {
            let id = if Q::TYPE == KeyType::U64 {
                // SAFETY: these are the bytes that this type was archived to, on a page's start.
                let table = unsafe { access_unchecked::<Archived<HashMap<u64, u32>>>(&map) };
                table.get(&Archived::<u64>::from_native(key.with_bytes(number)))
            } else {
                // SAFETY: as above.
                let table = unsafe { access_unchecked::<Archived<HashMap<String, u32>>>(&map) };
                table.get(text(key.text()))
            };
            id.map(|id| id.to_native().into())
        },
    );
    Ok((runner, size))
}
