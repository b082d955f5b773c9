//! The keys that are looked up: copies, in the order of their use, so that reading them costs little.

use rand::RngExt;

use crate::data::{Data, Strings, rng};
use crate::pairing::QUERIES;
use crate::peers::{Key, answer};
use crate::timing::{ABSENT, Mode, Queries};

/// Hits, misses, and a mix of both: the keys, and their answers.
pub struct Drawn([(Strings, Vec<u64>); 3]);

impl Drawn {
    pub fn new(data: &Data, are_integers: bool) -> Self {
        let mut random = rng(99);
        Self([1.0, 0.0, 0.5].map(|share_of_hits| {
            let (mut keys, mut answers) = (Strings::default(), Vec::new());
            for _ in 0..QUERIES {
                let index = random.random_range(0..data.keys.len());
                let hits = random.random_bool(share_of_hits);
                answers.push(if hits { answer(&data.stored(index)) } else { ABSENT });
                let mut key = data.keys.get(index).to_vec();
                if !hits {
                    alter(&mut key, are_integers);
                }
                keys.push(|out| out.extend(key));
            }
            (keys, answers)
        }))
    }

    pub fn typed<'a, Q: Key<'a>>(&'a self) -> Typed<Q> {
        Typed(self.0.each_ref().map(|(keys, answers)| {
            keys.iter().map(Q::from_bytes).zip(answers.iter().copied()).collect()
        }))
    }
}

/// Changes an integer's last byte, or each byte of a text's last character to one that no key has.
fn alter(key: &mut [u8], is_integer: bool) {
    if is_integer {
        key[7] ^= 0xff;
    } else {
        let last = key.iter().rposition(|byte| byte & 0xc0 != 0x80).expect("no key is empty");
        key[last..].fill(1);
    }
}

#[derive(Clone)]
pub struct Typed<Q>([Vec<(Q, u64)>; 3]);

impl<Q: Copy> Typed<Q> {
    pub fn get(&self, mode: Mode) -> Queries<'_, Q> {
        match mode.in_loop() {
            Mode::Miss => &self.0[1],
            Mode::Mixed => &self.0[2],
            _ => &self.0[0],
        }
    }

    /// For a contestant that chooses its own ids.
    pub fn renumbered(&self, id: impl Fn(Q) -> u64) -> Self {
        let mut copy = self.clone();
        let hits = copy.0.iter_mut().flatten().filter(|query| query.1 != ABSENT);
        hits.for_each(|query| query.1 = id(query.0));
        copy
    }
}
