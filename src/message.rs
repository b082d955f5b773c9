//! Text that names options, in the words of whoever reads it: flags for the commands, and keywords
//! for Python.
//!
//! A message is written once, with flags. A value is joined to its flag by `=`, and alternatives to
//! each other by `|`. Any text of the user's goes in through [`verbatim`].
//!
//! | written | for the commands, and by `Display` | for Python |
//! |---|---|---|
//! | `--header` | `--header` | `header=True` |
//! | `--skip-lines` | `--skip-lines` | `skip_lines=` |
//! | `--key=1 --comment=''` | `--key 1 --comment ''` | `key=1, comment=''` |
//! | `--format=csv\|tsv` | `--format csv or tsv` | `format="csv" or "tsv"` |

use std::fmt;

/// The options that take no value. A test holds this list to the commands' own.
pub(crate) const SWITCHES: &str = "compress escaped estimate force header ids ignore-case keys prefilter preview raw \
    reverse set skip-nulls strict subdomains trim-end whole-row";

/// Stands for each hyphen in a user's text, so that no two of them can start a flag.
const USERS_HYPHEN: &str = "-\0";

/// Keeps a user's text from being read as flags. The result is fit only for a [`Message`].
pub(crate) fn verbatim(text: impl fmt::Display) -> String {
    text.to_string().replace('-', USERS_HYPHEN)
}

/// An error or a note, whose `Display` names options as the commands' flags.
pub trait Keywords {
    /// The same text, naming them as Python's keywords.
    fn with_keywords(&self) -> String;
}

/// Text as it was written, with its flags still to be worded.
#[derive(Clone, PartialEq, Eq)]
pub struct Message(pub String);

impl Message {
    /// `word` is given each option's name and, if it has a `=`, its bare values.
    fn worded(&self, between: &str, word: fn(&str, Option<&str>) -> String) -> String {
        let mut parts = self.0.split("--");
        let mut text = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let (name, rest) = split_word(part, 0, "-");
            let (values, rest) = match rest.strip_prefix('=') {
                // A shell and Python both take a value in quotes as it stands.
                Some(rest) if rest.starts_with(['"', '\'']) => (Some(""), rest),
                Some(rest) => {
                    let (values, rest) = split_word(rest, 1, "-._|");
                    (Some(values), rest)
                }
                None => (None, rest),
            };
            text += &word(name, values);
            text += if rest == " " { between } else { rest };
        }
        text.replace(USERS_HYPHEN, "-")
    }
}

/// Splits after `least` characters, and any letters, digits and `marks` that follow them.
fn split_word<'a>(text: &'a str, least: usize, marks: &str) -> (&'a str, &'a str) {
    let mut rest = text.char_indices().skip(least);
    let end = rest.find(|&(_, c)| !c.is_ascii_alphanumeric() && !marks.contains(c));
    text.split_at(end.map_or(text.len(), |(at, _)| at))
}

/// `a|b|c` as `a, b or c`, with `quote` round each that is no number.
fn alternatives(values: &str, quote: &str) -> String {
    let quote = if values.bytes().all(|byte| byte.is_ascii_digit()) { "" } else { quote };
    let list = format!("{quote}{}{quote}", values.replace('|', &format!("{quote}|{quote}")));
    match list.rsplit_once('|') {
        Some((others, last)) => format!("{} or {last}", others.replace('|', ", ")),
        None => list,
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(" ", |name, values| match values {
            Some(values) => format!("--{name} {}", alternatives(values, "")),
            None => format!("--{name}"),
        }))
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_string().fmt(f)
    }
}

impl Keywords for Message {
    fn with_keywords(&self) -> String {
        // Python gives a repeated option as a list.
        Self(self.0.replace("--key=1 --key=2", "key=[1, 2]")).worded(", ", |name, values| {
            let value = match values {
                _ if SWITCHES.split(' ').any(|switch| switch == name) => "True".into(),
                values => alternatives(values.unwrap_or_default(), "\""),
            };
            format!("{}={value}", name.replace('-', "_"))
        })
    }
}

impl Keywords for fks_reader::Error {
    fn with_keywords(&self) -> String {
        match (self.kind(), self.path()) {
            // The cause may be the user's own exception.
            (fks_reader::ErrorKind::Io(_), _) => self.to_string(),
            (_, Some(path)) => after_path(self, path),
            (_, None) => Message(self.to_string()).with_keywords(),
        }
    }
}

/// With keywords, an error whose only text of the user's is the `path` that it starts with.
pub(crate) fn after_path(error: &dyn fmt::Display, path: &std::path::Path) -> String {
    let path = path.display().to_string();
    Message(error.to_string().replacen(&path, &verbatim(&path), 1)).with_keywords()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_are_worded_for_each_caller() {
        for (written, flags, keywords) in [
            ("--header skips it", "--header skips it", "header=True skips it"),
            ("check --skip-lines.", "check --skip-lines.", "check skip_lines=."),
            ("(--key-type=i64); or", "(--key-type i64); or", "(key_type=\"i64\"); or"),
            ("--key=1 --comment='' do", "--key 1 --comment '' do", "key=1, comment='' do"),
            ("--delimiter=, if", "--delimiter , if", "delimiter=\",\" if"),
            ("--root=a.b --ids, or", "--root a.b --ids, or", "root=\"a.b\", ids=True, or"),
            ("--format=a|b|c", "--format a, b or c", "format=\"a\", \"b\" or \"c\""),
        ] {
            let message = Message(written.into());
            assert_eq!((&*message.to_string(), &*message.with_keywords()), (flags, keywords));
        }
    }

    #[test]
    fn a_users_text_comes_out_as_it_went_in() {
        for text in ["--header", "---raw --key=a|b", "-\0-\0\0--set", "\" --ids é-"] {
            let message = Message(format!("{0}: --root=\"{0}\"", verbatim(text)));
            assert_eq!(message.to_string(), format!("{text}: --root \"{text}\""));
            assert_eq!(message.with_keywords(), format!("{text}: root=\"{text}\""));
            assert_eq!(format!("{message:?}"), format!("{:?}", message.to_string()));
        }
    }
}
