//! The real hash, against what theory expects of a random one.

use std::sync::LazyLock;

use fks_reader::KeyType;
use fks_reader::internal::{Stored, mix, scale};
use fksbuild::{Builder, Kind, Options};

use crate::common::*;

const KEYS: usize = 1 << 16;
/// On a hypercube, collisions come in large families or not at all, so the mean needs many seeds.
const SEEDS: u64 = 48;

/// Random keys, a dense interval, and the hypercube {0..3}^8.
pub const SHAPES: [fn(u64) -> u64; 3] = [
    mix,
    |number| number,
    |number| (0..8).map(|byte| (number >> (2 * byte) & 3) << (8 * byte)).sum(),
];

/// For each shape, as integers and as strings: its name, and its hashes under each seed.
static HASHES: LazyLock<Vec<(String, Vec<Vec<u64>>)>> = LazyLock::new(|| {
    let folder = Folder::quick();
    let file = |seed| (folder.index("out", &Options::new().seed(seed), [""]), folder.read("out")).1;
    let files: Vec<Vec<u8>> = (0..SEEDS).map(file).collect();
    let mut all = Vec::new();
    for (number, shape) in SHAPES.iter().enumerate() {
        for (key_type, copies) in [(KeyType::U64, 1), (KeyType::Bytes, 1), (KeyType::Bytes, 3)] {
            let keys: Vec<_> =
                (0..KEYS as u64).map(|n| shape(n).to_le_bytes().repeat(copies)).collect();
            let hashes = |file: &Vec<u8>| {
                let params = params(file);
                keys.iter().map(|bytes| Stored { bytes, key_type }.hash(&params)).collect()
            };
            let name = format!("shape {number}, {key_type} × {copies}");
            all.push((name, files.iter().map(hashes).collect()));
        }
    }
    all
});

/// Checks the mean of `measure` over seeds.
#[track_caller]
fn assert_mean(expected: f64, tolerance: f64, measure: impl Fn(&[u64]) -> f64) {
    for (name, by_seed) in &*HASHES {
        let mean = by_seed.iter().map(|hashes| measure(hashes)).sum::<f64>() / SEEDS as f64;
        assert!((mean / expected - 1.0).abs() < tolerance, "{name}: {mean}");
    }
}

fn bucket_sizes(hashes: &[u64], buckets: usize) -> Vec<usize> {
    let mut sizes = vec![0; buckets];
    hashes.iter().for_each(|&hash| sizes[scale(hash, buckets as u32).0 as usize] += 1);
    sizes
}

#[test]
fn squared_fks_bucket_sizes_add_up_to_n_times_one_plus_the_load() {
    for load in [1, 3] {
        let squares = |hashes: &[u64]| {
            bucket_sizes(hashes, KEYS / load).iter().map(|size| size * size).sum::<usize>()
        };
        assert_mean(1.0 + load as f64, 0.03, |hashes| squares(hashes) as f64 / KEYS as f64);
    }
}

#[test]
fn a_miss_in_a_chained_table_costs_one_plus_the_load() {
    assert_mean(1.0 + 0.75, 0.03, |hashes| {
        let (stored, absent) = hashes.split_at(KEYS * 3 / 4);
        let chains = bucket_sizes(stored, KEYS);
        absent.iter().map(|&hash| 1 + chains[scale(hash, KEYS as u32).0 as usize]).sum::<usize>()
            as f64
            / absent.len() as f64
    });
}

/// The mean probes of an insertion at half load, if a hash's probe number `n` is `offset` from its home.
fn insertion_cost(hashes: &[u64], offset: impl Fn(u64, usize) -> usize) -> f64 {
    let (stored, new) = hashes.split_at(KEYS / 2);
    let mut taken = vec![false; KEYS];
    let slot = |hash: u64, n: usize| (scale(hash, KEYS as u32).0 as usize + offset(hash, n)) % KEYS;
    let passed = |taken: &[bool], hash: u64| (0..).take_while(|&n| taken[slot(hash, n)]).count();
    for &hash in stored {
        let free = slot(hash, passed(&taken, hash));
        taken[free] = true;
    }
    new.iter().map(|&hash| 1 + passed(&taken, hash)).sum::<usize>() as f64 / new.len() as f64
}

/// Knuth's (1 + 1/(1 − α)²)/2.
#[test]
fn an_insertion_by_linear_probing_at_half_load_takes_two_and_a_half_probes() {
    assert_mean(2.5, 0.06, |hashes| insertion_cost(hashes, |_, n| n));
}

/// Secondary clustering: 1/(1 − α) − α − ln(1 − α). Triangular numbers reach every slot.
#[test]
fn an_insertion_by_quadratic_probing_at_half_load_takes_a_little_over_two_probes() {
    assert_mean(1.5 + 2f64.ln(), 0.04, |hashes| insertion_cost(hashes, |_, n| n * (n + 1) / 2));
}

/// As uniform probing: 1/(1 − α). An odd step reaches every slot.
#[test]
fn an_insertion_by_double_hashing_at_half_load_takes_two_probes() {
    let offset = |hash: u64, n: usize| n * ((hash as usize % KEYS) | 1);
    assert_mean(2.0, 0.02, |hashes| insertion_cost(hashes, offset));
}

#[test]
fn cuckoo_placement_nearly_always_succeeds_at_the_first_try() {
    let folder = Folder::quick();
    for shape in SHAPES {
        let (mut partitions, mut retries) = (0, 0);
        for seed in 0..SEEDS {
            let options = Options::new().key_type(KeyType::U64).seed(seed);
            let mut builder = Builder::new(folder.path("out"), Kind::Set, &options).unwrap();
            (0..KEYS as u64).for_each(|number| builder.insert_u64(shape(number)).unwrap());
            retries += builder.finish().unwrap().retries;
            let dict = folder.load("out");
            partitions += dict.info().partitions;
            assert!(dict.usage().unwrap().load > 0.8);
        }
        assert!(20 * retries <= partitions, "{retries} retries in {partitions} partitions");
    }
}
