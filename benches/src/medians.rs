//! Several runs' tables as one: each figure's median, and its range.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Result, ensure};

pub fn of(paths: &[PathBuf]) -> Result<String> {
    let texts = paths.iter().map(std::fs::read_to_string).collect::<Result<Vec<_>, _>>()?;
    let runs: Vec<Vec<Vec<&str>>> = texts
        .iter()
        .map(|text| text.lines().map(|line| line.split('|').collect()).collect())
        .collect();
    let shape = |run: &[Vec<&str>]| run.iter().map(Vec::len).collect::<Vec<_>>();
    ensure!(runs.iter().all(|run| shape(run) == shape(&runs[0])), "the runs have other tables");
    let mut merged = String::new();
    for (line, first) in runs[0].iter().enumerate() {
        let cells = (0..first.len()).map(|column| {
            let cells: Vec<&str> = runs.iter().map(|run| run[line][column]).collect();
            // The first column has the names.
            median(&cells).filter(|_| column > 1).unwrap_or(cells[0].into())
        });
        merged += &(cells.collect::<Vec<_>>().join("|") + "\n");
    }
    Ok(merged)
}

/// The figure that a cell starts with, and where it is.
pub fn figure_in(cell: &str) -> Option<(f64, Range<usize>)> {
    let rest = cell.trim_start_matches([' ', '*']);
    let len = rest.find(|c: char| !c.is_ascii_digit() && !"-.,".contains(c)).unwrap_or(rest.len());
    let start = cell.len() - rest.len();
    Some((rest[..len].replace(',', "").parse().ok()?, start..start + len))
}

/// The median run's cell, with its target, and the range in place of its own spread.
fn median(cells: &[&str]) -> Option<String> {
    let mut all: Vec<_> =
        cells.iter().map(|&it| Some((figure_in(it)?, it))).collect::<Option<_>>()?;
    all.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    let [least, most] = [all.first()?, all.last()?].map(|((_, place), cell)| &cell[place.clone()]);
    let cell = all[all.len() / 2].1.split('±').next()?.trim_end();
    Some(if least == most { format!("{cell} ") } else { format!("{cell} ({least}–{most}) ") })
}
