//! The builder's errors, in terms of inputs and their lines.

use fks_reader::internal::{parse_i64, parse_u64};

use super::numbers::whole_part;
use crate::error::Error;
use crate::input::error::{Error as InputError, ErrorKind};
use crate::input::note::{Note, NoteKind};
use crate::input::read::Input;
use crate::message::verbatim;
use crate::quote::quoted;

/// An input's share of the builder's positions, which count on from one input to the next.
pub(super) struct Origin {
    pub name: String,
    unit: &'static str,
    /// The position before its first line.
    pub base: u64,
}

impl Origin {
    pub fn of(input: &Input<'_>, base: u64) -> Self {
        Self { name: input.name.clone(), unit: input.unit, base }
    }

    #[cold]
    pub fn fault(&self, kind: ErrorKind, line: u64, message: String) -> InputError {
        InputError::new(kind, Some(line), message).named(&self.name).counted_in(self.unit)
    }

    /// Names the input and the line, if the builder refused a record for its own sake.
    #[cold]
    pub fn blame(&self, error: Error, line: u64) -> Error {
        match &error {
            Error::NotANumber { key, .. } => {
                let unsigned = key.strip_prefix(b"-").unwrap_or(key);
                let advice = match unsigned {
                    [] | b"NaN" | b"nan" => "--skip-nulls leaves out an empty key",
                    b"\\N" => "for a database's export, pass --escaped --skip-nulls",
                    [b'0'..=b'9', ..]
                        if unsigned.len() > 15 && unsigned.contains(&b'.')
                            || unsigned.windows(2).any(|it| it == b"e+") =>
                    {
                        "a float this large may have lost digits, so export the column as integers"
                    }
                    _ if parse_i64(whole_part(key).unwrap_or(key)).is_some() => {
                        "--key-type=i64 takes negative numbers"
                    }
                    _ if parse_u64(key).is_some() => "--key-type=u64 takes larger numbers",
                    _ => "--header skips a header",
                };
                let message = format!("{} (--key-type=bytes); {advice}", verbatim(&error));
                self.fault(ErrorKind::Number, line, message).into()
            }
            Error::Unmatchable { .. } => {
                self.fault(ErrorKind::Syntax, line, verbatim(&error)).into()
            }
            Error::NotARow { .. } => self.fault(ErrorKind::Number, line, error.to_string()).into(),
            Error::KeyTooLong { .. } | Error::ValueTooLong { .. } | Error::IdTooLarge { .. } => {
                self.fault(ErrorKind::Limit, line, error.to_string()).into()
            }
            _ => error,
        }
    }
}

/// The input's error that this is, if it is one.
pub(super) fn unreadable(error: Error) -> Result<InputError, Error> {
    if let Error::Input(error) = error { Ok(error) } else { Err(error) }
}

/// What all the inputs are called together.
pub(super) fn name_of(origins: &[Origin]) -> String {
    match origins {
        [only] => only.name.clone(),
        _ => format!("{} and {} more", origins[0].name, origins.len() - 1),
    }
}

/// Names the inputs in what the builder finds only once it has all records.
pub(super) fn blame_all(error: Error, origins: &[Origin], notes: &[Note]) -> Error {
    let locate = |position: u64| {
        let at = origins.partition_point(|origin| origin.base < position).saturating_sub(1);
        (at, position - origins[at].base)
    };
    let fault =
        |kind, message| InputError::new(kind, None, message).named(&name_of(origins)).into();
    match error {
        Error::Duplicate { key, first, second, conflict } => {
            let ((earlier, first), (later, second)) = (locate(first), locate(second));
            let Origin { name, unit, .. } = &origins[earlier];
            // Where keys were cut short, keeping one of each would lose the rest.
            let cut = notes
                .iter()
                .find(|note| matches!(note.kind(), NoteKind::Merges | NoteKind::CutKeys));
            let advice = cut.map_or("remove one, or pass --duplicates=first|last|all", Note::text);
            let message = format!(
                "the key {} repeats {unit} {first}{}{}; {advice}",
                quoted(&key),
                if earlier == later { String::new() } else { format!(" of {}", verbatim(name)) },
                if conflict { " with a different value" } else { "" }
            );
            origins[later].fault(ErrorKind::Duplicate, second, message).into()
        }
        Error::SharedId { .. } => fault(ErrorKind::Duplicate, error.to_string()),
        Error::Unplaceable { .. } => {
            fault(ErrorKind::Limit, format!("{error}, such as --seed=random"))
        }
        _ => error,
    }
}
