//! Markdown tables.

use std::collections::BTreeSet;

use anyhow::Result;

use crate::data::Workload;
use crate::lookups::{Comparison, REFERENCE, Results};
use crate::pairing::Ratio;
use crate::timing::Mode;

pub fn table(title: &str, head: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
    println!("\n| {title} | {} |\n|---|{}", head.join(" | "), "--:|".repeat(head.len()));
    rows.into_iter().for_each(|row| println!("| {} |", row.join(" | ")));
}

/// A figure, marked if it is over its target.
pub fn against(figure: f64, most: Option<f64>) -> String {
    match most {
        Some(most) if figure > most => format!("**{figure:.2}** (misses {most})"),
        Some(most) => format!("{figure:.2} (≤ {most})"),
        None => format!("{figure:.2}"),
    }
}

/// The same for a ratio, with its spread.
pub fn ratio(ratio: Ratio, most: Option<f64>) -> String {
    format!("{} ±{:.2}", against(ratio.median, most), ratio.spread)
}

pub fn hardware() -> Result<()> {
    let read = |path: &str| std::fs::read_to_string(path).unwrap_or_default().trim().to_owned();
    let cpu = read("/proc/cpuinfo");
    let field = |name: &str| {
        cpu.lines()
            .find(|line| line.starts_with(name))
            .and_then(|line| line.split(": ").nth(1))
            .unwrap_or("?")
    };
    println!(
        "{} (family {}), {} processors, L3 {}, Linux {}, transparent huge pages: {}",
        field("model name"),
        field("cpu family"),
        std::thread::available_parallelism()?,
        read("/sys/devices/system/cpu/cpu0/cache/index3/size"),
        read("/proc/sys/kernel/osrelease"),
        read("/sys/kernel/mm/transparent_hugepage/enabled"),
    );
    Ok(())
}

pub fn lookups(all: &[Results]) {
    let cell = |figure: Option<f64>| figure.map_or(String::new(), |figure| format!("{figure:.1}"));
    for results in all {
        let title = format!(
            "{}: {} keys of {:.1} bytes, over hashbrown's loop",
            results.workload.name(),
            results.keys,
            results.key_len
        );
        let head: Vec<&str> = Mode::ALL.map(Mode::name).into_iter().chain(["overhead"]).collect();
        let row = |name: &str, cells: [String; 6], last| {
            [name.into()].into_iter().chain(cells).chain([last]).collect()
        };
        let over_reference =
            results.contestants.iter().filter(|it| it.overhead.is_some()).map(|it| {
                let times =
                    Mode::ALL.map(|mode| match results.ratios.get(&(it.name, mode, REFERENCE)) {
                        Some(ratio) => format!("{:.2}", ratio.median),
                        None => it.times.get(&mode).map_or("", |_| "1").into(),
                    });
                row(it.name, times, cell(it.overhead))
            });
        let in_ns = results
            .contestants
            .iter()
            .filter(|it| it.overhead.is_none() || ["cuckoo", REFERENCE].contains(&it.name));
        let rows = over_reference.chain(in_ns.map(|it| {
            let times = Mode::ALL
                .map(|mode| it.times.get(&mode).map_or(String::new(), |ns| format!("{ns:.0}")));
            row(&format!("{}, in ns", it.name), times, String::new())
        }));
        table(&title, &head, rows);
    }
    for layout in ["cuckoo", "FKS"] {
        let head: Vec<&str> = all.iter().map(|results| results.workload.name()).collect();
        table(&format!("{layout} over its peer"), &head, ratios(all, layout));
    }
}

/// The most that a ratio should be.
fn target(comparison: Comparison, workload: Workload) -> Option<f64> {
    use Mode::{Batch, Chained, Hit, Miss};
    use Workload::{Integers, Urls, Values, Words};
    Some(match (comparison, workload) {
        (("cuckoo", Chained, REFERENCE), Words | Urls) => 0.65,
        (("cuckoo", Hit, REFERENCE), Words | Urls) => 0.6,
        (("cuckoo", Hit, REFERENCE), Integers) => 1.25,
        (("cuckoo", Hit, REFERENCE), Values) => 1.2,
        (("cuckoo", Batch, REFERENCE), Words | Urls) => 0.25,
        (("FKS", Batch, REFERENCE), Words | Urls) => 0.4,
        (("cuckoo" | "FKS", Batch, REFERENCE), Integers) => 0.6,
        (("cuckoo", Hit, "tinycdb"), Words | Urls) => 0.4,
        (("FKS", Hit, "tinycdb"), Words | Urls) => 0.6,
        (("cuckoo" | "FKS", Miss, "tinycdb"), Words | Urls) => 0.5,
        (("cuckoo, checked" | "FKS, checked", Hit, "cuckoo" | "FKS"), Words | Urls) => 1.1,
        (("cuckoo, prefilter", Miss, REFERENCE), Words) => 1.0,
        (("cuckoo, prefilter", Miss, REFERENCE), Urls) => 1.2,
        (("cuckoo, prefilter", Hit, "cuckoo"), Words | Urls) => 1.3,
        _ => return None,
    })
}

fn ratios(all: &[Results], layout: &'static str) -> Vec<Vec<String>> {
    let row = |title: String, cell: &dyn Fn(&Results) -> Option<String>| {
        [title]
            .into_iter()
            .chain(all.iter().map(|results| cell(results).unwrap_or_default()))
            .collect()
    };
    // Beside the reference, a variant is shown only in the modes that it is for.
    let is_shown = |&(name, mode, peer): &Comparison| match name.strip_prefix(layout) {
        Some(", prefilter") if peer == REFERENCE => {
            mode.in_loop() == Mode::Miss || mode == Mode::Mixed
        }
        Some(", after cp") => mode == Mode::Hit,
        Some(", checked") => peer != REFERENCE,
        variant => variant.is_some(),
    };
    let comparisons: BTreeSet<Comparison> =
        all.iter().flat_map(|results| results.ratios.keys().copied()).filter(is_shown).collect();
    let mut rows = Vec::new();
    for comparison @ (name, mode, peer) in comparisons {
        let variant = name.split_once(", ").map_or(String::new(), |it| format!("{}: ", it.1));
        let peer = if peer == layout { "plain" } else { peer };
        let of_loop = if mode == mode.in_loop() { "" } else { "'s loop" };
        rows.push(row(format!("{variant}{} / {peer}{of_loop}", mode.name()), &|results| {
            Some(ratio(*results.ratios.get(&comparison)?, target(comparison, results.workload)))
        }));
    }
    rows.push(row("overhead, bytes a key".into(), &|results| {
        let target = match (layout, results.workload) {
            ("cuckoo", Workload::Words) => Some(8.0),
            ("cuckoo", Workload::Urls) => Some(18.0),
            (_, Workload::Words | Workload::Urls) => Some(5.0),
            _ => None,
        };
        Some(against(results.get(layout)?.overhead?, target))
    }));
    rows.push(row("prefilter: more bytes a key".into(), &|results| {
        let with = results.get(&format!("{layout}, prefilter"))?.overhead?;
        Some(against(with - results.get(layout)?.overhead?, Some(1.5)))
    }));
    rows.push(row("two threads' rate / one's (≥ 1.8)".into(), &|results| {
        Some(format!("{:.2}", results.scaling.get(layout)?))
    }));
    rows
}
