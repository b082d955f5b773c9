//! A block list beside a hash set that is asked for each parent, and beside adblock-rust; a table of
//! phone prefixes beside fst.

use std::fs;
use std::process::Command;

use adblock::lists::{FilterSet, ParseOptions};
use adblock::request::Request;
use anyhow::{Result, anyhow, ensure};
use fks_reader::Dict;
use hashbrown::{HashMap, HashSet};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use crate::data::{Strings, Temporary, letters, path, rng};
use crate::heap::{allocated, on_huge_pages};
use crate::pairing::{QUERIES, Side, pair};
use crate::report::{ratio, table};
use crate::timing::{ABSENT, Mode, Runner, count_wrong, one_by_one, seconds, with_batch};

const NAMES: usize = 4_000_000;
const PREFIXES: usize = 1_000_000;

pub fn run() -> Result<()> {
    names()?;
    prefixes()
}

/// Gives the seconds that opening it takes too.
fn build(text: &[u8], options: &str) -> Result<(Dict, f64)> {
    let (input, output) = (Temporary(path("matching.txt")), Temporary(path("matching.idx")));
    fs::write(&input.0, text)?;
    let mut command = Command::new("target/release/fksbuild");
    command.arg("--quiet").args(options.split(' ')).args([&input.0, &output.0]);
    ensure!(command.status()?.success(), "fksbuild {options} failed");
    // SAFETY: nothing writes to the file again.
    let (dict, time) = seconds(|| unsafe { Dict::open(&output.0) });
    Ok((dict?, time))
}

/// Of two to four labels, and 2.6 on average.
fn name(random: &mut Xoshiro256PlusPlus, out: &mut Vec<u8>) {
    const ENDS: [&str; 8] = ["com", "com", "com", "net", "org", "de", "ru", "info"];
    for _ in 0..[0, 0, 0, 0, 0, 1, 1, 1, 1, 2][random.random_range(0..10)] {
        letters(random, 2..=9, out);
        out.push(b'.');
    }
    letters(random, 6..=14, out);
    out.push(b'.');
    out.extend_from_slice(ENDS[random.random_range(0..ENDS.len())].as_bytes());
}

/// The set is spared the last label alone, which it cannot hold.
#[inline(always)]
fn has_parent(set: &HashSet<&[u8]>, mut name: &[u8]) -> bool {
    while let Some(dot) = name.iter().position(|&byte| byte == b'.') {
        if set.contains(name) {
            return true;
        }
        name = &name[dot + 1..];
    }
    false
}

fn as_blocklist<'a, 'q: 'a>(dict: &'a Dict) -> Runner<'a, &'q [u8]> {
    with_batch(one_by_one(|name: &[u8]| dict.contains(name).then_some(0)), |queries| {
        let found = dict.contains_many(queries.iter().map(|query| query.0));
        count_wrong(queries, found.map(|found| found.then_some(0)))
    })
}

fn names() -> Result<()> {
    let (random, mut names, mut asked) = (&mut rng(5), Strings::default(), Strings::default());
    (0..NAMES).for_each(|_| names.push(|out| name(random, out)));
    for _ in 0..QUERIES {
        asked.push(|out| match random.random_range(0..10) {
            0 => out.extend(names.get(random.random_range(0..NAMES))),
            1 => out.extend([b"www.", names.get(random.random_range(0..NAMES))].concat()),
            _ => name(random, out),
        });
    }
    let text: Vec<u8> = names.iter().flat_map(|name| [b"||", name, b"^\n"].concat()).collect();
    let text = String::from_utf8(text)?;

    let ((set, heap), load) = seconds(|| {
        allocated(|| {
            HashSet::from_iter(text.lines().map(|rule| &rule.as_bytes()[2..rule.len() - 1]))
        })
    });
    let answer = |name| if has_parent(&set, name) { 0 } else { ABSENT };
    let queries: Vec<_> = asked.iter().map(|name| (name, answer(name))).collect();
    let in_set = one_by_one(
        #[inline(always)]
        |name: &[u8]| has_parent(&set, name).then_some(0),
    );
    let peer = Side { name: "hashbrown", runner: &in_set, mode: Mode::Mixed, queries: &queries };
    let row = |name: &str, times: [String; 2], load: f64, bytes: usize| {
        [
            &[name.into()][..],
            &times,
            &[format!("{:.2}", 1e3 * load), format!("{:.0}", bytes as f64 / 1e6)],
        ]
        .concat()
    };
    let mut rows = Vec::new();
    for (name, layout) in [("cuckoo", "cuckoo"), ("FKS", "fks")] {
        let (dict, time) =
            build(text.as_bytes(), &format!("--format blocklist --layout {layout}"))?;
        let runner = as_blocklist(&dict);
        let timed = |mode, most| {
            let ours = Side { name, runner: &runner, mode, queries: &queries };
            pair(&ours, &peer).map(|it| ratio(it, Some(most).filter(|_| layout == "cuckoo")))
        };
        let times = [timed(Mode::Mixed, 0.55)?, timed(Mode::Batch, 0.35)?];
        rows.push(row(name, times, time, dict.info().bytes as usize));
    }
    rows.push(row("hashbrown", ["1".into(), String::new()], load, heap + names.bytes.len()));
    let huge_names = on_huge_pages(|| names.clone());
    let huge_set: HashSet<&[u8]> = on_huge_pages(|| huge_names.iter().collect());
    let in_huge = one_by_one(
        #[inline(always)]
        |name: &[u8]| has_parent(&huge_set, name).then_some(0),
    );
    let huge = ratio(pair(&Side { runner: &in_huge, ..peer }, &peer)?, None);
    rows.push(vec![
        "hashbrown, huge pages".into(),
        huge,
        String::new(),
        String::new(),
        String::new(),
    ]);

    let ((engine, heap), load) = seconds(|| {
        allocated(|| {
            let mut rules = FilterSet::new(false);
            rules.add_filter_list(text.clone(), ParseOptions::default());
            adblock::Engine::new_with_filter_set(rules)
        })
    });
    // It is given requests that have been parsed already.
    let request = |name: &[u8]| {
        let url = format!("https://{}/", String::from_utf8_lossy(name));
        Request::new(&url, "https://page.example/", "script", "get")
            .map_err(|error| anyhow!("{error:?}"))
    };
    let requests = asked.iter().map(request).collect::<Result<Vec<_>>>()?;
    let numbered: Vec<_> = queries.iter().enumerate().map(|(at, query)| (at, query.1)).collect();
    let runners = [
        one_by_one(|at: usize| {
            engine.check_network_request(&requests[at]).should_block().then_some(0)
        }),
        one_by_one(|at: usize| has_parent(&set, queries[at].0).then_some(0)),
    ];
    let [theirs, peer] = runners.each_ref().map(|runner| Side {
        name: "adblock-rust",
        runner,
        mode: Mode::Mixed,
        queries: &numbered,
    });
    rows.push(row("adblock-rust", [ratio(pair(&theirs, &peer)?, None), String::new()], load, heap));
    table(
        "a block list of 4M names, over hashbrown's loop",
        &["loop", "batch", "to load, ms", "memory, MB"],
        rows,
    );
    Ok(())
}

