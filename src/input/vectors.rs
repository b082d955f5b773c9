//! Word vectors as text: on each line a key, which may hold blanks, and then its numbers. word2vec
//! and fastText start with a line that has the count of the words, and of the numbers in a row.

use fks_reader::ValueType;
use fks_reader::internal::parse_u64;

use super::buffer::{Buffer, LineParser, key_too_long};
use super::compose::{Cell, Composed, Composer};
use super::error::{ErrorKind, Result};
use super::note::{Note, NoteKind};
use super::parsing::Parsing;
use super::portions::{self, Divisible};
use super::record::Sink;
use super::settings::Settings;
use super::text::{is_comment, is_digits, split_last_word, split_word, trim, words};
use crate::limits::MAX_KEY_LEN;
use crate::quote::{count, quoted};
use crate::vector::{Number, is_float};

/// A line of two whole numbers.
struct Sizes {
    line: u64,
    text: Vec<u8>,
    rows: u64,
    width: u64,
}

struct Vectors<'a> {
    settings: &'a Settings,
    value_type: ValueType,
    composer: Composer<'a>,
    /// The lines so far, without comments and blank ones.
    lines: u64,
    /// A first line that may be a record as well. Only the next can tell.
    doubtful: Option<Sizes>,
    header: Option<Sizes>,
    /// The numbers in each row, and the line that said so.
    width: Option<(u64, u64)>,
}

pub(super) fn read(
    Parsing { buffer, settings, sink }: Parsing<'_, '_>,
    value_type: ValueType,
) -> Result<Vec<Note>> {
    let composer = Composer::new(settings, sink);
    let (doubtful, header, width) = (None, None, None);
    let mut vectors = Vectors { settings, value_type, composer, lines: 0, doubtful, header, width };
    vectors.width = width_after_first(buffer, settings)?;
    portions::each_line(buffer, settings, &mut vectors)?;
    if let Some(sizes) = vectors.doubtful.take() {
        vectors.settle(sizes, None)?;
    }
    let miscount = vectors.header.filter(|sizes| sizes.rows != vectors.lines - 1).map(|sizes| {
        let (line, promised, found) = (sizes.line, count(sizes.rows, "vector"), vectors.lines - 1);
        let message = format!(
            "line {line} promises {promised}, and {found} follow; get the whole file again, or if it was cut on purpose, pass --skip-lines={line}"
        );
        Note::new(NoteKind::Header, Some(line), message)
    });
    Ok(miscount.into_iter().chain(vectors.composer.notes("line")).collect())
}

/// The numbers in the second and third lines, if the first seems to have more, as its key ends in one.
fn width_after_first(buffer: &mut Buffer<'_>, settings: &Settings) -> Result<Option<(u64, u64)>> {
    let second = buffer.line + 1;
    let lines: Vec<&[u8]> = buffer.start(1 << 20)?.split(|&byte| byte == b'\n').take(4).collect();
    let numbers = |line: &[u8]| {
        words(line.trim_ascii()).skip(1).filter(|word| is_number(word)).count() as u64
    };
    Ok(match lines[..] {
        [a, b, c, _] if !settings.header && !a.contains(&b'\t') && numbers(b) == numbers(c) => {
            (1..numbers(a)).contains(&numbers(b)).then_some((numbers(b), second))
        }
        _ => None,
    })
}

/// Or several, with commas and brackets.
fn is_number(word: &[u8]) -> bool {
    let mut parts =
        word.split(|byte| b"[]{},".contains(byte)).filter(|it| !it.is_empty()).peekable();
    parts.peek().is_some() && parts.all(|part| Number::parse(part, ValueType::Float64).is_some())
}

impl LineParser for Vectors<'_> {
    fn line(&mut self, line: u64, text: &[u8]) -> Result<()> {
        let text = trim(text);
        // `#` is a word like any other.
        if text.is_empty() || is_comment(text, self.settings.comment_or("")) {
            return Ok(());
        }
        self.lines += 1;
        if self.lines == 1 {
            let (rows, width) = split_word(text);
            let sizes = parse_u64(rows).zip(parse_u64(width).filter(|&width| width > 0));
            self.doubtful =
                sizes.map(|(rows, width)| Sizes { line, text: text.into(), rows, width });
            if self.doubtful.is_some() || self.settings.header {
                return Ok(());
            }
        } else if let Some(sizes) = self.doubtful.take() {
            self.settle(sizes, Some(text))?;
        }
        self.record(line, text)
    }

    fn unfinished(&mut self, line: u64, start: &[u8]) -> Result<()> {
        if words(start).any(|word| word.len() > MAX_KEY_LEN) { key_too_long(line) } else { Ok(()) }
    }
}

