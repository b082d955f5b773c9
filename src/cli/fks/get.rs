//! `fks get`.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use anyhow::ensure;
use fks_reader::internal::{Decimal, Exact};
use fks_reader::{Access, AnyDict, AnyKey, KeyType, Kind, Match, ValueType};

use super::queries::{Piece, Queries};
use crate::choice::Choice;
use crate::cli::arguments::{Threads, choice};
use crate::cli::stdout::{Out, as_written, with_stdout};
use crate::dump::write_line;
use crate::error::Error;
use crate::in_order::{Emit, in_order, writer};
use crate::ingest::numbers::whole_part;
use crate::input::line_ends::LineEnds;
use crate::input::text::MARK;
use crate::matching::as_dns;
use crate::opened::{open, open_unmapped};
use crate::vector::readable;

/// Print a key's id or value, or look up each line of standard input
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  fks get words.idx apple\n  fks get words.idx - --absent < queries.txt\n  fks get blocked.idx www.ads.example --rule"
)]
pub(in crate::cli) struct Get {
    /// The dictionary
    file: PathBuf,
    /// The key, or - to print `key<TAB>answer` for each line of standard input that is present (see --literal)
    #[arg(allow_hyphen_values = true)]
    key: OsString,
    /// Take - as the key itself, not as standard input
    #[arg(long, conflicts_with_all = ["absent", "raw"])]
    literal: bool,
    /// With -, print the keys that are absent instead
    #[arg(long)]
    absent: bool,
    /// Print the stored key or the rule that decided, even an exception, in place of the answer
    #[arg(long)]
    rule: bool,
    /// With -, never drop a CR from a line's end, or a byte-order mark from the first line
    #[arg(long)]
    raw: bool,
    /// How the system reads the parts of the file that are not in memory yet
    #[arg(long, default_value = "auto", value_parser = choice(Access::ALL))]
    access: Access,
    /// Read only the blocks that are needed, without mapping the file: for NFS, or a file that may be overwritten
    #[arg(long)]
    no_mmap: bool,
    #[command(flatten)]
    threads: Threads,
}

impl Get {
    pub fn run(self) -> anyhow::Result<bool> {
        if self.key == "-" && !self.literal {
            let dict = self.open(Access::Auto)?;
            return with_stdout(|out| self.stream(&dict, out));
        }
        ensure!(!self.absent, "--absent filters standard input; pass - as the key");
        let dict = &self.open(Access::Random)?;
        let key = &*sought(dict, self.key.as_encoded_bytes());
        if self.rule {
            let (rule, is_present) = (dict.matched(key)?, dict.contains(key)?);
            with_stdout(|out| Ok(rule.map_or(Ok(()), |rule| write_line(out, &rule, None))?))?;
            return Ok(is_present);
        }
        let (as_numbers, text) = (shown_type(dict), &mut Vec::new());
        with_stdout(|out| {
            each_answer(dict, key, &mut |answer| {
                write_line(out, readable(answer, as_numbers, text), None)
            })
            .map_err(as_written)
        })
    }

