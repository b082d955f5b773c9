//! Which stored key or rule decides a lookup.

use std::vec::Vec;

use crate::bytes::mapped::source::MappedFiles;
use crate::bytes::source::File;
use crate::dict::checked::Checked;
use crate::dict::entry::Key;
use crate::dict::plain::Dict;
use crate::dict::ranged::RangeDict;
use crate::fast::answer::Found;
use crate::format::header::Header;
use crate::format::ranks::{Ranks, spelled};
use crate::key::matching::candidate;
use crate::key::query::{AnyKey, Query};
use crate::walk::lookup::look_up;
use crate::walk::matching::Hit;

/// The key that decides, and in a block list its rules.
pub(crate) struct Matched {
    key: Vec<u8>,
    pub ranks: Option<Ranks>,
    /// The key is the query itself.
    is_own: bool,
}

impl Matched {
    fn new<T>(header: &Header, hit: &Hit<T>, query: &[u8]) -> Self {
        let key = candidate(header.rule.matching, query, hit.len);
        Self {
            key: Key::new(key, header.rule.key_type).to_vec(),
            ranks: header.is_blocklist.then_some(hit.ranks),
            is_own: hit.len == query.len(),
        }
    }

    pub fn text(self) -> Vec<u8> {
        match self.ranks.and_then(|ranks| ranks.rule(self.is_own)) {
            Some(rule) => spelled(rule, &self.key),
            None => self.key,
        }
    }
}

impl MappedFiles<'_> {
    pub(crate) fn matched(self, query: Query<'_>) -> Found<Matched> {
        self.decide(query, |hit, query| Some(Matched::new(self.first.header(), &hit, query)))
    }
}

impl<B: AsRef<[u8]>> Dict<B> {
    /// The stored key that a lookup of `key` finds: the longest prefix or parent, if the dictionary
    /// [matches](crate::Match) those. In a block list it is the text of the rule that decides, such
    /// as `||ads.example^`, even if that is an exception, and `key` is therefore absent.
    pub fn matched(&self, key: impl AsRef<[u8]>) -> Option<Vec<u8>> {
        self.files(false).matched(Query::text(key.as_ref())).ok()?.map(Matched::text)
    }
}

impl<B: AsRef<[u8]>> Checked<'_, B> {
    /// See [`Dict::matched`].
    pub fn matched(self, key: impl AsRef<[u8]>) -> Found<Vec<u8>> {
        Ok(self.0.files(true).matched(Query::text(key.as_ref()))?.map(Matched::text))
    }
}

impl RangeDict {
    /// See [`Dict::matched`].
    pub fn matched(&self, key: impl AsRef<[u8]>) -> Found<Vec<u8>> {
        Ok(self.deciding(key.as_ref())?.map(Matched::text))
    }

    pub(crate) fn deciding<K: AnyKey>(&self, key: K) -> Found<Matched> {
        look_up(&self.files, Query::of::<K>(key.into_bytes().as_ref()), |hit, query| {
            Some(Matched::new(self.header(), &hit, query))
        })
    }
}
