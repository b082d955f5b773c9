//! The steps of a batch that is not direct: whose queries may need converting, or choose among
//! shards, or whose stored values are not the answers.

use crate::bytes::mapped::form::Form;
use crate::bytes::mapped::view::FileView;
use crate::bytes::source::File;
use crate::fast::answer::{Bytes, Found};
use crate::fast::batch_slot::Awaits;
use crate::fast::ring::{RING, Ring};
use crate::format::list::List;
use crate::kinds::KeyType;

/// What the lookups under way have besides their slots, so that it is worked out only once.
pub(super) struct Indirect<'a> {
    pub files: [FileView<'a>; RING],
    /// The length of each stored key, or one of the two marks.
    lens: [u8; RING],
    keys: [[u8; ROOM]; RING],
}

/// A longer stored key is not kept, and is made again.
const ROOM: usize = 96;
const NOT_KEPT: u8 = u8::MAX;
/// The query is its own stored form.
const AS_GIVEN: u8 = NOT_KEPT - 1;

impl<'a> Indirect<'a> {
    #[inline(never)]
    pub fn new(ring: &Ring<'a>) -> Self {
        Self { files: [ring.files.first; RING], lens: [AS_GIVEN; RING], keys: [[0; ROOM]; RING] }
    }

    /// [`step`](Self::step) in any dictionary.
    #[inline(never)]
    pub fn any_step(
        &mut self,
        ring: &mut Ring<'a>,
        place: usize,
        old: Option<&[u8]>,
        new: Option<&[u8]>,
    ) -> Found<&'a [u8]> {
        if !ring.files.has_kind(ring.kind) {
            return old.map_or(Ok(()), |_| ring.files.wrong_kind(ring.kind)).map(|()| None);
        }
        self.step(None, ring, place, old, new)
    }

    #[inline(never)]
    pub fn hurry(&self, ring: &mut Ring<'a>, count: usize) {
        Ring::hurry(&mut ring.slots, count, |at| (self.files[at], &self.files[at].state().form));
    }

    /// Ends the lookup of the `old` query, gives its first value, and begins the `new` in its slot.
    /// With a `usual` form, all files have that, the first's hash tables, and the queries' type.
    #[inline(always)]
    pub fn step(
        &mut self,
        usual: Option<&Form>,
        ring: &mut Ring<'a>,
        place: usize,
        old: Option<&[u8]>,
        new: Option<&[u8]>,
    ) -> Found<&'a [u8]> {
        let place = place % RING;
        let found = match old {
            Some(query) => self.finish(usual, ring, place, query),
            None => Ok(None),
        };
        let key = match new {
            Some(query) => self.stored(usual.is_some(), ring, place, query),
            None => None,
        };
        match key {
            Some(key) => {
                let (files, slot) = (ring.files, &mut ring.slots[place]);
                let file = files.file_for(key);
                // One copy of the tables stays in the processor's nearest cache, and eight do not.
                let params = if usual.is_some() { files.first } else { file }.params();
                match ring.is_cold {
                    true => slot.awaits = Awaits::Walk,
                    false => slot.begin(
                        (file, params),
                        usual.unwrap_or(&file.state().form),
                        key,
                        files.checked,
                    ),
                }
                self.files[place] = file;
            }
            None => ring.slots[place].awaits = Awaits::Absence,
        }
        Ring::advance(
            &mut ring.slots,
            place,
            #[inline(always)]
            |at| (self.files[at], usual.unwrap_or(&self.files[at].state().form)),
        );
        found
    }

    /// The query's stored form, unless it has none, or that is too long to keep.
    #[inline(always)]
    fn stored<'q>(
        &'q mut self,
        has_type: bool,
        ring: &Ring<'a>,
        place: usize,
        query: &'q [u8],
    ) -> Option<&'q [u8]> {
        let rule = ring.files.first.header().rule;
        if (has_type || rule.key_type == ring.key_type)
            && (!rule.folds() || rule.key_type != KeyType::Bytes || rule.is_folded(query))
        {
            self.lens[place] = AS_GIVEN;
            return Some(query);
        }
        self.convert(ring, place, query)
    }

    #[inline(never)]
    fn convert(&mut self, ring: &Ring<'a>, place: usize, bytes: &[u8]) -> Option<&[u8]> {
        let (files, room) = (ring.files, &mut self.keys[place]);
        let query = ring.query(bytes);
        let len = query.convert(query.rule(files.first.header()), false, |key| {
            match room.get_mut(..key.bytes.len()) {
                Some(room) => room.copy_from_slice(key.bytes),
                // The turn decodes the value with this file's tokens.
                None => self.files[place] = files.file_for(key.bytes),
            }
            key.bytes.len()
        });
        self.lens[place] = len.map_or(0, |len| if len > ROOM { NOT_KEPT } else { len as u8 });
        room.get(..len?)
    }

    #[inline(always)]
    fn finish(
        &self,
        usual: Option<&Form>,
        ring: &Ring<'a>,
        place: usize,
        query: &[u8],
    ) -> Found<&'a [u8]> {
        let (files, file) = (&ring.files, self.files[place]);
        let key = match self.lens[place] {
            AS_GIVEN => Some(query),
            len => self.keys[place].get(..len.into()),
        };
        let stored = match key {
            Some(key) => {
                let form = usual.unwrap_or(&file.state().form);
                ring.slots[place].finish::<Bytes>(file, form, key, files.checked)?
            }
            None => files.find_converted(ring.query(query)).1?,
        };
        if !file.header().multi {
            return Ok(stored);
        }
        let Some(list) = stored else { return Ok(None) };
        Ok(List::new(list, true, file.header().align).next())
    }
}
