//! Whole builds, as commands, each synced to disk.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use fks_reader::Dict;

use crate::data::{Temporary, Workload, path, scramble, write_lines};
use crate::report::{against, table};
use crate::timing::{median, seconds};

pub const LAYOUTS: [&str; 2] = ["cuckoo", "fks"];

/// `fksbuild`, under `time` so that its peak resident size is known.
fn fksbuild(input: &Path, output: &Path, options: &[&str]) -> Command {
    let mut command = Command::new("time");
    command
        .args(["-f", "%M", "-o"])
        .arg(path("peak"))
        .args(["target/release/fksbuild", "--quiet"])
        .args(options)
        .args([input, output]);
    command
}

pub fn build(input: &Path, output: &Path, options: &[&str]) -> Result<f64> {
    timed(&mut fksbuild(input, output, options), output)
}

fn peak_mib() -> Result<f64> {
    let file = Temporary(path("peak"));
    Ok(fs::read_to_string(&file.0)?.trim().parse::<f64>()? / 1024.0)
}

/// The time until `output` is on disk. Freeing the last output is not part of it.
pub fn timed(command: &mut Command, output: &Path) -> Result<f64> {
    drop(Temporary(output.into()));
    Command::new("sync").status()?;
    let (result, time) = seconds(|| {
        ensure!(command.status()?.success(), "{command:?} failed");
        Ok(File::open(output)?.sync_all()?)
    });
    result.map(|()| time)
}

/// The medians of `rounds` interleaved runs of each of `count` things.
pub fn interleaved(
    rounds: usize,
    count: usize,
    mut run: impl FnMut(usize) -> Result<f64>,
) -> Result<Vec<f64>> {
    let mut samples = vec![Vec::new(); count];
    for _ in 0..rounds {
        for (index, samples) in samples.iter_mut().enumerate() {
            samples.push(run(index)?);
        }
    }
    Ok(samples.into_iter().map(median).collect())
}

pub fn lines(path: &Path) -> Result<impl Iterator<Item = Vec<u8>>> {
    Ok(BufReader::new(File::open(path)?).split(b'\n').map(|line| line.expect("a readable file")))
}

pub fn run(rounds: usize) -> Result<()> {
    let output = Temporary(path("build.out"));
    let rows =
        [Workload::Words, Workload::Urls].map(|workload| against_cdb(workload, &output.0, rounds));
    let head = ["`cdb -c -m`, s", "cuckoo, s", "FKS, s", "cuckoo / cdb", "FKS / cdb"];
    table("whole build", &head, rows.into_iter().collect::<Result<Vec<_>>>()?.concat());

    let (urls, fewer, bounded) =
        (Workload::Urls.text_file()?, Temporary(path("fewer.txt")), Temporary(path("bounded.out")));
    write_lines(&fewer.0, lines(&urls)?.take(2_000_000))?;
    let mut rows = Vec::new();
    for layout in LAYOUTS {
        let mut peak = 0f64;
        let times = interleaved(rounds, 3, |index| match index {
            0 => build(&fewer.0, &output.0, &["--layout", layout]),
            1 => build(&urls, &output.0, &["--layout", layout]),
            _ => {
                let time = build(&urls, &bounded.0, &["--layout", layout, "--memory", "128M"])?;
                peak = peak.max(peak_mib()?);
                Ok(time)
            }
        })?;
        ensure!(
            Command::new("cmp").args([&output.0, &bounded.0]).status()?.success(),
            "the memory bound changed the bytes"
        );
        let figures =
            [(times[1] / 10.0 / times[0], 1.3), (times[2] / times[1], 2.0), (peak / 128.0, 1.25)];
        rows.push(
            [layout.into()]
                .into_iter()
                .chain(figures.map(|(figure, most)| against(figure, Some(most))))
                .collect(),
        );
    }
    table(
        "URLs",
        &[
            "time a key, 20M / 2M",
            "`--memory 128M`: time / unbounded",
            "peak resident size / 128 MiB",
        ],
        rows,
    );
    Ok(())
}