fn prefixes() -> Result<()> {
    /// As in a carrier's table, most have 6 to 9 digits.
    const LENGTHS: [usize; 20] = [3, 4, 5, 6, 6, 6, 7, 7, 7, 7, 7, 7, 7, 8, 8, 8, 8, 8, 9, 9];
    let random = &mut rng(6);
    let digits = |random: &mut Xoshiro256PlusPlus, len| -> Vec<u8> {
        (0..len).map(|_| random.random_range(b'0'..=b'9')).collect()
    };
    let (mut keys, mut ids) = (Vec::new(), HashMap::new());
    while keys.len() < PREFIXES {
        let len = LENGTHS[random.random_range(0..LENGTHS.len())];
        let key = digits(random, len);
        if ids.try_insert(key.clone(), keys.len() as u64).is_ok() {
            keys.push(key);
        }
    }
    let mut asked = Strings::default();
    for _ in 0..QUERIES {
        let key = &keys[random.random_range(0..PREFIXES)];
        asked.push(|out| out.extend([key.clone(), digits(random, 12 - key.len())].concat()));
    }
    let longest =
        |number: &[u8]| (0..=number.len()).rev().find_map(|len| ids.get(&number[..len]).copied());
    let queries: Vec<_> =
        asked.iter().map(|number| (number, longest(number).unwrap_or(ABSENT))).collect();

    let mut sorted = Vec::from_iter(ids.iter().map(|(key, &id)| (key, id)));
    sorted.sort_unstable();
    let map = fst::Map::from_iter(sorted)?;
    let in_fst = one_by_one(
        #[inline(always)]
        |number: &[u8]| longest_in(map.as_fst(), number),
    );
    let peer = Side { name: "fst", runner: &in_fst, mode: Mode::Hit, queries: &queries };
    let megabytes = |bytes: u64| format!("{:.1}", bytes as f64 / 1e6);
    let mut rows = Vec::new();
    for options in ["--match prefix", "--match prefix --prefilter", "--match prefix --layout fks"] {
        let dict = build(&keys.join(&b'\n'), options)?.0;
        let runner = with_batch(one_by_one(|number: &[u8]| dict.id(number)), |queries| {
            count_wrong(queries, dict.id_many(queries.iter().map(|query| query.0)))
        });
        let timed = |mode| {
            pair(&Side { name: options, runner: &runner, mode, queries: &queries }, &peer)
                .map(|it| ratio(it, Some(1.0)))
        };
        rows.push(vec![
            format!("`{options}`"),
            timed(Mode::Hit)?,
            timed(Mode::Batch)?,
            megabytes(dict.info().bytes),
        ]);
    }
    rows.push(vec!["fst".into(), "1".into(), String::new(), megabytes(map.as_fst().size() as u64)]);
    table("1M phone prefixes, over fst's loop", &["loop", "batch", "MB"], rows);
    Ok(())
}

#[inline(always)]
fn longest_in(fst: &fst::raw::Fst<Vec<u8>>, number: &[u8]) -> Option<u64> {
    let (mut node, mut sum, mut longest) = (fst.root(), fst::raw::Output::zero(), None);
    for &digit in number {
        let Some(step) = node.find_input(digit).map(|at| node.transition(at)) else { break };
        (node, sum) = (fst.node(step.addr), sum.cat(step.out));
        if node.is_final() {
            longest = Some(sum.cat(node.final_output()).value());
        }
    }
    longest
}
