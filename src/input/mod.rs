//! Reads the files that `fksbuild` reads. This needs the `input` feature.
//!
//! [`read`] gives each record to a closure, and [`build_from`](crate::build_from) to a builder.

// Bytes pass through `unpack` (decompression), `decode` (encodings) and `buffer` (lines, and UTF-8
// validation) to one parser for each format. Parsers know nothing of dictionaries.

mod buffer;
mod cdb;
mod columns;
mod csv;
mod decode;
pub(crate) mod error;
pub(crate) mod format;
mod jsonl;
mod lines;
pub(crate) mod note;
pub(crate) mod options;
pub(crate) mod read;
pub(crate) mod record;
pub(crate) mod source;
pub(crate) mod text;
mod tsv;
mod unpack;

pub use error::{Error, ErrorKind};
pub use format::Format;
pub use note::{Note, NoteKind};
pub use options::ReadOptions;
pub use read::read;
pub use record::Record;
pub use source::Source;
