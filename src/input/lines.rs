//! One key a line.

use super::buffer::Buffer;
use super::error::Result;
use super::format::Format;
use super::note::{Note, NoteKind, Tally};
use super::options::Settings;
use super::record::Sink;
use super::text::{MARK, is_heading, trim};

pub(super) fn read(
    buffer: &mut Buffer<'_>,
    settings: &Settings,
    mut sink: impl Sink,
) -> Result<Vec<Note>> {
    let (mut trimmed, mut marked) = (Tally::default(), Tally::default());
    let mut header_due = settings.header;
    let (mut first, mut heading) = (true, None);
    let (mut all_have_tabs, mut all_have_commas, mut all_are_json) = (true, true, true);
    buffer.each_line(crate::limits::MAX_KEY_LEN, |line, text| {
        let key = if settings.raw { text } else { trim(text) };
        if (key.is_empty() && !settings.raw) || std::mem::take(&mut header_due) {
            return Ok(());
        }
        trimmed.add_if(key.len() != text.len(), line);
        if std::mem::take(&mut first) && !settings.header && is_heading(key) {
            heading = Some(line);
        }
        all_have_tabs = all_have_tabs && text.contains(&b'\t');
        all_have_commas = all_have_commas && key.contains(&b',');
        marked.add_if(key.starts_with(MARK) && !settings.raw, line);
        all_are_json = all_are_json && key.starts_with(b"{\"") && key.ends_with(b"}");
        sink(line, key, None)
    })?;
    let whole = |seen: bool, what: &str, name: &str, format: Format| {
        let message = format!(
            "every line {what}, and was stored whole as a key; --format {name} reads keys and values"
        );
        (seen && !first).then(|| Note::new(NoteKind::OtherFormat(format), None, message))
    };
    let notes = [
        trimmed.trim_note(),
        marked.mark_note(),
        heading.map(Note::header),
        whole(all_have_tabs, "holds a tab", "tsv", Format::Tsv),
        whole(
            all_have_commas && !all_have_tabs && !all_are_json,
            "holds a comma",
            "csv",
            Format::Csv,
        ),
        whole(all_are_json, "looks like JSON", "jsonl", Format::Jsonl),
    ];
    Ok(notes.into_iter().flatten().collect())
}
