//! A `tokenizer.json`: the tokens of its model and its added ones, with the ids that the
//! `tokenizers` library gives them. Its parts may come in any order, so all tokens are held.

use std::collections::HashMap;

use fks_reader::internal::{Decimal, parse_u64};

use super::scan::{Members, members_of, unquoted, value_end};
use super::stream::Stream;
use crate::input::error::{ErrorKind, Result};
use crate::input::json_text::text_of;
use crate::input::note::Note;
use crate::input::parsing::Parsing;

pub(super) struct Token {
    line: u64,
    text: Vec<u8>,
    pub id: u64,
}

/// Whether the first bytes of a file are those of a tokenizer.
pub(in crate::input) fn is_tokenizer(start: &[u8]) -> bool {
    const PARTS: &str = "version truncation padding added_tokens normalizer pre_tokenizer post_processor decoder model";
    // By its byte-order mark, if it has one.
    let text = encoding_rs::UTF_8.decode(start).0;
    let json = text.trim_start().as_bytes();
    let (mut members, mut has_version) = (Members::new(), false);
    while json.starts_with(b"{")
        && let Ok(Some(member)) = members.clone().peek(json)
    {
        let (name, value) = (&json[member.name], &json[member.value.start..]);
        let has = |text: &str| memchr::memmem::find(value, text.as_bytes()).is_some();
        match (name, value.first()) {
            (b"added_tokens", Some(b'[')) => {
                return has("\"content\"") || has("\"model\"") || has("\"decoder\"");
            }
            (b"truncation", Some(b'n' | b'{')) if has_version => return true,
            (b"model", Some(b'{')) if has("\"vocab\"") && has("\"type\"") => return true,
            _ if !PARTS.split(' ').any(|part| part.as_bytes() == name) => break,
            _ => has_version |= name == b"version",
        }
        if members.next(json).is_err() {
            break;
        }
    }
    false
}

pub(in crate::input) fn read(
    Parsing { buffer, settings, sink }: Parsing<'_, '_>,
) -> Result<Vec<Note>> {
    let (stream, mut added, mut model) = (&mut Stream::new(buffer), Vec::new(), None);
    each_member(stream, "it is no JSON object", &mut |stream, name| match name {
        b"added_tokens" => added_tokens(stream).map(|tokens| added = tokens),
        b"model" => each_member(stream, "its model is no object", &mut |stream, name| match name {
            b"vocab" => vocabulary(stream).map(|found| model = Some(found)),
            _ => stream.skip(),
        }),
        _ => stream.skip(),
    })?;
    stream.end()?;
    let Some((mut tokens, is_list)) = model else { return other(1, "it has no model.vocab") };

    // Of a repeated token the last counts, and a list keeps its length.
    let mut last: HashMap<Vec<u8>, usize> =
        tokens.iter().map(|it| it.text.clone()).zip(0..).collect();
    let (in_model, mut next_id) =
        (last.len(), if is_list { tokens.len() } else { last.len() } as u64);
    // The library numbers added tokens itself, whatever ids the file has for them.
    for token in added.into_iter().filter(|token| !token.text.is_empty()) {
        if !last.contains_key(&token.text) {
            last.insert(token.text.clone(), tokens.len());
            tokens.push(Token { id: next_id, ..token });
            next_id += 1;
        }
    }
    settings.journal.tell(
        "tokens",
        format!("{in_model} of the model, and {} more added", last.len() - in_model),
    );
    let mut kept: Vec<usize> = last.into_values().collect();
    kept.sort_unstable_by_key(|&at| (tokens[at].line, at));
    for Token { line, text, id } in kept.into_iter().map(|at| &tokens[at]) {
        sink.record(*line, text, Some(&*Decimal::new(*id)).filter(|_| !settings.set))
            .or_else(|error| settings.journal.forgive(error))?;
    }
    Ok(Vec::new())
}

type Visit<'v, 'a, 'b> = &'v mut dyn FnMut(&mut Stream<'a, 'b>, &[u8]) -> Result<()>;

/// `visit` must go past the member's value. In an array, the name is of no use.
fn each_member<'a, 'b>(
    stream: &mut Stream<'a, 'b>,
    otherwise: &str,
    visit: Visit<'_, 'a, 'b>,
) -> Result<()> {
    if !stream.enter()? {
        return other(stream.buffer.line, otherwise);
    }
    while stream.next_member()? {
        let name = if stream.is_in_object() { unquoted(&stream.name).to_vec() } else { Vec::new() };
        visit(stream, &name)?;
    }
    Ok(())
}

/// Takes the next value whole. `parts` gives its token, as a JSON string, and its id.
fn token(
    stream: &mut Stream<'_, '_>,
    parts: impl FnOnce(&[u8]) -> Option<(Vec<u8>, u64)>,
) -> Result<Token> {
    let len = stream.hold(|json| value_end(json, 0, 0), |_| false)?;
    let line = stream.buffer.line;
    let Some((json, id)) =
        parts(&stream.buffer.bytes()[..len]).filter(|it| it.0.starts_with(b"\""))
    else {
        return other(line, "this is no token with an id");
    };
    let text = text_of(&json, &mut Vec::new(), b"token", line)?.to_vec();
    stream.buffer.consume(len);
    Ok(Token { line, text, id })
}

/// From a list of objects, with the ids that the file has.
pub(super) fn added_tokens(stream: &mut Stream<'_, '_>) -> Result<Vec<Token>> {
    let mut tokens = Vec::new();
    each_member(stream, "its added_tokens are no list", &mut |stream, _| {
        tokens.push(token(stream, |json| {
            let field = |name: &[u8]| {
                members_of(json).find(|it| it.is_named(json, name)).map(|it| &json[it.value])
            };
            Some((field(b"content")?.to_vec(), parse_u64(field(b"id")?)?))
        })?);
        Ok(())
    })?;
    Ok(tokens)
}

/// From an object of tokens and ids, or from a Unigram model's list of pieces and scores. Also gives
/// whether it was that list.
fn vocabulary(stream: &mut Stream<'_, '_>) -> Result<(Vec<Token>, bool)> {
    let (mut tokens, is_list) = (Vec::new(), stream.token()? == Some(b'['));
    each_member(stream, "its model.vocab is neither an object nor a list", &mut |stream, name| {
        let position = tokens.len() as u64;
        tokens.push(token(stream, |json| match is_list {
            true => Some((json[members_of(json).next()?.value].to_vec(), position)),
            false => Some(([b"\"", name, b"\""].concat(), parse_u64(json)?)),
        })?);
        Ok(())
    })?;
    Ok((tokens, is_list))
}

fn other<T>(line: u64, cause: &str) -> Result<T> {
    let advice = "for an object of tokens and ids, such as a vocab.json, pass --format=json --ids";
    ErrorKind::OtherFile.at(line, format!("this is no tokenizer.json, as {cause}; {advice}"))
}
