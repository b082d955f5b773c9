//! The files of one dictionary. A shard is opened when it is first needed.

use std::boxed::Box;
use std::sync::{Arc, OnceLock};

use crate::bytes::preload::Preload;
use crate::bytes::ranged::file::{RangeFile, Shared};
use crate::bytes::ranged::preload::preload;
use crate::bytes::ranged::source::RangedSource;
use crate::bytes::source::{File, Files};
use crate::error::{Error, ErrorKind};
use crate::format::lengths::Lengths;

pub(crate) struct RangeFiles {
    /// The only file, or shard 0, which says what all the shards must be like.
    pub first: RangeFile,
    /// Shards 1 and up.
    rest: Box<[OnceLock<Box<RangeFile>>]>,
}

impl RangeFiles {
    /// Opens the first file. To preload, it opens them all.
    pub fn open(shared: Shared, what: Preload) -> Result<Self, Error> {
        let shared = Arc::new(shared);
        let first = open_file(&shared, 0, None, what)?;
        let rest = (1..shared.origin.manifest().map_or(1, |manifest| manifest.shards))
            .map(|shard| match what {
                Preload::Nothing => Ok(OnceLock::new()),
                _ => Ok(Box::new(open_file(&shared, shard, Some(&first), what)?).into()),
            })
            .collect::<Result<_, Error>>()?;
        Ok(Self { first, rest })
    }

    /// Two threads may both open a shard; neither waits. A failure is not remembered.
    pub fn get(&self, shard: u32) -> Result<&RangeFile, Error> {
        let Some(index) = shard.checked_sub(1) else { return Ok(&self.first) };
        let place = &self.rest[index as usize];
        if let Some(file) = place.get() {
            return Ok(file);
        }
        let file = open_file(&self.first.shared, shard, Some(&self.first), Preload::Nothing)?;
        Ok(place.get_or_init(|| Box::new(file)))
    }
}

impl<'a> Files<'a> for &'a RangeFiles {
    type Source = RangedSource<'a>;

    fn count(self) -> u32 {
        self.rest.len() as u32 + 1
    }

    fn first(self) -> RangedSource<'a> {
        RangedSource::new(&self.first)
    }

    fn source(self, number: u32) -> Result<RangedSource<'a>, Error> {
        self.get(number).map(RangedSource::new)
    }

    /// Only each shard knows its own, and most may not be open.
    fn lengths(self) -> &'a Lengths {
        if self.rest.is_empty() { &self.first.header.lengths } else { &Lengths::ANY }
    }
}

fn open_file(
    shared: &Arc<Shared>,
    shard: u32,
    first: Option<&RangeFile>,
    what: Preload,
) -> Result<RangeFile, Error> {
    let mut file = RangeFile::open(shared, shard, first)?;
    let belongs = shared.origin.manifest().is_none_or(|it| it.admits(shard, &file.header))
        && first.is_none_or(|first| first.header.has_options_of(&file.header));
    if !belongs {
        shared.origin.close(shard);
        return Err(file.blame(Error::new(ErrorKind::WrongShard { shard })));
    }
    preload(&mut file, what)?;
    Ok(file)
}
