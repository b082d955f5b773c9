//! Warm lookups in a file that has been copied, which may have lost its huge pages on the way.

use std::fs::File;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use fks_reader::{Dict, OpenOptions, Preload};

use crate::data::{Strings, Temporary, path};
use crate::pairing::{QUERIES, Side, pair};
use crate::report::ratio;
use crate::timing::{Mode, Runner, count_wrong, one_by_one, seconds, with_batch};

pub const HEAD: [&str; 4] = ["open, s", "loop hit", "chained hit", "batch hit"];
const MODES: [Mode; 3] = [Mode::Hit, Mode::Chained, Mode::Batch];

type Ship = fn(&Path, &Path) -> Result<()>;

/// Each way for a file to arrive and be opened, and the most that it should slow lookups by.
const WAYS: &[(&str, Ship, Preload, Option<f64>)] = &[
    ("`cp`", cp, Preload::Nothing, None),
    ("`cp`, preloaded", cp, Preload::All, Some(1.1)),
    ("`fks install`", install, Preload::Nothing, Some(1.1)),
];

fn cp(source: &Path, copy: &Path) -> Result<()> {
    // A clone would share the source's blocks on disk, and leave nothing in the page cache.
    let status = Command::new("cp").arg("--reflink=never").args([source, copy]).status()?;
    ensure!(status.success(), "cp failed");
    Ok(())
}

fn install(source: &Path, copy: &Path) -> Result<()> {
    fksbuild::install(source, copy)?;
    Ok(())
}

fn runner<'a>(dict: &'a Dict) -> Runner<'a, &'a [u8]> {
    with_batch(one_by_one(move |key| dict.id(key)), move |queries| {
        count_wrong(queries, dict.id_many(queries.iter().map(|query| query.0)))
    })
}

/// Gives the time to open it too. Every page is mapped before the dictionary is returned.
fn open_warm(file: &Path, preload: Preload) -> Result<(Dict, f64)> {
    // SAFETY: the file is removed or replaced only after the dictionary is dropped.
    let (dict, time) = seconds(|| unsafe { OpenOptions::new().preload(preload).open(file) });
    let dict = dict?;
    ensure!(dict.iter().count() == dict.len(), "{} is damaged", file.display());
    Ok((dict, time))
}

/// A copy, as `cp` leaves it in the page cache.
pub fn after_cp(fresh: &Path) -> Result<Dict> {
    let file = Temporary(path("copy.idx"));
    cp(fresh, &file.0)?;
    // Writing it out later would disturb the timing.
    File::open(&file.0)?.sync_all()?;
    Ok(open_warm(&file.0, Preload::Nothing)?.0)
}

/// One row for each of the `WAYS`. `fresh` must be cached as the builder wrote it.
pub fn rows(name: &str, fresh: &Path, keys: &Strings) -> Result<Vec<Vec<String>>> {
    // Copies of the keys, in the order of their use, so that reading them costs little.
    let sample = keys.sample(QUERIES, 7);
    let mut packed = Strings::default();
    sample.iter().for_each(|query| packed.push(|out| out.extend_from_slice(query.0)));
    let queries: Vec<_> = packed.iter().zip(sample.iter().map(|query| query.1)).collect();

    let (original, _) = open_warm(fresh, Preload::Nothing)?;
    let mut rows = Vec::new();
    for &(way, ship, preload, most) in WAYS {
        let file = Temporary(path("copy.idx"));
        ship(fresh, &file.0)?;
        let (copy, open_time) = open_warm(&file.0, preload)?;
        let (original, copy) = (runner(&original), runner(&copy));
        let mut row = vec![format!("{name}: {way}"), format!("{open_time:.2}")];
        for mode in MODES {
            let side = |runner| Side { name: way, runner, mode, queries: &queries };
            row.push(ratio(pair(&side(&copy), &side(&original))?, most));
        }
        rows.push(row);
    }
    Ok(rows)
}
