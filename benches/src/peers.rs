//! The contestants, each built and queried in the way that its documentation gives as fastest.

use std::fs::File;
use std::hash::Hash;
use std::io::BufWriter;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;
use fks_reader::Dict;
use fksbuild::{Builder, KeyType, Kind, Options};
use heed::types::Bytes;
use ptr_hash::hash::KeyHasher;
use ptr_hash::{FastPtrHash, PtrHashParams};

use crate::data::{Data, Temporary, path};
use crate::timing::{Queries, Runner, count_wrong, one_by_one, with_batch};

/// A key as a program would hold it: a borrowed string, or an integer.
pub trait Key<'a>: Copy + Eq + Hash + Default + Send + Sync + 'a {
    const TYPE: KeyType;
    fn from_bytes(bytes: &'a [u8]) -> Self;
    fn with_bytes<T>(self, then: impl FnOnce(&[u8]) -> T) -> T;
    /// For peers that take only strings. Only those have values here.
    fn text(self) -> &'a [u8] {
        &[]
    }
    fn insert(self, builder: &mut Builder) -> Result<(), fksbuild::Error>;
    fn id(self, dict: &Dict) -> Option<u64>;
    fn checked_id(self, dict: &Dict) -> Option<u64>;
    fn batch(queries: Queries<'_, Self>, dict: &Dict) -> usize;
    fn checked_batch(queries: Queries<'_, Self>, dict: &Dict) -> usize;
}

macro_rules! lookups {
    ($id:ident, $id_many:ident) => {
        #[inline(always)]
        fn id(self, dict: &Dict) -> Option<u64> {
            dict.$id(self)
        }

        #[inline(always)]
        fn checked_id(self, dict: &Dict) -> Option<u64> {
            dict.checked().$id(self).expect("a sound file")
        }

        fn batch(queries: Queries<'_, Self>, dict: &Dict) -> usize {
            count_wrong(queries, dict.$id_many(queries.iter().map(|query| query.0)))
        }

        fn checked_batch(queries: Queries<'_, Self>, dict: &Dict) -> usize {
            let answers = dict.checked().$id_many(queries.iter().map(|query| query.0));
            count_wrong(queries, answers.map(|answer| answer.expect("a sound file")))
        }
    };
}

impl<'a> Key<'a> for &'a [u8] {
    const TYPE: KeyType = KeyType::Bytes;
    lookups!(id, id_many);

    fn from_bytes(bytes: &'a [u8]) -> Self {
        bytes
    }

    #[inline(always)]
    fn with_bytes<T>(self, then: impl FnOnce(&[u8]) -> T) -> T {
        then(self)
    }

    #[inline(always)]
    fn text(self) -> &'a [u8] {
        self
    }

    fn insert(self, builder: &mut Builder) -> Result<(), fksbuild::Error> {
        builder.insert(self)
    }
}

impl Key<'_> for u64 {
    const TYPE: KeyType = KeyType::U64;
    lookups!(id_u64, id_many_u64);

    fn from_bytes(bytes: &[u8]) -> Self {
        Self::from_be_bytes(bytes.try_into().expect("an integer key"))
    }

    #[inline(always)]
    fn with_bytes<T>(self, then: impl FnOnce(&[u8]) -> T) -> T {
        then(&self.to_be_bytes())
    }

    fn insert(self, builder: &mut Builder) -> Result<(), fksbuild::Error> {
        builder.insert_u64(self)
    }
}

/// The answer that stands for a value: the id that it starts with, and its length beyond that.
#[inline(always)]
pub fn answer(value: &[u8]) -> u64 {
    u64::from(u32::from_le_bytes(*value.first_chunk().expect("a value starts with its id")))
        | (value.len() as u64 - 4) << 32
}

/// A contestant, and its size in bytes.
pub type Entrant<'a, Q> = (Runner<'a, Q>, u64);
pub type Built<'a, Q> = Result<Entrant<'a, Q>>;

impl Data {
    /// The bytes that a peer stores for a key: its value, or else its id.
    pub fn stored(&self, index: usize) -> std::borrow::Cow<'_, [u8]> {
        self.values.as_ref().map_or_else(
            || (index as u32).to_le_bytes().to_vec().into(),
            |values| values.get(index).into(),
        )
    }

    fn value_bytes(&self) -> u64 {
        self.values.as_ref().map_or(0, |values| values.bytes.len() as u64)
    }

    fn sorted(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.keys.len()).collect();
        order.sort_unstable_by_key(|&index| self.keys.get(index));
        order
    }
}

