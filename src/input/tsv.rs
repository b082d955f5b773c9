//! TSV: columns between tabs, with no quoting.

use super::buffer::Buffer;
use super::columns::{Columns, Field, Row, push_field};
use super::error::Result;
use super::note::Note;
use super::options::Settings;
use super::record::Sink;
use super::text::MAX_LINE_LEN;

pub(super) fn read(
    buffer: &mut Buffer<'_>,
    settings: &Settings,
    sink: impl Sink,
) -> Result<Vec<Note>> {
    let mut columns = Columns::new(settings, sink);
    let mut fields = Vec::new();
    buffer.each_line(MAX_LINE_LEN, |line, bytes| {
        fields.clear();
        let mut start = 0;
        for end in
            memchr::memchr_iter(settings.delimiter.unwrap_or(b'\t'), bytes).chain([bytes.len()])
        {
            push_field(
                &mut fields,
                Field { range: start..end, quoted: false, padded: false },
                line,
            )?;
            start = end + 1;
        }
        columns.row(&Row { line, bytes, fields: &fields })
    })?;
    Ok(columns.notes())
}
