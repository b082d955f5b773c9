//! A record, and its form in memory and in spill files.
//!
//! That form is the hash; a word with the number, the flags and two one-byte lengths; two 32-bit
//! lengths if either byte is too small; the key; and the payload.

use crate::limits::MAX_ID;
use crate::storage::blobs::{Extent, Payload};

pub(super) const HEAD: usize = 16;
const LONG: u8 = 255;
const BLOB: u64 = 1 << 18;
/// The number takes the bits of the second word that the lengths and the flags leave.
const NUMBER_SHIFT: u32 = 20;
const _: () = assert!(u64::MAX >> NUMBER_SHIFT == MAX_ID);

/// What a record does to its key. Only a merge replaces or deletes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Add,
    /// Forgets the key's earlier values.
    Replace,
    /// Marks a key that a merge leaves out. No builder is given one.
    Delete,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Record<'a> {
    /// What the record is stored by.
    pub hash: u64,
    /// In an index, the id; else the position in the input.
    pub number: u64,
    pub op: Op,
    pub key: &'a [u8],
    /// In a map, the value. In an index, the position, if a repeat of the key can be an error.
    pub payload: Payload<'a>,
}

impl<'a> Record<'a> {
    /// The head and the payload, if both lengths fit in the head. The key goes between them.
    #[inline(always)]
    pub(super) fn short_form(&self, hash: u64) -> Option<([u8; HEAD], &'a [u8])> {
        let Payload::Bytes(payload) = self.payload else { return None };
        (self.key.len().max(payload.len()) < LONG.into()).then(|| {
            (self.head(hash, self.key.len() as u64 | (payload.len() as u64) << 8), payload)
        })
    }

    #[inline(always)]
    fn head(&self, hash: u64, low: u64) -> [u8; HEAD] {
        let word = self.number << NUMBER_SHIFT | (self.op as u64) << 16 | low;
        (u128::from(hash) | u128::from(word) << 64).to_le_bytes()
    }

    /// Its head, with the lengths and the flags of the one that `encoded` starts with.
    #[cfg(feature = "input")]
    #[inline(always)]
    pub(super) fn head_like(&self, encoded: &[u8]) -> [u8; HEAD] {
        self.head(self.hash, fks_reader::internal::uint(&encoded[8..HEAD]) % (1 << NUMBER_SHIFT))
    }

    /// Gives the encoded record to `write`, piece by piece.
    pub(super) fn encode<E>(&self, write: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        if let Some((head, payload)) = self.short_form(self.hash) {
            return [&head, self.key, payload].into_iter().try_for_each(write);
        }
        let extent;
        let (flag, payload) = match self.payload {
            Payload::Bytes(bytes) => (0, bytes),
            Payload::Blob(blob) => {
                extent = (u128::from(blob.offset) | u128::from(blob.len) << 64).to_le_bytes();
                (BLOB, &extent[..])
            }
        };
        let lengths = (self.key.len() as u64 | (payload.len() as u64) << 32).to_le_bytes();
        [&self.head(self.hash, flag | u64::from(LONG))[..], &lengths, self.key, payload]
            .into_iter()
            .try_for_each(write)
    }

    /// Appends the encoded record.
    #[inline(always)]
    pub fn append_to(&self, out: &mut Vec<u8>) {
        let Some((head, payload)) = self.short_form(self.hash) else {
            let Ok(()) = self.encode::<std::convert::Infallible>(|piece| {
                out.extend_from_slice(piece);
                Ok(())
            });
            return;
        };
        let (start, key_len) = (out.len(), self.key.len());
        if key_len <= 64 {
            out.extend_from_slice(&[0; HEAD + 64]);
            out[start..][..HEAD].copy_from_slice(&head);
            copy_short(&mut out[start + HEAD..][..key_len], self.key);
            out.truncate(start + HEAD + key_len);
        } else {
            out.extend_from_slice(&head);
            out.extend_from_slice(self.key);
        }
        if !payload.is_empty() {
            out.extend_from_slice(payload);
        }
    }

    /// The record at the start of `bytes`, and its encoded length. `None` if it is cut short.
    #[inline(always)]
    pub fn decode(bytes: &'a [u8]) -> Option<(Self, usize)> {
        let head = u128::from_le_bytes(*bytes.first_chunk()?);
        let word = (head >> 64) as u64;
        let (start, key_len, payload_len) = if word as u8 == LONG {
            let lengths = u64::from_le_bytes(*bytes[HEAD..].first_chunk()?);
            (HEAD + 8, lengths as u32 as usize, (lengths >> 32) as usize)
        } else {
            (HEAD, usize::from(word as u8), usize::from((word >> 8) as u8))
        };
        let len = start + key_len + payload_len;
        let (key, payload) = bytes.get(start..len)?.split_at(key_len);
        let payload = if word & BLOB == 0 {
            Payload::Bytes(payload)
        } else {
            let extent = u128::from_le_bytes(*payload.first_chunk()?);
            Payload::Blob(Extent { offset: extent as u64, len: (extent >> 64) as u64 })
        };
        let op = match word >> 16 & 3 {
            0 => Op::Add,
            1 => Op::Replace,
            _ => Op::Delete,
        };
        Some((Self { hash: head as u64, number: word >> NUMBER_SHIFT, op, key, payload }, len))
    }

    /// The records that fill `bytes`, each with its encoded form.
    #[inline(always)]
    pub fn all(mut bytes: &'a [u8]) -> impl Iterator<Item = (Self, &'a [u8])> {
        std::iter::from_fn(move || {
            let (record, len) = Self::decode(bytes)?;
            Some((record, bytes.split_off(..len)?))
        })
    }
}

/// Copies a short key or id without a call. It branches on the same lengths as hashing does.
#[inline(always)]
pub(crate) fn copy_short(to: &mut [u8], key: &[u8]) {
    #[inline(always)]
    fn both_ends<const N: usize>(to: &mut [u8], key: &[u8]) {
        to[..N].copy_from_slice(&key[..N]);
        to[key.len() - N..].copy_from_slice(&key[key.len() - N..][..N]);
    }
    match key.len() {
        8..=16 => both_ends::<8>(to, key),
        2..4 => both_ends::<2>(to, key),
        4..8 => both_ends::<4>(to, key),
        17..=32 => both_ends::<16>(to, key),
        33..=64 => both_ends::<32>(to, key),
        _ => to.copy_from_slice(key),
    }
}

/// Appends the first `len` of `bytes`. Copying more of them, and cutting that off, takes no call, and
/// no branch that is hard to predict.
#[inline(always)]
pub(super) fn append_start(out: &mut Vec<u8>, bytes: &[u8], len: usize) {
    let end = out.len() + len;
    match (bytes.first_chunk::<96>(), len) {
        (Some(bytes), ..=48) => out.extend_from_slice(&bytes[..48]),
        (Some(bytes), ..=96) => out.extend_from_slice(bytes),
        _ => out.extend_from_slice(&bytes[..len]),
    }
    out.truncate(end);
}
