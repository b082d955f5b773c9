//! The distinct keys of one partition, under the policy for repeats.

use fks_reader::internal::{Decimal, Ranks, Varint, uint};
use fks_reader::{KeyType, Kind};

use super::record::{Op, Record};
use super::size;
use crate::compress::encoder::Encoder;
use crate::entry_hash::EntryHash;
use crate::error::{Error, Result};
use crate::job::Job;
use crate::options::Duplicates;
use crate::storage::blobs::{Blobs, Payload, Rope};

/// Records wait until there are twice so many bytes of them.
pub(super) const STEP: usize = 1 << 20;

/// A key's stored value.
#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    Id(u64),
    /// Empty in a set.
    One(Payload<'a>),
    /// A list, or a large value that has been compressed.
    Rope(&'a Rope),
}

#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub hash: u64,
    pub key: &'a [u8],
    pub value: Value<'a>,
}

/// Encoded records are appended to `bytes`, and then absorbed: each becomes a new key, or is
/// settled against the earlier record of its key.
#[derive(Default)]
pub(crate) struct Distinct {
    pub(super) bytes: Vec<u8>,
    absorbed: usize,
    /// The length of `bytes` when it was last compacted.
    compacted: usize,
    /// For each key, in the order of first appearance: its hash, and its chosen record's offset.
    hashes: Vec<u64>,
    offsets: Vec<usize>,
    /// For each key, if all values are kept: its list, the number of values in it, and its hash.
    lists: Vec<(Rope, u64, EntryHash)>,
    /// For each key of a block list: the ranks of all its records.
    ranks: Vec<[u8; 1]>,
    /// A value on its way into a list, compressed.
    item: Vec<u8>,
    /// Open addressing: 0, or 1 + the number of a key.
    slots: Vec<u32>,
    /// The number of records absorbed.
    pub records: u64,
    /// One more than the highest id that was put in a list.
    pub list_id_limit: u64,
}

