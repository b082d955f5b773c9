//! The dictionary, and its plain lookups.

use core::fmt;

use crate::batch::Batch;
use crate::entry::{Entry, Key, entries};
use crate::error::Error;
use crate::format::{Header, KeyType, Kind, Layout, List, uint};
use crate::info::{Info, Usage};
use crate::needle::Stored;
use crate::query::{Query, Text};
use crate::table::guard::{Guard, Plain};
use crate::table::{File, Found, Table};
use crate::want::{Id, Presence, Raw, Value, Want};

/// An open dictionary: one file, or a whole sharded dictionary.
///
/// A key is any byte string. If keys are integers, it is their decimal text, or a `u64` through
/// the methods that end in `_u64`. Lookups take no lock and allocate nothing, except to fold a
/// key of more than 256 bytes or with a long run of combining marks.
///
/// ```
/// use fks_reader::Dict;
///
/// let bytes = include_bytes!("../../../tests/golden/v1/fks-map.idx");
/// let dict = Dict::new(bytes)?;
/// assert_eq!(dict.get("apple"), Some(&b"red"[..]));
/// let found: Vec<bool> = dict.contains_many(["banana", "durian"]).collect();
/// assert_eq!(found, [true, false]);
/// # Ok::<(), fks_reader::Error>(())
/// ```
pub struct Dict<#[cfg(feature = "std")] B = crate::Mapping, #[cfg(not(feature = "std"))] B> {
    first: File<B>,
    /// Shards 1 and up.
    #[cfg(feature = "std")]
    rest: std::vec::Vec<File<B>>,
    /// The type of query that goes straight to `first`, and whose stored value is its answer.
    /// `None` with shards, folding or lists, so that other files pay one test for all three.
    direct: Option<KeyType>,
}

impl<B: AsRef<[u8]>> Dict<B> {
    /// Opens the dictionary in `bytes`, at any alignment, in constant time. It checks the magic
    /// number, the version, the length, and the CRCs of the header and the hash tables.
    pub fn new(bytes: B) -> Result<Self, Error> {
        File::new(bytes).map(Self::from_file)
    }

    pub(crate) fn from_file(first: File<B>) -> Self {
        let header = &first.meta.header;
        Self {
            direct: (!header.multi && !header.rule.folds()).then_some(header.rule.key_type),
            first,
            #[cfg(feature = "std")]
            rest: std::vec::Vec::new(),
        }
    }

    #[cfg(feature = "std")]
    pub(crate) fn push_shard(&mut self, shard: File<B>) {
        self.rest.push(shard);
        self.direct = None;
    }

    /// Whether `key` is present.
    #[inline(always)]
    pub fn contains(&self, key: impl AsRef<[u8]>) -> bool {
        self.lookup::<_, Presence>(Text(key.as_ref())).is_some()
    }

    /// The id of `key` in an index. `None` if it is absent, or this is not an index.
    #[inline(always)]
    pub fn id(&self, key: impl AsRef<[u8]>) -> Option<u64> {
        self.lookup::<_, Id>(Text(key.as_ref()))
    }

    /// The value of `key` in a map; its first, if it has several. `None` if it is absent, or
    /// this is not a map.
    #[inline(always)]
    pub fn get(&self, key: impl AsRef<[u8]>) -> Option<&[u8]> {
        self.lookup::<_, Value>(Text(key.as_ref()))
    }