/// It stays readable after its path is deleted.
pub fn build_dict<'a, Q: Key<'a>>(data: &'a Data, options: Options) -> Result<(Dict, Temporary)> {
    static BUILT: AtomicUsize = AtomicUsize::new(0);
    let file = Temporary(path(&format!("lookups-{}.idx", BUILT.fetch_add(1, Relaxed))));
    let kind = if data.values.is_some() { Kind::Map } else { Kind::Index };
    let mut builder = Builder::new(&file.0, kind, &options.key_type(Q::TYPE))?;
    for (index, key) in data.keys.iter().enumerate() {
        match &data.values {
            Some(values) => builder.insert_value(key, values.get(index))?,
            None => Q::from_bytes(key).insert(&mut builder)?,
        }
    }
    builder.finish()?;
    // SAFETY: nothing writes to the file again.
    Ok((unsafe { Dict::open(&file.0)? }, file))
}

pub fn ours<'d, 'a: 'd, Q: Key<'a>>(dict: &'d Dict, checked: bool) -> Built<'d, Q> {
    let runner = match (dict.kind(), checked) {
        (Kind::Index, false) => with_batch(
            one_by_one(
                #[inline(always)]
                |key: Q| key.id(dict),
            ),
            |queries| Q::batch(queries, dict),
        ),
        (Kind::Index, true) => with_batch(
            one_by_one(
                #[inline(always)]
                |key: Q| key.checked_id(dict),
            ),
            |queries| Q::checked_batch(queries, dict),
        ),
        (_, false) => with_batch(
            one_by_one(
                #[inline(always)]
                |key: Q| {
                    key.with_bytes(
                        #[inline(always)]
                        |key| dict.get(key).map(answer),
                    )
                },
            ),
            |queries| {
                count_wrong(
                    queries,
                    dict.get_many(queries.iter().map(|query| query.0.text()))
                        .map(|value| value.map(answer)),
                )
            },
        ),
        (_, true) => {
            let unwrap = |found: Result<Option<&[u8]>, _>| found.expect("a sound file").map(answer);
            with_batch(
                one_by_one(
                    #[inline(always)]
                    move |key: Q| {
                        key.with_bytes(
                            #[inline(always)]
                            |key| unwrap(dict.checked().get(key)),
                        )
                    },
                ),
                move |queries| {
                    count_wrong(
                        queries,
                        dict.checked()
                            .get_many(queries.iter().map(|query| query.0.text()))
                            .map(unwrap),
                    )
                },
            )
        }
    };
    Ok((runner, dict.info().bytes))
}

/// With its default hasher, over keys and values that it borrows.
pub fn hashbrown<'a, Q: Key<'a>>(keys: &'a crate::data::Strings, data: &'a Data) -> Built<'a, Q> {
    let borrowed =
        if Q::TYPE == KeyType::U64 { 0 } else { keys.bytes.len() as u64 } + data.value_bytes();
    let keys = (0..keys.len()).map(|index| Q::from_bytes(keys.get(index)));
    Ok(match &data.values {
        Some(values) => {
            let map: hashbrown::HashMap<Q, &[u8]> = keys.zip(values.iter()).collect();
            let size = map.allocation_size() as u64 + borrowed;
            (
                one_by_one(
                    #[inline(always)]
                    move |key| map.get(&key).map(|value| answer(value)),
                ),
                size,
            )
        }
        None => {
            let map: hashbrown::HashMap<Q, u32> = keys.zip(0..u32::MAX).collect();
            let size = map.allocation_size() as u64 + borrowed;
            (
                one_by_one(
                    #[inline(always)]
                    move |key| map.get(&key).map(|&id| id.into()),
                ),
                size,
            )
        }
    })
}

