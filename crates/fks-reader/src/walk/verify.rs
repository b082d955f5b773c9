//! The proof that a file is whole, and that every entry in it can be found. It follows the check of
//! every CRC.

use core::ops::Range;

use crate::bytes::packed::Scratch;
use crate::bytes::source::{File, ScanSource};
use crate::error::{Error, Part};
use crate::format::hash::route;
use crate::format::integer::uint;
use crate::format::list::List;
use crate::format::ranks::Ranks;
use crate::format::record::Record;
use crate::key::stored::Stored;
use crate::kinds::{KeyType, Kind, Layout};
use crate::walk::find::{find, turned_away_at};
use crate::walk::reverse::{count_ids, key_of};
use crate::walk::scan::Scan;

/// The numbers of keys and of values.
pub type Counts = [u64; 2];

/// Most of this is a lookup of each key. `reaches` may spare the walk one, by saying that a faster
/// lookup of a key gives the value in that range.
pub(crate) fn verify_records<'a>(
    scan: &mut Scan<impl ScanSource<'a>>,
    reaches: impl Fn(&[u8], &Range<usize>) -> bool,
) -> Result<Counts, Error> {
    let (file, [stored, decoded]) = (scan.source.file(), &mut <[Scratch; 2]>::default());
    let (mut keys, mut values) = (0, 0);
    while let Some(record) = scan.next()? {
        let source = &mut scan.source;
        let key = file.key_coding().of(source.read_apart(record.key.clone(), stored)?);
        verify_key(source, &record, key.read(decoded), &reaches)?;
        values += verify_values(source, &record, stored)?;
        keys += 1;
    }
    Ok([keys, values])
}

/// Takes the counts of all the file's records.
pub(crate) fn verify_counts<'a>(
    source: &mut impl ScanSource<'a>,
    [mut keys, mut values]: Counts,
) -> Result<(), Error> {
    let (file, header) = (source.file(), source.file().header());
    // A ribbon has no records to count.
    for number in (0..header.partitions).filter(|_| header.layout == Layout::Ribbon) {
        keys += u64::from(source.partition(number)?.keys);
        values = keys;
    }
    if (keys, values) != (header.keys, header.values) {
        let cause = "its counts are not those of the records";
        return Err(file.blame(Error::damaged(Part::Header, 0, cause)));
    }
    match header.reverse.map(|reverse| count_ids(source, reverse)).transpose()? {
        Some(count) if count != values => {
            Err(wrong_reverse(file, "it gives a key for an id that no key has"))
        }
        _ => Ok(()),
    }
}

/// `key` is the record's, decoded.
#[inline(always)]
fn verify_key<'a>(
    source: &mut impl ScanSource<'a>,
    record: &Record,
    key: &[u8],
    reaches: impl Fn(&[u8], &Range<usize>) -> bool,
) -> Result<(), Error> {
    let (file, header) = (source.file(), source.file().header());
    let require = |holds, cause| if holds { Ok(()) } else { Err(file.damaged(record.at, cause)) };
    if let Some(keyless) = header.keyless {
        // Without the key, nothing says where its record belongs.
        return require(
            key.len() == keyless.signature_len.into(),
            "a signature has the wrong length",
        );
    }
    let is_canonical = match header.rule.key_type {
        KeyType::U64 | KeyType::I64 => key.len() == 8,
        KeyType::Bytes if header.rule.stores_as_given(KeyType::Bytes) => true,
        KeyType::Bytes => header.rule.apply(key, |again| again.bytes == key) == Some(true),
    };
    require(is_canonical, "a key is not in its stored form")?;
    require(header.may_have_len(key.len()), "the header leaves out a key's length")?;
    let is_at_home = header.shard.is_none_or(|shard| route(key, shard.count) == shard.number);
    require(is_at_home, "a key belongs to another shard")?;
    if header.prefilter.is_some() {
        let hash = Stored { bytes: key, key_type: header.rule.key_type }.hash(&file.params());
        if let Some(at) = turned_away_at(source, hash)? {
            return Err(file.damaged(at, "it turns a stored key away"));
        }
    }
    // That the lookup gives this very record also rules out a key that is stored twice.
    let is_reached =
        reaches(key, &record.value) || find(source, key)?.as_ref() == Some(&record.value);
    require(is_reached, "a lookup does not reach this record")
}

/// Gives the number of the record's values or ids.
#[inline(always)]
fn verify_values<'a>(
    source: &mut impl ScanSource<'a>,
    record: &Record,
    scratch: &mut Scratch,
) -> Result<u64, Error> {
    let (file, header) = (source.file(), source.file().header());
    let require = |holds, cause| if holds { Ok(()) } else { Err(file.damaged(record.at, cause)) };
    let fits = header.geometry.value_len.is_none_or(|len| record.value.len() == len.into());
    require(fits, "a value has the wrong length")?;
    require(header.align == 1 || record.is_far, "a value that must be aligned is inline")?;
    if header.is_blocklist {
        require(
            Ranks::decode(source.read(record.value.clone())?).is_some(),
            "a name's ranks are impossible",
        )?;
    }
    let mut count = 1;
    if header.multi {
        let mut list = List::new(source.read(record.value.clone())?, true, header.align);
        count = list.by_ref().count() as u64;
        require(count > 0 && list.ended_whole(), "a list of values is malformed")?;
    }
    if header.kind == Kind::Index {
        for id in List::new(source.read_apart(record.value.clone(), scratch)?, header.multi, 1) {
            require(
                (1..8).contains(&id.len()) && uint(id) < header.id_limit,
                "an id is out of range",
            )?;
            if header.reverse.is_some() && key_of(source, uint(id))?.as_ref() != Some(&record.key) {
                return Err(wrong_reverse(file, "an id does not lead back to its key"));
            }
        }
    }
    Ok(count)
}

fn wrong_reverse<'a>(file: impl File<'a>, cause: &'static str) -> Error {
    let at = file.header().reverse_table() as usize;
    file.blame(Error::damaged(Part::ReverseTable, at, cause))
}
