//! A partition's entries, with their keys and values compressed.

use super::distinct::{Entry, Value};
use crate::compress::encoder::Encoders;
use crate::error::Result;
use crate::storage::blobs::{Blobs, Payload, Rope};

/// One thread's buffers for them.
#[derive(Default)]
pub(crate) struct Compressed {
    bytes: Vec<u8>,
    /// For each entry, where its key and its value end in `bytes`.
    ends: Vec<[usize; 2]>,
    /// The values that are too large for `bytes`.
    ropes: Vec<Rope>,
}

impl Compressed {
    /// `None` if nothing is compressed. The items of lists were compressed as they were gathered.
    pub fn of<'a>(
        &'a mut self,
        entries: &[Entry<'a>],
        encoders: &Encoders,
        blobs: &Blobs,
    ) -> Result<Option<Vec<Entry<'a>>>> {
        let Encoders { keys, values } = encoders;
        if keys.is_none() && values.is_none() {
            return Ok(None);
        }
        self.bytes.clear();
        self.ends.clear();
        self.ropes.clear();
        for entry in entries {
            keys.iter().for_each(|keys| keys.encode(entry.key, &mut self.bytes));
            let key_end = self.bytes.len();
            match (values, entry.value) {
                (Some(values), Value::One(Payload::Bytes(value))) => {
                    values.encode(value, &mut self.bytes)
                }
                (Some(values), Value::One(Payload::Blob(blob))) => {
                    self.ropes.push(values.encode_blob(blob, blobs)?);
                }
                _ => {}
            }
            self.ends.push([key_end, self.bytes.len()]);
        }

        let (bytes, mut ropes, mut start) = (&self.bytes, self.ropes.iter(), 0);
        let stored = entries.iter().zip(&self.ends).map(|(entry, &[key_end, end])| {
            let key = &bytes[std::mem::replace(&mut start, end)..key_end];
            let value = match (values, entry.value) {
                (Some(_), Value::One(Payload::Bytes(_))) => {
                    Value::One(Payload::Bytes(&bytes[key_end..end]))
                }
                (Some(_), Value::One(Payload::Blob(_))) => {
                    Value::Rope(ropes.next().expect("each has one"))
                }
                (_, value) => value,
            };
            Entry { hash: entry.hash, key: if keys.is_some() { key } else { entry.key }, value }
        });
        Ok(Some(stored.collect()))
    }
}
