//! `fks`: one file for each subcommand. All of them use checked lookups.

pub(super) mod command;
mod diff;
mod dump;
mod get;
mod info;
mod install;
mod key;
mod manual;
mod merge;
mod patch;
mod queries;
mod verify;
