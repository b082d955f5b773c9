//! A tokenizer's vocabulary: a line is a token as it stands. An empty line yields no record, and
//! whoever gives out ids goes by the numbers of the lines. With `--trim-end`, it is the empty token.

use super::error::Result;
use super::format::Format;
use super::note::{Note, NoteKind, Tally};
use super::parsing::Parsing;
use super::settings::Settings;
use super::text::{MARK, is_number};

pub(super) fn read(Parsing { buffer, settings, sink }: Parsing<'_, '_>) -> Result<Vec<Note>> {
    let Settings { raw, trim_end, header: mut header_due, .. } = *settings;
    let (mut tokens, mut is_json, [mut marked, mut spaced]) = (0u64, false, [Tally::default(); 2]);
    settings.journal.tell("id", "the line's number, from 0 after any that are skipped");
    // Lines that end in a blank and a number, as SentencePiece's and fairseq's do.
    let (mut scored, mut separator) = (0, 0);
    buffer.each_line(&mut |line, text: &[u8]| {
        let whole = text.strip_suffix(b"\r").filter(|_| !raw).unwrap_or(text);
        if std::mem::take(&mut header_due) || whole.is_empty() && !trim_end {
            return Ok(());
        }
        let trimmed = without_final_space(whole);
        let token = if trim_end { trimmed } else { whole };
        // A token of nothing but white space is meant as it stands.
        spaced.add_if((1..token.len()).contains(&trimmed.len()) && !raw, line);
        if scored == tokens
            && let Some(at) = memchr::memrchr2(b' ', b'\t', token)
            && is_number(&token[at + 1..])
        {
            (scored, separator) = (scored + 1, token[at]);
        }
        is_json |= tokens < 2 && token.windows(2).any(|it| it == b"\":") && token.len() > 4;
        tokens += 1;
        // Some vocabularies have the mark itself as a token.
        marked.add_if(!raw && token.starts_with(MARK) && token != MARK, line);
        sink.record(line, token, None)
    })?;
    let other = if is_json {
        Some(Note::format(
            Format::Json,
            "this looks like JSON",
            " --ids reads an object of tokens and ids",
        ))
    } else {
        let seen = "every line ends in a number, which was stored with its token";
        let format = if separator == b'\t' { Format::Tsv } else { Format::Pairs };
        let options = if format == Format::Tsv { " --key=1" } else { " --key=1 --comment=''" };
        (tokens > 1 && scored == tokens)
            .then(|| Note::format(format, seen, &format!("{options} reads the tokens alone")))
    };
    let spaced = spaced.note(
        NoteKind::Unmatched,
        "tokens stored with white space at their end",
        "the tokenizers library drops it; to match that, pass --trim-end --duplicates=last",
    );
    Ok([marked.mark_note(), other.or(spaced)].into_iter().flatten().collect())
}

/// By Unicode's definition of white space.
#[inline]
fn without_final_space(token: &[u8]) -> &[u8] {
    match token.last() {
        Some(last) if last.is_ascii_graphic() => token,
        _ => str::from_utf8(token).map_or(token, |text| text.trim_end().as_bytes()),
    }
}
