//! Lookups: one at a time, and in batches.

use std::ffi::{c_int, c_void};

use fks_reader::{AnyKey, Value};

use crate::boundary::{Result, call, copy, fill, fks_bytes, key_slices, put, required, slice};
use crate::dict::fks_dict;

/// Stands for the id of an absent key, or of an entry that has none.
pub const FKS_NO_ID: u64 = 0xffff_ffff_ffff_ffff;

/// # Safety
///
/// As for `put`.
#[inline(always)]
unsafe fn put_id(dict: Option<&fks_dict>, key: impl AnyKey, id: *mut u64) -> Result<bool> {
    let found = required(dict)?.dict.id(key)?;
    // SAFETY: the caller's promise.
    unsafe { put(id, found.unwrap_or(FKS_NO_ID)) }.map(|()| found.is_some())
}

/// # Safety
///
/// As for `put`.
#[inline(always)]
unsafe fn put_value(
    dict: Option<&fks_dict>,
    key: impl AnyKey,
    value: *mut *const c_void,
    value_len: *mut usize,
) -> Result<bool> {
    let bytes = kept(required(dict)?.dict.get(key)?);
    // SAFETY: the caller's promise.
    unsafe { put(value, bytes.data).and(put(value_len, bytes.len)) }.map(|()| !bytes.data.is_null())
}

#[inline(always)]
fn kept(value: Option<Value<'_>>) -> fks_bytes {
    fks_bytes::of(value.map(|value| value.keep()))
}

/// FKS_OK if a key is present, in any kind of dictionary. That is 0, so compare with it: the result
/// is not a truth value. An integer key is its decimal text in every function without `_u64`
/// or `_i64`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_contains(
    dict: Option<&fks_dict>,
    key: *const c_void,
    key_len: usize,
) -> c_int {
    // SAFETY: the header's contract.
    call(|| unsafe { Ok(required(dict)?.dict.contains(slice(key.cast::<u8>(), key_len)?)?) })
}

/// A key's id in an index; FKS_NO_ID if it is absent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_id(
    dict: Option<&fks_dict>,
    key: *const c_void,
    key_len: usize,
    id: *mut u64,
) -> c_int {
    // SAFETY: the header's contract.
    call(|| unsafe { put_id(dict, slice(key.cast::<u8>(), key_len)?, id) })
}

/// A key's value in a map; NULL if it is absent. The value lies in the file, and is valid until
/// fks_close. A compressed one is decoded once, and then kept in memory until fks_close: to keep
/// nothing, use fks_get_into.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_get(
    dict: Option<&fks_dict>,
    key: *const c_void,
    key_len: usize,
    value: *mut *const c_void,
    value_len: *mut usize,
) -> c_int {
    // SAFETY: the header's contract.
    call(|| unsafe { put_value(dict, slice(key.cast::<u8>(), key_len)?, value, value_len) })
}

/// fks_get with a copy. It writes up to `room` bytes of the value, and sets `*value_len` to its full
/// length, or to 0 if the key is absent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_get_into(
    dict: Option<&fks_dict>,
    key: *const c_void,
    key_len: usize,
    value: *mut c_void,
    room: usize,
    value_len: *mut usize,
) -> c_int {
    // SAFETY: the header's contract.
    call(|| unsafe {
        let (key, mut buffer) = (slice(key.cast::<u8>(), key_len)?, Vec::new());
        let found = required(dict)?.dict.get(key)?;
        copy(found.as_ref().map_or(&[], |found| found.read(&mut buffer)), value, room, value_len)
            .map(|()| found.is_some())
    })
}

/// fks_contains for an integer key. Among i64 keys, a number above INT64_MAX is absent.
#[unsafe(no_mangle)]
pub extern "C" fn fks_contains_u64(dict: Option<&fks_dict>, key: u64) -> c_int {
    call(|| Ok(required(dict)?.dict.contains(key)?))
}

/// fks_id for an integer key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_id_u64(dict: Option<&fks_dict>, key: u64, id: *mut u64) -> c_int {
    // SAFETY: the header's contract.
    call(|| unsafe { put_id(dict, key, id) })
}

/// fks_get for an integer key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_get_u64(
    dict: Option<&fks_dict>,
    key: u64,
    value: *mut *const c_void,
    value_len: *mut usize,
) -> c_int {
    // SAFETY: the header's contract.
    call(|| unsafe { put_value(dict, key, value, value_len) })
}

/// fks_contains for a signed integer key. Among u64 keys, a negative number is absent.
#[unsafe(no_mangle)]
pub extern "C" fn fks_contains_i64(dict: Option<&fks_dict>, key: i64) -> c_int {
    call(|| Ok(required(dict)?.dict.contains(key)?))
}

