//! The peer of Python's `get_array`: `one-batch INDEX QUERIES` prints the seconds that a warm, checked
//! batch takes. Each query is a line of an id, a tab and its key.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use fks_reader::Dict;

fn main() -> Result<()> {
    let argument = |number| std::env::args_os().nth(number).context("name two files");
    // SAFETY: nothing writes to the file.
    let dict = unsafe { Dict::open(argument(1)?)? };
    let text = std::fs::read_to_string(argument(2)?)?;
    let (ids, keys): (Vec<_>, Vec<_>) = text.lines().filter_map(|it| it.split_once('\t')).unzip();
    let ids = ids.into_iter().map(str::parse).collect::<Result<Vec<u64>, _>>()?;
    let mut seconds = 0.0;
    for _ in 0..2 {
        let start = Instant::now();
        let found = dict.checked().id_many(&keys).zip(&ids);
        let right = found.filter(|(found, id)| matches!(found, Ok(Some(it)) if it == *id)).count();
        seconds = start.elapsed().as_secs_f64();
        ensure!(right == ids.len(), "a wrong answer");
    }
    println!("{seconds}");
    Ok(())
}
