//! The files of one dictionary, and a lookup's way to the right one.

#[cfg(feature = "std")]
use crate::format::error::Error;
use crate::format::hash::route;
use crate::format::header::Header;
use crate::format::kinds::{KeyType, Kind};
use crate::format::list::List;
use crate::key::query::Query;
use crate::key::stored::Stored;
#[cfg(feature = "std")]
use crate::lookup::coldness::Coldness;
use crate::lookup::file::OpenFile;
use crate::lookup::find::{find, find_any};
use crate::lookup::guard::Guard;
use crate::lookup::reverse::key_of;
use crate::lookup::search::Found;
use crate::lookup::view::FileView;
use crate::lookup::want::{Raw, Want};

/// One file, or all the shards of a sharded dictionary.
///
/// A lookup is *direct* if the key needs no converting, there is only one file, and the stored
/// value is no list. That path is inlined into the caller. Any other is *indirect*, and a call.
pub(crate) struct Files<B> {
    first: OpenFile<B>,
    /// Shards 1 and up.
    #[cfg(feature = "std")]
    rest: std::vec::Vec<OpenFile<B>>,
    /// The type of query that is direct, for presence, an id and a value. `None` with shards,
    /// folding, lists or another kind, so that one comparison rules out all four.
    direct: [Option<KeyType>; 3],
}

impl<B: AsRef<[u8]>> Files<B> {
    pub fn new(first: OpenFile<B>) -> Self {
        let header = &first.meta.header;
        let direct = (!header.multi && !header.rule.folds()).then_some(header.rule.key_type);
        let only_in = |kind| direct.filter(|_| header.kind == kind);
        Self {
            direct: [direct, only_in(Kind::Index), only_in(Kind::Map)],
            first,
            #[cfg(feature = "std")]
            rest: std::vec::Vec::new(),
        }
    }

    #[cfg(feature = "std")]
    pub fn push_shard(&mut self, shard: OpenFile<B>) {
        self.rest.push(shard);
        self.direct = [None; 3];
    }

    /// The first file's header. Shards agree on the kind, the layout and the rule for keys.
    #[inline(always)]
    pub fn header(&self) -> &Header {
        &self.first.meta.header
    }

    #[inline(always)]
    fn rest(&self) -> &[OpenFile<B>] {
        #[cfg(feature = "std")]
        return &self.rest;
        #[cfg(not(feature = "std"))]
        return &[];
    }

    #[cfg(feature = "std")]
    pub fn blame(&self, error: Error) -> Error {
        self.first.view().blame(error)
    }

    /// `None` unless pages are read one at a time. Where the system reads whole stretches, asking
    /// for single pages would keep it from making huge ones.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub fn coldness(&self) -> Option<&Coldness> {
        self.first.meta.random.then_some(&self.first.meta.coldness)
    }

    pub fn iter(&self) -> impl Iterator<Item = &OpenFile<B>> {
        core::iter::once(&self.first).chain(self.rest())
    }

    pub fn views(&self) -> impl Iterator<Item = FileView<'_>> {
        self.iter().map(OpenFile::view)
    }

    /// Whether this kind of dictionary has such answers.
    #[inline(always)]
    pub fn has<W: Want>(&self) -> bool {
        W::KIND.is_none_or(|kind| kind == self.header().kind)
    }

    /// The only file, if such a lookup is direct.
    #[inline(always)]
    pub fn direct<Q: Query, W: Want>(&self) -> Option<&OpenFile<B>> {
        let direct = match W::KIND {
            None => self.direct[0],
            Some(Kind::Index) => self.direct[1],
            Some(Kind::Map) => self.direct[2],
            Some(Kind::Set) => None,
        };
        (direct == Some(Q::TYPE)).then_some(&self.first)
    }

    /// Whether such a query is its own stored form.
    #[inline(always)]
    pub fn is_native<Q: Query>(&self) -> bool {
        self.header().rule.key_type == Q::TYPE && !self.header().rule.folds()
    }

    #[inline(always)]
    pub fn first(&self) -> FileView<'_> {
        self.first.view()
    }

    /// The file that would hold `key`.
    #[inline(always)]
    pub fn file_for(&self, key: Stored<'_>) -> FileView<'_> {
        let rest = self.rest();
        if rest.is_empty() {
            return self.first.view();
        }
        let shard = route(key.bytes, rest.len() as u32 + 1) as usize;
        rest.get(shard.wrapping_sub(1)).unwrap_or(&self.first).view()
    }

    /// The answer from the key's first value.
    #[inline(always)]
    pub fn find<Q: Query, W: Want, G: Guard>(&self, query: Q, guard: G) -> Found<'_, W, G> {
        match self.direct::<Q, W>() {
            Some(file) => query.native(
                #[inline(always)]
                |key| find::<W, G>(file.view(), key, guard),
            ),
            None => Ok(self.find_indirect(W::KIND, &query, guard)?.map(W::of)),
        }
    }

    /// The key's first value. A function that is not inlined returns a large result through
    /// memory. If this gave `find`'s own result, the direct path's would be put there too.
    #[inline(never)]
    pub fn find_indirect<Q: Query, G: Guard>(
        &self,
        kind: Option<Kind>,
        query: &Q,
        guard: G,
    ) -> Found<'_, Raw, G> {
        Ok(self.list(kind, query, guard)?.next())
    }

    /// All the key's values. If the dictionary is not of this `kind`, the guard chooses between an
    /// error and an empty list.
    #[inline]
    pub fn list<Q: Query, G: Guard>(
        &self,
        kind: Option<Kind>,
        query: &Q,
        guard: G,
    ) -> Result<List<'_>, G::Error> {
        if let Some(kind) = kind.filter(|&kind| kind != self.header().kind) {
            return guard.wrong_kind(self.first.view(), kind).map(|()| List::default());
        }
        let found = query.under(self.header().rule, |key| {
            let file = self.file_for(key);
            Ok(find_any(file, key, guard)?.map(|stored| file.list(stored)))
        });
        Ok(found.transpose()?.flatten().unwrap_or_default())
    }

    /// The stored key that has this id.
    pub fn key_of<G: Guard>(&self, id: u64, guard: G) -> Result<Option<&[u8]>, G::Error> {
        self.views().find_map(|file| key_of(file, id, guard).transpose()).transpose()
    }

    /// The number of distinct keys.
    pub fn keys(&self) -> usize {
        self.views().fold(0, |len, file| len.saturating_add(file.header().keys as usize))
    }
}