/// fks_id for a signed integer key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_id_i64(dict: Option<&fks_dict>, key: i64, id: *mut u64) -> c_int {
    // SAFETY: the header's contract.
    call(|| unsafe { put_id(dict, key, id) })
}

/// fks_get for a signed integer key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_get_i64(
    dict: Option<&fks_dict>,
    key: i64,
    value: *mut *const c_void,
    value_len: *mut usize,
) -> c_int {
    // SAFETY: the header's contract.
    call(|| unsafe { put_value(dict, key, value, value_len) })
}

/// fks_contains for `count` keys, several times as fast as a loop. Absent keys still give FKS_OK.
/// In every batch, the answers must not overlap the keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_contains_many(
    dict: Option<&fks_dict>,
    keys: *const fks_bytes,
    count: usize,
    present: *mut bool,
) -> c_int {
    // SAFETY: the header's contract, for both arrays and for each key.
    call(|| unsafe {
        let answers = required(dict)?.dict.contains_many(key_slices(keys, count)?);
        fill(present, count, answers.map(|is_present| Ok(is_present?))).map(|_| true)
    })
}

/// fks_id for `count` keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_id_many(
    dict: Option<&fks_dict>,
    keys: *const fks_bytes,
    count: usize,
    ids: *mut u64,
) -> c_int {
    // SAFETY: the header's contract, for both arrays and for each key.
    call(|| unsafe {
        let answers = required(dict)?.dict.id_many(key_slices(keys, count)?);
        fill(ids, count, answers.map(|id| Ok(id?.unwrap_or(FKS_NO_ID)))).map(|_| true)
    })
}

/// fks_get for `count` keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_get_many(
    dict: Option<&fks_dict>,
    keys: *const fks_bytes,
    count: usize,
    values: *mut fks_bytes,
) -> c_int {
    // SAFETY: the header's contract, for both arrays and for each key.
    call(|| unsafe {
        let answers = required(dict)?.dict.get_many(key_slices(keys, count)?);
        fill(values, count, answers.map(|value| Ok(kept(value?)))).map(|_| true)
    })
}

/// All a key's ids, in input order. It writes up to `room` of them, and sets `*count` to how many
/// there are.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_id_all(
    dict: Option<&fks_dict>,
    key: *const c_void,
    key_len: usize,
    ids: *mut u64,
    room: usize,
    count: *mut usize,
) -> c_int {
    // SAFETY: the header's contract.
    call(|| unsafe {
        let all = required(dict)?.dict.id_all(slice(key.cast::<u8>(), key_len)?)?;
        let found = fill(ids, room, all.map(Ok))?;
        put(count, found).map(|()| found > 0)
    })
}

/// All a key's values, in the same way.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_get_all(
    dict: Option<&fks_dict>,
    key: *const c_void,
    key_len: usize,
    values: *mut fks_bytes,
    room: usize,
    count: *mut usize,
) -> c_int {
    // SAFETY: the header's contract.
    call(|| unsafe {
        let all = required(dict)?.dict.get_all(slice(key.cast::<u8>(), key_len)?)?;
        let found = fill(values, room, all.map(|value| Ok(kept(Some(value)))))?;
        put(count, found).map(|()| found > 0)
    })
}

/// The stored key that a lookup finds: the longest prefix or parent, in a dictionary built with
/// --match. In a block list it is the text of the rule that decides, and the result is FKS_OK even
/// if that is an exception. It copies up to `room` bytes, without a terminating zero, and sets
/// `*matched_len` to the full length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_matched(
    dict: Option<&fks_dict>,
    key: *const c_void,
    key_len: usize,
    matched: *mut c_void,
    room: usize,
    matched_len: *mut usize,
) -> c_int {
    // SAFETY: the header's contract.
    call(|| unsafe {
        let found = required(dict)?.dict.matched(slice(key.cast::<u8>(), key_len)?)?;
        copy(found.as_deref().unwrap_or_default(), matched, room, matched_len)
            .map(|()| found.is_some())
    })
}

/// The key with an id, in an index built with --reverse. It copies up to `room` bytes, without a
/// terminating zero, and sets `*key_len` to the key's full length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_key(
    dict: Option<&fks_dict>,
    id: u64,
    key: *mut c_void,
    room: usize,
    key_len: *mut usize,
) -> c_int {
    // SAFETY: the header's contract.
    call(|| unsafe {
        let found = required(dict)?.dict.key(id)?;
        copy(found.as_deref().unwrap_or_default(), key, room, key_len).map(|()| found.is_some())
    })
}
