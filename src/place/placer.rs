//! Places one partition, with more buckets or a second hash until it fits.

use fks_reader::Layout;
use fks_reader::internal::{Params, Partition, ribbon_bucket_len};

use super::attempt::Attempt;
use super::cuckoo;
use super::fks::Buckets;
use super::plan::Plan;
use super::ribbon::{Ribbon, Solved};
use super::signatures::Signatures;
use super::walk::Walk;
use super::writer::{Encoded, Writer};
use crate::error::{Error, Result};
use crate::records::distinct::Entry;

/// After this many tries, a partition hashes its keys again: some may share their first hash.
const UNSALTED_TRIES: u32 = 4;
const MOST_TRIES: u32 = 48;

/// One thread's buffers for placing partitions.
#[derive(Default)]
pub(crate) struct Placer {
    hashes: Vec<u64>,
    lens: Vec<u8>,
    walk: Walk,
    fks: Buckets,
    signatures: Signatures,
    ribbon: Ribbon,
}

impl Placer {
    /// Appends a partition to `out`. Gives its entry, with an offset within `out`, and the
    /// number of retries. The entries are `stored` as those with the same position in that list.
    pub fn place(
        &mut self,
        plan: &Plan,
        params: &Params,
        entries: &[Entry<'_>],
        stored: &[Entry<'_>],
        out: &mut Encoded,
    ) -> Result<(Partition, u32)> {
        let unplaceable = || Error::Unplaceable { keys: entries.len() };
        if let (Layout::Ribbon, Some(keyless)) = (plan.layout, plan.keyless) {
            return self.solve(plan, keyless.bits, params, entries, out).ok_or_else(unplaceable);
        }
        let signature_len = plan.keyless.map(|keyless| usize::from(keyless.signature_len));
        self.hashes.clear();
        self.hashes.extend(entries.iter().map(|entry| entry.hash));
        self.lens.clear();
        self.lens.extend(stored.iter().map(|entry| {
            plan.inline_len(signature_len.unwrap_or(entry.key.len()), plan.value_len(entry.value))
        }));

        let mut buckets = plan.buckets(&self.lens);
        for retries in 0..MOST_TRIES {
            let salt = (retries + 1).saturating_sub(UNSALTED_TRIES);
            if salt > 0 {
                self.hashes.clear();
                self.hashes.extend(entries.iter().map(|entry| params.salted(entry.key, salt)));
            }
            let attempt = Attempt {
                hashes: &self.hashes,
                used_bits: if salt > 0 { 0 } else { plan.partition_bits },
                lens: &self.lens,
                buckets: u32::try_from(buckets)
                    .ok()
                    .filter(|&buckets| buckets < 1 << 23)
                    .ok_or_else(unplaceable)?,
            };
            let placed = match plan.layout {
                Layout::Fks => self.fks.place(&attempt, params),
                _ => {
                    signature_len.is_none_or(|len| self.signatures.are_distinct(&attempt, len))
                        && self.walk.place(&attempt, &plan.geometry, 2 * entries.len() + 500)
                }
            };
            if placed {
                let signed =
                    signature_len.map(|len| self.signatures.sign(stored, &self.hashes, len));
                let mut writer = Writer::new(plan, signed.as_deref().unwrap_or(stored), out);
                match plan.layout {
                    Layout::Fks => self.fks.write(&attempt, &mut writer).ok_or_else(unplaceable)?,
                    _ => cuckoo::write(&self.walk, &attempt, &mut writer),
                }
                let (offset, table_len) = writer.finish().ok_or_else(unplaceable)?;
                let keys = entries.len() as u32;
                return Ok((
                    Partition { offset, buckets: attempt.buckets, salt, table_len, keys },
                    retries,
                ));
            }
            // The first salted try starts small again: the size may not have been the trouble.
            buckets = if retries + 1 == UNSALTED_TRIES {
                plan.buckets(&self.lens)
            } else {
                buckets + buckets / 32 + 1
            };
        }
        Err(unplaceable())
    }

    fn solve(
        &mut self,
        plan: &Plan,
        bits: u8,
        params: &Params,
        entries: &[Entry<'_>],
        out: &mut Encoded,
    ) -> Option<(Partition, u32)> {
        let Solved { buckets, choice, retries } =
            self.ribbon.solve(entries.iter().map(|entry| entry.hash), bits, params)?;
        let mut writer = Writer::new(plan, &[], out);
        writer.reserve(buckets as usize * ribbon_bucket_len(bits));
        self.ribbon.write(bits, writer.table());
        let ((offset, table_len), keys) = (writer.finish()?, entries.len() as u32);
        Some((Partition { offset, buckets, salt: choice.into(), table_len, keys }, retries))
    }
}
