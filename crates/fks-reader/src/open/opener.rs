//! Opens one file by path: maps or copies it, and advises the system.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use crate::bytes::mapped::coldness::Coldness;
use crate::bytes::mapped::mapping::{Access, Mapping, Method, will_need};
use crate::bytes::mapped::preload::preload;
use crate::bytes::mapped::source::MappedFiles;
use crate::bytes::mapped::view::OpenFile;
use crate::bytes::preload::Preload;
use crate::error::Error;
use crate::fast::verify::in_turn;
use crate::format::constants::BODY;
use crate::format::header::Header;
use crate::format::header::magic::{TELLING_LEN, check_magic};
use crate::kinds::Layout;
use crate::open::memory::fits;
use crate::open::regular::open_regular;

/// How each file of a dictionary is to be opened.
#[derive(Clone, Copy, Debug)]
pub(super) struct Opener {
    pub method: Method,
    pub access: Access,
    pub preload: Preload,
    pub lock: bool,
    pub inexact: bool,
}

impl Opener {
    /// With the default options.
    pub fn new(method: Method) -> Self {
        Self {
            method,
            access: Access::default(),
            preload: Preload::default(),
            lock: false,
            inexact: false,
        }
    }

    /// For files that are to be in memory together, such as shards.
    pub fn among(self, paths: impl Iterator<Item = PathBuf>) -> Self {
        // A file that is missing is reported when it is opened.
        let lens = paths.filter_map(|path| Some(path.metadata().ok()?.len()));
        let automatic = self.access == Access::Auto && self.method.maps();
        if automatic && !fits(lens.fold(0, u64::saturating_add)) {
            return Self { access: Access::Random, ..self };
        }
        self
    }

    pub fn file(self, path: &Path) -> Result<OpenFile<Mapping>, Error> {
        self.handle(&open_regular(path).map_err(|error| Error::io(error, path))?, path)
    }

    /// The same for a file that is open. Errors call it `path`.
    pub fn handle(self, mut handle: &File, path: &Path) -> Result<OpenFile<Mapping>, Error> {
        let io = |error| Error::io(error, path);
        let len = handle.metadata().map_err(io)?.len();
        if !self.method.maps() {
            // Do not copy gigabytes of some other kind of file.
            let mut start = std::vec::Vec::new();
            handle.take(TELLING_LEN as u64).read_to_end(&mut start).map_err(io)?;
            check_magic(&start).map_err(|error| error.at(path))?;
            handle.rewind().map_err(io)?;
        }
        let mapping = self.method.read(handle, len).map_err(|error| {
            // A copy is made in a mapping too, and can meet the same limits.
            let refused = self.method.maps() || error.kind() == std::io::ErrorKind::OutOfMemory;
            if refused { Error::unmapped(error, path, self.lock) } else { io(error) }
        })?;
        if self.method.maps() {
            // The right advice depends on the header. Without any, reading the header could make
            // the system read megabytes ahead.
            mapping.advise(Access::Random);
            let bytes = mapping.as_ref();
            will_need(&bytes[..BODY.min(bytes.len())]);
            let header = bytes.first_chunk().and_then(|header| Header::fields(header).ok());
            will_need(header.and_then(|it| bytes.get(it.tokens().range())).unwrap_or_default());
        }
        let mut file = OpenFile::new(mapping).map_err(|error| error.at(path))?;
        file.state.header.check_exact(self.inexact).map_err(|error| error.at(path))?;
        file.state.path = Some(path.into());
        if self.method.maps() {
            let access = match (self.access, self.preload, file.state.header.layout) {
                (Access::Auto, Preload::All, _)
                | (Access::Auto, _, Layout::Cuckoo | Layout::Ribbon)
                    if fits(len) =>
                {
                    Access::Resident
                }
                (Access::Auto, ..) => Access::Random,
                (access, ..) => access,
            };
            file.bytes.advise(access);
            file.state.coldness = (access == Access::Random).then(Coldness::new);
            if access == Access::Sequential {
                // Shards are read one after another, so their headers need not stay resident.
                file.bytes.release();
            }
            #[cfg(target_os = "linux")]
            if (access, self.preload) == (Access::Resident, Preload::All) {
                crate::open::huge_pages::gather(handle, len, self.method);
            }
        } else {
            MappedFiles { first: file.view(), rest: &[], checked: true }.verify(&in_turn)?;
        }
        preload(file.view(), self.preload, self.lock, path)?;
        Ok(file)
    }
}
