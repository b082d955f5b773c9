//! Shipping a dictionary over a live one.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use fks_reader::internal::{HEADER_LEN, Header, Manifest, named};

#[cfg(feature = "input")]
use crate::archive::{
    members::Member,
    stream::{Stream, is_archive},
};
use crate::crew::threads_or_all;
use crate::error::{Error, Result};
use crate::min_keys::MinKeys;
use crate::options::Options;
use crate::storage::disk::Disk;
use crate::storage::pending::{PIECE, Pending};
use crate::storage::staging::Staging;
use crate::storage::target::{has_other_content, header_at};
use crate::summary::Summary;
use crate::sys;
use crate::verify::verify;

/// Copies the file or the sharded dictionary at `source`, verifies the copy, and puts it at
/// `destination` atomically, as `fks install` does.
///
/// Unlike `cp`, it never changes a file that readers have mapped, and it writes so that the system
/// caches the copy in huge pages. After an error, the destination is as it was.
///
/// ```
/// use fksbuild::{Builder, Kind, Options};
///
/// # let directory = tempfile::tempdir()?;
/// # let (built, live) = (directory.path().join("built"), directory.path().join("live"));
/// let mut builder = Builder::new(&built, Kind::Set, &Options::new().shards(2))?;
/// builder.insert("ads.example")?;
/// builder.finish()?;
///
/// assert_eq!(fksbuild::install(&built, &live)?.keys, 1);
/// assert!(fks_reader::Dict::load(&live)?.contains("ads.example"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn install(source: impl AsRef<Path>, destination: impl AsRef<Path>) -> Result<Summary> {
    install_with(source, destination, &Options::new().threads(1))
}

/// [`install`] with the options that bear on a copy: [`min_keys`](Options::min_keys),
/// [`monitor`](Options::monitor), and [`threads`](Options::threads) to verify it. `install` uses one.
pub fn install_with(
    source: impl AsRef<Path>,
    destination: impl AsRef<Path>,
    options: &Options,
) -> Result<Summary> {
    Installer::new(destination.as_ref(), true, options).path(source.as_ref())
}

/// [`install`] from a stream, such as a download: one file or, with the `input` feature, a tar
/// archive of a sharded dictionary.
pub fn install_from(source: impl Read, destination: impl AsRef<Path>) -> Result<Summary> {
    install_from_with(source, destination, &Options::new().threads(1))
}

/// [`install_from`] with the options of [`install_with`].
pub fn install_from_with(
    mut source: impl Read,
    destination: impl AsRef<Path>,
    options: &Options,
) -> Result<Summary> {
    Installer::new(destination.as_ref(), true, options).stream(&mut source, Path::new("the source"))
}

/// One installation.
pub struct Installer<'a> {
    disk: Disk,
    destination: &'a Path,
    force: bool,
    min_keys: Option<MinKeys>,
    threads: usize,
    /// One [`PIECE`].
    buffer: Vec<u8>,
    /// The header of each shard that has been staged, by its name.
    staged: HashMap<String, Header>,
}

impl<'a> Installer<'a> {
    /// Nothing is written yet. Only with `force` is a file replaced that is no dictionary.
    pub fn new(destination: &'a Path, force: bool, options: &Options) -> Self {
        let (monitor, min_keys) = (options.monitor.clone().unwrap_or_default(), options.min_keys);
        let disk = Disk { cancellation: monitor.cancellation(), temp_dir: destination.into() };
        Self {
            disk,
            destination,
            force,
            min_keys,
            threads: threads_or_all(options.threads),
            buffer: Vec::with_capacity(PIECE),
            staged: HashMap::new(),
        }
    }

