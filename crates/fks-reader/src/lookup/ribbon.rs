//! A lookup in a keyless set: one run of buckets, which either solves the key's equation or not.

use crate::format::partition::Partition;
use crate::format::record::{Malformed, Slot};
use crate::format::ribbon::{Equation, REACH, is_solved, ribbon_bucket_len};
use crate::lookup::guard::Guard;
use crate::lookup::search::{Found, Lead, Search, Spot};
use crate::lookup::view::FileView;
use crate::lookup::want::{Raw, Want};
use crate::simd::prefetch;

/// `BYTE`: it has 8 columns, as most do. Knowing that spares a lookup a fifth of its instructions.
pub(crate) struct Ribbon<const BYTE: bool = false>;

impl<const BYTE: bool> Ribbon<BYTE> {
    #[inline(always)]
    fn columns(file: FileView<'_>) -> u8 {
        if BYTE { 8 } else { file.header().columns() }
    }

    #[inline(always)]
    fn run_len(file: FileView<'_>) -> usize {
        REACH * ribbon_bucket_len(Self::columns(file))
    }
}

impl<const BYTE: bool> Search for Ribbon<BYTE> {
    const MAY_BE_PREFILTERED: bool = false;

    #[inline(always)]
    fn hashes_again(_: FileView<'_>) -> bool {
        false
    }

    #[inline(always)]
    fn locate(file: FileView<'_>, partition: &Partition, hash: u64, _: u64) -> [usize; 2] {
        let choice = partition.salt as u8;
        let bucket = Equation::new(&file.params(), hash, choice).start(partition.buckets);
        let at = bucket.wrapping_mul(ribbon_bucket_len(Self::columns(file)));
        [(partition.offset as usize).wrapping_add(at), choice.into()]
    }

    #[inline(always)]
    fn prefetch_all(_: FileView<'_>, _: &Spot) {}

    #[inline(always)]
    fn wants_lead(_: FileView<'_>) -> bool {
        false
    }

    #[inline(always)]
    fn prefetch_first(file: FileView<'_>, spot: &Spot, _: Option<&mut Lead>) {
        let last = Self::run_len(file).wrapping_sub(1);
        prefetch(file.bytes(), spot.at[0]);
        prefetch(file.bytes(), spot.at[0].wrapping_add(last));
        for line in [64, 128, 192].into_iter().take_while(|&line| line < last) {
            prefetch(file.bytes(), spot.at[0].wrapping_add(line));
        }
    }

    #[inline(always)]
    fn prefetch_second(_: FileView<'_>, _: &Spot, _: Option<&mut Lead>) {}

    #[inline(always)]
    fn prefetch_record(_: FileView<'_>, _: &Spot, _: &mut Lead) {}

    #[inline(always)]
    fn follow_lead<'a, W: Want, G: Guard>(
        _: FileView<'a>,
        _: &Spot,
        _: &Lead,
        _: &[u8],
        _: G,
    ) -> Found<'a, W, G> {
        Ok(None)
    }

    #[inline(always)]
    fn resolve<'a, W: Want, G: Guard>(
        file: FileView<'a>,
        spot: &Spot,
        _: &[u8],
        guard: G,
    ) -> Found<'a, W, G> {
        guard.probe(spot.at[0]);
        let window = file.window(spot.at[0]).ok_or_else(|| guard.malformed(file, spot.at[0]))?;
        let rows = Equation::new(&file.params(), spot.hash, spot.at[1] as u8).rows(&file.params());
        Ok(is_solved(window, Self::columns(file), rows, spot.hash).then(|| W::of(&[])))
    }

    fn resolve_stepwise<'a, G: Guard>(
        file: FileView<'a>,
        spot: &Spot,
        key: &[u8],
        guard: G,
    ) -> Found<'a, Raw, G> {
        guard.range(file, spot.at[0]..spot.at[0].saturating_add(Self::run_len(file)))?;
        Self::resolve::<Raw, G>(file, spot, key, guard)
    }

    fn slot(_: FileView<'_>, _: &Partition, _: usize, _: usize) -> Result<Option<Slot>, Malformed> {
        Ok(None)
    }
}
