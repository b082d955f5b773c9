//! Lookups: one at a time, and in batches.

use std::ffi::{c_int, c_void};

use fks_reader::Kind;

use crate::boundary::{Result, call, copy, fill, fks_bytes, key_slices, put, required, slice};
use crate::dict::fks_dict;

/// Stands for the id of an absent key, or of an entry that has none.
pub const FKS_NO_ID: u64 = 0xffff_ffff_ffff_ffff;

/// Calls a lookup method of the reader, checked or plain as the handle says.
macro_rules! ask {
    ($handle:expr, $kind:expr, $method:ident($key:expr)) => {{
        let (handle, key) = (required($handle)?, $key);
        if handle.trusts($kind) {
            handle.dict.$method(key)
        } else {
            handle.dict.checked().$method(key)?
        }
    }};
}

/// The same for a batch, whose answers go through `$convert` to the array `$out`.
macro_rules! ask_many {
    ($handle:expr, $kind:expr, $method:ident($keys:expr, $count:expr), $out:expr, $convert:expr) => {{
        let (handle, keys) = (required($handle)?, key_slices($keys, $count)?);
        if handle.trusts($kind) {
            fill($out, $count, handle.dict.$method(keys).map($convert).map(Ok))?;
        } else {
            fill(
                $out,
                $count,
                handle.dict.checked().$method(keys).map(|answer| Ok($convert(answer?))),
            )?;
        }
        Ok(true)
    }};
}

/// # Safety
///
/// As for `put`.
unsafe fn put_value(
    found: Option<&[u8]>,
    value: *mut *const c_void,
    value_len: *mut usize,
) -> Result<bool> {
    let bytes = fks_bytes::of(found);
    // SAFETY: the caller's promise.
    unsafe { put(value, bytes.data).and(put(value_len, bytes.len)) }.map(|()| found.is_some())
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
    call(|| unsafe { Ok(ask!(dict, None, contains(slice(key.cast::<u8>(), key_len)?))) })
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
    call(|| unsafe {
        let found = ask!(dict, Some(Kind::Index), id(slice(key.cast::<u8>(), key_len)?));
        put(id, found.unwrap_or(FKS_NO_ID)).map(|()| found.is_some())
    })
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
    call(|| unsafe {
        put_value(
            ask!(dict, Some(Kind::Map), get(slice(key.cast::<u8>(), key_len)?)),
            value,
            value_len,
        )
    })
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
        let found = required(dict)?.dict.checked().get_into(key, &mut buffer)?;
        copy(found.unwrap_or_default(), value, room, value_len).map(|()| found.is_some())
    })
}

/// fks_contains for an integer key. Among i64 keys, a number above INT64_MAX is absent.
#[unsafe(no_mangle)]
pub extern "C" fn fks_contains_u64(dict: Option<&fks_dict>, key: u64) -> c_int {
    call(|| Ok(ask!(dict, None, contains_u64(key))))
}

/// fks_id for an integer key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_id_u64(dict: Option<&fks_dict>, key: u64, id: *mut u64) -> c_int {
    call(|| {
        let found = ask!(dict, Some(Kind::Index), id_u64(key));
        // SAFETY: the header's contract.
        unsafe { put(id, found.unwrap_or(FKS_NO_ID)) }.map(|()| found.is_some())
    })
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
    call(|| unsafe { put_value(ask!(dict, Some(Kind::Map), get_u64(key)), value, value_len) })
}

/// fks_contains for a signed integer key. Among u64 keys, a negative number is absent.
#[unsafe(no_mangle)]
pub extern "C" fn fks_contains_i64(dict: Option<&fks_dict>, key: i64) -> c_int {
    call(|| Ok(ask!(dict, None, contains_i64(key))))
}

/// fks_id for a signed integer key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fks_id_i64(dict: Option<&fks_dict>, key: i64, id: *mut u64) -> c_int {
    call(|| {
        let found = ask!(dict, Some(Kind::Index), id_i64(key));
        // SAFETY: the header's contract.
        unsafe { put(id, found.unwrap_or(FKS_NO_ID)) }.map(|()| found.is_some())
    })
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
    call(|| unsafe { put_value(ask!(dict, Some(Kind::Map), get_i64(key)), value, value_len) })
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
        ask_many!(dict, None, contains_many(keys, count), present, std::convert::identity)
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
    let convert = |id: Option<u64>| id.unwrap_or(FKS_NO_ID);
    // SAFETY: the header's contract, for both arrays and for each key.
    call(|| unsafe { ask_many!(dict, Some(Kind::Index), id_many(keys, count), ids, convert) })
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
        ask_many!(dict, Some(Kind::Map), get_many(keys, count), values, fks_bytes::of)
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
        let all = required(dict)?.dict.checked().id_all(slice(key.cast::<u8>(), key_len)?)?;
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
        let all = required(dict)?.dict.checked().get_all(slice(key.cast::<u8>(), key_len)?)?;
        let found = fill(values, room, all.map(|value| Ok(fks_bytes::of(Some(value)))))?;
        put(count, found).map(|()| found > 0)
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
        let mut buffer = Vec::new();
        let found = required(dict)?.dict.checked().key_into(id, &mut buffer)?;
        copy(found.as_deref().unwrap_or_default(), key, room, key_len).map(|()| found.is_some())
    })
}
