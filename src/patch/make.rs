//! Finds the entries that differ between two dictionaries, in bounded memory, and writes them as a patch.
//!
//! A diff looks keys up, which reads both files all over. This reads each in order, and sorts keys
//! with the hashes of their entries, so that those of both meet.

use std::path::Path;

use fks_reader::internal::{Varint, uint};
use fks_reader::{Digest, Kind};

use super::head::{CHANGES, Form, Head, code};
use super::info::PatchInfo;
use super::writer::{Out, Writer};
use crate::diff::{Change, Diff};
use crate::entry_hash::EntryHash;
use crate::error::{Error, Result};
use crate::ingest::overwrite;
use crate::job::Job;
use crate::merge::cursor::{Cursor, Entry};
use crate::merge::input::Input;
use crate::options::Options;
use crate::records::sorter::Sorter;
use crate::storage::pending::Pending;
use crate::storage::target::header_at;

/// Before a key that is sorted stand its entry's hash, and its number among the entries of both dictionaries.
const HASH_LEN: usize = 16;
const KEY_AT: usize = HASH_LEN + 8;

impl Diff<'_> {
    /// Writes the changes to `output` as a patch, which [`patch`](crate::patch) applies: `fks diff --patch`.
    /// The file is replaced atomically. Of the `options`, it takes [`memory`](Options::memory),
    /// [`temp_dir`](Options::temp_dir), [`monitor`](Options::monitor) and [`force`](Options::force).
    pub fn write_patch(self, output: impl AsRef<Path>, options: &Options) -> Result<PatchInfo> {
        self.write_file(output.as_ref(), options)
    }

    fn write_file(self, output: &Path, options: &Options) -> Result<PatchInfo> {
        if header_at(output).is_some() || output.is_dir() {
            let reason = "this is a dictionary or a directory, which a patch must not replace; name another file for the patch";
            return Err(Error::Output { path: output.into(), reason });
        }
        let options = options.limiting(Options::new());
        overwrite::check(output, &[], &options)?;
        let job = Job::new(Some(output), Kind::Set, &options)?;
        let (pending, mut len) = (Pending::create(&job.disk, output)?, 0);
        let info = self.make(&job, &mut |bytes| {
            len += bytes.len() as u64;
            pending.write_at(bytes, len - bytes.len() as u64)
        })?;
        pending.publish(None).map(|()| info)
    }

    /// The same for a stream.
    #[cfg(feature = "cli")]
    pub(crate) fn write_patch_to(
        self,
        out: &mut dyn std::io::Write,
        options: &Options,
    ) -> Result<PatchInfo> {
        let job = Job::new(None, Kind::Set, &options.limiting(Options::new()))?;
        self.make(&job, &mut |bytes| out.write_all(bytes).map_err(Error::Write))
    }

    fn make(self, job: &Job, out: Out<'_>) -> Result<PatchInfo> {
        if self.keys_only {
            return Err(Error::Usage("a patch holds whole entries; leave out --keys"));
        }
        self.check()?;
        let inputs = [Input::new(self.old.any(), None)?, Input::new(self.new.any(), None)?];
        let (by_key, digests) = sort_by_key(job, &inputs)?;
        let [old, new] = inputs.each_ref().map(|input| &input.info);
        let head = Head {
            form: Form::of(new),
            has_lists: new.multi,
            new_type: (old.value_type != new.value_type).then_some(new.value_type),
            digests,
            keys: [old.keys, new.keys],
            id_limit: new.id_limit,
        };
        let (mut writer, mut info) = (Writer::new(&head, out)?, PatchInfo::new(&head));
        let (mut cursor, mut next, mut buffer) = (Cursor::new(&inputs[1..]), old.keys, Vec::new());
        changes_in(job, by_key, head.keys)?.drain(&mut |number, change| {
            let (change, key) = (CHANGES[usize::from(change[0])], &change[1..]);
            info.count(change);
            if change == Change::Removed {
                return writer.begin(change, key);
            }
            cursor.visit(number - std::mem::replace(&mut next, number + 1), |entry| {
                // Going through its values lets the cursor release their pages.
                entry.count();
                Ok(())
            })?;
            cursor.visit(1, |entry| {
                writer.begin(change, entry.key())?;
                write_items(&entry, &head, &mut buffer, &mut writer)
            })
        })?;
        Ok(PatchInfo { bytes: writer.finish()?, ..info })
    }
}

