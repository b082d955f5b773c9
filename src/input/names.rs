//! Finding a column by its name, in a header or a schema.

use super::error::{Error, ErrorKind, Result};
use crate::quote::quoted;

/// The column with this name; failing that, with this name in another case. `line` is the header's.
pub(super) fn find(names: &[impl AsRef<[u8]>], name: &str, line: Option<u64>) -> Result<usize> {
    let matching = |same: &dyn Fn(&[u8]) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&column| same(names[column].as_ref())).collect()
    };
    let lower = name.trim().to_lowercase();
    let mut found = matching(&|other| other == name.as_bytes());
    if found.is_empty() {
        found = matching(&|other| String::from_utf8_lossy(other).to_lowercase() == lower);
    }
    let name = quoted(name.as_bytes());
    let cause = match found[..] {
        [column] => return Ok(column),
        [a, b, ..] => format!(
            "columns {} and {} are both named {name}; choose one by its number",
            a + 1,
            b + 1
        ),
        [] => {
            let shown: Vec<String> =
                names.iter().take(20).map(|name| quoted(name.as_ref())).collect();
            format!("no column is named {name}; the columns are {}", shown.join(", "))
        }
    };
    Err(Error::new(ErrorKind::Column, line, cause))
}

/// Fails if two members of a value's JSON object would share a name, as a reader would lose one.
pub(super) fn check_distinct<'a>(
    names: impl Iterator<Item = &'a [u8]>,
    line: Option<u64>,
) -> Result<()> {
    let mut seen = std::collections::BTreeSet::new();
    names.into_iter().find(|name| !seen.insert(*name)).map_or(Ok(()), |name| {
        let cause = format!(
            "two of the value's columns are named {}, and a JSON object would lose one; rename one, or choose others with --value",
            quoted(name)
        );
        Err(Error::new(ErrorKind::Column, line, cause))
    })
}
