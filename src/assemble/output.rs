//! Writes a file from start to end, and takes the CRC of each block on the way.

use fks_reader::internal::{BLOCK, BODY, HEADER_LEN};

use crate::error::Result;
use crate::job::Job;
use crate::records::size;
use crate::storage::blobs::{Payload, Rope};
use crate::storage::pending::{PIECE, Pending};

pub(super) struct Output<'a> {
    file: &'a Pending,
    job: &'a Job,
    buffer: Vec<u8>,
    written: u64,
    /// The CRCs so far, and the offset that they reach. `None` once the body has ended.
    checksums: Option<Rope>,
    summed: u64,
}

impl<'a> Output<'a> {
    /// Leaves room for the header, and writes the hash tables.
    pub fn new(file: &'a Pending, job: &'a Job) -> Result<Self> {
        let checksums = Some(Rope::default());
        let mut output = Self {
            file,
            job,
            buffer: Vec::with_capacity(PIECE),
            written: 0,
            checksums,
            summed: BODY as u64,
        };
        output.zeros(HEADER_LEN as u64)?;
        output.write(job.params().0)?;
        Ok(output)
    }

    pub fn len(&self) -> u64 {
        self.written + self.buffer.len() as u64
    }

    #[inline]
    pub fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        while bytes.len() >= PIECE - self.buffer.len() {
            let (now, later) = bytes.split_at(PIECE - self.buffer.len());
            if self.buffer.is_empty() {
                self.emit(now)?;
            } else {
                self.buffer.extend_from_slice(now);
                self.flush()?;
            }
            bytes = later;
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    pub fn zeros(&mut self, count: u64) -> Result<()> {
        (0..count).step_by(BLOCK).try_for_each(|done| {
            self.write(&[0; BLOCK][..(count - done).min(BLOCK as u64) as usize])
        })
    }

    /// Pads to a multiple of `align`, and gives the length.
    pub fn pad(&mut self, align: usize) -> Result<u64> {
        self.zeros(size::padding(self.len(), align) as u64)?;
        Ok(self.len())
    }

    /// Ends the body with the checksum table. Gives that table's offset, the file's length, and the
    /// table's CRC.
    pub fn finish(mut self) -> Result<(u64, u64, u32)> {
        let checksums = self.pad(BLOCK)?;
        let buffer = std::mem::take(&mut self.buffer);
        self.sum(&buffer)?;
        self.buffer = buffer;
        let mut crc = crc32fast::Hasher::new();
        self.checksums.take().unwrap_or_default().read(&self.job.blobs, &mut |bytes| {
            crc.update(bytes);
            self.write(bytes)
        })?;
        self.flush()?;
        Ok((checksums, self.written, crc.finalize()))
    }

    fn flush(&mut self) -> Result<()> {
        let mut buffer = std::mem::take(&mut self.buffer);
        self.emit(&buffer)?;
        buffer.clear();
        self.buffer = buffer;
        Ok(())
    }

    fn emit(&mut self, bytes: &[u8]) -> Result<()> {
        self.sum(bytes)?;
        self.file.write_piece(bytes, self.written)?;
        self.written += bytes.len() as u64;
        Ok(())
    }

    /// Takes the CRCs of bytes that start at offset `written`.
    fn sum(&mut self, bytes: &[u8]) -> Result<()> {
        let Some(checksums) = &mut self.checksums else { return Ok(()) };
        for block in bytes[(self.summed - self.written) as usize..].chunks(BLOCK) {
            checksums
                .push(Payload::Bytes(&crc32fast::hash(block).to_le_bytes()), &self.job.blobs)?;
            self.summed += BLOCK as u64;
        }
        Ok(())
    }
}
