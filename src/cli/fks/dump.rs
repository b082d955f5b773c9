//! `fks dump`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::bail;
use fks_reader::internal::Decimal;
use fks_reader::{Access, Entry, Kind};

use crate::cli::writing::{self, with_stdout};
use crate::quote::quoted;

/// Print every entry, in a form that fksbuild reads back
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  fks dump shop.idx --format csv > shop.csv\n  fks dump words.idx | fksbuild --format tsv --ids - copy.idx"
)]
pub(in crate::cli) struct Dump {
    /// The dictionary
    file: PathBuf,
    /// An entry that the format cannot hold is an error
    #[arg(long, default_value = "tsv")]
    format: writing::Dump,
}

impl Dump {
    pub fn run(self) -> anyhow::Result<()> {
        let dict = super::open(&self.file, Access::Sequential)?;
        with_stdout(|out| {
            for entry in dict.checked().iter() {
                let entry = entry?;
                let key = entry.key();
                each_value(&entry, |value| {
                    if let Some((cause, formats)) = self.format.refusal(&key, value) {
                        bail!(
                            "{}: this format cannot hold the entry for {}, which {cause}; pass --format {formats}",
                            self.file.display(),
                            quoted(&key)
                        );
                    }
                    Ok(self.format.write(out, &key, value, dict.kind() == Kind::Index)?)
                })?;
            }
            Ok(out.write_all(if self.format == writing::Dump::Cdb { b"\n" } else { b"" })?)
        })
    }
}

/// Calls `visit` with each of an entry's values or ids as text, or once with `None` in a set.
fn each_value<E>(
    entry: &Entry<'_>,
    mut visit: impl FnMut(Option<&[u8]>) -> Result<(), E>,
) -> Result<(), E> {
    entry.ids().try_for_each(|id| visit(Some(&Decimal::new(id))))?;
    entry.values().try_for_each(|value| visit(Some(value)))?;
    if entry.id().is_none() && entry.value().is_none() { visit(None) } else { Ok(()) }
}
