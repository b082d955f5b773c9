//! Reads the files that `fksbuild` reads. This needs the `input` feature.
//!
//! [`read`] gives each record to a closure, and [`build_from`](crate::build_from) to a builder.

// Bytes pass through `unpack` (decompression), `decode` (encodings) and `buffer` (lines, and UTF-8
// validation) to one parser for each format. Those with rows end in `compose`. `identify`, `signs`,
// `survey`, `guess`, `strangers` and `doubts` work out what a file is, for errors and notes.
// `portions` has a parser work on several threads.

mod blocklist;
mod buffer;
mod cdb;
mod cdb_binary;
mod cdb_header;
mod columns;
mod compose;
mod csv;
mod csv_escapes;
mod decode;
mod directory;
mod doubts;
mod encoding;
pub(crate) mod error;
mod escaped;
mod export_rows;
mod folders;
pub(crate) mod format;
mod guess;
mod header;
mod hosts;
mod identify;
pub(crate) mod inputs;
pub(crate) mod journal;
mod json;
pub(crate) mod json_text;
pub(crate) mod line_ends;
mod lines;
mod names;
pub(crate) mod note;
pub(crate) mod options;
mod pairs;
#[cfg(feature = "parquet")]
mod parquet;
mod parsing;
mod portions;
#[cfg(test)]
mod portions_tests;
mod preparing;
pub(crate) mod read;
pub(crate) mod record;
mod row;
pub(crate) mod settings;
mod sightings;
mod signs;
pub(crate) mod source;
mod strangers;
mod supply;
mod survey;
pub(crate) mod text;
mod tiktoken;
mod tsv;
mod unpack;
mod vectors;
mod vocab;

pub use error::{Error, ErrorKind};
pub use format::Format;
pub use inputs::read;
pub use note::{Note, NoteKind};
pub use options::ReadOptions;
pub use record::Record;
pub use source::Source;
