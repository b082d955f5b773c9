//! What a `Dict` does, apart from the lookup that is inlined. None of it depends on the type that
//! holds the bytes, so it is compiled once, here.

use core::ops::Range;
use core::ptr;

use crate::bytes::mapped::form::KeyStorage;
use crate::bytes::mapped::source::{MappedFiles, MappedSource};
use crate::bytes::mapped::view::FileView;
use crate::bytes::packed::{Packed, Values};
use crate::bytes::source::{File, Files, ScanSource, Source};
use crate::dict::entries::Entries;
use crate::dict::entry::Entry;
use crate::dict::info::Info;
use crate::error::Error;
use crate::fast::answer::{Bytes, Found};
use crate::fast::find::{find, find_verbatim};
use crate::format::header::Header;
use crate::format::partition::Partition;
use crate::key::query::Query;
use crate::key::stored::Stored;
use crate::kinds::{Kind, Match};
use crate::simd::prefetch;
use crate::walk::reverse::key_of;
use crate::walk::scan::Scan;
use crate::walk::usage::{Usage, usage};
use crate::walk::verify::{Counts, verify_counts, verify_records};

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

    #[inline(never)]
    pub fn find_converted(&self, query: Query<'_>) -> (FileView<'a>, Found<&'a [u8]>) {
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

    /// The stored key that has this id. Without a reverse table, a checked call is an error.
    pub fn key(self, id: u64) -> Found<Packed<'a>> {
        if self.checked {
            self.require(Header::check_has_reverse)?;
        }
        for source in self.sources() {
            let mut source = source?;
            if let Some(key) = key_of(&mut source, id)? {
                return Ok(Some(source.file().key_coding().of(source.read_to_keep(key)?)));
            }
        }
        Ok(None)
    }

    pub fn info(self) -> Info {
        Info::of(self).expect("all the shards are open")
    }

    pub fn keys(self) -> usize {
        let keys = self.sources().flatten().map(|source| source.file().header().keys as usize);
        keys.fold(0, usize::saturating_add)
    }

    pub fn usage(self) -> Result<Usage, Error> {
        usage(self)
    }

    /// The walk's `verify`, in tasks that need not be done in turn.
    pub fn verify(self, run: Runner<'_>) -> Result<(), Error> {
        /// A task's share of the CRCs.
        const BLOCKS: usize = 1024;
        self.sources().try_for_each(|source| {
            let file = source?.file();
            let (blocks, partitions) = (file.header().blocks() as usize, file.header().partitions);
            file.verify_outside_body()?;
            run(blocks.div_ceil(BLOCKS), &|task| {
                file.verify_afresh(task * BLOCKS..blocks.min((task + 1) * BLOCKS)).map(|()| [0; 2])
            })?;
            // All CRCs have passed before the first lookup.
            let source = || MappedSource::new(file, false);
            let counts = run(partitions as usize, &|task| {
                // The lookups read all over the table. Loading it in order first is much faster.
                let Partition { offset, table_len, .. } = source().partition(task as u32)?;
                (0..table_len as usize)
                    .step_by(64)
                    .for_each(|at| prefetch(file.bytes(), offset as usize + at));
                verify_records(
                    &mut Scan::of(source(), task as u32..task as u32 + 1),
                    #[inline(always)]
                    |key, value| reaches(file, key, value),
                )
            })?;
            verify_counts(&mut source(), counts)
        })
    }
}

/// Whether the tuned lookup of a stored key gives the value in this range.
#[inline(always)]
fn reaches(file: FileView<'_>, bytes: &[u8], value: &Range<usize>) -> bool {
    let found = match file.state().form.storage {
        KeyStorage::Verbatim => find_verbatim::<Bytes>(
            file,
            Stored { bytes, key_type: file.header().rule.key_type },
            false,
        ),
        _ => find(file, bytes, false),
    };
    matches!((found, file.bytes().get(value.clone())), (Ok(Some(a)), Some(b)) if ptr::eq(a, b))
}

/// Does the task of this number.
pub type Task<'a> = &'a (dyn Fn(usize) -> Result<Counts, Error> + Sync);
/// Does so many tasks. Gives the sums of their counts, or the error of the first that fails.
pub type Runner<'a> = &'a dyn Fn(usize, Task<'_>) -> Result<Counts, Error>;

pub(crate) fn in_turn(tasks: usize, task: Task<'_>) -> Result<Counts, Error> {
    (0..tasks).try_fold([0; 2], |sums, number| {
        task(number).map(|[keys, values]| [sums[0] + keys, sums[1] + values])
    })
}

/// The entries of a `Dict`.
pub(crate) struct MappedEntries<'a>(pub Entries<MappedFiles<'a>, MappedSource<'a>>);

impl<'a> MappedEntries<'a> {
    pub fn new(files: MappedFiles<'a>) -> Self {
        Self(Entries::new(files))
    }

    pub fn next_kept(&mut self) -> Found<Entry<'a>> {
        self.0.next_kept()
    }
}
