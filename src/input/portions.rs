//! Reading one text on several threads.
//!
//! Once a parser has settled what its first records decide, the text is cut into *portions* of whole
//! records. Any thread parses one with a fork of the parser, and prepares its records. The reading
//! thread then takes them in order, and adds what the fork has found to the parser.
//!
//! A fork only saves time. If it meets anything wrong, its work is dropped, and the parser itself reads
//! on from there. So errors, and the records that are left out, are those of one thread.

use super::buffer::{Buffer, LineParser};
use super::error::Result;
use super::parsing::Parsing;
use super::preparing::Preparing;
use super::record::{Prepared, Sink};
use super::settings::Settings;
use super::supply::Portion;
use crate::crew::with_crew;

/// A parser whose records can be read apart from each other.
pub(super) trait Divisible {
    /// What the first records have settled.
    type Settled: Sync;
    /// What a fork has noticed. Its lines count from 0.
    type Findings: Send;

    /// `None` until that is so, and in the middle of a record.
    fn settled(&self) -> Option<Self::Settled>;

    /// Parses a portion. It must fail if that ends in the middle of a record.
    fn fork(settled: &Self::Settled, parsing: Parsing<'_, '_>) -> Result<Self::Findings>;

    /// Takes over what was found in this text, which starts on this line.
    fn join(&mut self, findings: Self::Findings, text: &[u8], line: u64);

    fn sink(&mut self) -> &mut dyn Sink;

    /// Of the ends of lines in `text`, which come from the last, one that most likely ends a record.
    fn cut(
        _: &Self::Settled,
        _text: &[u8],
        mut ends: impl Iterator<Item = usize>,
    ) -> Option<usize> {
        ends.next()
    }
}

/// [`Buffer::each_line`], on as many threads as the sink allows.
#[inline(always)]
pub(super) fn each_line<P: LineParser + Divisible>(
    buffer: &mut Buffer<'_>,
    settings: &Settings,
    parser: &mut P,
) -> Result<()> {
    while buffer.some_lines(parser, true)? {
        divide(buffer, settings, parser)?;
    }
    Ok(())
}

/// Reads as many portions as forks can, if any. `buffer` is at the start of a record, before and after.
#[inline(never)]
pub(super) fn divide<P: Divisible>(
    buffer: &mut Buffer<'_>,
    settings: &Settings,
    parser: &mut P,
) -> Result<()> {
    let Some((settled, preparer)) = parser.settled().zip(parser.sink().preparer()) else {
        buffer.put_off_dividing(false);
        return Ok(());
    };
    let (settled, preparer, settings) = (&settled, &*preparer, &settings.for_forks());
    let worker = || {
        |(portion, prepared): (Portion, Prepared)| {
            let mut buffer = Buffer::of_portion(portion, settings.journal.clone());
            let mut sink = Preparing::new(preparer, prepared);
            let findings = buffer.is_whole().then(|| {
                P::fork(settled, Parsing { buffer: &mut buffer, settings, sink: &mut sink })
            });
            (findings.and_then(Result::ok), buffer.into_portion(), sink.prepared)
        }
    };
    with_crew(parser.sink().threads(), worker, |crew| {
        let (mut spare, mut has_more, mut joined) = (Vec::new(), true, 0);
        loop {
            while has_more && crew.has_room() {
                let (portion, prepared) = spare.pop().unwrap_or_default();
                match buffer.take_portion(portion, |text, ends| P::cut(settled, text, ends)) {
                    Some(portion) => crew.give((portion, prepared)),
                    None => has_more = false,
                }
            }
            let mut unread = match crew.take() {
                Some((Some(findings), portion, prepared)) => {
                    parser.sink().take_prepared(&prepared, buffer.line)?;
                    parser.join(findings, portion.text(), buffer.line);
                    buffer.pass(&portion);
                    spare.push((portion, prepared));
                    joined += 1;
                    continue;
                }
                failed => Vec::from_iter(failed.map(|it| it.1)),
            };
            unread.extend(std::iter::from_fn(|| crew.take()).map(|it| it.1));
            buffer.put_off_dividing(joined > unread.len());
            buffer.put_back(unread);
            return Ok(());
        }
    })
}
