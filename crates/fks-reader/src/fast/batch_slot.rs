//! One lookup of a batch. Each stage uses what the one before it has prefetched, and prefetches
//! what the next will need. To *prefetch* is to start loading a line of 64 bytes into the
//! processor's cache, without waiting for it. Stages only save time: any may be left out.

use core::hint::select_unpredictable;

use crate::bytes::mapped::form::{Form, KeyStorage, Waits};
use crate::bytes::mapped::view::FileView;
use crate::bytes::source::File;
use crate::fast::answer::{AnswerKind, Found};
use crate::fast::find::{find, find_by_walk, make_probes, search_for, turns_away};
use crate::fast::record::{far_value, prefetch_far};
use crate::fast::{cuckoo, fks};
use crate::format::cuckoo::{candidates_in, extent, pointer};
use crate::format::fks::{DirectoryEntry, Place};
use crate::format::hash::Params;
use crate::format::integer::uint;
use crate::format::probes::Probes;
use crate::format::record::Slot;
use crate::format::ribbon::{Equation, REACH, ribbon_bucket_len};
use crate::key::stored::Stored;
use crate::kinds::{KeyType, Layout};
use crate::simd::prefetch;

/// What may have arrived, in order.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    Prefilter,
    FirstProbe,
    Bucket,
    Pointer,
}

/// What a lookup is waiting for, and where that is.
#[derive(Clone, Copy)]
// With a tag of its own, one comparison tells the variant.
#[repr(u8)]
pub(super) enum Awaits {
    /// Nothing: the key is absent.
    Absence,
    /// Nothing: it is left to the walk.
    Walk,
    Prefilter,
    /// The run of a ribbon's buckets that starts here.
    Run(usize, Equation),
    /// Two cuckoo buckets, with all their records.
    BothBuckets([usize; 2]),
    /// The first of two cuckoo buckets.
    FirstBucket([usize; 2]),
    /// The cuckoo bucket that has the candidate, if there is one.
    Bucket(usize),
    /// An FKS directory entry, and its partition.
    Entry(usize, usize),
    /// The FKS bucket that has the candidate.
    Place {
        bitmap: u32,
        records: usize,
        rank: usize,
    },
    /// The pointer to a far candidate.
    Pointer(usize),
    Far(usize),
    Inline {
        len: u8,
        at: usize,
    },
}

/// It has 32 bytes, so that one index serves a turn's slots, queries and answers.
#[derive(Clone, Copy)]
pub(super) struct BatchSlot {
    pub awaits: Awaits,
    hash: u64,
}

impl BatchSlot {
    pub const EMPTY: Self = Self { awaits: Awaits::Absence, hash: 0 };

    /// `form` is the file's, here and below, and `key` is a stored key. `params` are the file's, or
    /// the same in another.
    #[inline(always)]
    pub fn begin(
        &mut self,
        (file, params): (FileView<'_>, Params<'_>),
        form: &Form,
        key: &[u8],
        checked: bool,
    ) {
        let key_type = if form.has_integer_keys { KeyType::U64 } else { KeyType::Bytes };
        let (header, hash) = (file.header(), Stored { bytes: key, key_type }.hash(&params));
        self.hash = hash;
        match header.prefilter.filter(|_| form.has_prefilter) {
            _ if checked && !file.has_verified(header.partition_of(hash)) => {
                self.awaits = Awaits::Walk
            }
            Some(prefilter) => {
                prefetch(file.bytes(), prefilter.offset_for(hash));
                self.awaits = Awaits::Prefilter;
            }
            None => self.prefetch_probes(file, form),
        }
    }

    /// A lookup that has passed any prefilter. Unless its partition `is_trusted`, it takes the walk.
    #[inline(always)]
    pub fn probing(file: FileView<'_>, hash: u64, is_trusted: bool) -> Self {
        let mut slot = Self { awaits: Awaits::Walk, hash };
        if is_trusted {
            slot.prefetch_probes(file, &file.state().form);
        }
        slot
    }