fn against_cdb(workload: Workload, output: &Path, rounds: usize) -> Result<[Vec<String>; 2]> {
    let (keys, pairs) = (workload.text_file()?, Temporary(path("pairs.txt")));
    // Four printable bytes, so that cdb stores an id of the usual size.
    let with_id = |(id, key): (usize, Vec<u8>)| {
        [key, vec![b' '], [1, 90, 8100, 729_000].map(|unit| b'!' + (id / unit % 90) as u8).to_vec()]
            .concat()
    };
    write_lines(&pairs.0, lines(&keys)?.enumerate().map(with_id))?;
    // Each runs twice in a row. In a virtual machine, the first touch of memory can cost more than the
    // build, and the second run finds what the first has freed.
    let times = interleaved(rounds, 6, |index| match LAYOUTS.get(index / 2) {
        Some(layout) => build(&keys, output, &["--layout", layout]),
        None => timed(Command::new("cdb").args(["-c", "-m"]).args([output, &pairs.0]), output),
    })?;
    let row = |(run, name)| {
        let [cuckoo, fks, cdb] = [0, 2, 4].map(|side: usize| times[side + run]);
        let figures = [cdb, cuckoo, fks].map(|time| format!("{time:.2}"));
        let ratios =
            [(cuckoo, 0.45), (fks, 0.8)].map(|(time, most)| against(time / cdb, Some(most)));
        [format!("{}, {name}", workload.name())].into_iter().chain(figures).chain(ratios).collect()
    };
    Ok([(0, "after another program"), (1, "again at once")].map(row))
}

/// 200M keys from a pipe, into more than 4 GiB. Every key is then looked up.
pub fn huge() -> Result<()> {
    const KEYS: u32 = 200_000_000;
    let free =
        Command::new("df").args(["--output=avail", "-BG", crate::data::DIRECTORY]).output()?.stdout;
    let free: u64 = String::from_utf8(free)?
        .lines()
        .last()
        .context("df")?
        .trim()
        .trim_end_matches('G')
        .parse()?;
    ensure!(free >= 15, "this part needs 15 GB of free disk, and there are {free}");

    let key = |number: u32| format!("customer/{}", scramble(number));
    let output = Temporary(path("huge.idx"));
    let mut rows = Vec::new();
    for layout in LAYOUTS {
        let _ = fs::remove_file(&output.0);
        let (built, time) = seconds(|| {
            let mut command =
                fksbuild(Path::new("-"), &output.0, &["--layout", layout, "--memory", "512M"]);
            let mut child = command.stdin(Stdio::piped()).spawn()?;
            let mut pipe = BufWriter::with_capacity(1 << 16, child.stdin.take().context("a pipe")?);
            (0..KEYS).try_for_each(|number| writeln!(pipe, "{}", key(number)))?;
            drop(pipe.into_inner()?);
            ensure!(child.wait()?.success(), "the build failed");
            Ok(())
        });
        built?;
        // SAFETY: nothing writes to the file again.
        let dict = unsafe { Dict::open(&output.0)? };
        let (verified, verify_time) = seconds(|| dict.verify());
        verified?;
        ensure!(dict.id_many((0..KEYS).map(key)).eq((0..KEYS.into()).map(Some)), "a wrong answer");
        let gib = dict.info().bytes as f64 / f64::from(1 << 30);
        ensure!(gib > 4.0, "the file is not over 4 GiB");
        rows.push(vec![
            layout.into(),
            format!("{gib:.2}"),
            format!("{time:.0}"),
            format!("{:.0}", peak_mib()?),
            format!("{verify_time:.0}"),
        ]);
    }
    table(
        "200M keys, `--memory 512M`",
        &["file, GiB", "build, s", "peak resident size, MiB", "verify, s"],
        rows,
    );
    Ok(())
}
