//! What the first lines of a text say of all of it, whichever format it is read in.

use super::buffer::Buffer;
use super::error::{Error, ErrorKind, Result};
use super::format::Format;
use super::note::{Note, NoteKind};
use super::settings::Settings;
use super::text::{is_comment, starts_with_any};

const SAMPLE: usize = 2048;
/// A server's bare message is no longer than this.
const LONGEST_MESSAGE: usize = 512;

const PAGES: [&str; 7] = ["<!--", "<!doctype html", "<html", "<head>", "<body", "<?xml", "<error>"];
const STATUSES: [&str; 14] = [
    "not found",
    "forbidden",
    "unauthorized",
    "access denied",
    "too many requests",
    "rate limit",
    "bad request",
    "server error",
    "bad gateway",
    "service unavailable",
    "gateway time",
    "error code",
    "no healthy upstream",
    "upstream connect error",
];

pub(super) enum Sign {
    /// A server's answer in place of the download, with what to call it.
    Page(&'static str),
    /// The line that a tokenizer's `merges.txt` starts with.
    Merges(u64),
    /// The last line of a text that stands before JSON.
    Title(u64),
}

impl Sign {
    pub fn of(buffer: &mut Buffer<'_>, settings: &Settings) -> Result<Option<Self>> {
        let first_line = buffer.line;
        let text = buffer.start(SAMPLE)?;
        let start = text.trim_ascii_start();
        let page = match () {
            () if starts_with_any(start, &PAGES) => Some("a web page or XML"),
            // Such a message is no rule, and a rule may hold any word.
            () if settings.format == Format::Blocklist => None,
            () => is_status(text).then_some("a server's error message"),
        };
        Ok(match settings.format {
            Format::Blocklist if page.is_some() => {
                let message = "this is no block list, but a web page or XML; if it is a download, get the raw file";
                return Err(Error::new(ErrorKind::OtherFile, Some(first_line), message));
            }
            _ if page.is_some() => {
                settings.journal.forgive_nothing();
                page.map(Self::Page)
            }
            Format::Lines | Format::Vocab | Format::Pairs
                if text.starts_with(b"#version:") && !settings.header =>
            {
                Some(Self::Merges(first_line))
            }
            Format::Json | Format::Jsonl | Format::Tokenizer => {
                title(text, settings).map(|lines| Self::Title(first_line - 1 + lines))
            }
            _ => None,
        })
    }

    /// Puts what it knows in the place of what the parser has guessed.
    pub fn explain(self, outcome: Result<Vec<Note>>) -> Result<Vec<Note>> {
        let instead = |note: Note, others: Vec<Note>| {
            Ok([note]
                .into_iter()
                .chain(others.into_iter().filter(|it| !it.is_suspicion()))
                .collect())
        };
        match (self, outcome) {
            (Self::Page(what), outcome) => {
                let message =
                    format!("this looks like {what}; if it is a download, get the raw file");
                match outcome {
                    Ok(notes) => instead(
                        Note::new(
                            NoteKind::Unmatched,
                            Some(1),
                            message + ", and pass --strict to refuse such a one",
                        ),
                        notes,
                    ),
                    Err(error) if error.line().is_some() => {
                        Err(Error::new(ErrorKind::OtherFile, error.line(), message))
                    }
                    Err(error) => Err(error),
                }
            }
            (Self::Merges(line), Ok(notes)) => {
                let message = format!(
                    "this looks like a tokenizer's merges, whose ranks start after line {line}; for the rank of each, pass --format=vocab --skip-lines={line}"
                );
                instead(Note::new(NoteKind::Merges, Some(line), message), notes)
            }
            (Self::Title(last), Err(error))
                if error.line().is_some_and(|line| line <= last + 1)
                    && matches!(error.kind(), ErrorKind::Syntax | ErrorKind::OtherFile) =>
            {
                let message = format!(
                    "text that is not JSON stands before line {}; to leave it out, pass --skip-lines={last}",
                    last + 1
                );
                ErrorKind::Syntax.at(error.line().unwrap_or(last), message)
            }
            (_, outcome) => outcome,
        }
    }
}

/// Whether all of a short text is one line, one JSON object, or a status and its explanation, and tells of a failed request.
fn is_status(text: &[u8]) -> bool {
    let text = String::from_utf8_lossy(text.trim_ascii()).to_ascii_lowercase();
    let is_object = text.starts_with('{')
        && ["\"message\"", "\"error\"", "\"detail\""].iter().any(|name| text.contains(name))
        && !text.contains("\n{");
    let has_code =
        matches!(text.as_bytes(), [b'4' | b'5', b'0'..=b'9', b'0'..=b'9', b':', b' ', ..])
            && !text.contains("\n4")
            && !text.contains("\n5");
    text.len() <= LONGEST_MESSAGE
        && (is_object || has_code || !text.contains(['\n', '\r', '\t', ',', '{', '[']))
        && STATUSES.iter().any(|status| text.contains(status))
}

/// The number of lines before the first that starts an object or an array, if they are no JSON.
fn title(text: &[u8], settings: &Settings) -> Option<u64> {
    let lines: Vec<&[u8]> = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).collect();
    let json = lines.iter().position(|line| matches!(line, [b'{' | b'[', ..]))?;
    let is_text = |line: &&[u8]| serde_json::from_slice::<serde_json::Value>(line).is_err();
    let before = || lines[..json].iter().filter(|line| !line.is_empty());
    // JSON Lines may have comments, and then this is not what is wrong.
    let are_comments = before().all(|line| is_comment(line, settings.comment_or("")));
    let is_record = lines[json].starts_with(b"{") && lines[json].ends_with(b"}");
    (before().next().is_some() && before().all(is_text) && !(are_comments && is_record))
        .then_some(json as u64)
}
