//! Cuckoo placement of records of unequal sizes.
//!
//! The largest go first, each to the emptier of its buckets, so that small ones are left to fill
//! the gaps. A record that fits in neither moves a neighbour to that neighbour's other bucket,
//! and failing that starts a random walk.

use std::hint::select_unpredictable;

use fks_reader::internal::{CUCKOO_SLOTS, Geometry, cuckoo_buckets, mix};

use super::attempt::{Attempt, counting_sort};
use crate::records::size;

#[derive(Clone, Copy)]
struct Item {
    buckets: [u32; 2],
    /// The bytes that it takes in a bucket.
    cost: u8,
}

#[derive(Clone, Copy)]
struct Room {
    bytes: u8,
    used_slots: u8,
}

#[derive(Default)]
pub(super) struct Walk {
    slots: u8,
    items: Vec<Item>,
    order: Vec<u32>,
    rooms: Vec<Room>,
    members: Vec<[u32; CUCKOO_SLOTS]>,
    homeless: Vec<u32>,
}

/// The bytes of a bucket that records can use.
pub(super) fn capacity(geometry: &Geometry) -> usize {
    let slots = usize::from(geometry.slots);
    match geometry.record_len {
        // The last offset must fit in a byte.
        0 => usize::from(geometry.bucket_len).min(255) - (2 * slots + 1),
        len => slots * usize::from(len),
    }
}

impl Walk {
    /// Gives whether every record found a place within `steps` evictions.
    pub fn place(&mut self, attempt: &Attempt<'_>, geometry: &Geometry, mut steps: usize) -> bool {
        self.slots = geometry.slots;
        self.items.clear();
        self.items.extend(
            attempt.hashes.iter().zip(attempt.lens).map(|(&hash, &len)| Item {
                buckets: cuckoo_buckets(hash, hash << attempt.used_bits, attempt.buckets)
                    .map(|it| it as u32),
                cost: size::in_bucket(len),
            }),
        );
        self.rooms.clear();
        self.rooms.resize(
            attempt.buckets as usize,
            Room { bytes: capacity(geometry) as u8, used_slots: 0 },
        );
        self.members.resize(attempt.buckets as usize, [0; CUCKOO_SLOTS]);
        let items = &self.items;
        counting_sort(
            items.len(),
            |item| usize::from(!items[item].cost),
            &mut [0; 256],
            &mut self.order,
        );

        (0..self.order.len()).all(|at| {
            let item = self.order[at];
            self.settle(item) || self.evict_for(item, &mut steps)
        })
    }

    /// The records in a bucket.
    #[inline(always)]
    pub fn bucket(&self, bucket: usize) -> &[u32] {
        &self.members[bucket][..self.rooms[bucket].used_slots.into()]
    }

    #[inline(always)]
    fn room(&self, bucket: u32) -> u8 {
        let room = self.rooms[bucket as usize];
        select_unpredictable(room.used_slots < self.slots, room.bytes, 0)
    }

    #[inline(always)]
    fn put(&mut self, item: u32, bucket: u32) {
        let room = &mut self.rooms[bucket as usize];
        self.members[bucket as usize][usize::from(room.used_slots) % CUCKOO_SLOTS] = item;
        room.used_slots += 1;
        room.bytes -= self.items[item as usize].cost;
    }

    fn take(&mut self, bucket: u32, slot: usize) -> u32 {
        let (room, members) =
            (&mut self.rooms[bucket as usize], &mut self.members[bucket as usize]);
        let item = members[slot];
        room.used_slots -= 1;
        room.bytes += self.items[item as usize].cost;
        members[slot] = members[usize::from(room.used_slots)];
        item
    }

    #[inline(always)]
    fn settle(&mut self, item: u32) -> bool {
        let Item { buckets: [first, second], cost } = self.items[item as usize];
        let (a, b) = (self.room(first), self.room(second));
        let fits = cost <= a.max(b);
        if fits {
            self.put(item, select_unpredictable(a >= b, first, second));
        }
        fits
    }

    /// Places `item` by moving one neighbour, if that is enough.
    fn shift(&mut self, item: u32) -> bool {
        let Item { buckets, cost } = self.items[item as usize];
        for bucket in buckets {
            let needed = cost.saturating_sub(self.rooms[bucket as usize].bytes);
            for (slot, &neighbour) in self.bucket(bucket as usize).iter().enumerate() {
                let Item { buckets: [a, b], cost } = self.items[neighbour as usize];
                let other = a ^ b ^ bucket;
                if (cost >= needed) & (cost <= self.room(other)) & (a != b) {
                    self.take(bucket, slot);
                    self.put(neighbour, other);
                    self.put(item, bucket);
                    return true;
                }
            }
        }
        false
    }

    #[inline(never)]
    fn evict_for(&mut self, item: u32, steps: &mut usize) -> bool {
        self.homeless.clear();
        self.homeless.push(item);
        let mut left = u32::MAX;
        while let Some(item) = self.homeless.pop() {
            let Some(rest) = steps.checked_sub(1) else { return false };
            *steps = rest;
            if self.settle(item) || self.shift(item) {
                continue;
            }
            let Item { buckets: [a, b], cost } = self.items[item as usize];
            let random = mix(rest as u64) as u32 as usize;
            let bucket = if a == left || (b != left && random & 1 == 0) { b } else { a };
            while self.room(bucket) < cost {
                // One neighbour that frees enough, if there is one, so that the walk does not fork.
                let members = self.bucket(bucket as usize);
                let needed = cost.saturating_sub(self.rooms[bucket as usize].bytes);
                let start = (random >> 1) % members.len();
                let mut slots = (start..members.len()).chain(0..start);
                let slot = slots.find(|&slot| self.items[members[slot] as usize].cost >= needed);
                let evicted = self.take(bucket, slot.unwrap_or(start));
                self.homeless.push(evicted);
            }
            self.put(item, bucket);
            left = bucket;
        }
        true
    }
}
