//! Bytes too large to carry around. They wait in a temporary file until they are written out.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::disk::{Disk, Scratch};
use crate::entry_hash::Pieces;
use crate::error::Result;

/// The most bytes of a value that are held in memory.
pub(crate) const LARGE: usize = 32 << 10;
const PIECE: usize = 256 << 10;

/// A range of the blob file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub offset: u64,
    pub len: u64,
}

/// Bytes in memory, or in the blob file.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Payload<'a> {
    Bytes(&'a [u8]),
    Blob(Extent),
}

impl Payload<'_> {
    pub fn len(self) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::Blob(extent) => extent.len,
        }
    }
}

pub(crate) struct Blobs {
    disk: Disk,
    file: OnceLock<Scratch>,
    len: AtomicU64,
}

impl Blobs {
    pub fn new(disk: &Disk) -> Self {
        Self { disk: disk.clone(), file: OnceLock::new(), len: AtomicU64::new(0) }
    }

    fn file(&self) -> Result<&Scratch> {
        match self.file.get() {
            Some(file) => Ok(file),
            None => self.disk.scratch().map(|file| self.file.get_or_init(|| file)),
        }
    }

    fn put(&self, bytes: &[u8]) -> Result<Extent> {
        self.put_pieces(bytes.len(), &mut |visit| bytes.chunks(PIECE).try_for_each(visit))
    }

    /// Stores `len` bytes that come in pieces.
    pub fn put_pieces(&self, len: usize, pieces: Pieces<'_>) -> Result<Extent> {
        let extent = Extent { offset: self.len.fetch_add(len as u64, Relaxed), len: len as u64 };
        let mut at = extent.offset;
        pieces(&mut |piece| {
            at += piece.len() as u64;
            self.file()?.write_at(piece, at - piece.len() as u64)
        })?;
        Ok(extent)
    }

    /// A value as a record carries it.
    #[inline]
    pub fn payload<'a>(&self, value: &'a [u8]) -> Result<Payload<'a>> {
        if value.len() <= LARGE {
            Ok(Payload::Bytes(value))
        } else {
            self.put(value).map(Payload::Blob)
        }
    }

    /// Gives `visit` the extent's bytes. An extent that a [`Rope`] put here comes in one piece.
    pub fn read(&self, extent: Extent, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut buffer = vec![0; extent.len.min(PIECE as u64) as usize];
        (0..extent.len).step_by(PIECE).try_for_each(|done| {
            let piece = &mut buffer[..(extent.len - done).min(PIECE as u64) as usize];
            self.file()?.read_at(piece, extent.offset + done)?;
            visit(piece)
        })
    }

    pub fn equal(&self, a: Payload<'_>, b: Payload<'_>) -> Result<bool> {
        match (a, b) {
            (Payload::Bytes(a), Payload::Bytes(b)) => Ok(a == b),
            (Payload::Blob(a), Payload::Blob(b)) if a.len == b.len => {
                let (mut equal, mut at, mut other) = (true, b.offset, Vec::new());
                self.read(a, &mut |piece| {
                    other.resize(piece.len(), 0);
                    self.file()?.read_at(&mut other, at)?;
                    at += piece.len() as u64;
                    equal &= piece == other;
                    Ok(())
                })?;
                Ok(equal)
            }
            _ => Ok(false),
        }
    }
}

/// A growing string of bytes, of which only the tail is in memory.
#[derive(Debug, Default)]
pub(crate) struct Rope {
    pub extents: Vec<Extent>,
    pub tail: Vec<u8>,
    /// The length of the extents.
    stored: u64,
}

impl Rope {
    pub fn len(&self) -> u64 {
        self.stored + self.tail.len() as u64
    }

    /// Appends a payload. The rope is cut only after a payload, or before a blob.
    pub fn push(&mut self, payload: Payload<'_>, blobs: &Blobs) -> Result<()> {
        let blob = match payload {
            Payload::Bytes(bytes) => {
                self.tail.extend_from_slice(bytes);
                if self.tail.len() <= LARGE {
                    return Ok(());
                }
                None
            }
            Payload::Blob(extent) => Some(extent),
        };
        for extent in std::iter::once(blobs.put(&self.tail)?).chain(blob) {
            self.extents.push(extent);
            self.stored += extent.len;
        }
        self.tail.clear();
        Ok(())
    }

    pub fn read(&self, blobs: &Blobs, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        self.extents.iter().try_for_each(|&extent| blobs.read(extent, visit))?;
        visit(&self.tail)
    }
}