    /// `auto` is what `--access auto` stands for.
    fn open(&self, auto: Access) -> anyhow::Result<AnyDict<'static>> {
        let access = if self.access == Access::Auto { auto } else { self.access };
        if !self.no_mmap {
            return Ok(open(&self.file, access)?);
        }
        ensure!(
            matches!(access, Access::Auto | Access::Random),
            "--no-mmap reads only the blocks that it needs, as --access random does; leave out one of the two options"
        );
        Ok(open_unmapped(&self.file)?)
    }

    /// Answers whatever whole lines have arrived before it waits for more.
    fn stream(&self, dict: &AnyDict<'_>, out: &mut Out) -> anyhow::Result<bool> {
        let (mut queries, as_numbers) =
            (Queries::default(), shown_type(dict).filter(|_| !self.rule));
        let answer = |piece: &Piece, emit: Emit<'_>| {
            let (mut keys, mut start) = (Vec::with_capacity(piece.text.len() / 8), 0);
            for end in LineEnds::new(&piece.text, 0, b'\n') {
                let line = &piece.text[std::mem::replace(&mut start, end + 1)..end];
                keys.push(self.key_of(dict, line, piece.is_first && keys.is_empty())?);
            }
            let out = &mut writer(emit, 64 << 10);
            let printed = self.answer(dict, &keys, as_numbers, out)?;
            Ok(out.flush().map(|()| [printed.into()])?)
        };
        // Without a mapping, a batch has threads of its own for its reads.
        let threads = if dict.is_mapped() { self.threads.most() } else { 1 };
        let emit = &mut |text: &[u8]| out.get_mut().write_all(text);
        let [printed] = in_order(
            threads,
            |may_wait| queries.next(may_wait),
            &answer,
            (emit, anyhow::Error::from),
        )?;
        queries.end().map(|()| printed > 0)
    }

    /// A line that is itself a key stays whole. Else what Windows adds to text is dropped. A keyless
    /// dictionary cannot tell, and to ask it twice would let twice as many absent keys pass.
    #[inline(always)]
    fn key_of<'a>(
        &self,
        dict: &AnyDict<'_>,
        line: &'a [u8],
        is_first: bool,
    ) -> anyhow::Result<&'a [u8]> {
        if self.raw
            || !(is_first || line.ends_with(b"\r"))
            || dict.keyless().is_none() && dict.contains(Exact(line))?
        {
            return Ok(line);
        }
        let is_other_text =
            [b"\xff\xfe", b"\xfe\xff", b"\x1f\x8b"].iter().any(|mark| line.starts_with(*mark));
        ensure!(
            !(is_first && is_other_text),
            "standard input: line 1: this is UTF-16 or gzip; pipe it through iconv or zcat, or pass --raw"
        );
        let line = line.strip_prefix(MARK).filter(|_| is_first).unwrap_or(line);
        Ok(line.strip_suffix(b"\r").unwrap_or(line))
    }

    /// Gives whether anything was printed.
    fn answer(
        &self,
        dict: &AnyDict<'_>,
        keys: &[&[u8]],
        as_numbers: Option<ValueType>,
        out: &mut impl Write,
    ) -> anyhow::Result<bool> {
        let (mut printed, mut buffer, multi) = (false, Vec::new(), dict.is_multi());
        let mut text = Vec::new();
        let mut print = |key: &[u8], answer: Option<&[u8]>| {
            printed = true;
            write_line(out, key, answer.map(|it| readable(it, as_numbers, &mut text)))
        };
        let (converted, lent): (Vec<_>, Vec<_>);
        let sought_keys = if dict.key_type() == KeyType::Bytes && dict.matching() != Match::Domain {
            keys
        } else {
            converted = keys.iter().map(|key| sought(dict, key)).collect();
            lent = converted.iter().map(|key| &**key).collect();
            &lent
        };
        let sought_keys = sought_keys.iter().copied();
        match dict.kind() {
            _ if self.rule => {
                for (key, sought) in keys.iter().zip(sought_keys) {
                    let rule = dict.matched(sought)?;
                    if if self.absent { !dict.contains(sought)? } else { rule.is_some() } {
                        print(key, rule.as_deref())?;
                    }
                }
            }
            Kind::Index if !self.absent && !multi => {
                for (key, id) in keys.iter().zip(dict.id_many(sought_keys)) {
                    id?.map_or(Ok(()), |id| print(key, Some(&Decimal::new(id))))?;
                }
            }
            Kind::Map if !self.absent && !multi => {
                for (key, value) in keys.iter().zip(dict.get_many(sought_keys)) {
                    value?.map_or(Ok(()), |value| print(key, Some(value.read(&mut buffer))))?;
                }
            }
            _ => {
                for (key, present) in keys.iter().zip(dict.contains_many(sought_keys)) {
                    match (present?, self.absent) {
                        (true, false) if multi => {
                            _ = each_answer(dict, &*sought(dict, key), &mut |answer| {
                                print(key, Some(answer))
                            })
                            .map_err(as_written)?
                        }
                        (true, false) | (false, true) => print(key, None)?,
                        _ => {}
                    }
                }
            }
        }
        Ok(printed)
    }
}

/// A terminal gets a row's numbers, and a program its bytes.
fn shown_type(dict: &AnyDict<'_>) -> Option<ValueType> {
    dict.value_type().filter(|_| io::stdout().is_terminal())
}

/// Calls `visit` with each id or value of `key`, as text. Gives whether the key is present.
pub(super) fn each_answer(
    dict: &AnyDict<'_>,
    key: impl AnyKey + Copy,
    visit: &mut dyn FnMut(&[u8]) -> io::Result<()>,
) -> Result<bool, Error> {
    let mut buffer = Vec::new();
    match dict.kind() {
        Kind::Index => dict.id_all(key)?.try_for_each(|id| visit(&Decimal::new(id))),
        Kind::Map => dict.get_all(key)?.try_for_each(|value| visit(value.read(&mut buffer))),
        _ => Ok(()),
    }
    .map_err(Error::Write)?;
    Ok(dict.contains(key)?)
}

/// A build reads the integer key `1.0` as 1, and a name in Unicode as punycode. The column that
/// built a file must find them so too.
#[inline]
fn sought<'a>(dict: &AnyDict<'_>, key: &'a [u8]) -> Cow<'a, [u8]> {
    match (dict.key_type(), dict.matching()) {
        (_, Match::Domain) => as_dns(key),
        (KeyType::Bytes, _) => key.into(),
        _ => whole_part(key).unwrap_or(key).into(),
    }
}
