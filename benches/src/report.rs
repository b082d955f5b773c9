//! Markdown tables.

use anyhow::Result;

use crate::data::Workload;
use crate::lookups::Results;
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
            "{}: {} keys of {:.1} bytes",
            results.workload.name(),
            results.keys,
            results.key_len
        );
        let head: Vec<&str> = Mode::ALL.map(Mode::name).into_iter().chain(["overhead"]).collect();
        let rows = results.contestants.iter().map(|contestant| {
            let times = Mode::ALL.map(|mode| cell(contestant.times.get(&mode).copied()));
            [contestant.name.into()]
                .into_iter()
                .chain(times)
                .chain([cell(contestant.overhead)])
                .collect()
        });
        table(&title, &head, rows);
    }
    for (layout, name) in ["cuckoo", "FKS"].into_iter().enumerate() {
        let head: Vec<&str> = all.iter().map(|results| results.workload.name()).collect();
        table(&format!("{name} over its peer"), &head, ratios(all, layout, name));
    }
}

fn ratios(all: &[Results], layout: usize, ours: &str) -> Vec<Vec<String>> {
    use Mode::{Batch, Chained, Hit, Miss};
    use Workload::{Integers, Urls, Words};
    let row = |title: String, cell: &dyn Fn(&Results) -> Option<String>| {
        [title]
            .into_iter()
            .chain(all.iter().map(|results| cell(results).unwrap_or_default()))
            .collect()
    };
    let checked = format!("{ours}, checked");
    // Each with its targets on words and URLs: for cuckoo, and for FKS.
    let comparisons = [
        (ours, Chained, "hashbrown", Chained, [Some(0.65), None]),
        (ours, Hit, "hashbrown", Hit, [Some(1.0), None]),
        (ours, Miss, "hashbrown", Miss, [None; 2]),
        (ours, Batch, "hashbrown", Hit, [Some(0.4); 2]),
        (ours, Hit, "tinycdb", Hit, [Some(0.4), Some(0.6)]),
        (ours, Miss, "tinycdb", Miss, [Some(0.5); 2]),
        (&checked, Hit, ours, Hit, [Some(1.1); 2]),
    ];
    let mut rows = Vec::new();
    for (name, mode, peer, peer_mode, targets) in comparisons {
        let title = match (name == ours, mode == peer_mode) {
            (false, _) => format!("checked {} / plain", mode.name()),
            (true, true) => format!("{} / {peer}", mode.name()),
            (true, false) => format!("{} / {peer}'s loop", mode.name()),
        };
        rows.push(row(title, &|results| {
            let target = match results.workload {
                Words | Urls => targets[layout],
                Integers if mode == Batch => Some(0.6),
                _ => None,
            };
            Some(against(results.time(name, mode)? / results.time(peer, peer_mode)?, target))
        }));
    }
    rows.push(row("overhead, bytes a key".into(), &|results| {
        let targets = [(Words, [8.0, 5.0]), (Urls, [18.0, 5.0])];
        let target = targets
            .iter()
            .find(|target| target.0 == results.workload)
            .map(|target| target.1[layout]);
        Some(against(results.get(ours)?.overhead?, target))
    }));
    rows.push(row("two threads' rate / one's (≥ 1.8)".into(), &|results| {
        Some(format!("{:.2}", results.get(ours)?.scaling?))
    }));
    rows
}
