//! Warm lookups: each contestant is paired with hashbrown, and ours with their other peers too.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use fks_reader::{Dict, Layout};
use fksbuild::{KeyType, Options};
use rand::RngExt;

use crate::data::{Data, Strings, Workload, rng};
use crate::heap::on_huge_pages;
use crate::pairing::{QUERIES, Ratio, Side, pair};
use crate::peers::{self, Built, Entrant, Key};
use crate::queries::{Drawn, Typed};
use crate::timing::{Mode, Queries, Runner, in_loop, median, one_by_one, seconds};
use crate::{copies, rivals};

pub const REFERENCE: &str = "hashbrown";

/// A contestant, a mode, and the peer whose loop it is compared with.
pub type Comparison = (&'static str, Mode, &'static str);

/// Besides those with the reference. One of each two is built first, and stays.
const COMPARISONS: &[Comparison] = &[
    ("cuckoo", Mode::Hit, "tinycdb"),
    ("cuckoo", Mode::Miss, "tinycdb"),
    ("cuckoo", Mode::Hit, "hashbrown, huge pages"),
    ("cuckoo", Mode::Hit, "lexindex"),
    ("cuckoo", Mode::Hit, "rkyv"),
    ("cuckoo, checked", Mode::Hit, "cuckoo"),
    ("cuckoo, prefilter", Mode::Hit, "cuckoo"),
    ("cuckoo, prefilter", Mode::Miss, "lexindex"),
    ("cuckoo, prefilter", Mode::Miss, "rkyv"),
    ("FKS", Mode::Hit, "tinycdb"),
    ("FKS", Mode::Miss, "tinycdb"),
    ("FKS, checked", Mode::Hit, "FKS"),
    ("FKS, prefilter", Mode::Hit, "FKS"),
];

pub struct Contestant {
    pub name: &'static str,
    /// Nanoseconds a lookup.
    pub times: BTreeMap<Mode, f64>,
    /// Bytes a key, beyond the key and a 4-byte id or the value.
    pub overhead: Option<f64>,
}

pub struct Results {
    pub workload: Workload,
    pub keys: usize,
    pub key_len: f64,
    pub contestants: Vec<Contestant>,
    pub ratios: BTreeMap<Comparison, Ratio>,
    /// The rate of two threads over that of one.
    pub scaling: BTreeMap<&'static str, f64>,
}

impl Results {
    pub fn get(&self, name: &str) -> Option<&Contestant> {
        self.contestants.iter().find(|contestant| contestant.name == name)
    }
}

pub fn run(workload: Workload, rounds: usize, only: &[String]) -> Result<Results> {
    eprintln!("lookups: {}", workload.name());
    let data = workload.load()?;
    let drawn = Drawn::new(&data, workload == Workload::Integers);
    let mut results = Results {
        workload,
        keys: data.keys.len(),
        key_len: data.keys.bytes.len() as f64 / data.keys.len() as f64,
        contestants: Vec::new(),
        ratios: BTreeMap::new(),
        scaling: BTreeMap::new(),
    };
    let huge_keys = &on_huge_pages(|| data.keys.clone());
    if workload == Workload::Integers {
        race::<u64>(&data, huge_keys, &drawn.typed(), rounds, only, &mut results)?;
    } else {
        race::<&[u8]>(&data, huge_keys, &drawn.typed(), rounds, only, &mut results)?;
    }
    Ok(results)
}

/// Most contestants are built, timed and dropped in turn, as all at once would not fit in memory.
fn race<'a, Q: Key<'a>>(
    data: &'a Data,
    huge_keys: &'a Strings,
    queries: &Typed<Q>,
    rounds: usize,
    only: &[String],
    results: &mut Results,
) -> Result<()> {
    let wanted = |name: &str| only.is_empty() || only.iter().any(|start| name.starts_with(start));
    let build = |layout, prefilter| {
        peers::build_dict::<Q>(data, Options::new().layout(layout).prefilter(prefilter))
    };
    let ((cuckoo, file), fks) = (build(Layout::Cuckoo, false)?, build(Layout::Fks, false)?.0);
    let filtered = build(Layout::Cuckoo, true)?.0;
    let (reference, size) = peers::hashbrown(&data.keys, data)?;
    let mut field = Field { data, staying: vec![(REFERENCE, reference)], queries, results };
    for (name, dict) in [("cuckoo", &cuckoo), ("FKS", &fks), ("cuckoo, prefilter", &filtered)] {
        let built = peers::ours(dict, false)?;
        field.enter(name, &built, queries)?;
        field.staying.push((name, built.0));
    }
    for (name, dict) in [("cuckoo, checked", &cuckoo), ("FKS, checked", &fks)] {
        // The first checks of each block are no part of a warm lookup.
        ensure!(dict.checked().iter().all(|entry| entry.is_ok()), "{name} is damaged");
        field.enter(name, &peers::ours(dict, true)?, queries)?;
    }
    if wanted("FKS, prefilter") {
        let dict = build(Layout::Fks, true)?.0;
        field.enter("FKS, prefilter", &peers::ours(&dict, false)?, queries)?;
    }
    if wanted("cuckoo, after cp") {
        let dict = copies::after_cp(&file.0)?;
        field.enter("cuckoo, after cp", &peers::ours(&dict, false)?, queries)?;
    }
    field.add_reference(size);

    let others: [(&str, &dyn Fn() -> Built<'a, Q>); 5] = [
        ("hashbrown, huge pages", &|| on_huge_pages(|| peers::hashbrown(huge_keys, data))),
        ("ptr_hash", &|| peers::ptr_hash(data)),
        ("tinycdb", &|| peers::tinycdb(data)),
        ("fst", &|| peers::fst(data)),
        ("LMDB", &|| peers::lmdb(data)),
    ];
    for (name, make) in others.into_iter().filter(|other| wanted(other.0)) {
        field.enter(name, &make()?, queries)?;
    }
    // lexindex stores no values, and these would be beyond the reach of rkyv's default offsets.
    if data.values.is_none() {
        if wanted("rkyv") {
            field.enter("rkyv", &rivals::rkyv(data)?, queries)?;
        }
        if wanted("lexindex") && Q::TYPE == KeyType::Bytes {
            let (built, queries) = rivals::lexindex(data, queries)?;
            field.enter("lexindex", &built, &queries)?;
        }
        for (name, dict) in [("cuckoo", &cuckoo), ("FKS", &fks)] {
            field.results.scaling.insert(name, scaling(dict, queries.get(Mode::Hit), rounds));
        }
    }
    field.results.contestants.push(memory_read(cuckoo.info().bytes as usize)?);
    Ok(())
}

struct Field<'f, Q> {
    data: &'f Data,
    /// The contestants that later ones are compared with.
    staying: Vec<(&'static str, Runner<'f, Q>)>,
    queries: &'f Typed<Q>,
    results: &'f mut Results,
}