/// Gives the digests too.
fn sort_by_key(job: &Job, inputs: &[Input<'_>; 2]) -> Result<(Sorter, [Digest; 2])> {
    let mut sorter = Sorter::new(&job.disk, job.budget.divided(2), u64::MAX >> 8);
    let (mut digests, mut number) = ([Digest(0); 2], 0u64);
    let (mut buffer, mut bytes) = (Vec::new(), Vec::new());
    for (input, digest) in inputs.iter().zip(&mut digests) {
        let first = number;
        Cursor::new(std::slice::from_ref(input)).visit(u64::MAX, |entry| {
            let hash = entry.hash(&mut buffer)?.0;
            digest.0 = digest.0.wrapping_add(hash);
            bytes.clear();
            [&hash.to_le_bytes()[..], &number.to_le_bytes(), entry.key()]
                .iter()
                .for_each(|it| bytes.extend_from_slice(it));
            number += 1;
            if number.is_multiple_of(4096) {
                job.disk.check()?;
            }
            sorter.push(EntryHash::of_key(entry.key()).0 as u64 >> 8, &bytes)
        })?;
        if number - first != input.info.keys || input.info.digest.is_some_and(|it| it != *digest) {
            let which = if std::ptr::eq(input, &inputs[0]) { "first" } else { "second" };
            let reason = format!(
                "cannot be compared, as the {which} has other entries than its header says; build it again"
            );
            return Err(Error::Incomparable { reason });
        }
    }
    Ok((sorter, digests))
}

/// By their entries' numbers, each change's code, and a key that is removed.
fn changes_in(job: &Job, by_key: Sorter, keys: [u64; 2]) -> Result<Sorter> {
    let mut changes = Sorter::new(&job.disk, job.budget.divided(4), keys[0] + keys[1]);
    let mut tell = |change: Change, sorted: &[u8]| {
        let key = if change == Change::Removed { &sorted[KEY_AT..] } else { &[] };
        changes.push(uint(&sorted[HASH_LEN..]), &[&[code(&CHANGES, change)], key].concat())
    };
    // The old entries with the hash at hand that no new one has met. There is hardly ever a second.
    let (mut unmet, mut spare, mut last) = (Vec::<Vec<u8>>::new(), Vec::new(), 0);
    by_key.drain(&mut |hash, sorted| {
        if std::mem::replace(&mut last, hash) != hash {
            unmet.drain(..).try_for_each(|old| tell(Change::Removed, &old))?;
        }
        if uint(&sorted[HASH_LEN..]) < keys[0] {
            sorted.clone_into(&mut spare);
            unmet.push(std::mem::take(&mut spare));
            return Ok(());
        }
        let Some(at) = unmet.iter().position(|old| old[KEY_AT..] == sorted[KEY_AT..]) else {
            return tell(Change::Added, sorted);
        };
        spare = unmet.swap_remove(at);
        if spare[..HASH_LEN] == sorted[..HASH_LEN] { Ok(()) } else { tell(Change::Changed, sorted) }
    })?;
    unmet.iter().try_for_each(|old| tell(Change::Removed, old))?;
    Ok(changes)
}

fn write_items(
    entry: &Entry<'_>,
    head: &Head,
    buffer: &mut Vec<u8>,
    writer: &mut Writer<'_>,
) -> Result<()> {
    entry.ranks().map_or(Ok(()), |ranks| writer.write(&ranks))?;
    entry.ids().try_for_each(|id| writer.write(&Varint::new(id + 1)))?;
    for value in entry.values() {
        writer.write(&Varint::new(value.len(buffer)? as u64 + 1))?;
        value.pieces(buffer, &mut |piece| writer.write(piece))?;
    }
    if head.has_lists { writer.write(&[0]) } else { Ok(()) }
}