    /// As [`install`].
    pub fn path(mut self, source: &Path) -> Result<Summary> {
        if !source.is_dir() {
            let mut file = self.disk.run("read", source, || File::open(source))?;
            return self.stream(&mut file, source);
        }
        let path = source.join(Manifest::FILE_NAME);
        if !path.is_file() {
            return Err(incomplete(source, "it has no manifest"));
        }
        let mut file = self.disk.run("read", &path, || File::open(&path))?;
        let manifest = self.manifest(&mut file, &path)?;
        let staging = Staging::new(&self.disk, self.destination)?;
        for name in (0..manifest.shards).map(|shard| manifest.shard_name(shard)) {
            let path = source.join(&name);
            if !path.is_file() {
                return Err(incomplete(source, &format!("{name} is missing")));
            }
            let mut file = self.disk.run("read", &path, || File::open(&path))?;
            self.shard(&staging, name, manifest.shards, &mut file, &path)?;
        }
        self.publish(staging, &manifest, source)
    }

    pub(crate) fn stream(mut self, source: &mut dyn Read, name: &Path) -> Result<Summary> {
        // A directory of shards never replaces a file, so for one `--force` would be the wrong advice.
        if !self.force && has_other_content(self.destination) {
            let reason = "this is no dictionary; check which argument is the destination, or pass --force to replace it";
            return Err(Error::Output { path: self.destination.into(), reason });
        }
        self.fill(&mut source.take(512), name)?;
        let start = self.buffer.clone();
        let source = &mut start.chain(source);
        #[cfg(feature = "input")]
        if is_archive(&start) && !start.starts_with(&fks_reader::internal::MAGIC) {
            return self.archive(source, name);
        }
        // First, or a compressed archive would be told that a file cannot replace a directory.
        header_in(&start, name)?;
        let pending = Pending::create(&self.disk, self.destination)?;
        let header = self.copy(source, name, &pending)?;
        let is_part = |header: &Header| header.shard.is_some_and(|shard| shard.count > 1);
        if is_part(&header) && header_at(self.destination).is_some_and(|old| !is_part(&old)) {
            let reason = "this is a whole dictionary, and the source only one shard; name the directory of all shards, or remove this first";
            return Err(Error::Output { path: self.destination.into(), reason });
        }
        let summary = self.admit(&[header])?;
        pending.publish(None)?;
        Ok(summary)
    }

    /// An archive's members come in any order, so its shards are matched to its manifest last.
    #[cfg(feature = "input")]
    fn archive(mut self, source: &mut dyn Read, name: &Path) -> Result<Summary> {
        // Only an archive that has shards is told that they need a directory.
        let (disk, destination, mut staging) = (self.disk.clone(), self.destination, None);
        let begin = || Staging::new(&disk, destination);
        let stream = Stream::new(source);
        let (mut archive, mut manifest) = (tar::Archive::new(&stream), None);
        let mut entries = self.disk.run("read", name, || archive.entries())?;
        let mut links = Vec::new();
        while let Some(mut member) =
            self.disk.run("read", name, || Member::next(&mut entries, &stream))?
        {
            // Only the last part of a member's path is used, and only if a dictionary has such files.
            let file = member.name.clone();
            let is_manifest = file == Manifest::FILE_NAME;
            if !is_manifest && Manifest::build_of(&file).is_none() {
                continue;
            } else if member.is_link {
                links.push(file);
                continue;
            } else if is_manifest && manifest.is_some() || self.staged.contains_key(&file) {
                return Err(incomplete(
                    name,
                    &format!("it holds {file} twice, as if of two dictionaries"),
                ));
            }
            let path = name.join(&file);
            let mut content = self.disk.run("read", &path, || member.content())?;
            if is_manifest {
                manifest = Some(self.manifest(&mut content, &path)?);
            } else {
                let staging = match &mut staging {
                    Some(staging) => staging,
                    none => none.insert(begin()?),
                };
                self.shard(staging, file, self.staged.len() as u32, &mut content, &path)?;
            }
        }
        // What writes the archive should not fail for a closed pipe, with only padding left.
        self.fill(&mut archive.into_inner(), name)?;
        let is_lacking = |file: &&String| match &manifest {
            Some(manifest) => {
                Manifest::build_of(file) == Some(manifest.build) && !self.staged.contains_key(*file)
            }
            None => *file == Manifest::FILE_NAME,
        };
        if let Some(link) = links.iter().find(is_lacking) {
            let advice = "make the archive with tar -h, and for a hard link --hard-dereference";
            return Err(refusal(name, &format!("it holds only a link for {link}"), advice));
        }
        let cause = "it has no manifest (one file needs no archive, and a link needs tar -h)";
        let manifest = manifest.ok_or_else(|| incomplete(name, cause))?;
        self.publish(staging.map_or_else(begin, Ok)?, &manifest, name)
    }

