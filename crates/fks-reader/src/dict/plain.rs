//! The dictionary, and its plain lookups.

use core::fmt;

use crate::bytes::mapped::form::{Form, KeyStorage};
#[cfg(feature = "std")]
use crate::bytes::mapped::mapping::Mapping;
use crate::bytes::mapped::source::{MappedFiles, Shard};
use crate::bytes::mapped::view::OpenFile;
use crate::bytes::packed::{Packed, Values};
use crate::dict::entry::{Entry, Key};
use crate::dict::info::Info;
use crate::dict::mapped::MappedEntries;
use crate::error::Error;
use crate::fast::answer::{AnswerKind, Bytes, Found, Id, Presence};
use crate::fast::batch::Batch;
use crate::fast::find::{Find, find_folding_for, find_for, find_verbatim};
use crate::fast::matching::find_matching_for;
use crate::fast::verify::in_turn;
use crate::format::header::Header;
use crate::format::integer::uint;
use crate::key::query::{AnyKey, Query, Sealed, texts};
use crate::key::stored::Stored;
use crate::kinds::{KeyType, Kind, Layout, Match};
use crate::walk::usage::Usage;

/// An open dictionary: one file, or a whole sharded dictionary.
///
/// A key is any byte string. If keys are integers, it is their decimal text, or a number through
/// the methods that end in `_u64` and `_i64`, of which those for the dictionary's own key type are
/// the faster. Lookups take no lock and allocate nothing, except to fold a key of more than 256
/// bytes or with a long run of combining marks.
///
/// In a dictionary that [matches](Match) prefixes or domains, every lookup answers for the longest
/// stored one. In a block list, a name is present if it is blocked.
///
/// In a compressed dictionary, a key or a value that a call borrows from `self` is decoded once,
/// under a lock, and then kept in memory until the dictionary is dropped. The calls that end in
/// `_into` keep nothing, nor do those of the checked view that start with `visit_`, or its `cursor`.
///
/// ```
/// use fks_reader::Dict;
///
/// let bytes = include_bytes!("../../samples/fks-map.idx");
/// let dict = Dict::new(bytes)?;
/// assert_eq!(dict.get("apple"), Some(&b"red"[..]));
/// let found: Vec<bool> = dict.contains_many(["banana", "durian"]).collect();
/// assert_eq!(found, [true, false]);
/// # Ok::<(), fks_reader::Error>(())
/// ```
pub struct Dict<#[cfg(feature = "std")] B = Mapping, #[cfg(not(feature = "std"))] B> {
    pub(crate) first: OpenFile<B>,
    /// Shards 1 and up.
    #[cfg(feature = "std")]
    pub(crate) rest: std::vec::Vec<Shard>,
    #[cfg(not(feature = "std"))]
    rest: [Shard; 0],
    /// A lookup is *direct* if its key has the stored type, there is only one file, and the answer
    /// is the stored value as it is.
    direct: Shortcut,
    /// A direct lookup among keys that are neither folded, matched nor compressed is inlined into its caller.
    inlined: Shortcut,
    /// Any other direct lookup calls this.
    find: Find,
}

/// The type of key that can take a shortcut: for presence, an id and a value. One comparison with it
/// rules out shards, lists, compressed values and another kind of dictionary.
#[derive(Clone, Copy, Default)]
struct Shortcut([Option<KeyType>; 3]);

impl Shortcut {
    fn direct(header: &Header) -> Self {
        let any = (!header.multi).then_some(header.rule.key_type);
        let only_in = |kind| any.filter(|_| header.kind == kind);
        let values = only_in(Kind::Map).filter(|_| header.tokens().value_tokens == 0);
        Self([any, only_in(Kind::Index), values])
    }

    #[inline(always)]
    fn takes<A: AnswerKind>(&self, key_type: KeyType) -> bool {
        Some(key_type)
            == match A::KIND {
                None => self.0[0],
                Some(Kind::Index) => self.0[1],
                Some(_) => self.0[2],
            }
    }
}

impl<B: AsRef<[u8]>> Dict<B> {
    /// Opens the dictionary in `bytes`, at any alignment, in constant time. It checks the magic
    /// number, the version, the length, and the CRCs of the header and the hash tables. A keyless
    /// file is refused.
    pub fn new(bytes: B) -> Result<Self, Error> {
        let dict = Self::new_inexact(bytes)?;
        dict.header().check_exact(false).map(|()| dict)
    }

