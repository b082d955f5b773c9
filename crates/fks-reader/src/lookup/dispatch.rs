//! Chooses the search that is compiled for a file's layout and records.

use crate::format::partition::Partition;
use crate::format::record::{Malformed, Slot};
use crate::lookup::guard::Guard;
use crate::lookup::search::{Found, Lead, Search, Spot};
use crate::lookup::view::FileView;
use crate::lookup::want::{Raw, Want};

/// Evaluates `$body` with `$search` as the name of the type that implements `Search` for `$shape`.
macro_rules! with_search {
    ($shape:expr, $search:ident => $body:expr) => {{
        use $crate::lookup::cuckoo::Cuckoo;
        use $crate::lookup::fks::Fks;
        use $crate::lookup::meta::Shape;
        match $shape {
            Shape { cuckoo: true, fixed: false } => {
                type $search = Cuckoo<false>;
                $body
            }
            Shape { cuckoo: true, fixed: true } => {
                type $search = Cuckoo<true>;
                $body
            }
            Shape { cuckoo: false, fixed: false } => {
                type $search = Fks<false>;
                $body
            }
            Shape { cuckoo: false, fixed: true } => {
                type $search = Fks<true>;
                $body
            }
        }
    }};
}
pub(crate) use with_search;

/// Chooses at each step, for shards, whose shapes may differ, and for code that is not worth four copies.
pub(crate) struct AnyShape;

impl Search for AnyShape {
    #[inline(always)]
    fn locate(file: FileView<'_>, partition: &Partition, hash: u64, spread: u64) -> [usize; 2] {
        with_search!(file.meta().shape, S => S::locate(file, partition, hash, spread))
    }

    #[inline(always)]
    fn prefetch_all(file: FileView<'_>, spot: &Spot) {
        with_search!(file.meta().shape, S => S::prefetch_all(file, spot))
    }

    #[inline(always)]
    fn wants_lead(file: FileView<'_>) -> bool {
        with_search!(file.meta().shape, S => S::wants_lead(file))
    }

    #[inline(always)]
    fn prefetch_first(file: FileView<'_>, spot: &Spot, lead: Option<&mut Lead>) {
        with_search!(file.meta().shape, S => S::prefetch_first(file, spot, lead))
    }

    #[inline(always)]
    fn prefetch_second(file: FileView<'_>, spot: &Spot, lead: Option<&mut Lead>) {
        with_search!(file.meta().shape, S => S::prefetch_second(file, spot, lead))
    }

    #[inline(always)]
    fn prefetch_record(file: FileView<'_>, spot: &Spot, lead: &mut Lead) {
        with_search!(file.meta().shape, S => S::prefetch_record(file, spot, lead))
    }

    fn resolve<'a, W: Want, G: Guard>(
        file: FileView<'a>,
        spot: &Spot,
        key: &[u8],
        guard: G,
    ) -> Found<'a, W, G> {
        with_search!(file.meta().shape, S => S::resolve::<W, G>(file, spot, key, guard))
    }

    fn resolve_stepwise<'a, G: Guard>(
        file: FileView<'a>,
        spot: &Spot,
        key: &[u8],
        guard: G,
    ) -> Found<'a, Raw, G> {
        with_search!(file.meta().shape, S => S::resolve_stepwise(file, spot, key, guard))
    }

    fn slot(
        file: FileView<'_>,
        partition: &Partition,
        bucket: usize,
        index: usize,
    ) -> Result<Option<Slot>, Malformed> {
        with_search!(file.meta().shape, S => S::slot(file, partition, bucket, index))
    }
}
