//! From any query to its values, in a whole dictionary in memory. A direct lookup skips this.

use crate::bytes::mapped::source::MappedFiles;
use crate::bytes::mapped::view::FileView;
use crate::bytes::packed::{Packed, Values};
use crate::bytes::source::File;
use crate::error::Error;
use crate::fast::answer::Found;
use crate::fast::find::find;
use crate::key::query::Query;
use crate::kinds::{Kind, Match};

impl<'a> MappedFiles<'a> {
    /// All the key's values. A dictionary that is not of this `kind` has none, and in a checked
    /// call is an error.
    #[inline(never)]
    pub fn values(&self, query: Query<'_>, kind: Option<Kind>) -> Result<Values<'a>, Error> {
        self.find_values(query, kind, |values| values).map(Option::unwrap_or_default)
    }

    /// The first of those.
    #[inline(never)]
    pub fn first_value(&self, query: Query<'_>, kind: Option<Kind>) -> Found<Packed<'a>> {
        self.find_values(query, kind, |mut values| values.next()).map(Option::flatten)
    }

    #[inline(always)]
    fn find_values<T>(
        &self,
        query: Query<'_>,
        kind: Option<Kind>,
        then: impl FnOnce(Values<'a>) -> T,
    ) -> Found<T> {
        if !self.has_kind(kind) {
            return self.wrong_kind(kind).map(|()| None);
        }
        let (file, stored) = match self.first.header().rule.stores_as_given(query.key_type) {
            true => self.find_stored(query.bytes),
            false => self.find_converted(query),
        };
        Ok(stored?.map(|stored| then(Values::new(file.header(), stored, file.value_coding()))))
    }

    /// The file of a stored key, and its stored value.
    #[inline(always)]
    fn find_stored(&self, key: &[u8]) -> (FileView<'a>, Found<&'a [u8]>) {
        let file = self.file_for(key);
        (file, find(file, key, self.checked))
    }

    /// The same for a query that must be converted or matched.
    #[inline(never)]
    pub(super) fn find_converted(&self, query: Query<'_>) -> (FileView<'a>, Found<&'a [u8]>) {
        let rule = query.rule(self.first.header());
        if rule.matching != Match::Exact {
            return match self.decide(query, |hit, _| hit.answer()) {
                Ok(Some((file, stored))) => (file, Ok(Some(stored))),
                absent => (self.first, absent.map(|_| None)),
            };
        }
        let found = query.with_stored(rule, |key| self.find_stored(key.bytes));
        found.unwrap_or((self.first, Ok(None)))
    }
}
