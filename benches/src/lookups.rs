//! Warm lookups: every contestant in every round, on the same queries.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use fks_reader::{Dict, Layout};
use rand::RngExt;

use crate::data::{Data, Strings, Workload, rng};
use crate::heap::on_huge_pages;
use crate::peers::{self, Key, answer};
use crate::timing::{ABSENT, Mode, Queries, in_loop, median, one_by_one, seconds};

const QUERIES: usize = 1_000_000;

pub struct Contestant {
    pub name: &'static str,
    /// Nanoseconds a lookup.
    pub times: BTreeMap<Mode, f64>,
    /// Bytes a key, beyond the key and a 4-byte id or the value.
    pub overhead: Option<f64>,
    /// The rate of two threads over that of one.
    pub scaling: Option<f64>,
}

pub struct Results {
    pub workload: Workload,
    pub keys: usize,
    pub key_len: f64,
    pub contestants: Vec<Contestant>,
}

impl Results {
    pub fn get(&self, name: &str) -> Option<&Contestant> {
        self.contestants.iter().find(|contestant| contestant.name == name)
    }

    pub fn time(&self, name: &str, mode: Mode) -> Option<f64> {
        self.get(name)?.times.get(&mode).copied()
    }
}

pub fn run(workload: Workload, rounds: usize, only: &[String]) -> Result<Results> {
    eprintln!("lookups: {}", workload.name());
    let data = workload.load()?;
    let (mut random, mut hits, mut misses, mut answers) =
        (rng(99), Strings::default(), Strings::default(), Vec::new());
    for _ in 0..QUERIES {
        let [hit, miss] = [(); 2].map(|()| random.random_range(0..data.keys.len()));
        hits.push(|out| out.extend_from_slice(data.keys.get(hit)));
        answers.push(answer(&data.stored(hit)));
        // A real key with its last byte changed: for text, to one that no key has.
        let (last, start) = data.keys.get(miss).split_last().expect("no key is empty");
        let last = if workload == Workload::Integers { !last } else { 1 };
        misses.push(|out| out.extend(start.iter().chain([&last])));
    }
    let huge_keys = &on_huge_pages(|| data.keys.clone());
    let field = Field {
        data: &data,
        huge_keys,
        hits: &hits,
        misses: &misses,
        answers: &answers,
        rounds,
        only,
    };
    let contestants = if workload == Workload::Integers {
        field.race::<u64>()?
    } else {
        field.race::<&[u8]>()?
    };
    let keys = data.keys.len();
    Ok(Results { workload, keys, key_len: data.keys.bytes.len() as f64 / keys as f64, contestants })
}

struct Field<'a> {
    data: &'a Data,
    /// A copy of the keys, on huge pages.
    huge_keys: &'a Strings,
    hits: &'a Strings,
    misses: &'a Strings,
    answers: &'a [u64],
    rounds: usize,
    only: &'a [String],
}

impl<'a> Field<'a> {
    fn race<Q: Key<'a>>(&self) -> Result<Vec<Contestant>> {
        let data = self.data;
        let query = |keys: &'a Strings, index: usize| Q::from_bytes(keys.get(index));
        let hits: Vec<(Q, u64)> =
            (0..QUERIES).map(|index| (query(self.hits, index), self.answers[index])).collect();
        let misses: Vec<(Q, u64)> =
            (0..QUERIES).map(|index| (query(self.misses, index), ABSENT)).collect();

        let cuckoo = &peers::build_dict::<Q>(data, Layout::Cuckoo)?;
        let fks = &peers::build_dict::<Q>(data, Layout::Fks)?;
        let makers: [(&str, &dyn Fn() -> _); 10] = [
            ("cuckoo", &|| peers::ours(cuckoo, false)),
            ("cuckoo, checked", &|| peers::ours(cuckoo, true)),
            ("FKS", &|| peers::ours(fks, false)),
            ("FKS, checked", &|| peers::ours(fks, true)),
            ("hashbrown", &|| peers::hashbrown(&data.keys, data)),
            ("hashbrown, huge pages", &|| on_huge_pages(|| peers::hashbrown(self.huge_keys, data))),
            ("ptr_hash", &|| peers::ptr_hash(data)),
            ("tinycdb", &|| peers::tinycdb(data)),
            ("fst", &|| peers::fst(data)),
            ("LMDB", &|| peers::lmdb(data)),
        ];
        let mut runners = Vec::new();
        for (name, make) in makers {
            if self.only.is_empty() || self.only.iter().any(|start| name.starts_with(start)) {
                runners.push((name, make()?, BTreeMap::<Mode, Vec<f64>>::new()));
            }
        }
        let limit = MemoryRead::new(cuckoo.info().bytes as usize);
        let mut limit_samples = BTreeMap::<Mode, Vec<f64>>::new();

        for _ in 0..self.rounds {
            for (name, (runner, _), samples) in &mut runners {
                // Untimed: pages that have lain idle are slow at first, most of all in a VM.
                runner(Mode::Hit, &hits);
                runner(Mode::Miss, &misses);
                for mode in Mode::ALL {
                    let (wrong, time) =
                        seconds(|| runner(mode, if mode == Mode::Miss { &misses } else { &hits }));
                    ensure!(
                        wrong.unwrap_or(0) == 0,
                        "{name} gave wrong answers in {}",
                        mode.name()
                    );
                    if wrong.is_some() {
                        samples.entry(mode).or_default().push(time);
                    }
                }
            }
            limit.time(Mode::Hit)?;
            for mode in [Mode::Hit, Mode::Chained] {
                limit_samples.entry(mode).or_default().push(limit.time(mode)?);
            }
        }

        let times = |samples: BTreeMap<Mode, Vec<f64>>| {
            samples
                .into_iter()
                .map(|(mode, all)| (mode, median(all) * 1e9 / QUERIES as f64))
                .collect()
        };
        let payload = data.keys.bytes.len()
            + data.values.as_ref().map_or(4 * data.keys.len(), |values| values.bytes.len());
        let mut contestants = Vec::new();
        for (name, (_, size), samples) in runners {
            let dict = [("cuckoo", cuckoo), ("FKS", fks)]
                .into_iter()
                .find(|ours| ours.0 == name && data.values.is_none());
            contestants.push(Contestant {
                name,
                times: times(samples),
                overhead: Some((size as f64 - payload as f64) / data.keys.len() as f64),
                scaling: dict.map(|(_, dict)| scaling(dict, &hits, self.rounds)),
            });
        }
        contestants.push(Contestant {
            name: "one memory read",
            times: times(limit_samples),
            overhead: None,
            scaling: None,
        });
        Ok(contestants)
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
struct MemoryRead {
    words: Vec<u64>,
    queries: Vec<(usize, u64)>,
}

impl MemoryRead {
    fn new(bytes: usize) -> Self {
        let words: Vec<u64> = on_huge_pages(|| (0..bytes as u64 / 8).collect());
        let mut random = rng(7);
        let queries = (0..QUERIES)
            .map(|_| random.random_range(0..words.len()))
            .map(|at| (at, at as u64))
            .collect();
        Self { words, queries }
    }

    fn time(&self, mode: Mode) -> Result<f64> {
        let runner = one_by_one(|at: usize| self.words.get(at).copied());
        let (wrong, time) = seconds(|| runner(mode, &self.queries));
        ensure!(wrong == Some(0));
        Ok(time)
    }
}
