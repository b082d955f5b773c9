//! Draws the lookup times on words and URLs, over hashbrown's.

use std::path::Path;

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::data::Workload;
use crate::medians::figure_in;
use crate::timing::Mode;

const SHOWN: [&str; 10] = [
    "cuckoo",
    "cuckoo, prefilter",
    "FKS",
    "hashbrown",
    "rkyv",
    "lexindex",
    "ptr_hash",
    "tinycdb",
    "fst",
    "LMDB",
];
const MODES: [Mode; 4] = [Mode::Hit, Mode::Miss, Mode::Chained, Mode::Batch];
const PANEL: (u32, u32) = (290, 266);

/// `text` has the tables that `report` prints.
pub fn draw(text: &str, path: &Path) -> Result<()> {
    let table =
        |name| Some((name, text.split("\n\n").find(|it| it.starts_with(&format!("| {name}: ")))?));
    let all = Vec::from_iter(
        [Workload::Words, Workload::Urls].map(Workload::name).into_iter().filter_map(table),
    );
    if all.is_empty() {
        return Ok(());
    }
    let page = SVGBackend::new(path, (4 * PANEL.0, all.len() as u32 * PANEL.1)).into_drawing_area();
    page.fill(&WHITE)?;
    let panels = all.iter().flat_map(|&table| MODES.map(|mode| (table, mode)));
    for (area, ((workload, table), mode)) in page.split_evenly((all.len(), 4)).iter().zip(panels) {
        let font = |size: u32, side: HPos| {
            TextStyle::from(("sans-serif", size)).pos(Pos::new(side, VPos::Center))
        };
        area.draw_text(&format!("{workload}, {}", mode.name()), &font(17, HPos::Left), (12, 16))?;
        // Batches are drawn to the scale of the loop that they replace.
        let longest =
            SHOWN.iter().filter_map(|name| time(table, name, mode.in_loop())).fold(0.0, f64::max);
        for (row, name) in SHOWN.into_iter().enumerate() {
            let Some(time) = time(table, name, mode) else { continue };
            let (y, end) = (44 + 22 * row as i32, 120 + (130.0 * time / longest) as i32);
            let colour = if row < 3 { RGBColor(31, 110, 180) } else { RGBColor(170, 170, 170) };
            area.draw_text(name, &font(15, HPos::Right), (115, y))?;
            area.draw(&Rectangle::new([(120, y - 8), (end, y + 8)], colour.filled()))?;
            area.draw_text(&format!("{time:.2}"), &font(15, HPos::Left), (end + 4, y))?;
        }
    }
    Ok(page.present()?)
}

fn time(table: &str, name: &str, mode: Mode) -> Option<f64> {
    let row = table.lines().find(|line| line.starts_with(&format!("| {name} |")))?;
    Some(figure_in(row.split('|').nth(2 + mode as usize)?)?.0)
}
