//! A Python file object as a source of byte ranges.

use std::io;

use fks_reader::RangeSource;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::carried;

/// An `fksdict._files.Ranges`. The reader holds locks while it calls a source, so whoever calls the
/// reader must have released the GIL.
pub struct Source(pub Py<PyAny>);

impl RangeSource for Source {
    fn size(&self) -> io::Result<u64> {
        Python::attach(|py| {
            let size = self.0.bind(py).getattr("size").and_then(|size| size.extract());
            size.map_err(|error| carried(py, error))
        })
    }

    fn read_range(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.read_ranges(&mut [(offset, buffer)])
    }

    fn read_ranges(&self, ranges: &mut [(u64, &mut [u8])]) -> io::Result<()> {
        let wanted: Vec<_> =
            ranges.iter().map(|(offset, buffer)| (*offset, buffer.len())).collect();
        Python::attach(|py| {
            let read = self.0.bind(py).call_method1("read", (wanted,));
            let pieces: Vec<Bound<'_, PyBytes>> =
                read.and_then(|pieces| pieces.extract()).map_err(|error| carried(py, error))?;
            let lens = pieces.iter().map(|piece| piece.as_bytes().len());
            if !lens.eq(ranges.iter().map(|(_, buffer)| buffer.len())) {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            for ((_, buffer), piece) in ranges.iter_mut().zip(&pieces) {
                buffer.copy_from_slice(piece.as_bytes());
            }
            Ok(())
        })
    }
}
