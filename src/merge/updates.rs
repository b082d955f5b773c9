//! The entries that patches put in a dictionary, of which only each key's last counts.

use super::changes::MOST_HELD;
use super::keys::Keys;
use crate::error::Result;
use crate::job::Job;
use crate::records::record::{Op, Record};
use crate::records::sorter::Sorter;

/// Records are sorted by their hashes, and then by their rounds, latest first, in these low bits.
const ROUND_BITS: u32 = u16::BITS;

pub(super) struct Updates {
    sorter: Sorter,
    encoded: Vec<u8>,
    len: usize,
}

impl Updates {
    pub fn new(job: &Job) -> Self {
        // It is drained while the builder fills, so it gets what that leaves.
        let sorter = Sorter::new(&job.disk, job.budget.divided(4), u64::MAX >> 8);
        Self { sorter, encoded: Vec::new(), len: 0 }
    }

    pub fn are_few(&self) -> bool {
        self.len <= MOST_HELD
    }

    /// A key's records of one `round` take the place of those of all earlier ones.
    pub fn push(&mut self, round: u16, record: &Record<'_>) -> Result<()> {
        self.encoded.clear();
        record.append_to(&mut self.encoded);
        self.len = self.len.saturating_add(self.encoded.len());
        self.sorter.push(
            (record.hash >> (8 + ROUND_BITS) << ROUND_BITS) | u64::from(!round),
            &self.encoded,
        )
    }

    /// Gives `visit` the records that remain, in an order that does not depend on the memory.
    pub fn drain(self, visit: &mut dyn FnMut(&Record<'_>) -> Result<()>) -> Result<()> {
        // Of the keys with the hash at hand: those of later rounds, and those of this one.
        let (mut settled, mut current, mut last) = (Keys::default(), Keys::default(), 0);
        self.sorter.drain(&mut |number, encoded| {
            let (record, _) = Record::decode(encoded).expect("whole records were sorted");
            if number >> ROUND_BITS != last >> ROUND_BITS {
                settled.clear();
                current.clear();
            } else if number != last {
                current.iter().for_each(|key| _ = settled.insert(key));
                current.clear();
            }
            last = number;
            current.insert(record.key);
            if record.op == Op::Delete || settled.contains(record.key) {
                Ok(())
            } else {
                visit(&record)
            }
        })
    }
}
