//! Checksums, and the proof that every entry can be found.

use core::ptr;

use crate::format::constants::{BLOCK, BODY};
use crate::format::error::{Error, Part};
use crate::format::hash::route;
use crate::format::header::Header;
use crate::format::integer::uint;
use crate::format::kinds::{KeyType, Kind};
use crate::key::stored::Stored;
use crate::lookup::damage::{check_block, damaged};
use crate::lookup::find::find_any;
use crate::lookup::guard::Strict;
use crate::lookup::reverse::{key_of, reverse_count};
use crate::lookup::scan::{Record, Scan};
use crate::lookup::view::FileView;

/// Checks every CRC, then every record, then the header's counts.
pub(crate) fn verify(file: FileView<'_>) -> Result<(), Error> {
    verify_checksums(file)?;
    let header = file.header();
    let (mut keys, mut values) = (0, 0);
    let mut scan = Scan::new(file);
    while let Some(record) = scan.next(Strict)? {
        let wrong = |cause| damaged(file, Part::Partition(scan.partition()), record.at, cause);
        verify_key(file, &record).map_err(wrong)?;
        keys += 1;
        values += verify_values(file, &record, wrong)?;
    }
    if (keys, values) != (header.keys, header.values) {
        return Err(damaged(file, Part::Header, 0, "its counts are not those of the records"));
    }
    match header.reverse {
        Some(reverse) if reverse_count(file, reverse, Strict)? != values => {
            Err(wrong_reverse(file, "it gives a key for an id that no key has"))
        }
        _ => Ok(()),
    }
}

fn verify_checksums(file: FileView<'_>) -> Result<(), Error> {
    /// Blocks between requests to read ahead. Each asks for twice as many, to stay in front.
    const AHEAD: usize = 512;
    let header = Header::decode(file.bytes()).map_err(|error| file.blame(error))?;
    if header != *file.header() {
        return Err(damaged(file, Part::Header, 0, "it has changed since the file was opened"));
    }
    let checksums = header.checksums as usize;
    file.read_ahead(checksums..file.bytes().len());
    if crc32fast::hash(&file.bytes()[checksums..]) != header.checksums_crc {
        return Err(damaged(file, Part::Checksums, checksums, "its CRC does not match"));
    }
    (0..header.blocks() as usize).try_for_each(|block| {
        if block % AHEAD == 0 {
            let at = BODY + block * BLOCK;
            file.read_ahead(at..checksums.min(at + 2 * AHEAD * BLOCK));
        }
        check_block(file, block)
    })
}

fn verify_key(file: FileView<'_>, record: &Record<'_>) -> Result<(), &'static str> {
    let header = file.header();
    let key = Stored { bytes: record.key, key_type: header.rule.key_type };
    let canonical = match key.key_type {
        KeyType::U64 | KeyType::I64 => key.bytes.len() == 8,
        KeyType::Bytes => {
            header.rule.apply(key.bytes, |again| again.bytes == key.bytes) == Some(true)
        }
    };
    if !canonical {
        return Err("a key is not in its stored form");
    }
    if header.shard.is_some_and(|shard| route(key.bytes, shard.count) != shard.number) {
        return Err("a key belongs to another shard");
    }
    // The very same record, which also rules out a key that is stored twice.
    match find_any(file, key, Strict) {
        Ok(Some(value)) if ptr::eq(value, record.value) => Ok(()),
        _ => Err("a lookup does not reach this record"),
    }
}

/// Gives the number of values.
fn verify_values(
    file: FileView<'_>,
    record: &Record<'_>,
    wrong: impl Fn(&'static str) -> Error,
) -> Result<u64, Error> {
    let header = file.header();
    if header.geometry.value_len.is_some_and(|len| record.value.len() != len.into()) {
        return Err(wrong("a value has the wrong length"));
    }
    if header.align > 1 && !record.far {
        return Err(wrong("a value that must be aligned is inline"));
    }
    let mut list = file.list(record.value);
    let mut count = 0;
    for value in list.by_ref() {
        count += 1;
        if header.kind != Kind::Index {
            continue;
        }
        let id = uint(value);
        if !(1..8).contains(&value.len()) || id >= header.id_limit {
            return Err(wrong("an id is out of range"));
        }
        let same = |key: &[u8]| ptr::eq(key, record.key);
        if header.reverse.is_some() && !key_of(file, id, Strict)?.is_some_and(same) {
            return Err(wrong_reverse(file, "an id does not lead back to its key"));
        }
    }
    if count == 0 || !list.ended_whole() {
        return Err(wrong("a list of values is malformed"));
    }
    Ok(count)
}

fn wrong_reverse(file: FileView<'_>, cause: &'static str) -> Error {
    damaged(file, Part::ReverseTable, file.header().reverse_table() as usize, cause)
}
