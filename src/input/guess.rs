//! Which other format a sample of plain lines is in.

use std::collections::BTreeSet;

use super::format::Format;
use super::note::{Note, NoteKind};
use super::strangers::is_hosts_line;
use super::text::{
    MARK, has_numbers, has_vector, ip_address, is_address, is_digits, is_number, split_word,
    starts_with_any, trim, words,
};

/// Lines from all over an input, in its order.
pub(super) struct Sample<'a> {
    /// The first of these is the input's first.
    pub lines: &'a [&'a [u8]],
    pub second: Option<&'a [u8]>,
    /// The number of lines in the whole input.
    pub keys: u64,
}

/// Whether nine lines in ten pass. A title or a stray line should not hide what the rest are.
fn most<'a>(lines: &[&'a [u8]], test: &mut dyn FnMut(&'a [u8]) -> bool) -> bool {
    10 * lines.iter().filter(|line| test(line)).count() >= 9 * lines.len()
}

/// A note that names the options for the first format that the lines fit.
pub(super) fn guess(Sample { lines: sample, second, keys }: Sample<'_>) -> Option<Note> {
    let (first, last) = (trim(sample.first()?), trim(sample.last()?));
    let fit = |test: &dyn Fn(&[u8]) -> bool| most(sample, &mut |line| test(trim(line)));
    let whole = |format: Format, seen: &str, options: &str| {
        Some(Note::format(
            format,
            &format!("{seen}, and each line was stored whole as a key"),
            options,
        ))
    };
    let reads = " reads keys and values";

    if starts_with_any(first, &["[adblock"]) {
        let message = "these look like Adblock rules, which no host name equals; --format=blocklist reads them";
        Some(Note::new(NoteKind::Unmatched, None, message))
    } else if fit(&is_hosts_line) {
        whole(Format::Hosts, "this looks like a hosts file", " reads the names")
    } else if fit(&|line| line.starts_with(b"{\"") && line.ends_with(b"}"))
        && (keys > 1 || first.starts_with(b"{\"key\":"))
    {
        whole(Format::Jsonl, "the lines look like JSON", reads)
    } else if is_document(first, second.map(trim))
        && (keys > 1 || last.ends_with(b"}") || last.ends_with(b"]"))
    {
        whole(Format::Json, "this looks like a JSON document", reads)
    } else if fit(&is_cdb_line) {
        whole(Format::Cdb, "this looks like cdb's text", reads)
    } else if is_tiktoken(sample) {
        whole(Format::Tiktoken, "this looks like tiktoken's ranks", " reads tokens and ids")
    } else if most(sample, &mut |line| line.contains(&b'\t')) {
        if sample.iter().any(|line| line.split(|&byte| byte == b'\t').any(|field| field == b"\\N"))
        {
            whole(
                Format::Tsv,
                "the lines hold a tab, some hold \\N",
                " --escaped --skip-nulls reads a database's export",
            )
        } else if sample.iter().all(|line| {
            trim(line).split(|&byte| byte == b'\t').nth(1).is_none_or(|field| !field.is_empty())
        }) {
            whole(Format::Tsv, "the lines hold a tab", reads)
        } else {
            whole(Format::Pairs, "the lines hold tabs", reads)
        }
    } else if most(sample, &mut is_counted) && sample.iter().any(|line| line.starts_with(b" ")) {
        whole(
            Format::Pairs,
            "this looks like the counts of `uniq -c`",
            " --key=2 --value=1 reads keys and counts",
        )
    } else if has_phrase_vectors(sample) {
        let message = "this looks like word vectors, and each line was stored whole as a key; --value-type=float32 reads keys and numbers";
        Some(Note::new(NoteKind::OtherFormat(Format::Pairs), None, message))
    } else if is_word_vectors(sample) {
        whole(
            Format::Pairs,
            "this looks like word vectors under their sizes",
            " --skip-lines=1 reads keys and values as text, or else --value-type=float32 as numbers",
        )
    } else if sample.len() > 1
        && fit(&has_numbers)
        && !sample.iter().all(|line| split_word(trim(line)).0 == split_word(first).0)
    {
        whole(Format::Pairs, "the lines are a word and then numbers", reads)
    } else if is_table(sample) {
        whole(Format::Pairs, "the lines are a key, blanks and a value", reads)
    } else if fit(&has_comma) {
        whole(Format::Csv, "the lines hold a comma", reads)
    } else {
        let separator = separator_of(sample)?;
        // The value then holds it too, and as a table only its start would be read.
        let has_more = sample[sample.len() / 2].split(|&byte| byte == separator).count() > 2;
        let (separator, format) =
            (char::from(separator), if has_more { "--format=pairs " } else { "" });
        let message = format!(
            "the lines hold '{separator}', and each was stored whole as a key; {format}--delimiter='{separator}' reads keys and values"
        );
        Some(Note::new(NoteKind::Delimiter, None, message))
    }
}

