//! The real hash, against what theory expects of a random one.

use fks_reader::KeyType;
use fks_reader::internal::{Stored, mix, scale};
use fksbuild::{Builder, Kind, Options};

use crate::common::*;

const KEYS: usize = 1 << 16;
/// On a hypercube, collisions come in large families or not at all, so the mean needs many seeds.
const SEEDS: u64 = 48;

/// Random keys, a dense interval, and the hypercube {0..3}^8.
const SHAPES: [fn(u64) -> u64; 3] = [
    mix,
    |number| number,
    |number| (0..8).map(|byte| (number >> (2 * byte) & 3) << (8 * byte)).sum(),
];

/// Checks the mean of `measure` over seeds, for each shape, as integers and as strings.
#[track_caller]
fn assert_mean(expected: f64, tolerance: f64, measure: impl Fn(&[u64]) -> f64) {
    let folder = Folder::quick();
    let file = |seed| (folder.index("out", &Options::new().seed(seed), [""]), folder.read("out")).1;
    let files: Vec<Vec<u8>> = (0..SEEDS).map(file).collect();
    for (number, shape) in SHAPES.iter().enumerate() {
        for (key_type, copies) in [(KeyType::U64, 1), (KeyType::Bytes, 1), (KeyType::Bytes, 3)] {
            let hashes = |file: &Vec<u8>| -> Vec<u64> {
                let hash = |key: u64| {
                    Stored { bytes: &key.to_le_bytes().repeat(copies), key_type }
                        .hash(&params(file))
                };
                (0..KEYS as u64).map(shape).map(hash).collect()
            };
            let mean = files.iter().map(|file| measure(&hashes(file))).sum::<f64>() / SEEDS as f64;
            assert!(
                (mean / expected - 1.0).abs() < tolerance,
                "shape {number}, {key_type} × {copies}: {mean}"
            );
        }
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

#[test]
fn an_insertion_by_linear_probing_at_half_load_takes_two_and_a_half_probes() {
    assert_mean(2.5, 0.06, |hashes| {
        let (stored, new) = hashes.split_at(KEYS / 2);
        let mut taken = vec![false; KEYS];
        let home = |hash: u64| scale(hash, KEYS as u32).0 as usize;
        let distance = |taken: &[bool], hash: u64| {
            (0..).take_while(|step| taken[(home(hash) + step) % KEYS]).count()
        };
        for &hash in stored {
            let slot = (home(hash) + distance(&taken, hash)) % KEYS;
            taken[slot] = true;
        }
        new.iter().map(|&hash| 1 + distance(&taken, hash)).sum::<usize>() as f64 / new.len() as f64
    });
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
