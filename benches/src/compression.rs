//! Compressed files beside plain ones, and our decoder beside zstd's.

use std::cell::RefCell;
use std::fs;
use std::path::Path;

use anyhow::Result;
use fks_reader::Dict;
use fks_reader::internal::packed_values;
use fksbuild::{Layout, Options};
use rand::RngExt;

use crate::builds::{build, interleaved};
use crate::data::{Data, Strings, Temporary, Workload, path, rng, scramble, write_lines};
use crate::pairing::{QUERIES, Side, pair};
use crate::peers::{build_dict, ours};
use crate::queries::Drawn;
use crate::report::{against, ratio, table};
use crate::timing::{Mode, one_by_one};

pub fn run(cities: &Path, rounds: usize) -> Result<()> {
    let of_words = Temporary(path("urls-of-words.txt"));
    write_urls_of_words(&of_words.0)?;
    let rows = [
        keys("English", &Workload::English.text_file()?, None, rounds)?,
        keys("words", &Workload::Words.text_file()?, Some(0.92), rounds)?,
        keys("URLs", &Workload::Urls.text_file()?, Some(0.6), rounds)?,
        keys("URLs of words", &of_words.0, Some(0.6), rounds)?,
    ];
    let head = [
        "FKS file / input",
        "cuckoo file / input",
        "cuckoo loop hit / plain",
        "FKS loop hit / plain",
        "FKS build / plain",
    ];
    table("`--compress`, key → id", &head, rows);
    table("`--compress`, FKS maps", &["ratio"], values(cities, rounds)?);
    Ok(())
}

/// The other URLs are mostly random letters, which hardly compress.
fn write_urls_of_words(file: &Path) -> Result<()> {
    let (words, mut random) = (Workload::English.load()?.keys, rng(14));
    let urls = (0..4_000_000).map(|number| {
        // Log-uniform, so that a few words are common and most are rare.
        let mut word = |salt: u32| {
            let rank = (words.len() as f64).powf(random.random()) as u32;
            String::from_utf8_lossy(words.get(scramble(rank ^ salt) as usize % words.len()))
        };
        format!("https://www.{}.com/{}/{}-{number}", word(0), word(1 << 30), word(1 << 31))
    });
    write_lines(file, urls)
}

/// The compressed FKS build's time over the plain one's. It leaves the compressed file.
fn build_ratio(input: &Path, output: &Path, rounds: usize) -> Result<f64> {
    let options = ["--layout", "fks", "--compress"];
    let times = interleaved(rounds, 2, |index| build(input, output, &options[..2 + index]))?;
    Ok(times[1] / times[0])
}

fn keys(name: &str, input: &Path, most: Option<f64>, rounds: usize) -> Result<Vec<String>> {
    let build_time = build_ratio(input, &Temporary(path("build.out")).0, rounds)?;
    let (text, mut keys) = (fs::read_to_string(input)?, Strings::default());
    text.lines().for_each(|key| keys.push(|out| out.extend(key.as_bytes())));
    let data = Data { keys, values: None };
    let drawn = Drawn::new(&data, false);
    let queries = drawn.typed::<&[u8]>();
    let measure = |layout| -> Result<_> {
        let options = Options::new().layout(layout);
        let plain = build_dict::<&[u8]>(&data, options.clone())?.0;
        let small = build_dict::<&[u8]>(&data, options.compress(true))?.0;
        let runners = [ours(&small, false)?.0, ours(&plain, false)?.0];
        let side = |runner| Side { name, runner, mode: Mode::Hit, queries: queries.get(Mode::Hit) };
        let hit = pair(&side(&runners[0]), &side(&runners[1]))?;
        Ok((
            small.info().bytes as f64 / text.len() as f64,
            ratio(hit, most.map(|_| if name == "words" { 1.6 } else { 1.4 })),
        ))
    };
    let (fks, cuckoo) = (measure(Layout::Fks)?, measure(Layout::Cuckoo)?);
    let sizes = [against(fks.0, most), against(cuckoo.0, None)];
    Ok([[name.into()].as_slice(), &sizes, &[cuckoo.1, fks.1, against(build_time, Some(4.0))]]
        .concat())
}

fn values(cities: &Path, rounds: usize) -> Result<Vec<Vec<String>>> {
    let output = Temporary(path("build.out"));
    let build_time = build_ratio(cities, &output.0, rounds)?;
    let dict = Dict::load(&output.0)?;
    let raw = fs::metadata(cities)?.len() - 2 * dict.len() as u64;

    let (mut random, mut noise) = (rng(15), [Strings::default(), Strings::default()]);
    for (strings, lens) in noise.iter_mut().zip([16..17, 8..200]) {
        for _ in 0..500_000 {
            let len = random.random_range(lens.clone());
            strings.push(|out| out.extend((0..len).map(|_| random.random::<u8>())));
        }
    }
    let [keys, values] = noise;
    let noise = Data { keys, values: Some(values) };
    let size = |compress| -> Result<f64> {
        let options = Options::new().layout(Layout::Fks).compress(compress);
        Ok(build_dict::<&[u8]>(&noise, options)?.0.info().bytes as f64)
    };
    let rows = [
        (
            "cities: file / keys and values",
            against(dict.info().bytes as f64 / raw as f64, Some(0.4)),
        ),
        ("cities: build / plain", against(build_time, Some(4.0))),
        ("cities: decoding one / zstd with a trained dictionary", decoding(&dict)?),
        ("random bytes: file / plain", against(size(true)? / size(false)?, Some(1.03))),
    ];
    Ok(rows.into_iter().map(|(name, figure)| vec![name.into(), figure]).collect())
}

/// Both decode the same few thousand values, which stay in the cache.
fn decoding(dict: &Dict) -> Result<String> {
    const VALUES: usize = 4096;
    const ZSTD_DICTIONARY: usize = 110 << 10;
    let packed: Vec<_> = dict.iter().flat_map(|entry| packed_values(&entry).next()).collect();
    let plain: Vec<_> = packed.iter().map(|it| it.read(&mut Vec::new()).to_vec()).collect();
    let trained = zstd::dict::from_samples(&plain[..20_000], ZSTD_DICTIONARY)?;
    let mut compressor = zstd::bulk::Compressor::with_dictionary(3, &trained)?;
    let frames = plain[..VALUES].iter().map(|value| compressor.compress(value));
    let frames = frames.collect::<Result<Vec<_>, _>>()?;

    let answer = |value: &[u8]| value.len() as u64 + u64::from(value[value.len() / 2]);
    let queries: Vec<_> =
        (0..QUERIES).map(|at| (at % VALUES, answer(&plain[at % VALUES]))).collect();
    let buffer = RefCell::new(Vec::with_capacity(1 << 20));
    let zstd = RefCell::new(zstd::bulk::Decompressor::with_dictionary(&trained)?);
    let runners = [
        one_by_one(|at: usize| Some(answer(packed[at].read(&mut buffer.borrow_mut())))),
        one_by_one(|at: usize| {
            let buffer = &mut *buffer.borrow_mut();
            zstd.borrow_mut().decompress_to_buffer(&frames[at], buffer).ok()?;
            Some(answer(buffer))
        }),
    ];
    let side = |runner| Side { name: "a decoder", runner, mode: Mode::Hit, queries: &queries };
    Ok(ratio(pair(&side(&runners[0]), &side(&runners[1]))?, Some(0.3)))
}
