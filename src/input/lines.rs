//! One key a line.

use super::{MARK, Result, Sink, Spec, Tally, Window, header_note, is_heading, trim};

pub(super) fn read(
    window: &mut Window<'_>,
    spec: &Spec,
    mut sink: impl Sink,
) -> Result<Vec<String>> {
    let (mut trimmed, mut marked) = (Tally::default(), Tally::default());
    let mut header_due = spec.header;
    let (mut first, mut heading) = (true, None);
    let (mut all_have_tabs, mut all_have_commas, mut all_are_json) = (true, true, true);
    window.each_line(crate::MAX_KEY_LEN, |line, text| {
        let key = if spec.raw { text } else { trim(text) };
        if (key.is_empty() && !spec.raw) || std::mem::take(&mut header_due) {
            return Ok(());
        }
        trimmed.add_if(key.len() != text.len(), line);
        if std::mem::take(&mut first) && !spec.header && is_heading(key) {
            heading = Some(line);
        }
        all_have_tabs = all_have_tabs && text.contains(&b'\t');
        all_have_commas = all_have_commas && key.contains(&b',');
        marked.add_if(key.starts_with(MARK) && !spec.raw, line);
        all_are_json = all_are_json && key.starts_with(b"{\"") && key.ends_with(b"}");
        sink(line, key, None)
    })?;
    let whole = |seen: bool, what: &str, format: &str| {
        (seen && !first).then(|| format!("every line {what}, and was stored whole as a key; --format {format} reads keys and values"))
    };
    let notes = [
        trimmed.trim_note(),
        marked.mark_note(),
        heading.map(header_note),
        whole(all_have_tabs, "holds a tab", "tsv"),
        whole(all_have_commas && !all_have_tabs && !all_are_json, "holds a comma", "csv"),
        whole(all_are_json, "looks like JSON", "jsonl"),
    ];
    Ok(notes.into_iter().flatten().collect())
}
