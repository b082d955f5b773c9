//! Files that are not in the page cache.

use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use fks_reader::{Access, Dict, Layout, OpenOptions, Preload};

use crate::builds::{LAYOUTS, build};
use crate::copies;
use crate::data::{Strings, Temporary, Workload, path};
use crate::report::{against, table};
use crate::timing::{Queries, count_wrong, in_loop, median, seconds};

/// Few beside the file's pages, so that hardly any plain lookup finds its page read already.
const PLAIN_HITS: usize = 400;
const HITS: usize = 1000;

fn evict(path: &Path) -> Result<()> {
    if path.is_dir() {
        return fs::read_dir(path)?.try_for_each(|entry| evict(&entry?.path()));
    }
    let file = File::open(path)?;
    // SAFETY: the descriptor is open during the call, which takes no pointers.
    let status = unsafe { libc::posix_fadvise(file.as_raw_fd(), 0, 0, libc::POSIX_FADV_DONTNEED) };
    ensure!(status == 0, "cannot drop {} from the page cache", path.display());
    Ok(())
}

/// The 4 KiB pages that this process has had read from disk, read-ahead included.
fn pages_read() -> Result<f64> {
    let counters = fs::read_to_string("/proc/self/io")?;
    let bytes = counters
        .lines()
        .find_map(|line| line.strip_prefix("read_bytes: "))
        .context("no read_bytes")?;
    Ok(bytes.parse::<f64>()? / 4096.0)
}

fn open_cold(path: &Path, options: OpenOptions) -> Result<Dict> {
    evict(path)?;
    // SAFETY: the file is replaced only after each dictionary is dropped.
    Ok(unsafe { options.open(path)? })
}

/// Gives the time that the lookups took.
fn look_up(dict: &Dict, queries: Queries<'_, &[u8]>, checked: bool, batch: bool) -> Result<f64> {
    let keys = queries.iter().map(|query| query.0);
    let (wrong, time) = seconds(|| match (checked, batch) {
        (false, false) => in_loop(queries, &|key| dict.id(key)),
        (true, false) => in_loop(queries, &|key| dict.checked().id(key).ok()?),
        (false, true) => count_wrong(queries, dict.id_many(keys)),
        (true, true) => count_wrong(queries, dict.checked().id_many(keys).map(|id| id.ok()?)),
    });
    ensure!(wrong == 0, "a wrong answer");
    Ok(time)
}

/// The options that read a file page by page: the defaults, for FKS.
fn page_by_page(layout: Layout) -> OpenOptions {
    OpenOptions::new().access(if layout == Layout::Fks { Access::Auto } else { Access::Random })
}

fn first_lookups(file: &Path, keys: &Strings, layout: Layout) -> Result<Vec<String>> {
    // SAFETY: the file is replaced only after each dictionary is dropped.
    let open = || seconds(|| unsafe { Dict::open(file) }.expect("a sound file")).1;
    let open_time = median((0..1001).map(|_| open()).collect());

    evict(file)?;
    let mut get = Command::new("target/release/fks");
    get.arg("get").arg(file).arg(str::from_utf8(keys.get(12345))?).stdout(Stdio::null());
    let (status, get_time) = seconds(|| get.status());
    ensure!(status?.success());

    let dict = open_cold(file, page_by_page(layout).preload(Preload::Directory))?;
    let before = pages_read()?;
    look_up(&dict, &keys.sample(PLAIN_HITS, 5), false, false)?;
    let plain = (pages_read()? - before) / PLAIN_HITS as f64;
    ensure!(plain > 0.5, "the file was not dropped from the page cache");
    drop(dict);

    let before = pages_read()?;
    look_up(&open_cold(file, page_by_page(layout))?, &keys.sample(HITS, 6), true, false)?;
    let checked = (pages_read()? - before) / HITS as f64;
    Ok(vec![
        format!("{}", file.metadata()?.len() >> 20),
        format!("{:.0}", open_time * 1e6),
        format!("{:.0}", get_time * 1e3),
        against(plain, (layout == Layout::Fks).then_some(1.2)),
        against(checked, Some(3.0)),
    ])
}

/// For plain and for checked hits: a loop's time for each, and a batch's over that.
fn batch_over_loop(
    file: &Path,
    keys: &Strings,
    layout: Layout,
    rounds: usize,
) -> Result<Vec<String>> {
    // Each run has keys of its own, as a virtual machine's host may cache what the last one read.
    let (mut cells, mut seed) = (Vec::new(), 100);
    for checked in [false, true] {
        let mut time = |batch| {
            seed += 1;
            let queries = keys.sample(HITS, seed);
            look_up(&open_cold(file, page_by_page(layout))?, &queries, checked, batch)
        };
        let pairs = (0..rounds).map(|_| Ok((time(false)?, time(true)?)));
        let pairs = pairs.collect::<Result<Vec<_>>>()?;
        let in_loop = median(pairs.iter().map(|pair| pair.0).collect());
        cells.push(format!("{:.0}", in_loop * 1e6 / HITS as f64));
        cells.push(against(median(pairs.iter().map(|pair| pair.1 / pair.0).collect()), Some(0.3)));
    }
    Ok(cells)
}

pub fn run(rounds: usize) -> Result<()> {
    let (mut first, mut batches, mut copied) = (Vec::new(), Vec::new(), Vec::new());
    let row = |name: &str, cells| [vec![name.to_owned()], cells].concat();
    for workload in [Workload::Words, Workload::Urls] {
        let (keys, text) = (workload.load()?.keys, workload.text_file()?);
        for (option, layout) in LAYOUTS.into_iter().zip([Layout::Cuckoo, Layout::Fks]) {
            let (name, file) = (format!("{}, {option}", workload.name()), path("cold.idx"));
            let file = Temporary(file);
            build(&text, &file.0, &["--layout", option])?;
            if workload == Workload::Urls {
                // This comes first, while the file is cached as the builder wrote it.
                copied.extend(copies::rows(&name, &file.0, &keys)?);
            }
            first.push(row(&name, first_lookups(&file.0, &keys, layout)?));
            if workload == Workload::Urls {
                batches.push(row(&name, batch_over_loop(&file.0, &keys, layout, rounds)?));
                drop(file);
                let shards = Temporary(path("cold-shards"));
                build(&text, &shards.0, &["--layout", option, "--shards", "8"])?;
                let cells = batch_over_loop(&shards.0, &keys, layout, rounds)?;
                batches.push(row(&format!("{name}, 8 shards"), cells));
            }
        }
    }
    let head =
        ["MiB", "warm open, µs", "cold `fks get`, ms", "pages a plain hit", "pages a checked hit"];
    table("file", &head, first);
    let head = ["plain loop, µs", "batch / loop", "checked loop, µs", "batch / loop"];
    table("cold hits", &head, batches);
    table("warm hits, over the fresh file's", &copies::HEAD, copied);
    Ok(())
}