pub fn tinycdb<'a, Q: Key<'a>>(data: &'a Data) -> Built<'a, Q> {
    let file = Temporary(path("lookups.cdb"));
    let reader = crate::cdb::Reader::build(
        &file.0,
        data.keys.iter().enumerate().map(|(index, key)| (key, data.stored(index))),
    )?;
    Ok((
        one_by_one(
            #[inline(always)]
            move |key: Q| key.with_bytes(|key| reader.get(key).map(answer)),
        ),
        file.0.metadata()?.len(),
    ))
}

#[derive(Clone)]
struct Xxh3;

impl<'a, Q: Key<'a>> KeyHasher<Q> for Xxh3 {
    type H = u64;

    #[inline(always)]
    fn hash(key: &Q, seed: u64) -> u64 {
        key.with_bytes(|key| xxhash_rust::xxh3::xxh3_64_with_seed(key, seed))
    }
}

/// Its fastest variant, with records in slot order: side by side for integers, else behind offsets.
pub fn ptr_hash<'a, Q: Key<'a>>(data: &'a Data) -> Built<'a, Q> {
    let keys: Vec<Q> = data.keys.iter().map(Q::from_bytes).collect();
    let function = FastPtrHash::<Xxh3, Q>::new(&keys, PtrHashParams::default());
    let mut owners = vec![None; function.max_index()];
    keys.iter().enumerate().for_each(|(index, key)| owners[function.index(key)] = Some(index));
    let (pilots, remap) = function.bits_per_element();
    let size = ((pilots + remap) * keys.len() as f64 / 8.0) as u64;

    if Q::TYPE == KeyType::U64 {
        // An empty slot holds a key that belongs elsewhere, so it matches no query.
        let record =
            |index: usize| (data.keys.get(index).try_into().expect("8 bytes"), index as u32);
        let records: Vec<([u8; 8], u32)> =
            owners.iter().map(|owner| record(owner.unwrap_or(0))).collect();
        let size = size + size_of_val(&records[..]) as u64;
        let runner = one_by_one(
            #[inline(always)]
            move |key: Q| {
                let (stored, id) = &records[function.index(&key)];
                key.with_bytes(|key| key == stored).then_some(u64::from(*id))
            },
        );
        return Ok((runner, size));
    }
    let (mut offsets, mut records) = (vec![0u32], Vec::new());
    for owner in owners {
        if let Some(index) = owner {
            records.push(u8::try_from(data.keys.get(index).len())?);
            records.extend_from_slice(data.keys.get(index));
            records.extend_from_slice(&data.stored(index));
        }
        offsets.push(u32::try_from(records.len())?);
    }
    let size = size + (4 * offsets.len() + records.len()) as u64;
    let runner = one_by_one(
        #[inline(always)]
        move |key: Q| {
            let slot = function.index(&key);
            let (&len, record) =
                records[offsets[slot] as usize..offsets[slot + 1] as usize].split_first()?;
            let (stored, value) = record.split_at(len.into());
            key.with_bytes(|key| key == stored).then(|| answer(value))
        },
    );
    Ok((runner, size))
}

/// Mapped. It stores integers, so a value is found by its offset and length.
pub fn fst<'a, Q: Key<'a>>(data: &'a Data) -> Built<'a, Q> {
    let file = Temporary(path("lookups.fst"));
    let mut builder = fst::MapBuilder::new(BufWriter::new(File::create(&file.0)?))?;
    for index in data.sorted() {
        let place = |values: &crate::data::Strings| {
            let value = values.get(index);
            (value.as_ptr().addr() - values.bytes.as_ptr().addr()) << 16 | value.len()
        };
        builder.insert(data.keys.get(index), data.values.as_ref().map_or(index, place) as u64)?;
    }
    builder.into_inner()?.into_inner()?.sync_all()?;
    // SAFETY: nothing writes to the file again.
    let map = fst::Map::new(unsafe { memmap2::Mmap::map(&File::open(&file.0)?)? })?;
    let runner = one_by_one(
        #[inline(always)]
        move |key: Q| {
            let found = key.with_bytes(|key| map.get(key))?;
            let value = |values: &'a crate::data::Strings| {
                &values.bytes[found as usize >> 16..][..found as usize & 0xffff]
            };
            Some(data.values.as_ref().map(value).map_or(found, answer))
        },
    );
    Ok((runner, file.0.metadata()?.len() + data.value_bytes()))
}

/// Appended in order, so that its pages are full, and read in one long transaction.
pub fn lmdb<'a, Q: Key<'a>>(data: &'a Data) -> Built<'a, Q> {
    let file = Temporary(path("lookups.mdb"));
    let _ = std::fs::remove_file(&file.0);
    let mut options = heed::EnvOpenOptions::new();
    // SAFETY: one thread of one process uses the file.
    let env = unsafe {
        options
            .map_size(16 << 30)
            .flags(heed::EnvFlags::NO_SUB_DIR | heed::EnvFlags::NO_LOCK)
            .open(&file.0)?
    };
    let created = env.create_databases_and_commit(env.write_txn()?, |opener, writing| {
        opener
            .create_database::<Bytes, Bytes>(writing, None)
            .map(heed::CommitOrAbort::<_, ()>::Commit)
    });
    let database = created?.unwrap_commit();
    let mut writing = env.write_txn()?;
    for index in data.sorted() {
        database.put_with_flags(
            &mut writing,
            heed::PutFlags::APPEND,
            data.keys.get(index),
            &data.stored(index),
        )?;
    }
    writing.commit()?;
    let reading = env.static_read_txn()?;
    let runner = one_by_one(
        #[inline(always)]
        move |key: Q| {
            key.with_bytes(|key| database.get(&reading, key).expect("a sound file").map(answer))
        },
    );
    Ok((runner, file.0.metadata()?.len()))
}
