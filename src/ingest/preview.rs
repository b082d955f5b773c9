//! Shows how each input is understood, and its first entries.

use std::io::Write;
use std::sync::Arc;

use fks_reader::KeyType;
use fks_reader::internal::Ranks;

use crate::builder::with_stored;
use crate::error::{Error, Result};
use crate::input::journal::Journal;
use crate::input::read::Input;
use crate::options::Options;
use crate::quote::{escaped, exactly};
use crate::vector::readable;

/// The entries that are shown of each input.
const ENTRIES: usize = 5;
/// The bytes of a row of numbers that are spelled, which is more than can be shown.
const MOST_SPELLED: usize = 512;

/// A build keeps only its first entry. A preview also has somewhere to print.
#[derive(Default)]
pub(super) struct Preview<'a> {
    out: Option<&'a mut dyn Write>,
    pub first_entry: Option<String>,
    /// What is still to be printed of the input at hand: its name, unit and facts.
    head: Option<(String, &'static str, Arc<Journal>)>,
    entries: Vec<(u64, String)>,
}

impl<'a> Preview<'a> {
    pub fn to(out: &'a mut dyn Write) -> Self {
        Self { out: Some(out), ..Self::default() }
    }

    /// Gives how many of its entries are wanted.
    pub fn start(&mut self, input: &Input<'_>) -> usize {
        self.head = Some((input.name.clone(), input.unit, input.settings.journal.clone()));
        if self.out.is_some() { ENTRIES } else { 1 }
    }

    /// An entry that the builder has taken. It is shown as it is stored, with its value or id.
    #[cold]
    pub fn entry(
        &mut self,
        line: u64,
        key: &[u8],
        answer: (Option<&[u8]>, Option<u64>),
        options: &Options,
    ) -> Result<()> {
        let name = String::from_utf8_lossy(key);
        let key = with_stored(options.rule, key, exactly)
            .ok()
            .filter(|_| options.rule.key_type == KeyType::Bytes)
            .unwrap_or_else(|| exactly(key));
        let entry = match (answer, options.value_type) {
            ((_, Some(id)), _) => format!("{key} -> {id}"),
            ((Some(ranks), _), _) if options.blocklist => {
                let rules = Ranks::decode(ranks).into_iter().flat_map(Ranks::rules);
                rules.map(|[before, after]| format!("{before}{name}{after}")).collect()
            }
            ((Some(row), _), Some(value_type)) => {
                let start = &row[..row.len().min(MOST_SPELLED)];
                let text = exactly(readable(start, Some(value_type), &mut Vec::new()));
                format!(
                    "{key} -> {} ({} x {value_type})",
                    text.replace('"', ""),
                    row.len() / value_type.size()
                )
            }
            ((Some(value), _), None) => format!("{key} -> {}", exactly(value)),
            ((None, None), _) => key,
        };
        self.first_entry.get_or_insert_with(|| entry.clone());
        self.entries.push((line, entry));
        // The rest of a large input takes a while.
        if self.entries.len() == ENTRIES { self.end() } else { Ok(()) }
    }

    /// Prints what is known of the input at hand, unless that has been done.
    pub fn end(&mut self) -> Result<()> {
        let entries = std::mem::take(&mut self.entries);
        let Some((name, unit, journal)) = self.head.take() else { return Ok(()) };
        self.print(&name)?;
        let facts = journal.facts().into_iter().map(|(what, fact)| (what.to_owned(), fact));
        let entries = entries.into_iter().map(|(line, entry)| (format!("{unit} {line}"), entry));
        facts
            .chain(entries)
            .try_for_each(|(what, text)| self.print(&format!("  {what:<10} {text}")))
    }

    /// Names and keys in the line cannot control a terminal.
    pub fn print(&mut self, line: &str) -> Result<()> {
        let Some(out) = &mut self.out else { return Ok(()) };
        let line: String = escaped(line.as_bytes()).chain(["\n".into()]).collect();
        out.write_all(line.as_bytes()).and_then(|()| out.flush()).map_err(Error::Write)
    }
}
