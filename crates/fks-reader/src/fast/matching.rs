//! The lookup of one query in a dictionary that matches prefixes or domains.

use crate::bytes::mapped::source::MappedFiles;
use crate::bytes::mapped::view::FileView;
use crate::bytes::source::{File, Files};
use crate::fast::answer::Found;
use crate::fast::find::{Find, find, turns_away};
use crate::format::ranks::Ranks;
use crate::key::matching::candidates;
use crate::key::query::Query;
use crate::key::stored::Stored;
use crate::kinds::{KeyType, Match};
use crate::simd::match_tags;
use crate::walk::matching::{Hit, decide};

/// A file, and a stored value in it.
pub(crate) type ValueInFile<'a> = (FileView<'a>, &'a [u8]);

impl<'a> MappedFiles<'a> {
    /// The walk's `look_up`, with the tuned lookup of each candidate.
    #[inline(always)]
    pub fn decide<T>(
        &self,
        query: Query<'_>,
        then: impl FnOnce(Hit<ValueInFile<'a>>, &[u8]) -> Option<T>,
    ) -> Found<T> {
        let rule = query.rule(self.first.header());
        let found = query.with_stored(rule, |key| {
            let hit = self.decide_stored(rule.matching, key.bytes, find)?;
            Ok(hit.and_then(|hit| then(hit, key.bytes)))
        });
        found.unwrap_or(Ok(None))
    }

    /// The same for a query in its stored form, whose candidates `find` looks up.
    #[inline(never)]
    pub(super) fn decide_stored(
        &self,
        matching: Match,
        query: &[u8],
        find: Find,
    ) -> Found<Hit<ValueInFile<'a>>> {
        let keys = candidates(matching, self.lengths(), query);
        decide(matching, query.len(), keys, |key| {
            let file = self.file_for(key);
            ranked(file, find(file, key, self.checked)?)
        })
    }
}

/// Adds the ranks to what a lookup in a block list has found.
#[inline(always)]
pub(super) fn ranked<'a>(
    file: FileView<'a>,
    value: Option<&'a [u8]>,
) -> Found<(ValueInFile<'a>, Option<Ranks>)> {
    let Some(value) = value else { return Ok(None) };
    let malformed = || file.malformed(value.as_ptr().addr() - file.bytes().as_ptr().addr());
    let ranks = file.header().is_blocklist.then(|| Ranks::decode(value).ok_or_else(malformed));
    Ok(Some(((file, value), ranks.transpose()?)))
}

/// The lookup for a dictionary of one file that matches. It is given queries as they are.
pub(crate) fn find_matching_for(matching: Match) -> Find {
    #[inline(never)]
    fn in_any<'a>(first: FileView<'a>, bytes: &[u8], checked: bool) -> Found<&'a [u8]> {
        let query = Query::text(bytes);
        MappedFiles { first, rest: &[], checked }.decide(query, |hit, _| Some(hit.answer()?.1))
    }
    /// Most queries end at the prefilter. This is kept short, so that their reads of it overlap.
    #[inline(always)]
    fn in_names<'a>(file: FileView<'a>, query: &[u8], checked: bool) -> Found<&'a [u8]> {
        let Some(mut parents) = Parents::of(file, query) else {
            return in_any(file, query, checked);
        };
        loop {
            let rest = parents;
            let Some(name) = parents.next() else { return Ok(None) };
            let hash = Stored { bytes: name, key_type: KeyType::Bytes }.hash(&file.params());
            if !turns_away(file, hash)
                || checked && !file.has_verified(file.header().partition_of(hash))
            {
                return among(file, rest.name, rest.starts, checked);
            }
        }
    }
    #[inline(never)]
    fn among<'a>(file: FileView<'a>, name: &[u8], starts: u64, checked: bool) -> Found<&'a [u8]> {
        let parents = Parents { name, starts };
        let find = |name| ranked(file, find(file, name, checked)?);
        let hit = decide(Match::Domain, parents.name.len(), parents, find)?;
        Ok(hit.and_then(Hit::answer).map(|(_, value)| value))
    }
    match matching {
        Match::Domain => |file, query, checked| match checked {
            true => in_names(file, query, true),
            false => in_names(file, query, false),
        },
        _ => in_any,
    }
}

/// The candidates of a usual name: one of 8 to 63 bytes, without capitals.
#[derive(Clone, Copy)]
pub(super) struct Parents<'k> {
    /// Its stored form.
    pub name: &'k [u8],
    /// A bit for each offset at which a candidate starts.
    starts: u64,
}

impl<'k> Parents<'k> {
    /// `first` is the dictionary's first file.
    #[inline(always)]
    pub fn of(first: FileView<'_>, query: &'k [u8]) -> Option<Self> {
        const BIT_6: u64 = u64::from_le_bytes([0x40; 8]);
        let name = query.strip_suffix(b".").unwrap_or(query);
        if !(8..64).contains(&name.len()) {
            return None;
        }
        // A capital has bit 6 without bit 5. So have a few rarer bytes, such as `_`.
        let (mut dots, mut capitals) = (0, 0);
        let mut scan = |words: [&[u8; 8]; 2]| {
            words
                .map(|word| u64::from_le_bytes(*word))
                .iter()
                .for_each(|word| capitals |= word & !(word << 1));
            u64::from(match_tags(words[0], words[1], b'.'))
        };
        let (last, end) = (name.len() - 8, name.last_chunk()?);
        if name.len() <= 16 {
            let found = scan([name.first_chunk()?, end]);
            dots = found & 0xff | (found >> 8) << last;
        } else {
            let mut at = 0;
            while let Some(pair) = name[at..name.len() - 1].first_chunk::<16>() {
                dots |= scan([pair.first_chunk()?, pair.last_chunk()?]) << at;
                at += 16;
            }
            dots |= scan([name[..last].last_chunk()?, end]) << (last - 8);
        }
        let stored = first.state().short_lengths >> (63 - name.len());
        let starts = (dots << 1 | 1 | 1 << name.len()) & stored;
        (capitals & BIT_6 == 0).then_some(Self { name, starts })
    }
}

impl<'k> Iterator for Parents<'k> {
    type Item = &'k [u8];

    #[inline(always)]
    fn next(&mut self) -> Option<&'k [u8]> {
        // With no bit left, this starts past the end.
        let parent = self.name.get(self.starts.trailing_zeros() as usize..)?;
        self.starts &= self.starts - 1;
        Some(parent)
    }
}