    /// Every id of `key` in an index, in input order.
    pub fn id_all<K: AsRef<[u8]>>(&self, key: K) -> impl Iterator<Item = u64> + use<'_, B, K> {
        self.list(Some(Kind::Index), &Text(key), Plain).unwrap_or_default().map(uint)
    }

    /// Every value of `key` in a map, in input order.
    pub fn get_all<K: AsRef<[u8]>>(&self, key: K) -> impl Iterator<Item = &[u8]> + use<'_, B, K> {
        self.list(Some(Kind::Map), &Text(key), Plain).unwrap_or_default()
    }

    /// [`contains`](Self::contains) for each key, in order. Like every batch lookup, it takes
    /// some dozens of keys ahead of its answers, to overlap their waits for memory.
    #[inline]
    pub fn contains_many<I>(&self, keys: I) -> impl Iterator<Item = bool>
    where
        I: IntoIterator<Item: AsRef<[u8]>>,
    {
        self.many::<_, Presence>(keys.into_iter().map(Text)).map(|found| found.is_some())
    }

    /// [`id`](Self::id) for each key, in order, with prefetching.
    #[inline]
    pub fn id_many<I>(&self, keys: I) -> impl Iterator<Item = Option<u64>>
    where
        I: IntoIterator<Item: AsRef<[u8]>>,
    {
        self.many::<_, Id>(keys.into_iter().map(Text))
    }

    /// [`get`](Self::get) for each key, in order, with prefetching.
    #[inline]
    pub fn get_many<I>(&self, keys: I) -> impl Iterator<Item = Option<&[u8]>>
    where
        I: IntoIterator<Item: AsRef<[u8]>>,
    {
        self.many::<_, Value>(keys.into_iter().map(Text))
    }

    /// [`contains`](Self::contains) for an integer. Among byte keys, its decimal text is sought.
    #[inline(always)]
    pub fn contains_u64(&self, key: u64) -> bool {
        self.lookup::<_, Presence>(key).is_some()
    }

    /// [`id`](Self::id) for an integer.
    #[inline(always)]
    pub fn id_u64(&self, key: u64) -> Option<u64> {
        self.lookup::<_, Id>(key)
    }

    /// [`get`](Self::get) for an integer.
    #[inline(always)]
    pub fn get_u64(&self, key: u64) -> Option<&[u8]> {
        self.lookup::<_, Value>(key)
    }

    /// [`contains_many`](Self::contains_many) for integers.
    #[inline]
    pub fn contains_many_u64<I: IntoIterator<Item = u64>>(
        &self,
        keys: I,
    ) -> impl Iterator<Item = bool> {
        self.many::<_, Presence>(keys.into_iter()).map(|found| found.is_some())
    }

    /// [`id_many`](Self::id_many) for integers.
    #[inline]
    pub fn id_many_u64<I: IntoIterator<Item = u64>>(
        &self,
        keys: I,
    ) -> impl Iterator<Item = Option<u64>> {
        self.many::<_, Id>(keys.into_iter())
    }

    /// [`get_many`](Self::get_many) for integers.
    #[inline]
    pub fn get_many_u64<I: IntoIterator<Item = u64>>(
        &self,
        keys: I,
    ) -> impl Iterator<Item = Option<&[u8]>> {
        self.many::<_, Value>(keys.into_iter())
    }

    /// The key with this id. `None` if no key has it, or the index was built without `--reverse`.
    /// A sharded dictionary asks each shard in turn.
    pub fn key(&self, id: u64) -> Option<Key<'_>> {
        self.key_of(id, Plain).ok().flatten()
    }

    /// Every entry, in an order that is fixed for a given file. It ends early where a damaged
    /// file cannot be followed.
    pub fn iter(&self) -> impl Iterator<Item = Entry<'_>> {
        entries(self, Plain).map_while(Result::ok)
    }

    /// Checks every byte against its CRC, and that a lookup reaches every entry.
    pub fn verify(&self) -> Result<(), Error> {
        self.tables().try_for_each(Table::verify)
    }

    /// The number of distinct keys.
    pub fn len(&self) -> usize {
        self.tables().fold(0, |len, table| len.saturating_add(table.header().keys as usize))
    }

    /// Whether there are no keys.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Index, set or map.
    #[inline]
    pub fn kind(&self) -> Kind {
        self.header().kind
    }

    /// Cuckoo or FKS.
    pub fn layout(&self) -> Layout {
        self.header().layout
    }

    /// Bytes or integers.
    #[inline]
    pub fn key_type(&self) -> KeyType {
        self.header().rule.key_type
    }

    /// The options and counts that the header records.
    pub fn info(&self) -> Info {
        Info::of(self)
    }

    /// Where the bytes go. This reads every key.
    pub fn usage(&self) -> Result<Usage, Error> {
        Usage::of(self)
    }

    #[inline(always)]
    pub(crate) fn header(&self) -> &Header {
        &self.first.meta.header
    }

    #[inline(always)]
    fn rest(&self) -> &[File<B>] {
        #[cfg(feature = "std")]
        return &self.rest;
        #[cfg(not(feature = "std"))]
        return &[];
    }

    #[cfg(feature = "std")]
    pub(crate) fn blame(&self, error: Error) -> Error {
        self.first.table().blame(error)
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = &File<B>> {
        core::iter::once(&self.first).chain(self.rest())
    }

    pub(crate) fn tables(&self) -> impl Iterator<Item = Table<'_>> {
        self.files().map(File::table)
    }

    /// Whether this kind of dictionary has such answers.
    #[inline(always)]
    pub(crate) fn has<W: Want>(&self) -> bool {
        W::KIND.is_none_or(|kind| kind == self.kind())
    }

    /// The file that can answer a query of type `Q` with no more ado.
    #[inline(always)]
    pub(crate) fn direct<Q: Query, W: Want>(&self) -> Option<&File<B>> {
        (self.direct == Some(Q::TYPE) && self.has::<W>()).then_some(&self.first)
    }

    /// The file that would hold `key`.
    #[inline(always)]
    pub(crate) fn table_for(&self, key: Stored<'_>) -> Table<'_> {
        let rest = self.rest();
        if rest.is_empty() {
            return self.first.table();
        }
        let shard = crate::hash::route(key.bytes, rest.len() as u32 + 1) as usize;
        rest.get(shard.wrapping_sub(1)).unwrap_or(&self.first).table()
    }

    #[inline(always)]
    fn lookup<Q: Query, W: Want>(&self, query: Q) -> Option<W::Answer<'_>> {
        self.find::<Q, W, _>(query, Plain).ok().flatten()
    }

    #[inline(always)]
    fn many<I: Iterator<Item: Query>, W: Want>(
        &self,
        queries: I,
    ) -> impl Iterator<Item = Option<W::Answer<'_>>> {
        Batch::<_, _, W, _>::new(self, queries, Plain).map(|found| found.ok().flatten())
    }

    /// The answer from the key's first value.
    #[inline(always)]
    pub(crate) fn find<Q: Query, W: Want, G: Guard>(&self, query: Q, guard: G) -> Found<'_, W, G> {
        match self.direct::<Q, W>() {
            Some(file) => query.native(
                #[inline(always)]
                |key| file.table().find::<W, G>(key, guard),
            ),
            None => Ok(self.find_indirect(W::KIND, &query, guard)?.map(W::of)),
        }
    }

    /// It gives the value, not the answer, so that `find`'s own result can stay in registers.
    #[inline(never)]
    pub(crate) fn find_indirect<Q: Query, G: Guard>(
        &self,
        kind: Option<Kind>,
        query: &Q,
        guard: G,
    ) -> Found<'_, Raw, G> {
        Ok(self.list(kind, query, guard)?.next())
    }

    /// All the key's values. None, unless the dictionary is of this `kind`.
    #[inline]
    pub(crate) fn list<Q: Query, G: Guard>(
        &self,
        kind: Option<Kind>,
        query: &Q,
        guard: G,
    ) -> Result<List<'_>, G::Error> {
        if let Some(kind) = kind.filter(|&kind| kind != self.kind()) {
            return guard.wrong_kind(self.first.table(), kind).map(|()| List::default());
        }
        let found = query.under(self.header().rule, |key| {
            let table = self.table_for(key);
            Ok(table.find_any(key, guard)?.map(|stored| table.list(stored)))
        });
        Ok(found.transpose()?.flatten().unwrap_or_default())
    }

    pub(crate) fn key_of<G: Guard>(&self, id: u64, guard: G) -> Result<Option<Key<'_>>, G::Error> {
        let found = self.tables().find_map(|table| table.key_of(id, guard).transpose());
        Ok(found.transpose()?.map(|key| Key::new(key, self.key_type())))
    }
}

impl<B: AsRef<[u8]>> fmt::Debug for Dict<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Dict").field(&self.info()).finish()
    }
}