    #[inline(always)]
    fn prefetch_probes(&mut self, file: FileView<'_>, form: &Form) {
        let (header, bytes) = (file.header(), file.bytes());
        let partition = match file.peek_partition(header.partition_of(self.hash)) {
            Some(partition) if partition.salt == 0 || form.layout == Layout::Ribbon => partition,
            _ => return self.awaits = Awaits::Walk,
        };
        // Only a salt would need the key.
        let shape = (form.layout, form.storage.columns());
        match header.probes(shape, &file.params(), &partition, &[], self.hash).0 {
            Probes::Cuckoo { buckets } if form.waits == Waits::One => {
                prefetch(bytes, buckets[0]);
                prefetch(bytes, buckets[1]);
                self.awaits = Awaits::BothBuckets(buckets);
            }
            Probes::Cuckoo { buckets } => {
                prefetch(bytes, buckets[0]);
                self.awaits = Awaits::FirstBucket(buckets);
            }
            Probes::Fks { entry, partition } => {
                prefetch(bytes, entry);
                self.awaits = Awaits::Entry(entry, partition);
            }
            Probes::Ribbon { run, equation } => {
                let last = (REACH * ribbon_bucket_len(form.storage.columns())).wrapping_sub(1);
                prefetch(bytes, run);
                prefetch(bytes, run.wrapping_add(last));
                for line in [64, 128, 192].into_iter().take_while(|&line| line < last) {
                    prefetch(bytes, run.wrapping_add(line));
                }
                self.awaits = Awaits::Run(run, equation);
            }
        }
    }

    /// Goes on, if it awaits what has arrived. In a malformed file it stays as it is. The result is
    /// always `None`, and only lets `?` stop early.
    #[inline(always)]
    pub fn advance(&mut self, file: FileView<'_>, form: &Form, arrived: Stage) -> Option<()> {
        let (bytes, geometry) = (file.bytes(), &file.header().geometry);
        let reads_buckets_in_turn = form.layout == Layout::Cuckoo && form.waits == Waits::Four;
        let is_fks = form.layout == Layout::Fks;
        match (arrived, &self.awaits) {
            (Stage::Prefilter, Awaits::Prefilter) if form.has_prefilter => {
                match turns_away(file, self.hash) {
                    true => self.awaits = Awaits::Absence,
                    false => self.prefetch_probes(file, form),
                }
            }
            // A batch is bound by the lines that it loads, so the second bucket is loaded only if
            // the first has no candidate. That is as hard to predict as a coin, and takes no branch.
            (Stage::FirstProbe, &Awaits::FirstBucket([first, second])) if reads_buckets_in_turn => {
                let bucket: &cuckoo::Window = file.window(first)?;
                let matches = candidates_in(file.state().slot_mask, bucket, self.hash);
                let at = select_unpredictable(matches != 0, first, second);
                prefetch(bytes, at);
                self.awaits = Awaits::Bucket(at);
            }
            (Stage::Bucket, &Awaits::Bucket(at)) if reads_buckets_in_turn => {
                let bucket: &cuckoo::Window = file.window(at)?;
                let matches = candidates_in(file.state().slot_mask, bucket, self.hash);
                if matches == 0 {
                    self.awaits = Awaits::Absence;
                    return None;
                }
                let index = matches.trailing_zeros() as usize % 8;
                let slot = match extent(geometry, bucket, index) {
                    (_, 0) => Slot::Far { pointer: pointer(geometry, at, index) },
                    (start, len) => Slot::Inline { at: at + start, len },
                };
                self.prefetch_record(bytes, slot);
            }
            (Stage::FirstProbe, &Awaits::Entry(entry, partition)) if is_fks => {
                let entry = DirectoryEntry::decode(file.window(entry)?);
                self.awaits = Awaits::Absence;
                let place = Place::candidate(&file.params(), self.hash, entry, partition)?;
                if geometry.record_len == 0 {
                    prefetch(bytes, place.lengths());
                }
                fks::prefetch_guess(file, &place);
                let Place { bitmap, records, rank } = place;
                self.awaits = Awaits::Place { bitmap, records, rank };
            }
            (Stage::Bucket, &Awaits::Place { bitmap, records, rank })
                if is_fks && form.waits == Waits::Four =>
            {
                self.prefetch_record(bytes, fks::slot(file, &Place { bitmap, records, rank })?)
            }
            (Stage::Pointer, &Awaits::Pointer(pointer)) if form.waits == Waits::Four => {
                prefetch_far(file, pointer);
                self.awaits = Awaits::Far(pointer);
            }
            _ => {}
        }
        None
    }

