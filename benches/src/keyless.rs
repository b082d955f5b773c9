//! Keyless files beside other filters and keyless maps, and for size beside two tries.

use std::fs;
use std::process::{Command, Stdio};

use anyhow::{Result, anyhow, ensure};
use constmap::VerifiedConstMap;
use fks_reader::{Dict, OpenOptions};
use fksbuild::{Builder, Kind, Layout, Options};
use lexindex::CompactHashIndex;
use xorf::{BinaryFuse8, Filter};
use xxhash_rust::xxh3::xxh3_64;

use crate::data::{Temporary, Workload, path};
use crate::pairing::{QUERIES, Side, pair};
use crate::report::{against, ratio, table};
use crate::timing::{ABSENT, Mode, Runner, count_wrong, one_by_one, with_batch};

struct Entrant<'a> {
    name: &'static str,
    bytes: u64,
    /// The most bits a key, and the most time over the first entrant's in a loop and in a batch.
    targets: [Option<f64>; 3],
    runner: Runner<'a, &'a str>,
}

fn build(keys: &[&str], kind: Kind, bits: u32) -> Result<Dict> {
    let file = Temporary(path("keyless.idx"));
    let options = Options::new().layout(Layout::Fks).keyless(bits);
    let mut builder = Builder::new(&file.0, kind, &options)?;
    keys.iter().try_for_each(|key| builder.insert(key))?;
    builder.finish()?;
    // SAFETY: nothing writes to the file again.
    Ok(unsafe { OpenOptions::new().inexact(true).open(&file.0)? })
}

fn as_filter(dict: &Dict) -> Runner<'_, &str> {
    with_batch(
        one_by_one(
            #[inline(always)]
            |key: &str| dict.contains(key).then_some(0),
        ),
        |queries| {
            let found = dict.contains_many(queries.iter().map(|query| query.0));
            count_wrong(queries, found.map(|found| found.then_some(0)))
        },
    )
}

pub fn run() -> Result<()> {
    let data = Workload::Words.load()?;
    let keys = data.keys.iter().map(str::from_utf8).collect::<Result<Vec<_>, _>>()?;
    // Copies, in the order of their use.
    let sample = data.keys.sample(QUERIES, 99);
    let copies: Vec<_> =
        sample.iter().map(|it| String::from_utf8_lossy(it.0).into_owned()).collect();
    let absent: Vec<String> = keys.iter().map(|key| format!("{key}\u{1}")).collect();
    let absent: Vec<_> = absent.iter().map(|key| (&key[..], ABSENT)).collect();

    let hashes: Vec<u64> = keys.iter().map(|key| xxh3_64(key.as_bytes())).collect();
    let fuse = BinaryFuse8::try_from(&hashes).map_err(|error| anyhow!(error))?;
    let compact = CompactHashIndex::build_bits(&keys, 8)?;
    let sets = [build(&keys, Kind::Set, 8)?, build(&keys, Kind::Set, 16)?];
    let filters = [
        Entrant {
            name: "xorf, BinaryFuse8 with XXH3",
            bytes: fuse.len() as u64,
            targets: [None; 3],
            runner: one_by_one(|key: &str| fuse.contains(&xxh3_64(key.as_bytes())).then_some(0)),
        },
        Entrant {
            name: "`--set --keyless 8`",
            bytes: sets[0].info().bytes,
            targets: [1.08 * 8.0, 2.0, 1.2].map(Some),
            runner: as_filter(&sets[0]),
        },
        Entrant {
            name: "`--set --keyless 16`",
            bytes: sets[1].info().bytes,
            targets: [Some(1.08 * 16.0), Some(2.0), None],
            runner: as_filter(&sets[1]),
        },
        Entrant {
            name: "lexindex, CompactHashIndex of 8 bits",
            bytes: compact.serialized_len()? as u64,
            targets: [None; 3],
            runner: one_by_one(|key: &str| compact.contains(key).then_some(0)),
        },
    ];
    let hits: Vec<_> = copies.iter().map(|key| (&key[..], 0)).collect();
    report("filters of words", &filters, keys.len(), &hits, &absent)?;

    let ids: Vec<u64> = (0..keys.len() as u64).collect();
    let constant = VerifiedConstMap::new(&keys, &ids).map_err(|error| anyhow!(error))?;
    let index = build(&keys, Kind::Index, 8)?;
    let maps = [
        Entrant {
            name: "constmap, verified",
            bytes: constant.write_to(&mut std::io::sink())?,
            targets: [None; 3],
            runner: one_by_one(|key| {
                Some(constant.map(key)).filter(|&id| id != constmap::NOT_FOUND)
            }),
        },
        Entrant {
            name: "`--layout fks --keyless 8`",
            bytes: index.info().bytes,
            // A byte of signature, three of table, and three of id.
            targets: [Some(8.0 * 7.0), None, None],
            runner: with_batch(
                one_by_one(
                    #[inline(always)]
                    |key: &str| index.id(key),
                ),
                |queries| count_wrong(queries, index.id_many(queries.iter().map(|query| query.0))),
            ),
        },
    ];
    let hits: Vec<_> = copies.iter().zip(&sample).map(|(key, drawn)| (&key[..], drawn.1)).collect();
    report("word → id", &maps, keys.len(), &hits, &absent)?;
    tries(&keys)
}

fn report<'a>(
    title: &str,
    entrants: &[Entrant<'a>],
    keys: usize,
    hits: &[(&'a str, u64)],
    absent: &[(&'a str, u64)],
) -> Result<()> {
    let mut rows = Vec::new();
    for entrant in entrants {
        let time = |mode, most| -> Result<String> {
            let first = &entrants[0];
            let own = Side { name: entrant.name, runner: &entrant.runner, mode, queries: hits };
            let peer = Side { name: first.name, runner: &first.runner, mode: Mode::Hit, ..own };
            Ok(if own.has_mode() { ratio(pair(&own, &peer)?, most) } else { String::new() })
        };
        let passed = (entrant.runner)(Mode::Miss, absent).unwrap_or(0);
        rows.push(vec![
            entrant.name.into(),
            against(8.0 * entrant.bytes as f64 / keys as f64, entrant.targets[0]),
            format!("{:.0}", 1e6 * passed as f64 / absent.len() as f64),
            time(Mode::Hit, entrant.targets[1])?,
            time(Mode::Batch, entrant.targets[2])?,
        ]);
    }
    let head = [
        "bits a key",
        "absent keys found, of a million",
        "loop hit / the first's",
        "batch / its loop",
    ];
    table(title, &head, rows);
    Ok(())
}

/// These are exact, and keep the keys.
fn tries(keys: &[&str]) -> Result<()> {
    let mut sorted = keys.to_vec();
    sorted.sort_unstable();
    let fst = fst::Set::from_iter(sorted)?.as_fst().size() as u64;
    let marisa = Temporary(path("words.marisa"));
    let mut command = Command::new("marisa-build");
    command.arg("-o").arg(&marisa.0).arg(Workload::Words.text_file()?).stderr(Stdio::null());
    ensure!(command.status()?.success(), "marisa-build failed");
    let sizes =
        [("fst, as a set", fst), ("marisa, with ids of its own", fs::metadata(&marisa.0)?.len())];
    let row = |(name, bytes): (&str, u64)| {
        vec![name.into(), against(8.0 * bytes as f64 / keys.len() as f64, None)]
    };
    table("tries of words", &["bits a key"], sizes.map(row));
    Ok(())
}
