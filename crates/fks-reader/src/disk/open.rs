//! Opening a file or a sharded dictionary by path, and the options for doing so.

use std::fs;
use std::io::{self, Read, Seek};
use std::path::Path;

use super::mapping::{Mapping, Method, will_need};
use super::{Reloader, ShardSet};
use crate::Dict;
use crate::error::{Error, ErrorKind};
use crate::format::{BLOCK, BODY, Layout, MAGIC};
use crate::table::File;
use crate::table::guard::Strict;

/// How the system should read the parts of a mapped file that are not in memory yet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// `Resident` for a cuckoo file, and `Random` for an FKS file.
    #[default]
    Auto,
    /// In huge pages, where the system has them: the fastest once the file is in memory.
    Resident,
    /// Only the page that is needed: for a file larger than memory, or a few lookups.
    Random,
    /// Far ahead: for a scan.
    Sequential,
}

/// What to read into memory while opening.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preload {
    /// Nothing, so that opening takes constant time.
    #[default]
    Nothing,
    /// The partition table, and in an FKS file the directory: all but a lookup's last probe.
    Directory,
    /// The whole file.
    All,
}

/// Options for opening a dictionary by path.
///
/// ```
/// use fks_reader::{OpenOptions, Preload};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/golden/v1/fks-index.idx");
/// // SAFETY: the file is replaced by rename only, never changed in place.
/// let dict = unsafe { OpenOptions::new().preload(Preload::Directory).open(path)? };
/// assert_eq!(dict.id("apple"), Some(0));
/// # Ok::<(), fks_reader::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct OpenOptions {
    access: Access,
    preload: Preload,
    lock: bool,
}

#[allow(unsafe_code)]
impl Dict {
    /// Maps a file, or every shard of a sharded dictionary, in constant time for each.
    ///
    /// # Safety
    ///
    /// The file must not be changed in place or truncated while the dictionary is open. That
    /// would change bytes under live references, or raise SIGBUS. Replacing it by rename, as
    /// `fksbuild` does, or deleting it, is safe.
    pub unsafe fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        // SAFETY: the caller's promise is the same.
        unsafe { OpenOptions::new().open(path) }
    }

    /// Reads a file, or every shard of a sharded dictionary, into memory of its own, and verifies it.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        OpenOptions::new().load(path)
    }
}

#[allow(unsafe_code)]
impl OpenOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses how the system reads a mapped file.
    #[must_use]
    pub fn access(self, access: Access) -> Self {
        Self { access, ..self }
    }

    /// Chooses what is read while opening.
    #[must_use]
    pub fn preload(self, preload: Preload) -> Self {
        Self { preload, ..self }
    }

    /// Keeps the file in memory while it is open, or with [`Preload::Directory`] only the
    /// directory. Opening fails if the system refuses.
    #[must_use]
    pub fn lock(self, lock: bool) -> Self {
        Self { lock, ..self }
    }

    /// [`Dict::open`], with these options.
    ///
    /// # Safety
    ///
    /// As for [`Dict::open`].
    pub unsafe fn open(self, path: impl AsRef<Path>) -> Result<Dict, Error> {
        // SAFETY: the caller's promise is the same.
        Opener { options: self, method: unsafe { Method::map() } }.dict(path.as_ref())
    }

    /// [`Dict::load`], with these options.
    pub fn load(self, path: impl AsRef<Path>) -> Result<Dict, Error> {
        Opener { options: self, method: Method::COPY }.dict(path.as_ref())
    }

    /// [`ShardSet::open`], with these options.
    ///
    /// # Safety
    ///
    /// As for [`Dict::open`].
    pub unsafe fn open_shards(
        self,
        path: impl AsRef<Path>,
        owned: impl IntoIterator<Item = u32>,
    ) -> Result<ShardSet, Error> {
        // SAFETY: the caller's promise is the same.
        let opener = Opener { options: self, method: unsafe { Method::map() } };
        ShardSet::with(opener, path.as_ref(), owned.into_iter().collect())
    }

    /// [`Reloader::open`], with these options.
    ///
    /// # Safety
    ///
    /// As for [`Dict::open`], for every file that is ever at this path.
    pub unsafe fn open_reloader(self, path: impl AsRef<Path>) -> Result<Reloader, Error> {
        // SAFETY: the caller's promise is the same.
        Reloader::with(Opener { options: self, method: unsafe { Method::map() } }, path.as_ref())
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Opener {
    pub options: OpenOptions,
    pub method: Method,
}

/// Opens a regular file. Anything else is refused first, as opening a pipe can block.
pub(super) fn open_regular(path: &Path) -> io::Result<fs::File> {
    if !fs::metadata(path)?.is_file() {
        let advice = "not a regular file; save the dictionary to a file first";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, advice));
    }
    fs::File::open(path)
}

