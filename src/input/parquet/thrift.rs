//! Walks a part of a file in Thrift's compact protocol, which the footer and page headers are in.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::fault::{damage, ensure, failed_read, no_memory};
use crate::input::error::Result;

/// The type of a field or of a list's elements.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Wire(u8);

pub(super) const TRUE: Wire = Wire(1);
pub(super) const FALSE: Wire = Wire(2);
pub(super) const I32: Wire = Wire(5);
pub(super) const I64: Wire = Wire(6);
pub(super) const BINARY: Wire = Wire(8);
pub(super) const LIST: Wire = Wire(9);
pub(super) const STRUCT: Wire = Wire(12);

const MALFORMED: &str = "its footer or a page's header is malformed";
/// Several times what the format's own structures need.
const MAX_DEPTH: u32 = 32;

/// Has a position of its own, as all columns share one file.
struct Part<'a>(&'a File, Range<u64>);

impl Read for Part<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = (self.1.end - self.1.start).min(out.len() as u64) as usize;
        let len = self.0.read_at(&mut out[..len], self.1.start)?;
        self.1.start += len as u64;
        Ok(len)
    }
}

pub(super) struct Thrift<'a>(BufReader<Part<'a>>);

impl<'a> Thrift<'a> {
    pub fn new(file: &'a File, part: Range<u64>) -> Self {
        Self(BufReader::with_capacity(1024, Part(file, part)))
    }

    /// The part of the file that has not been read.
    pub fn rest(&self) -> Range<u64> {
        let unread = &self.0.get_ref().1;
        unread.start - self.0.buffer().len() as u64..unread.end
    }

    fn check_room(&self, len: u64) -> Result<()> {
        let rest = self.rest();
        ensure(len <= rest.end - rest.start, "a size in it is larger than the room there is")
    }

    pub fn bytes(&mut self, len: u64) -> Result<Vec<u8>> {
        self.check_room(len)?;
        let (len, mut bytes) = (usize::try_from(len).map_err(|_| no_memory())?, Vec::new());
        bytes.try_reserve_exact(len).map_err(|_| no_memory())?;
        bytes.resize(len, 0);
        self.0.read_exact(&mut bytes).map_err(failed_read)?;
        Ok(bytes)
    }

    pub fn pass(&mut self, len: u64) -> Result<()> {
        self.check_room(len)?;
        let held = len.min(self.0.buffer().len() as u64);
        self.0.consume(held as usize);
        self.0.get_mut().1.start += len - held;
        Ok(())
    }

    fn byte(&mut self) -> Result<u8> {
        let mut byte = [0];
        self.0.read_exact(&mut byte).map_err(failed_read)?;
        Ok(byte[0])
    }

    /// An unsigned number, such as the length that comes before a string.
    pub fn varint(&mut self) -> Result<u64> {
        varint(&mut self.0).map_err(failed_read)
    }

    pub fn int(&mut self) -> Result<i64> {
        self.varint().map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    /// An integer that may not be negative.
    pub fn size(&mut self) -> Result<u64> {
        u64::try_from(self.int()?).map_err(|_| damage("a size in it is negative"))
    }

    /// The same, for a field of 32 bits.
    pub fn small_size(&mut self) -> Result<u32> {
        i32::try_from(self.size()?).map(i32::unsigned_abs).map_err(|_| damage(MALFORMED))
    }

    fn list(&mut self) -> Result<(u64, Wire)> {
        let head = self.byte()?;
        let len = if head >> 4 == 15 { self.varint()? } else { u64::from(head >> 4) };
        self.check_room(len)?;
        Ok((len, Wire(head & 15)))
    }

    /// Starts on a list of structs, and gives their number.
    pub fn structs(&mut self) -> Result<u64> {
        let (len, wire) = self.list()?;
        ensure(len == 0 || wire == STRUCT, MALFORMED).map(|()| len)
    }

    /// Reads a struct. `field` gets each field's id and type, and must read or skip its value.
    pub fn fields(
        &mut self,
        mut field: impl FnMut(&mut Self, i64, Wire) -> Result<()>,
    ) -> Result<()> {
        let mut id: i64 = 0;
        loop {
            let head = self.byte()?;
            if head == 0 {
                return Ok(());
            }
            id = if head >> 4 == 0 { self.int()? } else { id.wrapping_add((head >> 4).into()) };
            field(self, id, Wire(head & 15))?;
        }
    }

    pub fn skip(&mut self, wire: Wire) -> Result<()> {
        self.skip_within(wire, MAX_DEPTH)
    }

    fn skip_within(&mut self, wire: Wire, depth: u32) -> Result<()> {
        ensure(depth > 0, MALFORMED)?;
        match wire {
            TRUE | FALSE => Ok(()),
            Wire(3) => self.pass(1),
            Wire(4) | I32 | I64 => self.varint().map(drop),
            Wire(7) => self.pass(8),
            BINARY => self.varint().and_then(|len| self.pass(len)),
            LIST | Wire(10) => {
                let (len, wire) = self.list()?;
                (0..len).try_for_each(|_| self.skip_element(wire, depth))
            }
            // A map, and a UUID. The format has neither, but a later version's fields may.
            Wire(11) => {
                let len = self.varint()?;
                self.check_room(len)?;
                let both = if len == 0 { 0 } else { self.byte()? };
                let pair = [Wire(both >> 4), Wire(both & 15)];
                (0..len).flat_map(|_| pair).try_for_each(|wire| self.skip_element(wire, depth))
            }
            Wire(13) => self.pass(16),
            STRUCT => self.fields(|this, _, wire| this.skip_within(wire, depth - 1)),
            _ => Err(damage(MALFORMED)),
        }
    }

    /// Only in a list or a map does a boolean take a byte.
    fn skip_element(&mut self, wire: Wire, depth: u32) -> Result<()> {
        if matches!(wire, TRUE | FALSE) { self.pass(1) } else { self.skip_within(wire, depth - 1) }
    }
}

/// Seven bits a byte, the lowest first.
pub(super) fn varint(input: &mut impl Read) -> io::Result<u64> {
    let (mut number, mut byte) = (0, [0]);
    for shift in (0..64).step_by(7) {
        input.read_exact(&mut byte)?;
        number |= u64::from(byte[0] & 0x7f) << shift;
        if byte[0] < 0x80 {
            return Ok(number);
        }
    }
    Err(io::Error::other("a number in it is too long"))
}
