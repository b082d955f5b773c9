//! Records that other threads have folded, hashed and encoded.

use fks_reader::Kind;
use fks_reader::internal::uint;

use super::{Builder, Data, REPORT_EVERY, Target, hash_for, with_stored};
use crate::error::Result;
use crate::job::Job;
use crate::limits::{MAX_ID, MAX_KEY_LEN};
use crate::options::Duplicates;
use crate::records::record::{Op, Record};
use crate::storage::blobs::{LARGE, Payload};

impl Builder {
    /// Appends a record for [`add_prepared`](Self::add_prepared), and needs no builder. Gives `false`
    /// if it may be refused, and `None` if its key can have no stored form.
    #[inline(always)]
    pub(crate) fn prepare(
        job: &Job,
        position: u64,
        key: &[u8],
        data: Data<'_>,
        out: &mut Vec<u8>,
    ) -> Option<bool> {
        let id;
        let payload = match (job.kind, data) {
            (Kind::Set, Data::Value(ranks)) if job.has_ranks() => ranks,
            (Kind::Index | Kind::Set, Data::Nothing) if !job.has_ranks() => &[][..],
            (Kind::Index, Data::Id(given @ ..=MAX_ID)) => {
                id = given.to_le_bytes();
                &id
            }
            (Kind::Map, Data::Value(value)) if job.check_row(value.len()).is_ok() => value,
            _ => return Some(false),
        };
        with_stored(
            job.options.rule,
            key,
            #[inline(always)]
            |stored| {
                let (hash, payload) = (hash_for(job, stored), Payload::Bytes(payload));
                Record { hash, number: position, op: Op::Add, key: stored, payload }.append_to(out);
                key.len().max(stored.len()) <= MAX_KEY_LEN
            },
        )
        .ok()
    }

    /// Adds records that were [prepared](Self::prepare), whose positions count from `base`.
    pub(crate) fn add_prepared(&mut self, mut prepared: &[u8], base: u64) -> Result<()> {
        while !prepared.is_empty() {
            self.add_as_they_are(&mut prepared, base)?;
            let Some((Record { hash, number, key, payload, .. }, len)) = Record::decode(prepared)
            else {
                break;
            };
            let data = match (self.job.kind, payload) {
                (Kind::Map, Payload::Bytes(value)) | (Kind::Set, Payload::Bytes(value @ [_])) => {
                    Data::Value(value)
                }
                (_, Payload::Bytes(id @ [_, ..])) => Data::Id(uint(id)),
                _ => Data::Nothing,
            };
            (self.position, prepared) = (base + number, &prepared[len..]);
            self.add_hashed(Op::Add, (key, hash), data)?;
        }
        Ok(())
    }

    /// Takes the first records that need nothing but their numbers. One thread does this for all, so
    /// it is kept short.
    #[inline(always)]
    fn add_as_they_are(&mut self, prepared: &mut &[u8], base: u64) -> Result<()> {
        let (job, before) = (&*self.job, self.records);
        let (first_id, is_index) = (before + self.skipped_ids, job.kind == Kind::Index);
        let Target::Single(single) = &mut self.target else { return Ok(()) };
        let needs_positions = job.options.duplicates == Duplicates::Error || self.has_given_ids;
        if is_index && needs_positions || first_id.max(base) > MAX_ID / 2 {
            return Ok(());
        }
        let (mut rest, mut count) = (*prepared, 0);
        while let Some((record, len @ ..=LARGE)) = Record::decode(rest) {
            let number = if is_index { first_id + count } else { base + record.number };
            single.store.push_encoded(job, &Record { number, ..record }, rest, len)?;
            (rest, count) = (&rest[len..], count + 1);
        }
        (*prepared, self.records) = (rest, before + count);
        job.monitor.add_read((self.records / REPORT_EVERY - before / REPORT_EVERY) * REPORT_EVERY);
        job.disk.check()
    }
}
