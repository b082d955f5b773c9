//! Draws the lookup times on words and URLs.

use std::path::Path;

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::data::Workload;
use crate::lookups::Results;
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

pub fn draw(all: &[Results], path: &Path) -> Result<()> {
    let all: Vec<&Results> = all
        .iter()
        .filter(|results| matches!(results.workload, Workload::Words | Workload::Urls))
        .collect();
    if all.is_empty() {
        return Ok(());
    }
    let page = SVGBackend::new(path, (4 * PANEL.0, all.len() as u32 * PANEL.1)).into_drawing_area();
    page.fill(&WHITE)?;
    let panels = all.iter().flat_map(|results| MODES.map(|mode| (results, mode)));
    for (area, (results, mode)) in page.split_evenly((all.len(), 4)).iter().zip(panels) {
        let font = |size: u32, side: HPos| {
            TextStyle::from(("sans-serif", size)).pos(Pos::new(side, VPos::Center))
        };
        area.draw_text(
            &format!("{}, {} (ns)", results.workload.name(), mode.name()),
            &font(17, HPos::Left),
            (12, 16),
        )?;
        // Batches are drawn to the scale of the loop that they replace.
        let longest =
            SHOWN.iter().filter_map(|name| results.time(name, mode.in_loop())).fold(0.0, f64::max);
        for (row, name) in SHOWN.into_iter().enumerate() {
            let Some(time) = results.time(name, mode) else { continue };
            let (y, end) = (44 + 22 * row as i32, 120 + (130.0 * time / longest) as i32);
            let colour = if row < 3 { RGBColor(31, 110, 180) } else { RGBColor(170, 170, 170) };
            area.draw_text(name, &font(15, HPos::Right), (115, y))?;
            area.draw(&Rectangle::new([(120, y - 8), (end, y + 8)], colour.filled()))?;
            area.draw_text(&format!("{time:.0}"), &font(15, HPos::Left), (end + 4, y))?;
        }
    }
    Ok(page.present()?)
}
