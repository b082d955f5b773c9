//! A dictionary's digest, also where its header records none.

use fks_reader::{AnyDict, Digest};

use crate::dict_ref::DictRef;
use crate::error::Result;
use crate::merge::cursor::Cursor;
use crate::merge::input::Input;

/// The digest of a dictionary's entries, by which a patch names its base and its result. It is that
/// of the header, or for a file that records none, the same from a scan. A keyless dictionary has none.
///
/// ```
/// use fks_reader::Dict;
///
/// let digest = |name| fksbuild::digest(&Dict::load(format!("tests/golden/v1/{name}"))?);
/// assert_eq!(digest("cuckoo-map.idx")?, digest("fks-map.idx")?);
/// # Ok::<(), fksbuild::Error>(())
/// ```
pub fn digest<'a>(dict: impl Into<DictRef<'a>>) -> Result<Digest> {
    digest_of(&dict.into().any())
}

fn digest_of(dict: &AnyDict<'_>) -> Result<Digest> {
    let input = [Input::new(dict.clone(), None)?];
    if let Some(digest) = input[0].info.digest {
        return Ok(digest);
    }
    let (mut sum, mut buffer) = (0u128, Vec::new());
    Cursor::new(&input).visit(u64::MAX, |entry| {
        sum = sum.wrapping_add(entry.hash(&mut buffer)?.0);
        Ok(())
    })?;
    Ok(Digest(sum))
}
