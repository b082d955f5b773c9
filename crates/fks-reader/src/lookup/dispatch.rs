//! Chooses the search that is compiled for a file's layout, records and keys.

use crate::format::keyless::signature;
use crate::format::partition::Partition;
use crate::format::record::{Malformed, Slot};
use crate::lookup::compare::{Decoded, Verbatim};
use crate::lookup::cuckoo::Cuckoo;
use crate::lookup::fks::Fks;
use crate::lookup::guard::Guard;
use crate::lookup::meta::Keys;
use crate::lookup::record::lead_answer;
use crate::lookup::ribbon::Ribbon;
use crate::lookup::search::{Found, Lead, Search, Spot};
use crate::lookup::view::FileView;
use crate::lookup::want::{Raw, Want};

/// Evaluates `$body` with `$search` as the name of the type that implements `Search` for `$shape`,
/// in a file that holds its keys as they are.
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

/// The same for any file, given its `Meta`, in steps that compare no key.
macro_rules! with_layout {
    ($meta:expr, $search:ident => $body:expr) => {{
        if $meta.keys == Keys::Solved {
            type $search = Ribbon;
            $body
        } else {
            with_search!($meta.shape, $search => $body)
        }
    }};
}

/// The same for a step that seeks `$key` at `$spot`. Among signatures, it seeks the key's.
macro_rules! with_keys {
    ($meta:expr, $spot:ident, $key:ident, $search:ident => $body:expr) => {{
        match $meta.keys {
            Keys::Compressed if $meta.shape.cuckoo => {
                type $search = Cuckoo<false, Decoded>;
                $body
            }
            Keys::Compressed => {
                type $search = Fks<false, Decoded>;
                $body
            }
            keys => {
                let (whole, mut $key) = (signature($spot.hash), $key);
                if let Keys::Signatures(len) = keys {
                    $key = &whole[..len.into()];
                }
                with_layout!($meta, $search => $body)
            }
        }
    }};
}

/// Chooses at each step, for shards, whose shapes may differ, and for code that is not worth a copy
/// for each.
pub(crate) struct AnyShape;

impl Search for AnyShape {
    #[inline(always)]
    fn hashes_again(file: FileView<'_>) -> bool {
        with_layout!(file.meta(), S => S::hashes_again(file))
    }

    #[inline(always)]
    fn locate(file: FileView<'_>, partition: &Partition, hash: u64, spread: u64) -> [usize; 2] {
        with_layout!(file.meta(), S => S::locate(file, partition, hash, spread))
    }

    #[inline(always)]
    fn prefetch_all(file: FileView<'_>, spot: &Spot) {
        with_layout!(file.meta(), S => S::prefetch_all(file, spot))
    }

    #[inline(always)]
    fn wants_lead(file: FileView<'_>) -> bool {
        with_layout!(file.meta(), S => S::wants_lead(file))
    }

    #[inline(always)]
    fn prefetch_first(file: FileView<'_>, spot: &Spot, lead: Option<&mut Lead>) {
        with_layout!(file.meta(), S => S::prefetch_first(file, spot, lead))
    }

    #[inline(always)]
    fn prefetch_second(file: FileView<'_>, spot: &Spot, lead: Option<&mut Lead>) {
        with_layout!(file.meta(), S => S::prefetch_second(file, spot, lead))
    }

    #[inline(always)]
    fn prefetch_record(file: FileView<'_>, spot: &Spot, lead: &mut Lead) {
        with_layout!(file.meta(), S => S::prefetch_record(file, spot, lead))
    }

    #[inline(always)]
    fn follow_lead<'a, W: Want, G: Guard>(
        file: FileView<'a>,
        spot: &Spot,
        lead: &Lead,
        key: &[u8],
        guard: G,
    ) -> Found<'a, W, G> {
        match file.meta().keys {
            Keys::Verbatim => lead_answer::<Verbatim, W, G>(file, lead, key, guard),
            _ => follow_other_lead::<W, G>(file, spot, lead, key, guard),
        }
    }

    fn resolve<'a, W: Want, G: Guard>(
        file: FileView<'a>,
        spot: &Spot,
        key: &[u8],
        guard: G,
    ) -> Found<'a, W, G> {
        with_keys!(file.meta(), spot, key, S => S::resolve::<W, G>(file, spot, key, guard))
    }

    fn resolve_stepwise<'a, G: Guard>(
        file: FileView<'a>,
        spot: &Spot,
        key: &[u8],
        guard: G,
    ) -> Found<'a, Raw, G> {
        with_keys!(file.meta(), spot, key, S => S::resolve_stepwise(file, spot, key, guard))
    }

    fn slot(
        file: FileView<'_>,
        partition: &Partition,
        bucket: usize,
        index: usize,
    ) -> Result<Option<Slot>, Malformed> {
        with_layout!(file.meta(), S => S::slot(file, partition, bucket, index))
    }
}

#[inline(never)]
fn follow_other_lead<'a, W: Want, G: Guard>(
    file: FileView<'a>,
    spot: &Spot,
    lead: &Lead,
    key: &[u8],
    guard: G,
) -> Found<'a, W, G> {
    with_keys!(file.meta(), spot, key, S => S::follow_lead::<W, G>(file, spot, lead, key, guard))
}