/// The format that the first bytes of a text look like.
pub(super) fn guess_from_start(start: &[u8]) -> Option<Format> {
    let text = start.strip_prefix(MARK).unwrap_or(start);
    let mut lines: Vec<&[u8]> = text.split(|byte| b"\r\n".contains(byte)).collect();
    // The last line is most likely cut.
    lines.truncate((lines.len() - 1).max(1));
    lines.retain(|line| !trim(line).is_empty() && !line.starts_with(b"# "));
    match guess(Sample { lines: &lines, second: lines.get(1).copied(), keys: lines.len() as u64 })
        .map(|note| note.kind())
    {
        Some(NoteKind::OtherFormat(format)) => Some(format),
        _ => is_document(trim(lines.first()?), None).then_some(Format::Json),
    }
}

fn is_document(first: &[u8], second: Option<&[u8]>) -> bool {
    match (first, second) {
        (b"{", Some(second)) => second.starts_with(b"\"") && second.contains(&b':'),
        (b"[", Some(second)) => matches!(second, [b'{' | b'[', ..] | [b'"', _, ..]),
        ([b'{', b'"', ..] | [b'[', b'{', ..], _) => true,
        ([b'[', b'"' | b'[', ..], second) => second.is_none() || first.ends_with(b","),
        _ => false,
    }
}

fn is_cdb_line(line: &[u8]) -> bool {
    let lengths = line
        .strip_prefix(b"+")
        .and_then(|rest| Some(&rest[..rest.iter().position(|&byte| byte == b':')?]));
    lengths.is_some_and(|it| it.contains(&b',') && it.split(|&byte| byte == b',').all(is_digits))
}

/// Base64 and a number on each line, and the numbers count from 0.
fn is_tiktoken(sample: &[&[u8]]) -> bool {
    let is_base64 = |word: &[u8]| {
        word.len().is_multiple_of(4)
            && word.iter().all(|byte| byte.is_ascii_alphanumeric() || b"+/=".contains(byte))
    };
    let pairs = || sample.iter().map(|line| split_word(trim(line)));
    pairs().all(|(token, rank)| is_base64(token) && is_digits(rank))
        && pairs().any(|(token, _)| token.ends_with(b"="))
}

/// `uniq -c` puts its count in 7 columns, or in more if it needs them.
fn is_counted(line: &[u8]) -> bool {
    let (count, rest) = split_word(trim(line));
    let indent = line.len() - line.trim_ascii_start().len();
    is_digits(count) && !rest.is_empty() && indent + count.len() == count.len().max(7)
}

/// word2vec and fastText start with the number of words and the number of dimensions.
fn is_word_vectors(sample: &[&[u8]]) -> bool {
    let [first, rest @ ..] = sample else { return false };
    let (count, width) = split_word(trim(first));
    let is_vector = |line: &&[u8]| has_numbers(trim(line)) && words(line).count() > 2;
    is_digits(count)
        && is_digits(width)
        && !rest.is_empty()
        && most(rest, &mut |line| is_vector(&line))
}

