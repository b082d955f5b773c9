//! The traits that give `walk` the bytes of one file, and the files of one dictionary.

use core::ops::Range;

use crate::bytes::packed::{Coding, Scratch};
use crate::error::Error;
use crate::format::hash::{Params, route};
use crate::format::header::Header;
use crate::format::lengths::Lengths;
use crate::format::partition::Partition;

pub(crate) const IMPOSSIBLE: &str = "an offset or a length is impossible";

/// What opening a file has read and checked, and so needs no further read.
pub(crate) trait File<'a>: Copy {
    fn header(self) -> &'a Header;
    fn params(self) -> Params<'a>;
    fn key_coding(self) -> Coding<'a>;
    fn value_coding(self) -> Coding<'a>;

    /// Names this file in an error.
    fn blame(self, error: Error) -> Error;

    /// A partition's entry, with no check of its CRC or its offsets. The tuned lookups read it so, and
    /// errors use it to say where damage is.
    fn peek_partition(self, number: u32) -> Option<Partition>;

    /// The error for damage at offset `at`.
    #[cold]
    fn damaged(self, at: usize, cause: &'static str) -> Error {
        let part = self.header().part_at(at as u64, |number| self.peek_partition(number));
        self.blame(Error::damaged(part, at, cause))
    }

    /// The error for an impossible field near offset `at`.
    #[cold]
    fn malformed(self, at: usize) -> Error {
        self.damaged(at, IMPOSSIBLE)
    }
}

/// Gives a lookup the bytes of a file's body. Unless its caller chose to trust the file, it gives
/// none before their block has passed its CRC.
pub(crate) trait Source<'a> {
    type File: File<'a>;
    /// Besides failing, a source may stop a lookup whose bytes are not at hand yet.
    type Error;

    /// Whether asking a prefilter costs less than the probes that it may spare.
    const ASKS_PREFILTER: bool;

    fn file(&self) -> Self::File;

    /// The bytes of `range`. One that leaves the body is malformed.
    fn read(&mut self, range: Range<usize>) -> Result<&[u8], Self::Error>;

    /// The next reads will be in `range`, so a source whose reads are slow takes it as one.
    #[inline(always)]
    fn will_read(&mut self, _range: Range<usize>) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Called for each probe, so that a test can count them.
    #[inline(always)]
    fn note_probe(&mut self, _at: usize) {}

    /// See [`File::malformed`].
    fn malformed(&self, at: usize) -> Self::Error;

    /// A copy of the `N` bytes at offset `at`.
    #[inline(always)]
    fn array<const N: usize>(&mut self, at: usize) -> Result<[u8; N], Self::Error> {
        Ok(*self.read(at..at.wrapping_add(N))?.first_chunk().expect("a read gives its whole range"))
    }

    /// A partition's entry, if its table lies where partitions belong.
    #[inline(always)]
    fn partition(&mut self, number: u32) -> Result<Partition, Self::Error> {
        let header = self.file().header();
        let at = header.entry_offset(number);
        let partition = Partition::decode(&self.array(at)?);
        if header.is_sound(&partition) { Ok(partition) } else { Err(self.malformed(at)) }
    }
}

/// What going through a whole file needs besides.
pub(crate) trait ScanSource<'a>: Source<'a, Error = Error> {
    /// A scan comes to this partition, whose table it will read in any order.
    fn enter(&mut self, number: u32, partition: &Partition) -> Result<(), Error>;

    /// A scan comes to these bytes, and will go on from them as far as offset `limit`.
    fn advance(&mut self, range: Range<usize>, limit: usize) -> Result<(), Error>;

    /// [`read`](Source::read), for a caller that reads on while it holds the bytes.
    fn read_apart<'b>(
        &mut self,
        range: Range<usize>,
        scratch: &'b mut Scratch,
    ) -> Result<&'b [u8], Error>
    where
        'a: 'b;

    /// [`read`](Source::read), for bytes that must last as long as the dictionary.
    fn read_to_keep(&mut self, range: Range<usize>) -> Result<&'a [u8], Error>;
}

/// One file, or all the shards of a sharded dictionary.
pub(crate) trait Files<'a>: Copy {
    type Source: ScanSource<'a>;

    fn count(self) -> u32;

    /// The only file or shard 0, which is always open. Shards agree on the kind, the layout and
    /// the rule for keys.
    fn first(self) -> Self::Source;

    /// File `number`, below the count. This may have to open it.
    fn source(self, number: u32) -> Result<Self::Source, Error>;

    /// The lengths that a query's candidates can have, or more.
    fn lengths(self) -> &'a Lengths;

    /// The number of the file that would hold a stored key.
    #[inline(always)]
    fn shard_of(self, key: &[u8]) -> u32 {
        if self.count() == 1 { 0 } else { route(key, self.count()) }
    }

    /// Each file in turn.
    fn sources(self) -> impl Iterator<Item = Result<Self::Source, Error>> {
        (0..self.count()).map(move |number| self.source(number))
    }

    /// Fails, naming the dictionary, if its header fails `check`.
    fn require(self, check: impl FnOnce(&Header) -> Result<(), Error>) -> Result<(), Error> {
        let first = self.first().file();
        check(first.header()).map_err(|error| first.blame(error))
    }
}
