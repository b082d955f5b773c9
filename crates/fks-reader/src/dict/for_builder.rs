//! What only `fksbuild` asks of a dictionary: its partitions, to share out among threads or to copy,
//! and a pass in bounded memory. This crate starts no thread for it.

use core::ops::Range;
use std::path::Path;
use std::vec::Vec;

use crate::bytes::mapped::source::Shard;
use crate::bytes::source::{Files, ScanSource, Source};
use crate::dict::any::{AnyDict, Reader};
use crate::dict::cursor::Cursor;
use crate::dict::entries::Entries;
use crate::dict::mapped::MappedEntries;
use crate::dict::plain::Dict;
use crate::error::Error;
use crate::fast::answer::Found;
use crate::fast::verify::Runner;
use crate::format::constants::BODY;
use crate::format::header::Header;
use crate::format::partition::Partition;
use crate::format::ranks::Ranks;
use crate::key::query::Exact;

/// Entries that follow each other: a partition's, or all.
#[derive(Clone, Copy)]
pub struct EntryRange<'a> {
    dict: &'a AnyDict<'a>,
    /// The numbers of a file, and of a partition in it.
    partition: Option<(u32, u32)>,
}

impl<'a> EntryRange<'a> {
    /// All the entries, in order. Without a mapping they are one range, which is read in long stretches.
    pub fn all(dict: &'a AnyDict<'a>) -> impl Iterator<Item = Self> {
        let partitions = mapped_files(dict).zip(0..).flat_map(|(file, number)| {
            (0..file.state.header.partitions).map(move |partition| Some((number, partition)))
        });
        partitions
            .chain((!dict.is_mapped()).then_some(None))
            .map(move |partition| Self { dict, partition })
    }

    /// A partition of the first file.
    pub fn of_partition(dict: &'a AnyDict<'a>, number: u32) -> Self {
        Self { dict, partition: Some((0, number)) }
    }

    /// Goes through its entries.
    pub fn cursor(self) -> Cursor<'a> {
        match (&self.dict.reader, self.partition) {
            (_, None) => self.dict.cursor(),
            (Reader::Mapped(dict), Some((file, partition))) => {
                let files = dict.files(true);
                let source = files.source(file).expect("all the shards are open");
                Cursor::mapped(MappedEntries(Entries::of(files, source, partition)))
            }
            (Reader::Ranged(dict), Some((_, partition))) => {
                Cursor::ranged_partition(&dict.files, partition)
            }
        }
    }
}

/// [`AnyDict::verify`], with the tasks of a mapped dictionary done by `run`.
pub fn verify_by(dict: &AnyDict<'_>, run: Runner<'_>) -> Result<(), Error> {
    match &dict.reader {
        Reader::Mapped(dict) => dict.files(true).verify(run),
        Reader::Ranged(dict) => dict.verify(),
    }
}

/// The ranks of this very name, in a block list.
pub fn ranks_of(dict: &AnyDict<'_>, name: &[u8]) -> Found<Ranks> {
    Ok(dict.deciding(Exact(name))?.and_then(|matched| matched.ranks))
}

/// The entry of a partition of its first file.
pub fn partition_of(dict: &AnyDict<'_>, number: u32) -> Result<Partition, Error> {
    match &dict.reader {
        Reader::Mapped(dict) => dict.files(true).first().partition(number),
        Reader::Ranged(dict) => Files::first(&dict.files).partition(number),
    }
}

/// Bytes of the body of its first file, checked. They are put in `room` unless it is mapped.
pub fn bytes_of<'a>(
    dict: &'a AnyDict<'_>,
    range: Range<usize>,
    room: &'a mut Vec<u8>,
) -> Result<&'a [u8], Error> {
    match &dict.reader {
        Reader::Mapped(dict) => dict.files(true).first().read_apart(range, room),
        Reader::Ranged(dict) => Files::first(&dict.files).read_apart(range, room),
    }
}

fn mapped_files<'a>(dict: &'a AnyDict<'_>) -> impl Iterator<Item = &'a Shard> {
    let mapped = if let Reader::Mapped(dict) = &dict.reader { Some(dict) } else { None };
    mapped.into_iter().flat_map(|dict| core::iter::once(&dict.first).chain(&dict.rest))
}

/// Takes the pages read so far out of this process's resident memory.
pub fn release_pages(dict: &AnyDict<'_>) {
    mapped_files(dict).for_each(|file| file.bytes.release());
}

/// Checks the CRCs of all records, a little at a time, so that they are never all resident. Checked
/// calls then have nothing left to check there.
pub fn check_and_release(dict: &AnyDict<'_>) -> Result<(), Error> {
    const PIECE: usize = 1 << 20;
    for file in mapped_files(dict) {
        let end = file.state.header.partition_table as usize;
        for at in (BODY..end).step_by(PIECE) {
            file.view().verify_range(at..end.min(at + PIECE))?;
            file.bytes.release();
        }
    }
    Ok(())
}

/// The header of its file, or of its first shard.
pub fn header_of(dict: &AnyDict<'_>) -> Header {
    *dict.header()
}

/// The path of its file, or of its first shard.
pub fn path_of(dict: &Dict) -> Option<&Path> {
    dict.first.state.path.as_deref()
}
