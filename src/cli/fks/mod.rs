//! `fks`: one file for each subcommand. All of them use checked lookups.

mod diff;
mod dump;
mod get;
mod info;
mod key;
mod manual;
mod merge;
mod verify;

use std::io;
use std::path::Path;

use fks_reader::internal::Decimal;
use fks_reader::{Access, Dict, Kind, OpenOptions};

const EXAMPLES: &str = "\
Examples:
  fks get words.idx apple                  one lookup
  fks get words.idx - < queries.txt        many
  fks get blocked.idx - --absent < hosts   filter a list
  fks dump shop.idx --format csv           every entry
  fks merge all.idx all.idx new.idx        add to a dictionary
  fks diff old.idx new.idx                 what changed

FILE is a dictionary, or a directory of shards. The exit code is 0 on success, 1 if the key is
absent or the files differ, and 2 after an error.";

/// Read, check, merge and compare the dictionaries that fksbuild writes
#[derive(clap::Parser)]
#[command(name = "fks", version, after_help = EXAMPLES, max_term_width = 100)]
pub(super) enum Command {
    Get(get::Get),
    Key(key::Key),
    Dump(dump::Dump),
    Info(info::Info),
    Verify(verify::Verify),
    Merge(merge::Merge),
    Diff(diff::Diff),
    Completions(manual::Completions),
    Man(manual::Man),
}

pub(super) fn run(command: Command) -> anyhow::Result<bool> {
    match command {
        Command::Get(get) => get.run(),
        Command::Key(key) => key.run(),
        Command::Diff(diff) => diff.run(),
        Command::Dump(dump) => dump.run().map(|()| true),
        Command::Info(info) => info.run().map(|()| true),
        Command::Verify(verify) => verify.run().map(|()| true),
        Command::Merge(merge) => merge.run().map(|()| true),
        Command::Completions(completions) => completions.run().map(|()| true),
        Command::Man(man) => man.run().map(|()| true),
    }
}

#[allow(unsafe_code)]
fn open(path: &Path, access: Access) -> Result<Dict, fks_reader::Error> {
    // SAFETY: this is the documented condition of every command: dictionaries are replaced by
    // rename, never changed in place.
    unsafe { OpenOptions::new().access(access).open(path) }
}

/// Calls `visit` with each id or value of `key`, as text. Gives whether the key is present.
fn each_answer(
    dict: &Dict,
    key: &[u8],
    mut visit: impl FnMut(&[u8]) -> io::Result<()>,
) -> anyhow::Result<bool> {
    let checked = dict.checked();
    match dict.kind() {
        Kind::Index => checked.id_all(key)?.try_for_each(|id| visit(&Decimal::new(id)))?,
        Kind::Map => checked.get_all(key)?.try_for_each(visit)?,
        _ => {}
    }
    Ok(checked.contains(key)?)
}
