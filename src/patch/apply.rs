//! Applies patches to a dictionary, as a merge of it alone.

use std::path::Path;

use fks_reader::{Digest, Info};

use super::head::{Form, Head};
use super::info::out_of_order;
use super::reader::{Item, Reader};
use crate::builder::Data;
use crate::diff::Change;
use crate::digest::digest;
use crate::error::{Error, Result};
use crate::ingest::merge::MergeFiles;
use crate::ingest::stdin::check_stdin_is_named_once;
use crate::input::source::Source;
use crate::merge::run::Merge;
use crate::options::Options;
use crate::records::record::Op;
use crate::storage::blobs::LARGE;
use crate::summary::Summary;

/// What [`patch`] did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Patched {
    /// The patches that it applied. With none, the dictionary was up to date.
    pub applied: u64,
    /// Those that had been applied already.
    pub skipped: u64,
    /// The result's.
    pub digest: Digest,
    /// The result's counts.
    pub summary: Summary,
}

/// Applies `patches`, oldest first, to the dictionary at `path`, and replaces it once, atomically: `fks patch`.
///
/// The result keeps the dictionary's layout and options. Patches that it has had already are passed
/// over. After an error it is as it was. Of the `options`, this takes those that bound a build,
/// such as [`memory`](Options::memory) and [`min_keys`](Options::min_keys).
///
/// ```
/// use fks_reader::Dict;
/// use fksbuild::{Diff, Options};
///
/// # let directory = tempfile::tempdir()?;
/// # let [live, new, day] = ["live.idx", "new.idx", "day.patch"].map(|it| directory.path().join(it));
/// let build = |path, keys: &[&str]| {
///     let mut builder = fksbuild::Builder::new(path, fksbuild::Kind::Set, &Options::new())?;
///     keys.iter().try_for_each(|key| builder.insert(key))?;
///     builder.finish()
/// };
/// build(&live, &["ant", "bee"])?;
/// build(&new, &["bee", "cat"])?;
/// Diff::new(&Dict::load(&live)?, &Dict::load(&new)?).write_patch(&day, &Options::new())?;
///
/// assert_eq!(fksbuild::patch(&live, [&day], &Options::new())?.applied, 1);
/// assert!(Dict::load(&live)?.contains("cat"));
/// assert_eq!(fksbuild::patch(&live, [&day], &Options::new())?.applied, 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn patch<'a>(
    path: impl AsRef<Path>,
    patches: impl IntoIterator<Item: Into<Source<'a>>>,
    options: &Options,
) -> Result<Patched> {
    patch_into(path.as_ref(), path.as_ref(), patches, options)
}

/// [`patch`] that leaves the dictionary at `path` alone, and writes the result to `output`, even if no
/// patch was left to apply.
pub fn patch_into<'a>(
    output: impl AsRef<Path>,
    path: impl AsRef<Path>,
    patches: impl IntoIterator<Item: Into<Source<'a>>>,
    options: &Options,
) -> Result<Patched> {
    apply(output.as_ref(), path.as_ref(), patches.into_iter().map(Into::into).collect(), options)
}

fn apply(
    output: &Path,
    path: &Path,
    sources: Vec<Source<'_>>,
    options: &Options,
) -> Result<Patched> {
    check_stdin_is_named_once(&sources)?;
    sources.iter().try_for_each(|source| source.check(Some(output)))?;
    let files = MergeFiles::open(&[path.into()])?;
    let (info, dict) = (files.first(), files.dicts().next().expect("one was opened"));
    if info.keyless.is_some() {
        let reason = "it is keyless, and a patch needs its keys; patch an exact dictionary, and make this from that with `fks merge --keyless`";
        return Err(Error::Output { path: path.into(), reason });
    }
    let mut merge = files.merge(output, options.limiting(Options::like(info)))?;
    let own = digest(dict)?;
    let mut chain = Chain { path, info, own, applied: 0, skipped: 0, ends: None };
    for source in sources {
        let mut reader = Reader::open(source)?;
        while let Some(head) = reader.next_patch()? {
            if let Some(round) = chain.admit(&reader.name, &head)? {
                add_changes(&mut reader, &head, round, &mut merge)?;
            }
            // Even one that is passed over must be whole.
            while reader.next_change(&head)?.is_some() {}
        }
    }
    let Chain { applied, skipped, .. } = chain;
    let (name, digest) = chain.result()?;
    let heritage = &merge.builder.heritage;
    if digest == own && heritage.read.is_some() && heritage.value_type == info.value_type {
        let summary = Summary {
            bytes: info.bytes,
            keys: info.keys,
            records: info.values,
            retries: info.retries,
            digest: own.0,
        };
        return Ok(Patched { applied: 0, skipped: applied + skipped, digest, summary });
    }
    merge.builder.last_check = Some(Box::new(move |summary| {
        let reason = "the patch does not give the entries that it names, so nothing was replaced; make it again".into();
        if summary.digest == digest.0 {
            Ok(())
        } else {
            Err(Error::BadPatch { name: name.clone(), reason })
        }
    }));
    Ok(Patched { applied, skipped, digest, summary: merge.finish()? })
}

