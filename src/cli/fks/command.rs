//! The list of subcommands.

use clap::CommandFactory;

use super::{diff, dump, get, info, install, key, manual, merge, patch, verify};

const EXAMPLES: &str = "\
Examples:
  fks get words.idx apple                  one lookup
  fks get words.idx - < queries.txt        many
  fks get blocked.idx - --absent < hosts   filter a list
  fks dump shop.idx --format csv           every entry
  fks merge all.idx all.idx new.idx        add to a dictionary
  fks diff old.idx new.idx                 what changed
  fks patch live.idx day.patch             apply what `diff --patch` wrote
  fks install new.idx /srv/live.idx        replace one that is in use

FILE is a dictionary, or a directory of shards. The exit code is 0 on success, 1 if the key is
absent or the files differ, and 2 after an error.";

/// Read, check, merge, compare, patch and install the dictionaries that fksbuild writes
#[derive(clap::Parser)]
#[command(name = "fks", version, after_help = EXAMPLES, max_term_width = 100)]
pub(in crate::cli) enum Command {
    Get(get::Get),
    Key(key::Key),
    Dump(dump::Dump),
    Info(info::Info),
    Verify(verify::Verify),
    Merge(Box<merge::Merge>),
    Diff(diff::Diff),
    Patch(patch::Patch),
    Install(install::Install),
    Completions(manual::Completions),
    Man(manual::Man),
}

pub(in crate::cli) fn run(command: Command) -> anyhow::Result<bool> {
    match command {
        Command::Get(get) => get.run(),
        Command::Key(key) => key.run(),
        Command::Diff(diff) => diff.run(),
        Command::Dump(dump) => dump.run().map(|()| true),
        Command::Info(info) => info.run().map(|()| true),
        Command::Verify(verify) => verify.run().map(|()| true),
        Command::Merge(merge) => merge.run().map(|()| true),
        Command::Patch(patch) => patch.run().map(|()| true),
        Command::Install(install) => install.run().map(|()| true),
        Command::Completions(completions) => completions.run(Command::command()).map(|()| true),
        Command::Man(man) => man.run(Command::command()).map(|()| true),
    }
}
