//! Files that are not in the page cache.

use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use fks_reader::{Access, Dict, OpenOptions, Preload};
use rand::RngExt;

use crate::builds::{LAYOUTS, build};
use crate::data::{Temporary, Workload, path, rng};
use crate::report::{against, table};
use crate::timing::{median, seconds};

/// Few beside the file's pages, so that hardly any lookup finds its page read already.
const LOOKUPS: usize = 400;

fn evict(path: &Path) -> Result<()> {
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

pub fn run() -> Result<()> {
    let file = Temporary(path("cold.idx"));
    let mut rows = Vec::new();
    for workload in [Workload::Words, Workload::Urls] {
        let keys = workload.load()?.keys;
        for layout in LAYOUTS {
            build(&workload.text_file()?, &file.0, &["--layout", layout])?;
            // SAFETY: the file is replaced only after each dictionary is dropped.
            let open = || seconds(|| unsafe { Dict::open(&file.0) }.expect("a sound file")).1;
            let open_time = median((0..1001).map(|_| open()).collect());

            evict(&file.0)?;
            let mut get = Command::new("target/release/fks");
            get.arg("get").arg(&file.0).arg(str::from_utf8(keys.get(12345))?).stdout(Stdio::null());
            let (status, get_time) = seconds(|| get.status());
            ensure!(status?.success());

            evict(&file.0)?;
            // SAFETY: as above.
            let dict = unsafe {
                OpenOptions::new()
                    .access(Access::Random)
                    .preload(Preload::Directory)
                    .open(&file.0)?
            };
            let (before, mut random) = (pages_read()?, rng(5));
            for id in (0..LOOKUPS).map(|_| random.random_range(0..keys.len())) {
                ensure!(dict.id(keys.get(id)) == Some(id as u64), "a wrong answer");
            }
            let pages = (pages_read()? - before) / LOOKUPS as f64;
            ensure!(pages > 0.5, "the file was not dropped from the page cache");
            rows.push(vec![
                format!("{}, {layout}", workload.name()),
                format!("{}", dict.info().bytes >> 20),
                format!("{:.0}", open_time * 1e6),
                format!("{:.0}", get_time * 1e3),
                against(pages, (layout == "fks").then_some(1.2)),
            ]);
        }
    }
    table("file", &["MiB", "warm open, µs", "cold `fks get`, ms", "pages a cold hit"], rows);
    Ok(())
}
