//! A bounded store of the values that were used lately.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::vec::Vec;

/// Evicts by the clock rule: a hand goes round, and spares once each value that was used since it
/// last came by.
pub(super) struct Cache<K, V> {
    capacity: usize,
    clock: Mutex<Clock<K, V>>,
}

struct Clock<K, V> {
    places: HashMap<K, usize>,
    items: Vec<Item<K, V>>,
    hand: usize,
}

struct Item<K, V> {
    key: K,
    value: V,
    used: bool,
}

impl<K: Copy + Eq + Hash, V: Clone> Cache<K, V> {
    pub fn new(capacity: usize) -> Self {
        let clock = Clock { places: HashMap::new(), items: Vec::new(), hand: 0 };
        Self { capacity, clock: Mutex::new(clock) }
    }

    /// The most values that it holds.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn get(&self, key: K) -> Option<V> {
        let clock = &mut *self.lock();
        let item = &mut clock.items[*clock.places.get(&key)?];
        item.used = true;
        Some(item.value.clone())
    }

    pub fn insert(&self, key: K, value: V) {
        // Dropped once the lock is free, as closing a source can take long.
        let _evicted = self.replace(Item { key, value, used: false });
    }

    pub fn remove(&self, key: K) -> Option<V> {
        let Clock { places, items, .. } = &mut *self.lock();
        let place = places.remove(&key)?;
        let removed = items.swap_remove(place);
        if let Some(moved) = items.get(place) {
            places.insert(moved.key, place);
        }
        Some(removed.value)
    }

    fn replace(&self, new: Item<K, V>) -> Option<Item<K, V>> {
        let Clock { places, items, hand } = &mut *self.lock();
        if self.capacity == 0 || places.contains_key(&new.key) {
            return Some(new);
        } else if items.len() < self.capacity {
            places.insert(new.key, items.len());
            items.push(new);
            return None;
        }
        while core::mem::take(&mut items[*hand].used) {
            *hand = (*hand + 1) % items.len();
        }
        let place = *hand;
        *hand = (place + 1) % items.len();
        places.remove(&items[place].key);
        places.insert(new.key, place);
        Some(core::mem::replace(&mut items[place], new))
    }

    fn lock(&self) -> MutexGuard<'_, Clock<K, V>> {
        self.clock.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
