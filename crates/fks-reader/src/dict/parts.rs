//! A dictionary in parts, for `fksbuild` to share out among threads. This crate starts none.

use crate::bytes::mapped::source::MappedSource;
use crate::bytes::mapped::view::FileView;
use crate::bytes::source::{File, Files, Source};
use crate::dict::any::AnyDict;
use crate::dict::cursor::Cursor;
use crate::dict::entries::Entries;
use crate::dict::mapped::MappedEntries;
use crate::error::Error;
use crate::fast::verify::Runner;

/// Entries that follow each other: a partition's, or all.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    dict: &'a AnyDict<'a>,
    partition: Option<(FileView<'a>, u32)>,
}

impl<'a> Part<'a> {
    /// All the entries, in order. Without a mapping they are one part, which is read in long stretches.
    pub fn all(dict: &'a AnyDict<'a>) -> impl Iterator<Item = Self> {
        let files = dict.mapped().into_iter().flat_map(|dict| dict.files(true).sources().flatten());
        let partitions = files
            .map(|it| it.file())
            .flat_map(|file| (0..file.header().partitions).map(move |at| Some((file, at))));
        partitions
            .chain((!dict.is_mapped()).then_some(None))
            .map(move |partition| Self { dict, partition })
    }

    /// Goes through its entries.
    pub fn cursor(self) -> Cursor<'a> {
        let Some((dict, (file, partition))) = self.dict.mapped().zip(self.partition) else {
            return self.dict.cursor();
        };
        Cursor::mapped(MappedEntries(Entries::of(
            dict.files(true),
            MappedSource::new(file, true),
            partition,
        )))
    }
}

/// [`AnyDict::verify`], with the tasks of a mapped dictionary done by `run`.
pub fn verify_by(dict: &AnyDict<'_>, run: Runner<'_>) -> Result<(), Error> {
    dict.mapped().map_or_else(|| dict.verify(), |dict| dict.files(true).verify(run))
}
