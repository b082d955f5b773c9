//! tiktoken's ranks: on each line a token in base64, a blank, and its id.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::buffer::{LineParser, key_too_long};
use super::error::{ErrorKind, Result};
use super::note::Note;
use super::parsing::Parsing;
use super::record::Sink;
use super::settings::Settings;
use super::text::{is_comment, is_digits, split_word, trim};
use crate::limits::MAX_KEY_LEN;
use crate::quote::quoted;

struct Ranks<'a> {
    settings: &'a Settings,
    sink: &'a mut dyn Sink,
    token: Vec<u8>,
}

pub(super) fn read(Parsing { buffer, settings, sink }: Parsing<'_, '_>) -> Result<Vec<Note>> {
    buffer.each_line(&mut Ranks { settings, sink, token: Vec::new() }).map(|()| Vec::new())
}

impl LineParser for Ranks<'_> {
    fn line(&mut self, line: u64, text: &[u8]) -> Result<()> {
        let text = trim(text);
        if text.is_empty() || is_comment(text, self.settings.comment_or("")) {
            return Ok(());
        }
        let (token, rank) = split_word(text);
        self.token.clear();
        // Whisper's files write the empty token as a lone `=`.
        if !is_digits(rank) || token != b"=" && STANDARD.decode_vec(token, &mut self.token).is_err()
        {
            let cause =
                format!("{} is not a token in base64 and its id; check --format", quoted(text));
            return ErrorKind::Syntax.at(line, cause);
        }
        self.sink.record(line, &self.token, Some(rank).filter(|_| !self.settings.set))
    }

    fn unfinished(&mut self, line: u64, start: &[u8]) -> Result<()> {
        if start.len() / 4 * 3 > MAX_KEY_LEN + 32 { key_too_long(line) } else { Ok(()) }
    }
}