    /// [`new`](Self::new) that opens a keyless file too. In that, an absent key may be found, with
    /// some stored key's id or value.
    pub fn new_inexact(bytes: B) -> Result<Self, Error> {
        OpenFile::new(bytes).map(Self::from_file)
    }

    pub(crate) fn from_file(file: OpenFile<B>) -> Self {
        let direct = Shortcut::direct(&file.state.header);
        let Form { storage, has_integer_keys, .. } = file.state.form;
        let folds = file.state.header.rule.folds() && !has_integer_keys;
        let matching = file.state.header.rule.matching;
        let is_inlined = storage == KeyStorage::Verbatim && !folds && matching == Match::Exact;
        let inlined = if is_inlined { direct } else { Shortcut::default() };
        let find = match matching {
            Match::Exact if folds => find_folding_for(storage),
            Match::Exact => find_for(storage),
            _ => find_matching_for(matching),
        };
        Self { first: file, rest: Default::default(), direct, inlined, find }
    }

    /// Unless it `may_read` the shard's hash tables, it takes them to differ.
    #[cfg(feature = "std")]
    pub(crate) fn push_shard(&mut self, shard: Shard, may_read: bool) {
        use crate::bytes::source::File;
        self.first.state.is_like_all_shards &= may_read
            && self.first.state.form == shard.state.form
            && self.first.view().params().0 == shard.view().params().0;
        self.first.state.add_lengths(&shard.state.lengths);
        self.rest.push(shard);
        (self.direct, self.inlined) = Default::default();
    }

    /// Whether `key` is present.
    #[inline(always)]
    pub fn contains(&self, key: impl AsRef<[u8]>) -> bool {
        self.plain::<Presence>(key.as_ref()).is_some()
    }

    /// The id of `key` in an index. `None` if it is absent, or this is not an index.
    #[inline(always)]
    pub fn id(&self, key: impl AsRef<[u8]>) -> Option<u64> {
        self.plain::<Id>(key.as_ref())
    }

    /// The value of `key` in a map; its first, if it has several. `None` if it is absent, or
    /// this is not a map.
    #[inline(always)]
    pub fn get(&self, key: impl AsRef<[u8]>) -> Option<&[u8]> {
        self.plain::<Bytes>(key.as_ref())
    }

