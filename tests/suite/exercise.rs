//! Every call of the reader, on bytes of any kind. The fuzzer uses this too.

use fks_reader::internal::{BLOCK, BODY, HEADER_LEN};
use fks_reader::{Dict, Entry, RangeDict, RangeOptions, RangeSource};

/// Makes every CRC right again, so that damage gets past them.
pub fn mend_checksums(file: &mut [u8]) {
    let put = |file: &mut [u8], at: usize, over: std::ops::Range<usize>| {
        let crc = crc32fast::hash(&file[over]);
        file[at..at + 4].copy_from_slice(&crc.to_le_bytes());
    };
    let blocks = (file.len() - BODY) / (BLOCK + 4);
    let checksums = BODY + blocks * BLOCK;
    for block in 0..blocks {
        put(file, checksums + 4 * block, BODY + block * BLOCK..BODY + (block + 1) * BLOCK);
    }
    put(file, 244, HEADER_LEN..BODY);
    put(file, 248, checksums..file.len());
    put(file, 252, 0..252);
}

/// The keys in a golden file's list of entries.
pub fn listed_keys(mut text: &[u8]) -> Vec<Vec<u8>> {
    let mut keys = Vec::new();
    while let Some(colon) = text.iter().position(|&byte| byte == b':') {
        let lens = str::from_utf8(&text[1..colon]).unwrap().split_once(',').unwrap();
        let (key, rest) = text[colon + 1..].split_at(lens.0.parse().unwrap());
        keys.push(key.into());
        text = &rest["->\n".len() + lens.1.parse::<usize>().unwrap()..];
    }
    keys
}

/// Gives whether the file verifies, in which case every way of reading it must agree.
pub fn exercise(file: &[u8], keys: &[Vec<u8>]) -> bool {
    let ranged = RangeOptions::new().inexact(true).open_source("file", InMemory(file.into()));
    assert_eq!(ranged.is_ok(), Dict::new_inexact(file).is_ok());
    let (Ok(dict), Ok(ranged)) = (Dict::new_inexact(file), ranged) else { return false };
    let checked = dict.checked();
    let sound = dict.verify().is_ok();
    let agree = |same: bool| assert!(same || !sound);

    let mut buffer = Vec::new();
    for key in keys {
        agree(dict.get_into(key, &mut buffer) == dict.get(key));
        agree(checked.contains(key).ok() == Some(dict.contains(key)));
        agree(dict.id(key) == dict.id_all(key).collect::<Vec<_>>().first().copied());
        agree(dict.get(key) == dict.get_all(key).collect::<Vec<_>>().first().copied());
        agree(checked.id(key).unwrap_or(None) == dict.id(key));
        agree(checked.get(key).unwrap_or(None) == dict.get(key));
        agree(dict.matched(key).is_some() == dict.contains(key) || dict.info().blocklist);
    }
    agree(dict.id_many(keys).eq(keys.iter().map(|key| dict.id(key))));
    agree(dict.get_many(keys).eq(keys.iter().map(|key| dict.get(key))));
    agree(checked.contains_many(keys).map(Result::ok).eq(dict.contains_many(keys).map(Some)));
    for number in (0..20).chain([100_003, u64::MAX]) {
        agree(checked.key(number).unwrap_or(None) == dict.key(number));
        agree(dict.key_into(number, &mut buffer) == dict.key(number));
        agree(dict.contains_u64(number) == dict.contains(number.to_string()));
    }
    let signed = [i64::MIN, -1, 0, 1, i64::MAX];
    let as_text = signed.map(|number| dict.contains(number.to_string()));
    agree(signed.map(|number| dict.contains_i64(number)) == as_text);
    agree(dict.contains_many_i64(signed).eq(as_text));
    if dict.info().keyless.is_some() {
        assert!(checked.iter().next().unwrap().is_err() && checked.cursor().next_entry().is_err());
        assert!(ranged.cursor().next_entry().is_err());
    } else {
        exercise_scans(&dict, &ranged, sound);
    }
    agree(dict.usage().is_ok() && dict.info().bytes == file.len() as u64);
    exercise_ranged(&dict, &ranged, keys, sound);
    sound
}

fn exercise_scans(dict: &Dict<&[u8]>, ranged: &RangeDict, sound: bool) {
    let agree = |same: bool| assert!(same || !sound);
    let is_reached = |entry: &Entry<'_>| {
        dict.id(entry.key()) == entry.id() && dict.get(entry.key()) == entry.value()
    };
    agree(dict.iter().filter(is_reached).count() == dict.len());
    agree(dict.checked().iter().filter(Result::is_ok).count() == dict.len());
    let (mut mapped, mut ranged) = (dict.checked().cursor(), ranged.cursor());
    for expected in dict.iter().map(Some).chain([None]) {
        for entry in [mapped.next_entry(), ranged.next_entry()] {
            agree(match (entry, expected) {
                (Ok(Some(entry)), Some(it)) => {
                    it.key() == entry.key()
                        && it.ids().eq(entry.ids())
                        && it.values().eq(entry.values())
                }
                (entry, expected) => matches!((entry, expected), (Ok(None), None)),
            });
        }
    }
}

/// Panics if it is asked for bytes that it does not have.
struct InMemory(Vec<u8>);

impl RangeSource for InMemory {
    fn size(&self) -> std::io::Result<u64> {
        Ok(self.0.len() as u64)
    }

    fn read_range(&self, offset: u64, buffer: &mut [u8]) -> std::io::Result<()> {
        buffer.copy_from_slice(&self.0[offset as usize..][..buffer.len()]);
        Ok(())
    }
}

/// The reader without a mapping must find the same files sound, and then give the same answers.
fn exercise_ranged(dict: &Dict<&[u8]>, ranged: &RangeDict, keys: &[Vec<u8>], sound: bool) {
    let agree = |same: bool| assert!(same || !sound);
    assert_eq!(ranged.verify().is_ok(), sound);
    assert_eq!(ranged.info().ok(), Some(dict.info()));
    agree(ranged.usage().ok() == dict.usage().ok());

    // A batch runs the same lookup, so a few keys are enough here.
    for key in keys.iter().take(4).chain(keys.last()) {
        agree(ranged.contains(key).ok() == Some(dict.contains(key)));
        agree(ranged.matched(key).ok() == Some(dict.matched(key)));
        agree(ranged.id(key).unwrap_or(None) == dict.id(key));
        agree(ranged.get(key).unwrap_or(None).as_deref() == dict.get(key));
        agree(ranged.id_all(key).into_iter().flatten().eq(dict.id_all(key)));
        agree(ranged.get_all(key).into_iter().flatten().eq(dict.get_all(key)));
    }
    if dict.kind() == fks_reader::Kind::Map {
        let expected = dict.get_many(keys).map(|value| Some(value.map(Vec::from)));
        agree(ranged.get_many(keys).map(Result::ok).eq(expected));
    } else {
        agree(ranged.contains_many(keys).map(Result::ok).eq(dict.contains_many(keys).map(Some)));
    }
    for number in (0..20).chain([100_003, u64::MAX]) {
        agree(ranged.key(number).unwrap_or(None).as_deref() == dict.key(number).as_deref());
    }
}
