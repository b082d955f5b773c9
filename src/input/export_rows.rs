//! Where the rows of a database's export end.
//!
//! MySQL escapes only the first character of its line end. So where rows end in LF, a CR is data as
//! it stands; and where they end in CRLF, an LF is. The first rows tell which it is.

use super::buffer::Buffer;
use super::error::Result;
use super::settings::Settings;
use super::text::is_comment;

const SAMPLE: usize = 128 << 10;

#[derive(Clone, Copy)]
pub(super) struct Rows {
    delimiter: u8,
    has_crlf: bool,
    /// The columns of the first row, or 0 if that is too long to tell.
    pub width: usize,
}

impl Rows {
    pub fn of(buffer: &mut Buffer<'_>, settings: &Settings, delimiter: u8) -> Result<Self> {
        let sample = buffer.start(SAMPLE)?;
        let mut lines: Vec<&[u8]> = sample.split(|&byte| byte == b'\n').collect();
        if sample.len() == SAMPLE || sample.ends_with(b"\n") {
            lines.pop();
        }
        let [with_lf, with_crlf] =
            [false, true].map(|has_crlf| Self { delimiter, has_crlf, width: 0 });
        let [by_lf, by_crlf] = [&with_lf, &with_crlf].map(|rows| rows.widths(&lines, settings));
        let agree = |widths: &[usize]| widths.iter().all(|&width| width == widths[0]);
        let first = lines.iter().find(|line| !ends_in_backslash(line));
        let has_crlf = first.is_some_and(|line| with_crlf.without_end(line).1)
            || !by_crlf.is_empty()
                && agree(&by_crlf)
                && (!agree(&by_lf) || by_crlf[0] == 1 && 2 * by_crlf.len() > by_lf.len());
        let (rows, widths) =
            if has_crlf && !settings.raw { (with_crlf, by_crlf) } else { (with_lf, by_lf) };
        let is_one_line = sample.len() < SAMPLE && widths.is_empty();
        Ok(Self { width: widths.first().copied().unwrap_or(is_one_line.into()), ..rows })
    }

    /// The columns of each row that these lines complete, but for blank ones and comments.
    fn widths(&self, lines: &[&[u8]], settings: &Settings) -> Vec<usize> {
        let (mut widths, mut open) = (Vec::new(), None);
        for (text, ends_row) in lines.iter().map(|line| self.without_end(line)) {
            if open.is_some()
                || !(text.is_empty() || text == b"\\." || is_comment(text, settings.comment_or("")))
            {
                *open.get_or_insert(1) += self.delimiters(text);
                widths.extend(open.take_if(|_| ends_row && !ends_in_backslash(text)));
            }
        }
        widths
    }

    /// Those that are not escaped.
    fn delimiters(&self, text: &[u8]) -> usize {
        memchr::memchr_iter(self.delimiter, text)
            .filter(|&at| !ends_in_backslash(&text[..at]))
            .count()
    }

    /// A line without the CR that ends its row, and whether it ends as rows do.
    #[inline]
    pub fn without_end<'a>(&self, line: &'a [u8]) -> (&'a [u8], bool) {
        match line.strip_suffix(b"\r").filter(|text| self.has_crlf && !ends_in_backslash(text)) {
            Some(text) => (text, true),
            None => (line, !self.has_crlf),
        }
    }

    /// Whether this line cannot be the rest of a row that has so many `columns`, and ended in a bare LF.
    /// Files with both line ends have then been joined.
    pub fn is_next_row(&self, columns: usize, line: &[u8]) -> bool {
        line == b"\\." || self.width > 1 && columns >= self.width && self.delimiters(line) > 0
    }
}

/// In one that is not itself escaped.
fn ends_in_backslash(text: &[u8]) -> bool {
    text.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1
}
