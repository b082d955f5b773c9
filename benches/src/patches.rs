//! Patches beside the text of `fks diff`, and small merges and patches beside `cp` and `sync`.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::builds::{LAYOUTS, build, interleaved, lines, timed};
use crate::data::{Temporary, Workload, path, scramble, write_lines};
use crate::report::{against, table};

pub fn run(rounds: usize) -> Result<()> {
    sizes()?;
    let rows = LAYOUTS.iter().map(|layout| small_change(layout, rounds));
    let head = ["`cp` and `sync`, s", "merge / that", "patch / that"];
    table("100 new keys among 20M URLs", &head, rows.collect::<Result<Vec<_>>>()?);
    Ok(())
}

fn fks(arguments: &[&Path]) -> Command {
    let mut command = Command::new("target/release/fks");
    command.args(arguments);
    command
}

/// What `fks diff` prints for two dictionaries that differ.
fn diff(arguments: &[&Path]) -> Result<Vec<u8>> {
    let output = fks(&["diff".as_ref()]).args(arguments).output()?;
    ensure!(output.status.code() == Some(1), "fks diff failed");
    Ok(output.stdout)
}

/// Half of the changes remove a word, and half add one.
fn sizes() -> Result<()> {
    let words = Workload::Words.text_file()?;
    let [text, old, new] = ["changed.txt", "old.idx", "new.idx"].map(|it| Temporary(path(it)));
    let mut rows = Vec::new();
    for (share, one_in) in [("0.01%", 20_000), ("0.1%", 2000), ("1%", 200)] {
        for (side, output) in [&old, &new].into_iter().enumerate() {
            let kept = lines(&words)?.zip(0..).filter(|it| scramble(it.1) % one_in != side as u32);
            write_lines(&text.0, kept.map(|it| it.0))?;
            build(&text.0, &output.0, &["--set", "--layout", "fks"])?;
        }
        let printed = diff(&[&old.0, &new.0])?.len() as f64;
        let patch = diff(&["--patch=-".as_ref(), &old.0, &new.0])?.len() as f64;
        rows.push(vec![
            share.into(),
            format!("{:.1}", patch / 1e3),
            against(patch / printed, Some(0.5)),
        ]);
    }
    table(
        "a set of words, of which change",
        &["patch, kB", "patch / the text of `fks diff`"],
        rows,
    );
    Ok(())
}

fn small_change(layout: &str, rounds: usize) -> Result<Vec<String>> {
    let [text, old, new, patch, output] =
        ["few.txt", "old.idx", "few.idx", "few.patch", "out.idx"].map(|it| Temporary(path(it)));
    let options = &["--layout", layout];
    build(&Workload::Urls.text_file()?, &old.0, options)?;
    write_lines(&text.0, (0..100).map(|number| scramble(number).to_string().into_bytes()))?;
    build(&text.0, &new.0, options)?;
    let merge = || fks(&["merge".as_ref(), "-q".as_ref(), &output.0, &old.0, &new.0]);
    timed(&mut merge(), &output.0)?;
    fs::write(&patch.0, diff(&["--patch=-".as_ref(), &old.0, &output.0])?)?;
    let times = interleaved(rounds, 3, |index| match index {
        0 => timed(Command::new("cp").args([&old.0, &output.0]), &output.0),
        1 => timed(&mut merge(), &output.0),
        _ => timed(
            fks(&["patch".as_ref(), "-q".as_ref(), &old.0, &patch.0])
                .arg("--output")
                .arg(&output.0),
            &output.0,
        ),
    })?;
    let ratios = [times[1], times[2]].map(|time| against(time / times[0], Some(2.5)));
    Ok([layout.into(), format!("{:.2}", times[0])].into_iter().chain(ratios).collect())
}
