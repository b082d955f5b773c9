//! Byte-order marks and encodings. Nothing is ever replaced: that could merge distinct keys.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use super::error::{Error, ErrorKind, Result};
use super::unpack::{Stream, peek};
use crate::quote::quoted;

/// Reads the name of an encoding, in the spellings of browsers, iconv or Python.
pub(super) fn parse_encoding(name: &str) -> Result<&'static Encoding> {
    let dashed = name.to_ascii_lowercase().replace('_', "-");
    let alias = match dashed.replace('-', "").as_str() {
        "utf8sig" => "utf-8".into(),
        "utf16" | "utf16le" => "utf-16le".into(),
        "utf16be" => "utf-16be".into(),
        "macroman" => "macintosh".into(),
        "cp932" => "shift_jis".into(),
        joined => joined.to_owned(),
    };
    let known = [name, &dashed, &alias]
        .into_iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    let advice = "name one such as windows-1252, iso-8859-2, utf-16le or shift_jis, or convert the file with iconv";
    known.map_or_else(
        || {
            ErrorKind::Options
                .fail(format!("the encoding {} is unknown; {advice}", quoted(name.as_bytes())))
        },
        Ok,
    )
}

/// The stream as UTF-8, which is still to be validated, and the encoding that it was in.
pub(super) fn open<'a>(
    stream: Stream<'a>,
    asked: Option<&'static Encoding>,
) -> Result<(Stream<'a>, &'static Encoding)> {
    let (start, mut stream) = peek(stream, 512)?;
    if start.starts_with(b"\xff\xfe\0\0") || start.starts_with(b"\0\0\xfe\xff") {
        return ErrorKind::Encoding
            .fail("this file is in UTF-32; convert it with `iconv -f UTF-32 -t UTF-8`");
    }
    let (encoding, mark_len) = match (Encoding::for_bom(&start), asked, unmarked_utf16(&start)) {
        (Some(marked), ..) => marked,
        (None, Some(asked), _) => (asked, 0),
        (None, None, Some(name)) => {
            let advice = format!(
                "this looks like UTF-16 without a byte-order mark; pass --encoding {name}, or --raw for the bytes as they are"
            );
            return ErrorKind::Encoding.at(1, advice);
        }
        (None, None, None) => (UTF_8, 0),
    };
    stream.read_exact(&mut [0; 3][..mark_len]).map_err(|error| Error::reading(error, None))?;
    if encoding == UTF_8 {
        return Ok((stream, encoding));
    }
    let decoder = Some(encoding.new_decoder_without_bom_handling());
    Ok((
        Box::new(Transcoder { stream: BufReader::with_capacity(64 << 10, stream), decoder }),
        encoding,
    ))
}

/// UTF-16 in the Latin or Cyrillic script is valid UTF-8, and would give wrong keys silently. Its
/// line ends, or with none its letters, each have a zero byte on the same side.
fn unmarked_utf16(start: &[u8]) -> Option<&'static str> {
    let units = start.as_chunks::<2>().0;
    let line_ends = || units.iter().filter(|unit| unit.contains(&b'\n') || unit.contains(&b'\r'));
    [(1, "utf-16le"), (0, "utf-16be")].into_iter().find_map(|(high, name)| {
        let zeros = units.iter().filter(|unit| unit[high] == 0 && unit[1 - high] != 0).count();
        let ends_fit = line_ends().count() > 0 && line_ends().all(|unit| unit[high] == 0);
        (start.len().is_multiple_of(2) && zeros >= 2 && (ends_fit || 4 * zeros >= 3 * units.len()))
            .then_some(name)
    })
}

struct Transcoder<'a> {
    stream: BufReader<Stream<'a>>,
    /// `None` once it has ended.
    decoder: Option<Decoder>,
}

impl Read for Transcoder<'_> {
    /// `out` must have room for several characters. A malformed sequence ends the stream with a
    /// byte that UTF-8 never has, so that validation reports it with its line.
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let input = self.stream.fill_buf()?;
            let (last, room) = (input.is_empty(), out.len() - 1);
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(input, &mut out[..room], last);
            self.stream.consume(read);
            if let DecoderResult::Malformed(..) = result {
                self.decoder = None;
                out[written] = 0xff;
                return Ok(written + 1);
            } else if last && result == DecoderResult::InputEmpty {
                self.decoder = None;
            }
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}
