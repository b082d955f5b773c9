//! Which entries of a merge's inputs stay, worked out in bounded memory before any is built.
//!
//! The builder then sees only those, in the inputs' order. So its file is the size of a fresh
//! build, and the same bytes whatever the memory bound.

use fks_reader::internal::{Stored, uint};

use super::cursor::Cursor;
use super::input::Input;
use super::keys::Keys;
use crate::budget::Budget;
use crate::error::Result;
use crate::job::Job;
use crate::records::bins::Bins;
use crate::records::record::{Op, Record};
use crate::records::sorter::Sorter;
use crate::records::span::Reading;
use crate::storage::blobs::Payload;

/// Keys are told apart by this many bits of their hashes, at most. Only repeats share more.
const HASH_BITS: u32 = 32;

pub(super) struct Sieve {
    budget: Budget,
    /// The first deletions, which in most merges are all. Entries are looked up here as they come.
    pub deleted: Keys,
    /// The further deletions, and then the inputs' keys, which meet them by hash.
    staged: Option<Bins>,
}

/// What the keys that were staged come to.
#[derive(Default)]
pub(super) struct Verdicts {
    /// The numbers, from 0, of the entries that were deleted besides those in `Sieve::deleted`.
    pub dead: Option<Sorter>,
    /// The keys that only `newer` have, in the order of their inputs and their old ids.
    pub newcomers: Option<Sorter>,
}

impl Sieve {
    pub fn new(budget: Budget) -> Self {
        Self { budget, deleted: Keys::default(), staged: None }
    }

    pub fn delete(&mut self, job: &Job, key: &[u8]) -> Result<()> {
        // One more key can double the table, and it shares the memory with the whole build.
        if self.deleted.memory() + key.len() < self.budget.held() / 16 {
            self.deleted.insert(key);
            return Ok(());
        }
        self.stage(job, Op::Delete, key, 0, &[])
    }

    fn stage(&mut self, job: &Job, op: Op, key: &[u8], number: u64, payload: &[u8]) -> Result<()> {
        job.disk.check()?;
        let hash = Stored { bytes: key, key_type: job.options.rule.key_type }.hash(&job.params());
        let bins = self
            .staged
            .get_or_insert_with(|| Bins::new(&job.disk, self.budget.divided(2).held(), false));
        bins.push(hash, &Record { hash, number, op, key, payload: Payload::Bytes(payload) })
    }

    /// The entries of `kept` stay unless they are deleted. Those of `newer`, which are indexes, give
    /// only the keys that no input before them has.
    pub fn sift(&mut self, job: &Job, kept: &[Input<'_>], newer: &[Input<'_>]) -> Result<Verdicts> {
        if self.staged.is_none() && newer.is_empty() {
            return Ok(Verdicts::default());
        }
        let mut entries = 0;
        Cursor::new(kept).visit(u64::MAX, |entry| {
            if !self.deleted.contains(entry.key()) {
                self.stage(job, Op::Add, entry.key(), entries, &[])?;
            }
            entries += 1;
            Ok(())
        })?;
        // Each input's ids are moved past those of the inputs before it, to give one order.
        let mut base = 0u64;
        for input in newer {
            Cursor::new(std::slice::from_ref(input)).visit(u64::MAX, |entry| {
                if self.deleted.contains(entry.key()) {
                    return Ok(());
                }
                let order = base.saturating_add(entry.id().unwrap_or(0));
                self.stage(job, Op::Add, entry.key(), 0, &order.to_le_bytes())
            })?;
            base = base.saturating_add(input.info.id_limit);
        }

        // These two are drained while the builder fills, so they get what that leaves.
        let mut dead = Sorter::new(&job.disk, self.budget.divided(8), entries);
        let mut newcomers = Sorter::new(&job.disk, self.budget.divided(4), base);
        let (mut seen, mut buffer) = (Keys::default(), Vec::new());
        let Some(staged) = self.staged.take() else { return Ok(Verdicts::default()) };
        // Records come as they were staged: a key's deletion first, then the inputs in order.
        staged.drain(HASH_BITS, self.budget.divided(2).batch(1), &mut |spans| {
            spans.into_iter().try_for_each(|span| {
                seen.clear();
                span.for_each(&mut buffer, Reading::Keep, |record, _| {
                    match (record.op, record.payload) {
                        (Op::Add, Payload::Bytes([])) if seen.contains(record.key) => {
                            dead.push(record.number, &[])
                        }
                        // Among maps and sets, a key of an earlier input is the builder's to replace.
                        (Op::Add, Payload::Bytes([])) if newer.is_empty() => Ok(()),
                        (Op::Add, Payload::Bytes(order @ [_, ..])) if seen.insert(record.key) => {
                            newcomers.push(uint(order), record.key)
                        }
                        _ => {
                            seen.insert(record.key);
                            Ok(())
                        }
                    }
                })
            })
        })?;
        Ok(Verdicts { dead: Some(dead), newcomers: Some(newcomers) })
    }
}
