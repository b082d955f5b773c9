//! Files of over 4 GiB that take little disk: a small file's partitions, with holes between them.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::Path;

use fks_reader::internal::{BLOCK, BODY, HEADER_LEN, Header, Partition, uint};
use fks_reader::test_hooks::{Step, walk};
use fks_reader::{AnyDict, Dict};
use fksbuild::{Builder, Kind, Layout, Options};

use crate::cases::Cases;
use crate::fresh::Random;
use crate::words::quoted;

/// Where a reader may end one mapping, or run out of bits. A partition lies across each.
const SEAMS: [usize; 4] = [1 << 30, 2 << 30, 3 << 30, 4 << 30];
/// Enough for any offset here.
const LOCATOR_LEN: usize = 6;

pub fn write(cases: &mut Cases, seed: u64) {
    let index = Options::new().reverse(true).prefilter(true);
    for (path, kind, options) in [
        ("huge-index", Kind::Index, index),
        ("huge-map", Kind::Map, Options::new().layout(Layout::Fks)),
    ] {
        let (file, random) = (cases.folder.join(path), &mut Random(seed));
        let keys: Vec<String> = (0..90_000).map(|number| format!("key {number}")).collect();
        let mut builder = Builder::new(&file, kind, &options.seed(seed)).unwrap();
        for key in &keys {
            let len = if random.below(50) == 0 { 2000 } else { 3 };
            let value = random.text(len);
            if kind == Kind::Map { builder.insert_value(key, value) } else { builder.insert(key) }
                .unwrap();
        }
        builder.finish().unwrap();
        let small = Dict::load(&file).unwrap();
        let crossings = spread(&file);

        // The answers are those of the small file.
        let expected = AnyDict::from(&small);
        cases.dict(path);
        cases.opens(&expected);
        cases.ask(&expected, "entries");
        for (key, id) in keys.iter().zip(0..) {
            let mut is_near = id % 500 == 0;
            walk(&small, key.as_bytes(), &mut |step| {
                let Step::Read(range) = step else { return };
                is_near |=
                    crossings.iter().any(|at| (range.start - 99..range.end + 99).contains(at));
            });
            if is_near {
                cases.look_up(&expected, &quoted(key.as_bytes()));
                cases.ask(&expected, &format!("key {id}"));
            }
        }
        // Verifying reads the holes too, so once is enough.
        if kind == Kind::Index {
            cases.line("verify = ok");
        }
    }
}

/// Writes the file anew, and gives the old offsets that now lie on the seams.
fn spread(path: &Path) -> Vec<usize> {
    let old = fs::read(path).unwrap();
    let mut header = Header::fields(old.first_chunk().unwrap()).unwrap();
    let table = header.partition_table as usize;
    let entries = old[table..].as_chunks().0[..header.partitions as usize].iter();
    let mut partitions: Vec<Partition> = entries.map(Partition::decode).collect();
    assert!(partitions.len() > SEAMS.len());
    let starts: Vec<usize> =
        partitions.iter().map(|it| it.offset as usize).chain([table]).collect();

    let (mut body, mut shifts, mut crossings) = (Body::default(), Vec::new(), Vec::new());
    for (number, partition) in partitions.iter_mut().enumerate() {
        let (start, end) = (starts[number], starts[number + 1]);
        let shift = SEAMS.get(number).map_or(body.end() - start / BLOCK * BLOCK, |seam| {
            // By turns in the table, and among any far records.
            let crossing = (start + (end - start) * [1, 3][number % 2] / 4) / BLOCK * BLOCK;
            crossings.push(crossing);
            seam - crossing
        });
        body.put(start + shift, &old[start..end]);
        partition.offset += shift as u64;
        shifts.push(shift as u64);
    }
    let old_reverse = &old[header.reverse_table() as usize..][..header.reverse_len() as usize];
    header.partition_table = body.end() as u64;
    body.put(body.end(), &partitions.iter().flat_map(Partition::encode).collect::<Vec<_>>());
    if let Some(reverse) = &mut header.reverse {
        let moved = old_reverse.chunks(reverse.locator_len.into()).map(uint).flat_map(|locator| {
            let partition = starts.partition_point(|&start| start as u64 <= locator >> 8) - 1;
            (locator + (shifts[partition] << 8)).to_le_bytes().into_iter().take(LOCATOR_LEN)
        });
        body.put(body.end(), &moved.collect::<Vec<_>>());
        reverse.locator_len = LOCATOR_LEN as u8;
    }
    if let Some(prefilter) = &mut header.prefilter {
        let words = &old[prefilter.offset as usize..header.checksums as usize];
        prefilter.offset = body.end() as u64;
        body.put(body.end(), words);
    }
    body.write(path, header, &old[HEADER_LEN..BODY]);
    crossings
}

/// Runs of whole blocks, each with its offset.
#[derive(Default)]
struct Body(Vec<(usize, Vec<u8>)>);

impl Body {
    fn end(&self) -> usize {
        self.0.last().map_or(BODY, |(at, blocks)| at + blocks.len())
    }

    fn put(&mut self, at: usize, bytes: &[u8]) {
        let mut blocks = [&[0; BLOCK][..at % BLOCK], bytes].concat();
        blocks.resize(blocks.len().next_multiple_of(BLOCK), 0);
        self.0.push((at - at % BLOCK, blocks));
    }

    fn write(&self, path: &Path, mut header: Header, hash_tables: &[u8]) {
        let file = File::create(path).unwrap();
        let crc = |block: &[u8]| crc32fast::hash(block).to_le_bytes();
        let mut checksums = crc(&[0; BLOCK]).repeat((self.end() - BODY) / BLOCK);
        for (at, blocks) in &self.0 {
            file.write_all_at(blocks, *at as u64).unwrap();
            let crcs: Vec<u8> = blocks.chunks(BLOCK).flat_map(crc).collect();
            checksums[(at - BODY) / BLOCK * 4..][..crcs.len()].copy_from_slice(&crcs);
        }
        header.checksums = self.end() as u64;
        header.file_len = header.checksums + checksums.len() as u64;
        header.checksums_crc = crc32fast::hash(&checksums);
        file.write_all_at(&checksums, header.checksums).unwrap();
        file.write_all_at(&[&header.encode(), hash_tables].concat(), 0).unwrap();
    }
}
