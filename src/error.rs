//! What can go wrong in a build, a merge, a diff or a dump.

use std::io;
use std::path::{Path, PathBuf};

use fks_reader::internal::{parse_i64, parse_u64};
use fks_reader::{KeyType, ValueType};

use crate::limits::{MAX_ID, MAX_KEY_LEN, MAX_VALUE_LEN};
use crate::message::{Keywords, Message, after_path};
use crate::quote::quoted;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// A failure. After a build or a merge, whatever was at the output path is still there, unless only
/// the very last sync failed.
///
/// A position is a record's number, from 1, or what [`crate::Builder::set_position`] gave it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants describe their fields")]
pub enum Error {
    /// The system refused an `action` on `path`.
    #[error("cannot {action} {}: {error}{}", path.display(), advice(action, error))]
    #[non_exhaustive]
    Io { action: &'static str, path: PathBuf, error: io::Error },

    /// The output path holds something that a dictionary must not replace.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    Output { path: PathBuf, reason: &'static str },

    /// The options contradict each other, or the call does not suit the dictionary's kind.
    #[error("{0}")]
    Usage(&'static str),

    /// The `key` stands at two positions: with different values, or else when repeats are refused.
    #[error("the key {} is in records {first} and {second}{}; set the duplicates policy to first, last or all",
        Message(quoted(key)), if *conflict { ", with different values" } else { "" })]
    #[non_exhaustive]
    Duplicate { key: Vec<u8>, first: u64, second: u64, conflict: bool },

    /// Keys are integers, and this `key` is not one that their `key_type` holds.
    #[error(
        "the key {} is not a decimal number {}; correct it, or use byte keys",
        Message(quoted(key)),
        range(*key_type, key)
    )]
    #[non_exhaustive]
    NotANumber { key: Vec<u8>, key_type: KeyType },

    /// The dictionary matches prefixes or domains, and cannot have this `key`, for this `cause`.
    #[error("the key {} {cause}", Message(quoted(key)))]
    #[non_exhaustive]
    Unmatchable { key: Vec<u8>, cause: &'static str },

    /// A key is longer than [`MAX_KEY_LEN`].
    #[error("a key of {len} bytes is over the limit of {} MiB; shorten it, or store it as a value", MAX_KEY_LEN >> 20)]
    #[non_exhaustive]
    KeyTooLong { len: usize },

    /// A value is longer than [`MAX_VALUE_LEN`].
    #[error("a value of {len} bytes is over the limit of {} GiB; split it", MAX_VALUE_LEN >> 30)]
    #[non_exhaustive]
    ValueTooLong { len: usize },

    /// Values are rows of numbers, and one of `len` bytes is no row of that `value_type`.
    #[error("a value of {len} bytes is no row of {value_type}; correct it, or the value type")]
    #[non_exhaustive]
    NotARow { len: usize, value_type: ValueType },

    /// An id or a position is above [`MAX_ID`].
    #[error("the id {id} is over the limit of {MAX_ID}; store it as a value instead")]
    #[non_exhaustive]
    IdTooLarge { id: u64 },

    /// Two keys were given one `id`, in an index with a reverse table.
    #[error(
        "the id {id} is given twice, so it has no single key; make ids unique, or leave out the reverse table"
    )]
    #[non_exhaustive]
    SharedId { id: u64 },

    /// A partition could not be placed in a bounded number of tries. In practice its keys were
    /// chosen against this seed.
    #[error("a partition of {keys} keys could not be placed; build with another seed")]
    #[non_exhaustive]
    Unplaceable { keys: usize },

    /// The result has fewer `keys` than the `least` that [`Options::min_keys`](crate::Options::min_keys)
    /// asks for. If that is a share, it is of the `replaced` keys at `path`.
    #[error("{}: the number of keys would be {keys}, and --min-keys asks for {least}{}, so nothing was replaced; check the input, or lower the bound",
        path.display(), replaced.map(|all| format!(" of the {all} that are there")).unwrap_or_default())]
    #[non_exhaustive]
    TooFewKeys { path: PathBuf, keys: u64, least: u64, replaced: Option<u64> },

    /// Input number `input` of a merge, from 0, cannot go with the others.
    #[error("input {} cannot be merged: {reason}", input + 1)]
    #[non_exhaustive]
    Incompatible { input: usize, reason: String },

    /// Two dictionaries cannot be compared, for this `reason`.
    #[error("the dictionaries {reason}")]
    #[non_exhaustive]
    Incomparable { reason: String },

    /// The patch of this `name` is cut, damaged, of a later release, or none at all.
    #[error("{name}: {reason}")]
    #[non_exhaustive]
    BadPatch { name: String, reason: String },

    /// The patch of this `name` is for another dictionary, or does not follow the one before it.
    #[error("{name}: {reason}")]
    #[non_exhaustive]
    WrongBase { name: String, reason: String },

    /// An input could not be read, or one of its records was refused.
    #[cfg(feature = "input")]
    #[error(transparent)]
    Input(#[from] crate::input::error::Error),

    /// A dump's format cannot hold the entry for `key`, for this `cause`. Those `formats` can.
    #[error(
        "this format cannot hold the entry for {}, which {cause}; pass --format {formats}",
        Message(quoted(key))
    )]
    #[non_exhaustive]
    Unfit { key: Vec<u8>, cause: &'static str, formats: &'static str },

    /// A dump or a preview could not be written.
    #[error("cannot write the text: {0}")]
    Write(io::Error),

    /// A dictionary could not be read.
    #[error(transparent)]
    Read(#[from] fks_reader::Error),

    /// [`crate::Monitor::cancel`] was called.
    #[error("the build was cancelled")]
    Cancelled,
}

impl Error {
    /// For `map_err`.
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |error| Self::Io { action, path: path.into(), error }
    }
}

impl Keywords for Error {
    fn with_keywords(&self) -> String {
        match self {
            Self::Usage(_) | Self::Incompatible { .. } | Self::Incomparable { .. } => {
                Message(self.to_string()).with_keywords()
            }
            Self::Output { path, .. } | Self::TooFewKeys { path, .. } => after_path(self, path),
            #[cfg(feature = "input")]
            Self::Input(error) => error.with_keywords(),
            Self::Read(error) => error.with_keywords(),
            // These hold the user's keys and paths, and name no option that Python has.
            _ => self.to_string(),
        }
    }
}

/// The numbers that `key_type` holds, and the other type of integer if that would hold `key`.
fn range(key_type: KeyType, key: &[u8]) -> String {
    let (least, most, other) = match key_type {
        KeyType::I64 => (i64::MIN, i64::MAX.cast_unsigned(), parse_u64(key).map(|_| KeyType::U64)),
        _ => (0, u64::MAX, parse_i64(key).map(|_| KeyType::I64)),
    };
    let hint = other.map(|other| format!(" (the key type {other} would hold it)"));
    format!("from {least} to {most}{}", hint.unwrap_or_default())
}

fn advice(action: &str, error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "; free some space, or use another disk"
        }
        io::ErrorKind::NotFound if action != "read" => "; create the directory first",
        _ => "",
    }
}