impl Opener {
    pub fn dict(self, path: &Path) -> Result<Dict, Error> {
        if path.is_dir() {
            super::shards::open_all(self, path)
        } else {
            self.file(path).map(Dict::from_file)
        }
    }

    pub fn file(self, path: &Path) -> Result<File<Mapping>, Error> {
        let io = |error| Error::io(error, path);
        let mut handle = open_regular(path).map_err(io)?;
        let len = handle.metadata().map_err(io)?.len();
        if !self.method.maps() {
            // Do not copy gigabytes of some other kind of file.
            let mut magic = [0; MAGIC.len()];
            if handle.read_exact(&mut magic).is_ok() && magic != MAGIC {
                return Err(Error::new(ErrorKind::NotADictionary).at(path));
            }
            handle.rewind().map_err(io)?;
        }
        let mapping = self.method.read(&handle, len).map_err(io)?;
        if self.method.maps() {
            // Until the header says more, keep its first fault from reading megabytes.
            mapping.advise(Access::Random);
            will_need(&mapping.as_ref()[..BODY.min(mapping.as_ref().len())]);
        }
        let mut file = File::new(mapping).map_err(|error| error.at(path))?;
        file.meta.path = Some(path.into());
        if self.method.maps() {
            let access = match (self.options.access, self.options.preload, file.meta.header.layout)
            {
                (Access::Auto, Preload::All, _) | (Access::Auto, _, Layout::Cuckoo) => {
                    Access::Resident
                }
                (Access::Auto, ..) => Access::Random,
                (access, ..) => access,
            };
            file.bytes.advise(access);
            file.meta.random = access == Access::Random;
        } else {
            file.table().verify()?;
        }
        self.preload(&file, path)?;
        Ok(file)
    }

    fn preload(self, file: &File<Mapping>, path: &Path) -> Result<(), Error> {
        let table = file.table();
        let header = table.header();
        let fetch = |start: u64, end: u64| {
            let range = start as usize..end as usize;
            for at in range.clone().step_by(1 << 20) {
                table.read_ahead(at..range.end.min(at + (2 << 20)));
                let piece = &table.bytes()[at..range.end.min(at + (1 << 20))];
                let touched = piece.iter().step_by(BLOCK).chain(piece.last());
                core::hint::black_box(touched.fold(0, |sum, byte| sum ^ byte));
            }
            if self.options.lock {
                Mapping::lock(&table.bytes()[range]).map_err(|error| Error::io(error, path))?;
            }
            Ok(())
        };
        match self.options.preload {
            Preload::Nothing if !self.options.lock => Ok(()),
            Preload::Nothing | Preload::All => fetch(0, header.file_len),
            Preload::Directory => {
                fetch(0, BODY as u64)?;
                fetch(header.partition_table, header.reverse_table())?;
                let mut done = 0;
                for number in (0..header.partitions).filter(|_| header.layout == Layout::Fks) {
                    let partition = table.sound_partition(number, Strict)?;
                    let start = partition.offset.max(done);
                    done = start.max(partition.offset + table.first_level_len(&partition));
                    fetch(start, done)?;
                }
                Ok(())
            }
        }
    }
}