    /// Every id of `key` in an index, in input order.
    pub fn id_all<K: AsRef<[u8]>>(&self, key: K) -> impl Iterator<Item = u64> + use<'_, B, K> {
        self.all(key.as_ref(), Kind::Index, false).unwrap_or_default().map(|id| uint(id.stored))
    }

    /// Every value of `key` in a map, in input order.
    pub fn get_all<K: AsRef<[u8]>>(&self, key: K) -> impl Iterator<Item = &[u8]> + use<'_, B, K> {
        self.all(key.as_ref(), Kind::Map, false).unwrap_or_default().map(Packed::keep)
    }

    /// [`contains`](Self::contains) for each key, in order. Like every batch lookup, it takes
    /// some dozens of keys ahead of its answers, to overlap their waits for memory, or a few
    /// hundred while they wait for a disk.
    #[inline]
    pub fn contains_many<I>(&self, keys: I) -> impl Iterator<Item = bool>
    where
        I: IntoIterator<Item: AsRef<[u8]>>,
    {
        self.plain_many::<Presence, _>(texts(keys)).map(|found| found.is_some())
    }

    /// [`id`](Self::id) for each key, in order, with prefetching.
    #[inline]
    pub fn id_many<I>(&self, keys: I) -> impl Iterator<Item = Option<u64>>
    where
        I: IntoIterator<Item: AsRef<[u8]>>,
    {
        self.plain_many::<Id, _>(texts(keys))
    }

    /// [`get`](Self::get) for each key, in order, with prefetching.
    #[inline]
    pub fn get_many<I>(&self, keys: I) -> impl Iterator<Item = Option<&[u8]>>
    where
        I: IntoIterator<Item: AsRef<[u8]>>,
    {
        self.plain_many::<Bytes, _>(texts(keys))
    }

    /// The key with this id. `None` if no key has it, or the index was built without `--reverse`.
    /// A sharded dictionary asks each shard in turn.
    pub fn key(&self, id: u64) -> Option<Key<'_>> {
        Some(Key::new(self.files(false).key(id).ok()??.keep(), self.key_type()))
    }

    /// Every entry, in an order that is fixed for a given file. It ends early where a damaged
    /// file cannot be followed.
    ///
    /// # Panics
    ///
    /// If the dictionary is keyless, which only a caller that allows inexact answers can meet. To
    /// give no entries would be a wrong answer. The checked view's `iter` gives an error instead.
    #[track_caller]
    pub fn iter(&self) -> impl Iterator<Item = Entry<'_>> {
        if let Err(error) = self.header().check_has_keys() {
            panic!("{error}");
        }
        let mut entries = MappedEntries::new(self.files(false));
        core::iter::from_fn(move || entries.next_kept().ok().flatten())
    }

    /// Checks every byte against its CRC, and that a lookup reaches every entry that has a key.
    pub fn verify(&self) -> Result<(), Error> {
        self.files(true).verify(&in_turn)
    }

    /// The number of distinct keys.
    pub fn len(&self) -> usize {
        self.files(false).keys()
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

    /// How the records are arranged.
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
        self.files(false).info()
    }

    /// Where the bytes go. This reads every key.
    pub fn usage(&self) -> Result<Usage, Error> {
        self.files(true).usage()
    }

    /// The first file's header. Shards agree on the kind, the layout and the rule for keys.
    #[inline(always)]
    pub(crate) fn header(&self) -> &Header {
        &self.first.state.header
    }

    #[inline(always)]
    pub(crate) fn files(&self, checked: bool) -> MappedFiles<'_> {
        MappedFiles { first: self.first.view(), rest: &self.rest, checked }
    }

    /// Every lookup of one key starts here, and takes the shortest way that suits the dictionary.
    #[inline(always)]
    pub(crate) fn lookup<A: AnswerKind, K: AnyKey>(
        &self,
        key: K,
        checked: bool,
    ) -> Found<A::Answer<'_>> {
        let (bytes, key_type) = (key.into_bytes(), K::TYPE);
        let bytes = bytes.as_ref();
        if self.inlined.takes::<A>(key_type) {
            return find_verbatim::<A>(self.first.view(), Stored { bytes, key_type }, checked);
        }
        // A call may return its result through memory. If that were this function's own result, the
        // inlined path's would be put there too.
        let answer = if K::MATCHES && self.direct.takes::<A>(key_type) {
            (self.find)(self.first.view(), bytes, checked)?.map(A::of)
        } else {
            self.files(checked).first_value(Query::of::<K>(bytes), A::KIND)?.map(A::of_packed)
        };
        Ok(answer)
    }

    #[inline(always)]
    pub(crate) fn plain<A: AnswerKind>(&self, key: impl AnyKey) -> Option<A::Answer<'_>> {
        self.lookup::<A, _>(key, false).ok().flatten()
    }

    /// Every batch starts here.
    #[inline(always)]
    pub(crate) fn many<A: AnswerKind, I: IntoIterator<Item: Sealed>>(
        &self,
        keys: I,
        checked: bool,
    ) -> impl Iterator<Item = Found<A::Answer<'_>>> {
        Batch::<A, _, _>::new(self.files(checked), keys.into_iter())
    }

    #[inline(always)]
    pub(crate) fn plain_many<A: AnswerKind, I: IntoIterator<Item: Sealed>>(
        &self,
        keys: I,
    ) -> impl Iterator<Item = Option<A::Answer<'_>>> {
        self.many::<A, I>(keys, false).map(|found| found.ok().flatten())
    }

    pub(crate) fn all<K: AnyKey>(
        &self,
        key: K,
        kind: Kind,
        checked: bool,
    ) -> Result<Values<'_>, Error> {
        let bytes = key.into_bytes();
        self.files(checked).values(Query::of::<K>(bytes.as_ref()), Some(kind))
    }
}

impl<B: AsRef<[u8]>> fmt::Debug for Dict<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Dict").field(&self.info()).finish()
    }
}
