//! `fks diff`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::ensure;
use fks_reader::{Access, Dict, Entry, Kind};

use crate::cli::say;
use crate::cli::writing::{Out, with_stdout};
use crate::quote::escaped;

const MORE: &str = "\
Each line is a sign, a key and its values, with tabs between them: `-` removed, `+` added, and for
a change `<` the old values, then `>` the new. Backslashes, control characters and bytes that are
not UTF-8 are escaped. The summary goes to standard error.

Examples:
  fks diff old.idx new.idx
  fks diff --keys --json vocabulary.idx blocked.idx";

/// List the entries added, removed and changed from A to B
#[derive(clap::Args)]
#[command(after_help = MORE)]
pub(in crate::cli) struct Diff {
    /// The old dictionary
    a: PathBuf,
    /// The new dictionary
    b: PathBuf,
    /// Compare the keys alone; the kinds may then differ
    #[arg(long)]
    keys: bool,
    /// Print the summary alone, as one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Default)]
struct Counts {
    added: u64,
    removed: u64,
    changed: u64,
    unchanged: u64,
}

impl Diff {
    pub fn run(self) -> anyhow::Result<bool> {
        let (a, b) =
            (super::open(&self.a, Access::Resident)?, super::open(&self.b, Access::Resident)?);
        let names = format!("{} and {}", self.a.display(), self.b.display());
        let rule =
            |dict: &Dict| Some(dict.info()).map(|info| (info.key_type, info.ignore_case, info.nfc));
        ensure!(
            rule(&a) == rule(&b),
            "{names} differ in --key-type, --ignore-case or --normalize; build both the same way"
        );
        ensure!(
            self.keys || a.kind() == b.kind(),
            "{names} are of different kinds, {} and {}; pass --keys to compare their keys",
            a.kind(),
            b.kind()
        );

        let Counts { added, removed, changed, unchanged } =
            with_stdout(|out| self.compare(&a, &b, out))?;
        let (both, either) = (changed + unchanged, changed + unchanged + added + removed);
        // Two empty sets are the same set.
        let jaccard = if either == 0 { 1.0 } else { both as f64 / either as f64 };
        if self.json {
            let summary = serde_json::json!({ "added": added, "removed": removed, "changed": changed, "unchanged": unchanged, "jaccard": jaccard });
            with_stdout(|out| Ok(writeln!(out, "{summary}")?))?;
        } else {
            say(&format!(
                "{added} added, {removed} removed, {changed} changed, {unchanged} unchanged; Jaccard similarity of the keys {both}/{either} = {jaccard:.6}"
            ));
        }
        Ok(either == unchanged)
    }

    fn compare(&self, a: &Dict, b: &Dict, out: &mut Out) -> anyhow::Result<Counts> {
        let mut counts = Counts::default();
        for entry in a.checked().iter() {
            let entry = entry?;
            let key = entry.key();
            if !b.checked().contains(key)? {
                counts.removed += 1;
                self.print(out, "-", &key, a)?;
            } else if self.keys || has_same_values(&entry, b)? {
                counts.unchanged += 1;
            } else {
                counts.changed += 1;
                self.print(out, "<", &key, a)?;
                self.print(out, ">", &key, b)?;
            }
        }
        for entry in b.checked().iter() {
            let key = entry?.key();
            if !a.checked().contains(key)? {
                counts.added += 1;
                self.print(out, "+", &key, b)?;
            }
        }
        Ok(counts)
    }

    fn print(&self, out: &mut Out, sign: &str, key: &[u8], dict: &Dict) -> anyhow::Result<()> {
        if self.json {
            return Ok(());
        }
        out.write_all(sign.as_bytes())?;
        write_field(out, key)?;
        if !self.keys {
            super::each_answer(dict, key, |value| write_field(out, value))?;
        }
        Ok(out.write_all(b"\n")?)
    }
}

fn has_same_values(entry: &Entry<'_>, other: &Dict) -> Result<bool, fks_reader::Error> {
    Ok(match other.kind() {
        Kind::Index => other.checked().id_all(entry.key())?.eq(entry.ids()),
        Kind::Map => other.checked().get_all(entry.key())?.eq(entry.values()),
        _ => true,
    })
}

fn write_field(out: &mut Out, field: &[u8]) -> io::Result<()> {
    out.write_all(b"\t")?;
    if field.iter().all(|&byte| (b' '..=b'~').contains(&byte) && byte != b'\\') {
        return out.write_all(field);
    }
    escaped(field)
        .try_for_each(|piece| out.write_all(if piece == "\\" { b"\\\\" } else { piece.as_bytes() }))
}
