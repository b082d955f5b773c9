//! The changes to a merge's first input, for as long as they are few enough to hold.

use fks_reader::Kind;
use fks_reader::internal::{Exact, Ranks};

use super::cursor::Cursor;
use super::input::Input;
use super::keys::Keys;
use crate::builder::Data;
use crate::error::{Error, Result};
use crate::job::Job;
use crate::limits::MAX_ID;
use crate::records::record::{Op, Record};
use crate::storage::blobs::Payload;

/// The most bytes of records. It does not follow the memory bound, as that must not change a file's bytes.
pub(super) const MOST_HELD: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Changes {
    /// The keys whose entries in the first input go.
    pub removed: Keys,
    /// A record for each of those, and then the new ones.
    records: Vec<u8>,
}

impl Changes {
    pub fn are_few(&self) -> bool {
        self.records.len() <= MOST_HELD
    }

    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        Record::all(&self.records).map(|it| it.0)
    }

    pub fn push(&mut self, record: &Record<'_>) {
        if record.op != Op::Delete || self.removed.insert(record.key) {
            record.append_to(&mut self.records);
        }
    }

    /// Adds what the `later` inputs give, as the merge would. Gives whether the changes are still few.
    pub fn add_inputs(
        &mut self,
        job: &Job,
        first: &Input<'_>,
        later: &[Input<'_>],
        mut id: u64,
    ) -> Result<bool> {
        let values: u64 = later.iter().map(|input| input.info.values).sum();
        if values > first.info.partitions.max(first.info.keys / 1024) {
            return Ok(false);
        }
        let (mut seen, mut buffer) = (Keys::default(), Vec::new());
        for input in later {
            let (mut newcomers, mut held) = (Vec::new(), 0);
            Cursor::new(std::slice::from_ref(input)).visit(u64::MAX, |entry| {
                let key = entry.key();
                if self.removed.contains(key) || !self.are_few() || held > MOST_HELD {
                    return Ok(());
                } else if job.kind == Kind::Index {
                    if !first.dict.contains(Exact(&entry.text()))? && seen.insert(key) {
                        newcomers.push((entry.id(), key.to_vec()));
                        held += key.len();
                    }
                    return Ok(());
                }
                let mut op = if job.kind == Kind::Set { Op::Add } else { Op::Replace };
                entry.each(&job.blobs, &mut buffer, |data| {
                    if self.are_few() {
                        with_record(job, std::mem::replace(&mut op, Op::Add), key, data, |it| {
                            self.push(it)
                        })?;
                    }
                    Ok(())
                })
            })?;
            newcomers.sort_by_key(|it| it.0);
            for (_, key) in newcomers {
                with_record(job, Op::Add, &key, Data::Id(id), |it| self.push(it))?;
                id += 1;
            }
        }
        Ok(self.are_few())
    }
}

/// Calls `then` with the record of a stored key, as a merge's builder would store it.
pub(super) fn with_record<T>(
    job: &Job,
    op: Op,
    key: &[u8],
    data: Data<'_>,
    then: impl FnOnce(&Record<'_>) -> T,
) -> Result<T> {
    let blocks = [Ranks::BLOCK.encode()];
    let (number, payload) = match data {
        Data::Nothing => (0, Payload::Bytes(&blocks[..job.has_ranks().into()])),
        Data::Id(id @ ..=MAX_ID) => (id, Payload::Bytes(&[])),
        Data::Id(id) => return Err(Error::IdTooLarge { id }),
        Data::Value(value) => (0, job.blobs.payload(value)?),
        Data::Blob(extent) => (0, Payload::Blob(extent)),
    };
    Ok(then(&Record { hash: job.hash(key), number, op, key, payload }))
}

/// The inverse.
pub(super) fn data_of<'a>(job: &Job, record: &Record<'a>) -> Data<'a> {
    match (job.kind, record.payload) {
        (Kind::Index, _) => Data::Id(record.number),
        (Kind::Set, Payload::Bytes([])) => Data::Nothing,
        (_, Payload::Bytes(value)) => Data::Value(value),
        (_, Payload::Blob(extent)) => Data::Blob(extent),
    }
}