    fn manifest(&mut self, source: &mut dyn Read, name: &Path) -> Result<Manifest> {
        self.fill(&mut source.take(Manifest::MAX_LEN), name)?;
        Ok(Manifest::decode(&self.buffer).map_err(|error| named(error, name))?)
    }

    fn shard(
        &mut self,
        staging: &Staging,
        file: String,
        shards: u32,
        source: &mut dyn Read,
        name: &Path,
    ) -> Result<()> {
        let pending = staging.create(&file, shards)?;
        let header = self.copy(source, name, &pending)?;
        self.staged.insert(file, header);
        pending.publish(None)
    }

    /// Makes the checks that opening will make of the shards as a whole.
    fn publish(mut self, staging: Staging, manifest: &Manifest, source: &Path) -> Result<Summary> {
        let mut headers: Vec<Header> = Vec::new();
        for shard in 0..manifest.shards {
            let name = manifest.shard_name(shard);
            let header = self
                .staged
                .remove(&name)
                .ok_or_else(|| incomplete(source, &format!("{name} is missing")))?;
            if !manifest.admits(shard, &header)
                || headers.first().is_some_and(|first| !first.has_options_of(&header))
            {
                return Err(incomplete(
                    source,
                    &format!("{name} is not shard {shard} of the manifest's build"),
                ));
            }
            headers.push(header);
        }
        let summary = self.admit(&headers)?;
        staging.publish(manifest, None)?;
        Ok(summary)
    }

    /// The counts of the copy, unless it has too few keys.
    fn admit(&self, headers: &[Header]) -> Result<Summary> {
        let summary =
            headers.iter().fold(Summary::default(), |all, header| all.plus(&Summary::of(header)));
        self.min_keys.map_or(Ok(()), |least| least.check(summary.keys, Some(self.destination)))?;
        Ok(summary)
    }

    /// Reads up to one piece into the buffer.
    fn fill(&mut self, source: &mut dyn Read, name: &Path) -> Result<()> {
        self.buffer.clear();
        self.disk
            .run("read", name, || source.take(PIECE as u64).read_to_end(&mut self.buffer))
            .map(drop)
    }

    /// Copies one file, and verifies the copy.
    fn copy(&mut self, source: &mut dyn Read, name: &Path, pending: &Pending) -> Result<Header> {
        self.fill(source, name)?;
        let header = header_in(&self.buffer, name)?;
        let mut len = 0;
        // A source that is too long, even endless, is stopped a piece after its end.
        while !self.buffer.is_empty() && len <= header.file_len {
            pending.write_piece(&self.buffer, len)?;
            len += self.buffer.len() as u64;
            self.fill(source, name)?;
        }
        let copy = self.disk.run("read the copy of", name, || pending.file().try_clone())?;
        verify(&sys::open_own(copy, name)?, self.threads)?;
        Ok(header)
    }
}

/// Opening the first bytes says what is wrong with them, without copying the rest.
fn header_in(start: &[u8], name: &Path) -> Result<Header> {
    let fields = start.first_chunk::<HEADER_LEN>().and_then(|bytes| Header::fields(bytes).ok());
    Ok(fields.map_or_else(|| Header::decode(start).map_err(|error| named(error, name)), Ok)?)
}

fn incomplete(source: &Path, cause: &str) -> Error {
    refusal(source, cause, "name a whole sharded dictionary, and try again if it was being rebuilt")
}

fn refusal(source: &Path, cause: &str, advice: &str) -> Error {
    let error = io::Error::new(io::ErrorKind::InvalidData, format!("{cause}; {advice}"));
    Error::io("install", source)(error)
}
