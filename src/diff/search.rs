//! Seeks one dictionary's entries in another, in batches.

use fks_reader::internal::{Exact, ranks_in, ranks_of};
use fks_reader::{AnyDict, Cursor, Entry, Kind};

use crate::error::{Error, Result};

/// The most entries in a batch. It ends sooner if they are long.
const BATCH: usize = 1024;
const BATCH_LEN: usize = 256 << 10;

/// Takes the key of an entry that differs, after whether it is absent.
type Visit<'a> = &'a mut dyn FnMut(bool, &[u8]) -> Result<()>;

pub(super) struct Search<'a> {
    other: &'a AnyDict<'a>,
    /// Of what is compared. A set has keys alone.
    kind: Kind,
    with_ranks: bool,
    verdicts: Verdicts<'a>,
    /// The entries that wait: each one's key and value, end to end.
    bytes: Vec<u8>,
    entries: Vec<Waiting>,
    buffers: [Vec<u8>; 2],
}

struct Waiting {
    start: usize,
    key_end: usize,
    /// Its id, or the length of its value.
    number: u64,
}

impl<'a> Search<'a> {
    pub fn new(other: &'a AnyDict<'a>, with_values: bool, visit: Visit<'a>) -> Self {
        let (bytes, entries, buffers) = Default::default();
        let kind = if with_values { other.kind() } else { Kind::Set };
        let with_ranks = with_values && other.is_blocklist();
        Self {
            other,
            kind,
            with_ranks,
            verdicts: Verdicts { visit, counts: [0; 3] },
            bytes,
            entries,
            buffers,
        }
    }

    /// Gives the numbers of entries that are the same, different and absent.
    pub fn of(mut self, mut cursor: Cursor<'_>) -> Result<[u64; 3]> {
        loop {
            match cursor.next_entry() {
                Ok(Some(entry)) => self.add(&entry)?,
                // What differs before a damaged entry is still told.
                end => {
                    return self
                        .flush()
                        .and(end.map(|_| self.verdicts.counts).map_err(Error::from));
                }
            }
        }
    }

    #[inline(always)]
    fn add(&mut self, entry: &Entry<'_>) -> Result<()> {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(&entry.key());
        let key_end = self.bytes.len();
        let Some(number) = self.one_value(entry) else {
            self.flush_before(start)?;
            return self.alone(entry);
        };
        self.entries.push(Waiting { start, key_end, number });
        if self.entries.len() == BATCH || self.bytes.len() > BATCH_LEN {
            self.flush()
        } else {
            Ok(())
        }
    }

    /// Its id, or the length of its value, which is then appended. `None` if a batch cannot compare it.
    #[inline(always)]
    fn one_value(&mut self, entry: &Entry<'_>) -> Option<u64> {
        match self.kind {
            Kind::Index => {
                let mut ids = entry.ids();
                ids.next().filter(|_| ids.next().is_none() && !self.other.is_multi())
            }
            Kind::Map => {
                let mut values = entry.lazy_values();
                let value =
                    values.next().filter(|_| values.next().is_none() && !self.other.is_multi())?;
                let value =
                    Some(value.read(&mut self.buffers[0])).filter(|it| it.len() <= BATCH_LEN)?;
                self.bytes.extend_from_slice(value);
                Some(value.len() as u64)
            }
            _ => (!self.with_ranks).then_some(0),
        }
    }

    fn flush(&mut self) -> Result<()> {
        self.flush_before(self.bytes.len())
    }

    /// Seeks the entries that wait, and drops the first `len` bytes, which are theirs.
    fn flush_before(&mut self, len: usize) -> Result<()> {
        let Self { other, verdicts, bytes, entries, buffers: [buffer, _], .. } = self;
        let keys = entries.iter().map(|it| Exact(&bytes[it.start..it.key_end]));
        let mut tell = |it: &Waiting, is_same| verdicts.add(&bytes[it.start..it.key_end], is_same);
        match self.kind {
            Kind::Index => entries
                .iter()
                .zip(other.id_many(keys))
                .try_for_each(|(it, id)| tell(it, id?.map(|id| id == it.number))),
            Kind::Map => entries.iter().zip(other.get_many(keys)).try_for_each(|(it, value)| {
                let own = &bytes[it.key_end..][..it.number as usize];
                tell(it, value?.map(|value| value.read(buffer) == own))
            }),
            _ => entries
                .iter()
                .zip(other.contains_many(keys))
                .try_for_each(|(it, is_there)| tell(it, is_there?.then_some(true))),
        }?;
        entries.clear();
        bytes.drain(..len);
        Ok(())
    }

    /// For an entry with a list, a long value or rules, whose key is all of `bytes`.
    #[inline(never)]
    fn alone(&mut self, entry: &Entry<'_>) -> Result<()> {
        let (key, other, [one, another]) = (Exact(&self.bytes), self.other, &mut self.buffers);
        let is_same = match self.kind {
            Kind::Set => ranks_of(other, key.0)?.map(|ranks| Some(ranks) == ranks_in(entry)),
            _ if !other.contains(key)? => None,
            Kind::Index => Some(other.id_all(key)?.eq(entry.ids())),
            _ => {
                let (mut own, mut others) = (entry.lazy_values(), other.get_all(key)?);
                Some(
                    others
                        .all(|it| own.next().is_some_and(|own| own.read(one) == it.read(another)))
                        && own.next().is_none(),
                )
            }
        };
        self.verdicts.add(key.0, is_same)?;
        self.bytes.clear();
        Ok(())
    }
}

struct Verdicts<'a> {
    visit: Visit<'a>,
    counts: [u64; 3],
}

impl Verdicts<'_> {
    /// `is_same` is `None` for an absent key.
    #[inline(always)]
    fn add(&mut self, key: &[u8], is_same: Option<bool>) -> Result<()> {
        self.counts[is_same.map_or(2, |is_same| usize::from(!is_same))] += 1;
        if is_same == Some(true) { Ok(()) } else { (self.visit)(is_same.is_none(), key) }
    }
}