/// Word vectors, with or without their sizes, of which some have a key of several words.
fn has_phrase_vectors(sample: &[&[u8]]) -> bool {
    let rows = &sample[usize::from(words(sample[0]).all(is_digits))..];
    let is_phrase =
        |line: &&[u8]| has_vector(trim(line)) && !is_number(split_word(split_word(trim(line)).1).0);
    rows.iter().any(is_phrase)
        && rows.iter().any(|line| has_numbers(trim(line)) || rows.len() < sample.len())
        && most(rows, &mut |line| has_vector(trim(line)))
}

/// Keys that are addresses, or values that stand in a column. An indented line continues a value.
fn is_table(sample: &[&[u8]]) -> bool {
    let rows = || {
        sample
            .iter()
            .filter(|line| !line.starts_with(b" ") && !line.starts_with(b"\t"))
            .map(|line| trim(line))
    };
    let fits = |line: &[u8]| {
        let (key, value) = split_word(line);
        let gap = &line[key.len()..line.len() - value.len()];
        is_address(key) || gap.len() > 1 || gap == b"\t"
    };
    most(&rows().collect::<Vec<_>>(), &mut |line| !split_word(line).1.is_empty())
        && 2 * rows().filter(|line| fits(line)).count() > rows().count()
}

/// Prose has a space after its commas, and a URL may have them in its path.
fn has_comma(line: &[u8]) -> bool {
    let mut fields = line.split(|&byte| byte == b',');
    match (fields.next(), fields.next()) {
        (Some(first), Some(second)) if is_url(first) => {
            fields.next().is_none() && (is_digits(second) || is_url(second))
        }
        (_, Some(second)) => !second.starts_with(b" ") || is_number(trim(second)),
        _ => false,
    }
}

fn is_url(line: &[u8]) -> bool {
    split_word(line).0.windows(3).any(|it| it == b"://")
}

/// A separator that every line holds equally often.
fn separator_of<'a>(sample: &[&'a [u8]]) -> Option<u8> {
    let count = |line: &[u8], separator: u8| line.iter().filter(|&&byte| byte == separator).count();
    [b';', b'|', b':', b'='].into_iter().find(|&separator| {
        let expected = count(sample[sample.len() / 2], separator);
        let mut keys = BTreeSet::new();
        let mut fits = |line: &'a [u8]| {
            let mut fields = trim(line).splitn(2, |&byte| byte == separator);
            let (Some(key), Some(value)) = (fields.next(), fields.next()) else { return false };
            let is_pair = match separator {
                // As in /etc/passwd, and unlike an IPv6 or a MAC address.
                b':' if expected > 2 => {
                    line.iter().any(|byte| !byte.is_ascii_hexdigit() && !b":.%/".contains(byte))
                        && ip_address(line).is_none()
                        && !is_number(&key[..key.len().min(4)])
                }
                // As in `home:http://a.example/`.
                b':' if is_url(value) => true,
                // Not `host:80`, `12:30` or `GO:0008150`.
                b':' => {
                    is_digits(value)
                        && (value == b"0" || value[0] != b'0')
                        && key.iter().all(u8::is_ascii_alphanumeric)
                        && !(is_digits(key) && key.len() < 4)
                }
                b'=' => expected == 1 && !value.is_empty(),
                _ => !value.starts_with(b" ") || key.ends_with(b" ") || is_number(trim(value)),
            };
            // A first field that repeats is a prefix, as in `user:1` and `user:2`.
            is_pair
                && !key.is_empty()
                && !value.starts_with(b"//")
                && !is_url(key)
                && count(line, separator) == expected
                && keys.insert(key)
        };
        (sample.len() > 1 || sample[0].len() > 16 && separator == b':') && most(sample, &mut fits)
    })
}
