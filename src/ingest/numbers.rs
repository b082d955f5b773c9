//! Whole numbers as tables write them.

use fks_reader::internal::parse_u64;

use crate::error::{Error, Result};

/// The digits of a whole number that is written as a float, such as `1.0`: pandas writes ids so if
/// their column has a gap. From 2^53 on, a float may have been rounded to another id.
pub fn whole_part(text: &[u8]) -> Option<&[u8]> {
    let (whole, fraction) = text.split_at(text.iter().position(|&byte| byte == b'.')?);
    let magnitude = parse_u64(whole.strip_prefix(b"-").unwrap_or(whole))?;
    let is_whole = fraction.len() > 1 && fraction[1..].iter().all(|&byte| byte == b'0');
    (is_whole && magnitude < 1 << 53).then_some(whole)
}

/// The id that a field holds.
pub(super) fn id_of(text: &[u8]) -> Option<u64> {
    parse_u64(text).or_else(|| parse_u64(whole_part(text)?))
}

/// Calls `add` with `key`, and if keys are integers and it is not one, with its whole part.
#[inline(always)]
pub(super) fn with_key(key: &[u8], mut add: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
    let mut text = key;
    // A loop, so that `add` is compiled in once.
    loop {
        match add(text) {
            // Passing the result on would copy all of it, which is slow just after it was written.
            Ok(()) => return Ok(()),
            Err(Error::NotANumber { key_type, .. }) if text.len() < key.len() => {
                return Err(Error::NotANumber { key: key.to_vec(), key_type });
            }
            Err(error @ Error::NotANumber { .. }) => text = whole_part(key).ok_or(error)?,
            Err(error) => return Err(error),
        }
    }
}