/// The patches so far, and how they stand to the dictionary.
struct Chain<'a> {
    path: &'a Path,
    info: &'a Info,
    own: Digest,
    applied: u64,
    skipped: u64,
    /// The name and the header of the first, and of the last.
    ends: Option<[(String, Head); 2]>,
}

impl Chain<'_> {
    /// Gives the patch's number among those that are to be applied, if it is one of them.
    fn admit(&mut self, name: &str, head: &Head) -> Result<Option<u16>> {
        let (form, this) = (Form::of(self.info), (name.to_owned(), *head));
        if head.form != form {
            let reason = format!(
                "the patch is for another kind of dictionary: {}, where {} is {form}; name the one that it was made for",
                head.form,
                self.path.display()
            );
            return Err(Error::WrongBase { name: name.into(), reason });
        }
        match &mut self.ends {
            Some([_, last]) if last.1.digests[1] != head.digests[0] => {
                return Err(out_of_order(name, head, last.1.digests[1]));
            }
            Some([_, last]) => *last = this,
            None => self.ends = Some([this.clone(), this]),
        }
        if self.applied == 0 && head.digests[0] != self.own {
            self.skipped += 1;
            return Ok(None);
        }
        self.applied += 1;
        let round = u16::try_from(self.applied)
            .map_err(|_| Error::Usage("at most 65535 patches can be applied at once; split them"));
        round.map(Some)
    }

    /// The last patch's name, and the digest that the dictionary is to have.
    fn result(self) -> Result<(String, Digest)> {
        let [(first, head), (last, Head { digests: [_, result], .. })] =
            self.ends.ok_or(Error::Usage("name at least one patch"))?;
        if self.applied > 0 || result == self.own {
            return Ok((last, result));
        }
        let reason = format!(
            "the patch is for another base: {}, of {} keys, where {} has the digest {}, and {} keys; apply the patches from that digest on, or install a whole dictionary",
            head.digests[0],
            head.keys[0],
            self.path.display(),
            self.own,
            self.info.keys
        );
        Err(Error::WrongBase { name: first, reason })
    }
}

fn add_changes(
    reader: &mut Reader<'_>,
    head: &Head,
    round: u16,
    merge: &mut Merge<'_>,
) -> Result<()> {
    let heritage = &mut merge.builder.heritage;
    // A merge must not give out an id that the patch's maker has used up.
    heritage.id_floor = heritage.id_floor.max(head.id_limit.min(crate::limits::MAX_ID + 1));
    heritage.value_type = head
        .new_type
        .filter(|_| head.form.kind == fks_reader::Kind::Map)
        .unwrap_or(heritage.value_type);
    let mut value = Vec::new();
    while let Some(change) = reader.next_change(head)? {
        if change != Change::Added {
            merge.delete_stored(&reader.key)?;
        }
        if change == Change::Removed {
            merge.update(round, Op::Delete, &reader.key, Data::Nothing)?;
        }
        let mut op = Op::Replace;
        while let Some(item) = reader.next_item(head)? {
            value.clear();
            let data = match item {
                Item::Nothing => Data::Nothing,
                Item::Id(id) => Data::Id(id),
                Item::Ranks(ranks) => {
                    value.push(ranks.encode());
                    Data::Value(&value)
                }
                Item::Value(len @ ..=LARGE) => {
                    reader.read(len, &mut |piece| {
                        value.extend_from_slice(piece);
                        Ok(())
                    })?;
                    Data::Value(&value)
                }
                Item::Value(len) => Data::Blob(
                    merge
                        .builder
                        .job
                        .blobs
                        .put_pieces(len, &mut |visit| reader.read(len, visit))?,
                ),
            };
            merge.update(round, std::mem::replace(&mut op, Op::Add), &reader.key, data)?;
        }
    }
    Ok(())
}