impl<Q: Copy> Field<'_, Q> {
    /// Makes all of this contestant's comparisons with those that stay.
    fn enter(
        &mut self,
        name: &'static str,
        (runner, size): &Entrant<'_, Q>,
        queries: &Typed<Q>,
    ) -> Result<()> {
        let side = |wanted: &'static str, mode| {
            let staying =
                self.staying.iter().find(|it| it.0 == wanted).map(|it| (&it.1, self.queries));
            let (runner, queries) = if wanted == name { (runner, queries) } else { staying? };
            Some(Side { name: wanted, runner, mode, queries: queries.get(mode) })
                .filter(Side::has_mode)
        };
        let with_reference = Mode::ALL.map(|mode| (name, mode, REFERENCE));
        let others = COMPARISONS.iter().copied().filter(|it| it.0 == name || it.2 == name);
        let mut times = BTreeMap::new();
        for comparison @ (ours, mode, peer) in with_reference.into_iter().chain(others) {
            if let (Some(first), Some(second)) = (side(ours, mode), side(peer, mode.in_loop())) {
                let ratio = pair(&first, &second)?;
                self.results.ratios.insert(comparison, ratio);
                if peer == REFERENCE {
                    times.insert(mode, ratio.times[0]);
                }
            }
        }
        self.results.contestants.push(Contestant { name, times, overhead: self.overhead(*size) });
        Ok(())
    }

    /// Its times are those beside the plain cuckoo file.
    fn add_reference(&mut self, size: u64) {
        let modes = Mode::ALL.into_iter().filter(|&mode| mode == mode.in_loop());
        let time = |mode| self.results.ratios[&("cuckoo", mode, REFERENCE)].times[1];
        let times = modes.map(|mode| (mode, time(mode))).collect();
        let overhead = self.overhead(size);
        self.results.contestants.push(Contestant { name: REFERENCE, times, overhead });
    }

    fn overhead(&self, size: u64) -> Option<f64> {
        let Data { keys, values } = self.data;
        let payload =
            keys.bytes.len() + values.as_ref().map_or(4 * keys.len(), |it| it.bytes.len());
        Some((size as f64 - payload as f64) / keys.len() as f64)
    }
}

/// Each thread makes as many lookups as one alone does, but never the same ones at the same time.
fn scaling<'a, Q: Key<'a>>(dict: &Dict, hits: Queries<'_, Q>, rounds: usize) -> f64 {
    let (front, back) = hits.split_at(hits.len() / 2);
    let run = |halves: [Queries<'_, Q>; 2]| {
        halves
            .iter()
            .cycle()
            .take(4)
            .for_each(|half| assert_eq!(in_loop(half, &|key: Q| key.id(dict)), 0));
    };
    let ratio = |_| {
        let one = seconds(|| run([front, back])).1;
        let two = seconds(|| {
            std::thread::scope(|scope| {
                scope.spawn(|| run([back, front]));
                run([front, back]);
            });
        });
        2.0 * one / two.1
    };
    median((0..rounds).map(ratio).collect())
}

/// The physical limit: one read at a random place in as much memory as our file, on huge pages.
fn memory_read(bytes: usize) -> Result<Contestant> {
    let words: Vec<u64> = on_huge_pages(|| (0..bytes as u64 / 8).collect());
    let mut random = rng(7);
    let places = (0..QUERIES).map(|_| random.random_range(0..words.len()));
    let queries: Vec<_> = places.map(|at| (at, at as u64)).collect();
    let (name, runner) = ("one memory read", one_by_one(|at: usize| words.get(at).copied()));
    let modes = [Mode::Hit, Mode::Chained];
    let [first, second] = modes.map(|mode| Side { name, runner: &runner, mode, queries: &queries });
    let times = modes.into_iter().zip(pair(&first, &second)?.times).collect();
    Ok(Contestant { name, times, overhead: None })
}