    #[inline(always)]
    fn prefetch_record(&mut self, bytes: &[u8], slot: Slot) {
        match slot {
            Slot::Inline { at, len } => {
                prefetch(bytes, at);
                prefetch(bytes, at.wrapping_add(usize::from(len) - 1));
                self.awaits = Awaits::Inline { at, len };
            }
            Slot::Far { pointer } => {
                prefetch(bytes, pointer);
                self.awaits = Awaits::Pointer(pointer);
            }
        }
    }

    /// The answer for the key that it began with.
    #[inline(always)]
    pub fn finish<'a, A: AnswerKind>(
        &self,
        file: FileView<'a>,
        form: &Form,
        key: &[u8],
        checked: bool,
    ) -> Found<A::Answer<'a>> {
        let (storage, hash) = (form.storage, self.hash);
        let reads_both_buckets = form.layout == Layout::Cuckoo && form.waits == Waits::One;
        let candidate = match self.awaits {
            Awaits::Inline { at, len } if form.waits == Waits::Four => {
                Some(Slot::Inline { at, len })
            }
            Awaits::Far(pointer) if form.waits == Waits::Four => Some(Slot::Far { pointer }),
            Awaits::Place { bitmap, records, rank } if form.waits == Waits::Two => {
                fks::slot(file, &Place { bitmap, records, rank })
            }
            Awaits::BothBuckets(buckets) if reads_both_buckets => {
                if !form.has_integer_keys || form.storage != KeyStorage::Verbatim {
                    return make_probes::<A>(
                        file,
                        storage,
                        Probes::Cuckoo { buckets },
                        hash,
                        key,
                        checked,
                    );
                }
                match cuckoo::resolve_number::<A>(file, buckets, self.hash, uint(key)) {
                    Some(answer) => return Ok(answer),
                    None => None,
                }
            }
            Awaits::Run(run, equation) if form.layout == Layout::Ribbon => {
                return make_probes::<A>(
                    file,
                    storage,
                    Probes::Ribbon { run, equation },
                    hash,
                    key,
                    checked,
                );
            }
            Awaits::Absence => return Ok(None),
            _ => None,
        };
        if let Some(slot) = candidate {
            let room = &mut [0; 8];
            let search = search_for(file, form.storage, key, self.hash, room, checked);
            let answer = match slot {
                Slot::Inline { at, len } => {
                    let record = file.window(at).ok_or_else(|| file.malformed(at))?;
                    search.inline_answer::<A>(record, len)
                }
                Slot::Far { pointer } => far_value(file, search.key, pointer, checked)?.map(A::of),
            };
            // An FKS lookup has only one candidate.
            if answer.is_some() || form.layout == Layout::Fks {
                return Ok(answer);
            }
        }
        Ok(self.start_again(file, key, checked)?.map(A::of))
    }

    /// For a lookup that never began, whose candidate had another key, or in a malformed file.
    #[cold]
    #[inline(never)]
    fn start_again<'a>(&self, file: FileView<'a>, key: &[u8], checked: bool) -> Found<&'a [u8]> {
        match self.awaits {
            Awaits::Walk => find_by_walk(file, key, checked),
            _ => find(file, key, checked),
        }
    }
}
