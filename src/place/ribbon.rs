//! Solves a keyless set's equations, one partition at a time.
//!
//! A try fails where too many equations start close together. That shows in their counts, at a
//! twentieth of the cost of solving. So many choices can be tried, and few rows left spare.

use fks_reader::internal::{BUCKET_ROWS, Equation, Params, REACH, ribbon_bucket_len};

/// The first try has one spare row for this many keys. Each further `TRIES_PER_SIZE` add a bucket.
const KEYS_PER_SPARE_ROW: usize = 56;
const TRIES_PER_SIZE: u32 = 6;
/// Chance never needs this many tries. After them, the table grows fast.
const PATIENT_TRIES: u32 = 256;
const MOST_TRIES: u32 = 512;

/// One thread's buffers, and its last solution.
#[derive(Default)]
pub(super) struct Ribbon {
    hashes: Vec<u64>,
    /// For each bucket, the equations that start there.
    starts: Vec<u32>,
    /// For each row, the equation whose lowest row it is, if any: its rows from there on, and its sum.
    rows: Vec<u64>,
    sums: Vec<u32>,
}

pub(super) struct Solved {
    pub buckets: u32,
    pub choice: u8,
    /// The times that solving was begun in vain.
    pub retries: u32,
}

impl Ribbon {
    pub fn solve(
        &mut self,
        hashes: impl Iterator<Item = u64>,
        bits: u8,
        params: &Params,
    ) -> Option<Solved> {
        self.hashes.clear();
        self.hashes.extend(hashes);
        let keys = self.hashes.len();
        let mut buckets = (keys + keys / KEYS_PER_SPARE_ROW).div_ceil(BUCKET_ROWS).max(REACH);
        let mut retries = 0;
        for tries in 1..=MOST_TRIES {
            let solved = Solved {
                buckets: u32::try_from(buckets).ok()?,
                choice: (tries - 1) as u8,
                retries,
            };
            if self.has_room(&solved, params) {
                if self.eliminate(&solved, bits, params) {
                    return Some(solved);
                }
                retries += 1;
            }
            if tries == PATIENT_TRIES {
                // Keys that were made to share a hash share an equation, which needs only one row.
                self.hashes.sort_unstable();
                self.hashes.dedup();
            }
            buckets += if tries > PATIENT_TRIES {
                buckets / 64
            } else {
                usize::from(tries % TRIES_PER_SIZE == 0)
            };
        }
        None
    }

    /// Whether each equation can have a row of its own, with a few left to choose from.
    fn has_room(&mut self, &Solved { buckets, choice, .. }: &Solved, params: &Params) -> bool {
        const MOST_WAITING: u32 = (REACH * BUCKET_ROWS) as u32 - 2;
        self.starts.clear();
        self.starts.resize(buckets as usize, 0);
        for &hash in &self.hashes {
            self.starts[Equation::new(params, hash, choice).start(buckets)] += 1;
        }
        let mut waiting = 0u32;
        self.starts.iter().all(|&count| {
            waiting = waiting.saturating_sub(BUCKET_ROWS as u32) + count;
            waiting <= MOST_WAITING
        })
    }

    /// Gaussian elimination. Gives whether the equations have a solution.
    fn eliminate(
        &mut self,
        &Solved { buckets, choice, .. }: &Solved,
        bits: u8,
        params: &Params,
    ) -> bool {
        let (len, mask) = (buckets as usize * BUCKET_ROWS, u32::MAX >> (32 - bits));
        self.rows.clear();
        self.rows.resize(len, 0);
        self.sums.clear();
        self.sums.resize(len, 0);
        self.hashes.iter().all(|&hash| {
            let equation = Equation::new(params, hash, choice);
            let mut row = equation.start(buckets) * BUCKET_ROWS;
            let (mut rows, mut sum) = (equation.rows(params), hash as u32 & mask);
            while rows != 0 {
                row += rows.trailing_zeros() as usize;
                rows >>= rows.trailing_zeros();
                if self.rows[row] == 0 {
                    (self.rows[row], self.sums[row]) = (rows, sum);
                    return true;
                }
                (rows, sum) = (rows ^ self.rows[row], sum ^ self.sums[row]);
            }
            sum == 0
        })
    }

    /// Writes the solution, from the last row back. Rows that no equation has are 0, so the order
    /// of the keys does not matter.
    pub fn write(&self, bits: u8, table: &mut [u8]) {
        // For each column, the 64 rows from the current one on.
        let mut columns = vec![0u64; bits.into()];
        let equations = self.rows.chunks(BUCKET_ROWS).zip(self.sums.chunks(BUCKET_ROWS));
        for (bucket, (rows, sums)) in table.chunks_mut(ribbon_bucket_len(bits)).zip(equations).rev()
        {
            for (&rows, &sum) in rows.iter().zip(sums).rev() {
                for (bit, column) in columns.iter_mut().enumerate() {
                    *column <<= 1;
                    *column |= u64::from(((*column & rows).count_ones() ^ sum >> bit) & 1);
                }
            }
            for (bytes, &column) in bucket.as_chunks_mut().0.iter_mut().zip(&columns) {
                *bytes = (column as u16).to_le_bytes();
            }
        }
    }
}
