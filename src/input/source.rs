//! Where an input's bytes come from.

use std::fmt;
use std::fs::{File, Metadata};
use std::io::{self, Read, Seek};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::error::{Error, ErrorKind, Result};
use super::folders::Folder;

/// An input: a file, a directory of files, standard input, or any reader. A path converts into one.
pub struct Source<'a> {
    name: String,
    origin: Origin<'a>,
    pub(super) folders: Vec<Folder>,
    /// Each of its rules is an exception.
    pub(super) allows: bool,
}

enum Origin<'a> {
    /// Opened only when its turn comes, as there may be more inputs than descriptors.
    Path(PathBuf),
    Stdin,
    Reader(Box<dyn Read + 'a>),
}

impl<'a> Source<'a> {
    /// Standard input.
    pub fn stdin() -> Self {
        Self {
            name: "standard input".into(),
            origin: Origin::Stdin,
            folders: Vec::new(),
            allows: false,
        }
    }

    /// Any reader. `name` stands in messages, and its extension gives the default format.
    pub fn new(name: impl Into<String>, reader: impl Read + 'a) -> Self {
        Self {
            name: name.into(),
            origin: Origin::Reader(Box::new(reader)),
            folders: Vec::new(),
            allows: false,
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn path(&self) -> Option<&Path> {
        if let Origin::Path(path) = &self.origin { Some(path) } else { None }
    }

    /// With the columns that the names of its folders give.
    pub(super) fn within(self, folders: Vec<Folder>) -> Self {
        Self { folders, ..self }
    }

    pub(super) fn allowing(self, allows: bool) -> Self {
        Self { allows, ..self }
    }

    pub(crate) fn is_stdin(&self) -> bool {
        matches!(self.origin, Origin::Stdin)
    }

    /// Fails if this cannot be read, or if writing `output` would replace it, under whatever name.
    pub(crate) fn check(&self, output: Option<&Path>) -> Result<()> {
        let Some(input) = self.metadata().map_err(|error| cannot_read(&self.name, error))? else {
            return Ok(());
        };
        if input.is_dir() {
            let advice = "this is a directory; name it as an input, by its path";
            return Err(Error::new(ErrorKind::OtherFile, None, advice).named(&self.name));
        }
        let is_input = |output: &&Path| {
            let same = |other: Metadata| (input.dev(), input.ino()) == (other.dev(), other.ino());
            input.is_file() && output.metadata().is_ok_and(same)
        };
        output.filter(is_input).map_or(Ok(()), |output| {
            let advice = "the output is the same file as the input; name another output";
            Err(Error::new(ErrorKind::Options, None, advice).named(&output.to_string_lossy()))
        })
    }

    fn metadata(&self) -> io::Result<Option<Metadata>> {
        match &self.origin {
            Origin::Path(path) => path.metadata().map(Some),
            Origin::Stdin => stdin()?.metadata().map(Some),
            Origin::Reader(_) => Ok(None),
        }
    }

    /// The same input again, if it is a file that reading does not use up.
    pub(crate) fn again(&self) -> Option<Self> {
        self.path().filter(|path| path.is_file()).map(Self::from)
    }

    /// Its bytes, and for a regular file also a handle that can read them in any order.
    pub(crate) fn open(self) -> Result<(Box<dyn Read + 'a>, Option<File>)> {
        let file = match self.origin {
            Origin::Path(path) => File::open(path),
            Origin::Stdin => stdin(),
            Origin::Reader(reader) => return Ok((reader, None)),
        };
        let file = file.map_err(|error| cannot_read(&self.name, error))?;
        // Standard input may be a file of which an earlier program has read the start.
        let is_whole = file.metadata().is_ok_and(|it| it.is_file())
            && (&file).stream_position().is_ok_and(|at| at == 0);
        let seekable = file.try_clone().ok().filter(|_| is_whole);
        Ok((Box::new(file), seekable))
    }
}

/// Without the standard library's buffer, which would only add a copy.
fn stdin() -> io::Result<File> {
    io::stdin().as_fd().try_clone_to_owned().map(File::from)
}

pub(super) fn cannot_read(name: &str, error: io::Error) -> Error {
    let message = format!("cannot read it: {error}");
    Error::new(ErrorKind::Io(error), None, message).named(name)
}

impl<P: AsRef<Path>> From<P> for Source<'_> {
    fn from(path: P) -> Self {
        let path = path.as_ref();
        Self {
            name: path.display().to_string(),
            origin: Origin::Path(path.into()),
            folders: Vec::new(),
            allows: false,
        }
    }
}

impl fmt::Debug for Source<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Source").field(&self.name).finish()
    }
}