impl Divisible for Vectors<'_> {
    type Settled = (ValueType, (u64, u64), Composed);
    type Findings = (u64, Composed);

    fn settled(&self) -> Option<Self::Settled> {
        Some((
            self.value_type,
            self.width.filter(|_| self.lines > 1)?,
            self.composer.seen.settled(),
        ))
    }

    fn fork(
        &(value_type, width, seen): &Self::Settled,
        Parsing { buffer, settings, sink }: Parsing<'_, '_>,
    ) -> Result<Self::Findings> {
        let (composer, doubtful, header) = (Composer::after(seen, settings, sink), None, None);
        let mut vectors = Vectors {
            settings,
            value_type,
            composer,
            lines: 1,
            doubtful,
            header,
            width: Some(width),
        };
        buffer.each_line(&mut vectors).map(|()| (vectors.lines - 1, vectors.composer.seen))
    }

    fn join(&mut self, (lines, composed): Self::Findings, _: &[u8], line: u64) {
        self.lines += lines;
        self.composer.seen.join(composed, line);
    }

    fn sink(&mut self) -> &mut dyn Sink {
        self.composer.sink
    }
}

impl Vectors<'_> {
    /// Two whole numbers are a record only if the next line is such too, or there is none to come.
    fn settle(&mut self, sizes: Sizes, next: Option<&[u8]>) -> Result<()> {
        let is_record = match next {
            Some(next) => {
                let number = split_word(next).1;
                is_digits(number.strip_prefix(b"-").unwrap_or(number))
                    || sizes.width > 1 && words(next).count() == 2
            }
            None => sizes.rows > 0 && !is_float(self.value_type),
        };
        if is_record && !self.settings.header {
            let outcome = self.record(sizes.line, &sizes.text);
            return outcome.or_else(|error| self.settings.journal.forgive(error));
        }
        self.width = Some((sizes.width, sizes.line));
        self.header = Some(sizes);
        Ok(())
    }

    fn record(&mut self, line: u64, text: &[u8]) -> Result<()> {
        let (key, numbers, width) = self.split(line, text)?;
        self.composer.start(line);
        self.composer.key(b"key", Cell::Text(key))?;
        self.composer.end(Some((b"value", Cell::Text(numbers))))?;
        self.width = self.width.or((width > 0).then_some((width, line)));
        Ok(())
    }

    /// The key, the numbers and their count. The key ends at a tab, or else where the numbers start.
    fn split<'t>(&self, line: u64, text: &'t [u8]) -> Result<(&'t [u8], &'t [u8], u64)> {
        let tab = memchr::memchr(b'\t', text);
        let (mut key, mut found) = (text, 0);
        while let (before @ [_, ..], word) = split_last_word(key) {
            let belongs = match (tab, self.width) {
                (Some(tab), _) => key.len() > tab,
                (None, Some((width, _))) => found < width,
                (None, None) => is_number(word) || found == 0,
            };
            if !belongs {
                break;
            }
            (key, found) = (before, found + 1);
        }
        // `route 66` is a key, where `the 0.1` has one number too many.
        let (before, last) = split_last_word(key);
        let is_name =
            is_float(self.value_type) && is_digits(last) || !last.iter().any(u8::is_ascii_digit);
        let has_more = tab.is_none() && !before.is_empty() && is_number(last) && !is_name;
        let cause = match self.width {
            _ if found == 0 && self.settings.skip_nulls => return Ok((key, b"", 0)),
            None if found == 0 => "no numbers; --skip-nulls leaves such keys out".into(),
            Some((width, first)) if found != width || has_more => format!(
                "{} numbers than the {width} that line {first} calls for; correct the line",
                if found < width { "fewer" } else { "more" }
            ),
            _ => return Ok((key, &text[key.len()..], found)),
        };
        ErrorKind::Column.at(line, format!("the key {} has {cause}", quoted(split_word(text).0)))
    }
}