impl Distinct {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.hashes.clear();
        self.offsets.clear();
        self.lists.clear();
        self.ranks.clear();
        self.slots.fill(0);
        (self.absorbed, self.compacted, self.records, self.list_id_limit) = (0, 0, 0, 0);
    }

    /// Repeats can make one partition any size, so they are dropped on the way, before so many
    /// `more` bytes are appended.
    pub(super) fn make_room(
        &mut self,
        job: &Job,
        encoder: Option<&Encoder>,
        more: usize,
    ) -> Result<()> {
        if self.bytes.len() + more > 2 * self.compacted.max(STEP) {
            self.absorb(job, encoder)?;
            self.compact();
            self.compacted = self.bytes.len();
        }
        Ok(())
    }

    /// Appends a record of a file that is not compressed.
    pub fn push(&mut self, job: &Job, record: &Record<'_>) -> Result<()> {
        self.make_room(job, None, 0)?;
        record.append_to(&mut self.bytes);
        Ok(())
    }

    /// The first slot to try. All of a partition's hashes share their top bits, so it uses others.
    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        (hash >> 8) as usize & (self.slots.len() - 1)
    }

    /// `encoder` compresses the items of lists.
    pub fn absorb(&mut self, job: &Job, encoder: Option<&Encoder>) -> Result<()> {
        let bytes = std::mem::take(&mut self.bytes);
        let (multi, has_ranks) = (job.multi(), job.has_ranks());
        for (record, encoded) in Record::all(&bytes[self.absorbed..]) {
            if 4 * self.hashes.len() >= self.slots.len() {
                self.grow(job, &bytes);
            }
            let at = self.absorbed;
            self.absorbed += encoded.len();
            self.records += 1;
            match self.find(job, &bytes, &record) {
                Ok(index) if has_ranks => self.add_ranks(index, &record),
                Ok(index) => {
                    self.repeat(job, index, record_at(&bytes, self.offsets[index]), &record, at)?;
                    if multi {
                        self.append(job, encoder, index, &record)?;
                    }
                }
                Err(slot) => {
                    self.hashes.push(record.hash);
                    self.offsets.push(at);
                    self.slots[slot] = self.hashes.len() as u32;
                    if multi {
                        self.lists.push(Default::default());
                        self.append(job, encoder, self.lists.len() - 1, &record)?;
                    } else if has_ranks {
                        self.ranks.push([0]);
                        self.add_ranks(self.ranks.len() - 1, &record);
                    }
                }
            }
        }
        self.bytes = bytes;
        Ok(())
    }

    /// The number of the record's key, or else the slot for it.
    #[inline(always)]
    fn find(
        &self,
        job: &Job,
        bytes: &[u8],
        record: &Record<'_>,
    ) -> std::result::Result<usize, usize> {
        let mut slot = self.home(record.hash);
        let mut clashes = 0;
        loop {
            let Some(index) = (self.slots[slot] as usize).checked_sub(1) else { return Err(slot) };
            if self.hashes[index] == record.hash
                && record_at(bytes, self.offsets[index]).key == record.key
            {
                return Ok(index);
            }
            // Keys that were made to share a hash would take quadratic time in one run of slots.
            clashes += 1;
            slot = if clashes == 8 {
                self.home(job.params().salted(record.key, 1))
            } else {
                (slot + 1) & (self.slots.len() - 1)
            };
        }
    }

    #[cold]
    fn grow(&mut self, job: &Job, bytes: &[u8]) {
        self.slots = vec![0; (2 * self.slots.len()).max(64)];
        for index in 0..self.offsets.len() {
            if let Err(slot) = self.find(job, bytes, &record_at(bytes, self.offsets[index])) {
                self.slots[slot] = index as u32 + 1;
            }
        }
    }

    #[inline(never)]
    fn repeat(
        &mut self,
        job: &Job,
        index: usize,
        old: Record<'_>,
        new: &Record<'_>,
        at: usize,
    ) -> Result<()> {
        match (new.op, job.options.duplicates) {
            (Op::Replace, _) | (_, Duplicates::Last) => {
                self.offsets[index] = at;
                if let Some(list) = self.lists.get_mut(index) {
                    *list = Default::default();
                }
            }
            (_, policy @ (Duplicates::Identical | Duplicates::Error)) => {
                let conflict = match job.kind {
                    // Only ids that were given can conflict, and those come with a position.
                    Kind::Index => {
                        policy == Duplicates::Identical
                            && new.payload.len() > 0
                            && old.number != new.number
                    }
                    _ => !job.blobs.equal(old.payload, new.payload)?,
                };
                if conflict || policy == Duplicates::Error {
                    return Err(duplicate(job, &old, new, conflict));
                }
            }
            (_, Duplicates::First | Duplicates::All) => {}
        }
        Ok(())
    }

    /// Rules come to the same in any order, so no policy applies to them.
    fn add_ranks(&mut self, index: usize, record: &Record<'_>) {
        let Payload::Bytes(new) = record.payload else { return };
        let old = if record.op == Op::Replace { &[][..] } else { &self.ranks[index] };
        let all = [old, new].into_iter().filter_map(Ranks::decode).reduce(Ranks::and);
        self.ranks[index] = [all.map_or(0, Ranks::encode)];
    }

    fn append(
        &mut self,
        job: &Job,
        encoder: Option<&Encoder>,
        index: usize,
        record: &Record<'_>,
    ) -> Result<()> {
        let id = record.number.to_le_bytes();
        let value = if job.kind == Kind::Index {
            self.list_id_limit = self.list_id_limit.max(record.number + 1);
            Payload::Bytes(&id[..size::id(record.number) as usize])
        } else {
            record.payload
        };
        let (list, count, hash) = &mut self.lists[index];
        let before = if *count == 0 { EntryHash::of_key(record.key) } else { *hash };
        *hash = match job.kind {
            Kind::Index => before.with_id(record.number),
            _ => with_payload(before, value, &job.blobs)?,
        };
        *count += 1;
        let value = match (encoder, value) {
            (None, _) => value,
            (Some(encoder), Payload::Bytes(bytes)) => {
                self.item.clear();
                encoder.encode(bytes, &mut self.item);
                Payload::Bytes(&self.item)
            }
            (Some(encoder), Payload::Blob(blob)) => {
                let item = encoder.encode_blob(blob, &job.blobs)?;
                list.tail.extend_from_slice(&Varint::new(item.len()));
                item.extents
                    .iter()
                    .try_for_each(|&part| list.push(Payload::Blob(part), &job.blobs))?;
                return list.push(Payload::Bytes(&item.tail), &job.blobs);
            }
        };
        list.tail.extend_from_slice(&Varint::new(value.len()));
        let padding = size::padding(list.len(), job.options.alignment());
        list.tail.resize(list.tail.len() + padding, 0);
        list.push(value, &job.blobs)
    }

    /// Drops the absorbed records that were not chosen.
    fn compact(&mut self) {
        let mut kept = Vec::new();
        for offset in &mut self.offsets {
            let (_, len) =
                Record::decode(&self.bytes[*offset..]).expect("absorbed records are whole");
            let record = &self.bytes[*offset..][..len];
            *offset = kept.len();
            kept.extend_from_slice(record);
        }
        self.bytes.clear();
        self.bytes.extend_from_slice(&kept);
        self.absorbed = kept.len();
    }

    /// Each key, with the number of its values.
    #[inline]
    pub fn entries(&self, kind: Kind) -> impl Iterator<Item = (Entry<'_>, u64)> {
        self.offsets.iter().enumerate().map(move |(index, &at)| {
            let record = record_at(&self.bytes, at);
            let (value, count) = match self.lists.get(index) {
                Some((list, count, _)) => (Value::Rope(list), *count),
                None if kind == Kind::Index => (Value::Id(record.number), 1),
                None => (
                    Value::One(
                        self.ranks.get(index).map_or(record.payload, |it| Payload::Bytes(it)),
                    ),
                    1,
                ),
            };
            (Entry { hash: record.hash, key: record.key, value }, count)
        })
    }

    /// The sum of the hashes of its `entries`.
    pub fn digest(&self, job: &Job, entries: &[Entry<'_>]) -> Result<u128> {
        let mut sum = 0u128;
        let has_values = job.kind == Kind::Map || job.has_ranks();
        for (index, entry) in entries.iter().enumerate() {
            let own = EntryHash::of_key(entry.key);
            let hash = match entry.value {
                Value::Id(id) => own.with_id(id),
                Value::One(payload) if has_values => with_payload(own, payload, &job.blobs)?,
                Value::One(_) => own,
                Value::Rope(_) => self.lists[index].2,
            };
            sum = sum.wrapping_add(hash.0);
        }
        Ok(sum)
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.offsets.len()
    }
}

#[inline]
fn with_payload(hash: EntryHash, payload: Payload<'_>, blobs: &Blobs) -> Result<EntryHash> {
    match payload {
        Payload::Bytes(value) => Ok(hash.with_value(value)),
        Payload::Blob(extent) => hash.with_pieces(&mut |visit| blobs.read(extent, visit)),
    }
}

#[inline(always)]
fn record_at(bytes: &[u8], at: usize) -> Record<'_> {
    Record::decode(&bytes[at..]).expect("absorbed records are whole").0
}

fn duplicate(job: &Job, old: &Record<'_>, new: &Record<'_>, conflict: bool) -> Error {
    let position = |record: &Record<'_>| match (job.kind, record.payload) {
        (Kind::Index, Payload::Bytes([])) => record.number + 1,
        (Kind::Index, Payload::Bytes(position)) => uint(position),
        _ => record.number,
    };
    let key = match job.options.rule.key_type {
        KeyType::U64 => Decimal::new(uint(new.key)).to_vec(),
        KeyType::I64 => Decimal::signed(uint(new.key).cast_signed()).to_vec(),
        _ => new.key.to_vec(),
    };
    Error::Duplicate { key, first: position(old), second: position(new), conflict }
}
