//! Cases for edited copies. What they must give is written here, not taken from a reader.

use std::fs;

use fks_reader::Dict;
use fks_reader::internal::{BLOCK, BODY, HEADER_LEN, Header, Manifest, mix};
use fks_reader::test_hooks::{Step, walk};

use crate::calls::answer;
use crate::cases::{Cases, lookups};
use crate::exercise::mend_checksums;
use crate::words::quoted;
use crate::{golden, golden_keys};

/// The path of the golden dictionary of this name.
fn named(name: &str) -> String {
    let is_it = |path: &String| path.trim_end_matches(".idx").ends_with(&format!("/{name}"));
    golden().into_iter().find(is_it).expect(name)
}

pub fn write(cases: &mut Cases) {
    cases.line("\n# Files that are cut, foreign or newer.");
    refused_files(cases);
    cases.line("\n# Headers that break a rule, with mended CRCs.");
    forged_headers(cases);
    cases.line("\n# What a later release may write, and a reader must ignore.");
    later_files(cases);
    cases.line("\n# Shards and manifests that do not fit.");
    refused_shards(cases);
    cases.line("\n# Damage on a lookup's way: first plain, and then with mended CRCs.");
    let names = "index map fixed wide aligned-multi sparse-ids compressed compressed-multi \
                 prefiltered keyless-map blocklist salted";
    let names = names.split(' ').flat_map(|name| [format!("cuckoo-{name}"), format!("fks-{name}")]);
    for path in names.chain(["ribbon-filter".into()]).map(|name| named(&name)) {
        // The last keys are those of special lengths, some of which would make very long lines.
        let dict = cases.open(&path);
        let is_short = |key: &Vec<u8>| {
            key.len() < 400 && answer(&dict, &format!("values {}", quoted(key))).len() < 600
        };
        on_the_way(cases, &path, &golden_keys(&path).into_iter().rfind(is_short).unwrap(), 0);
    }
}

impl Cases {
    /// Starts a case in which the dictionary's file `name` is changed, and gives the new bytes.
    fn edited(&mut self, path: &str, name: &str, change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
        let file = self.folder.join(path);
        let mut old = fs::read(if name == "." { file } else { file.join(name) }).unwrap();
        let mut new = old.clone();
        change(&mut new);
        assert!(new != old, "{path} is unchanged");
        self.dict(path);
        if new.len() != old.len() {
            self.line(format_args!("resize {name} {}", new.len()));
            old.resize(new.len(), 0);
        }
        let changed: Vec<usize> = (0..new.len()).filter(|&at| new[at] != old[at]).collect();
        for run in changed.chunk_by(|a, b| b - a <= 4) {
            let bytes = quoted(&new[run[0]..=run[run.len() - 1]]);
            self.line(format_args!("write {name} {} {bytes}", run[0]));
        }
        new
    }

    fn refused(&mut self, path: &str, name: &str, class: &str, change: impl FnOnce(&mut Vec<u8>)) {
        self.edited(path, name, change);
        self.line(format_args!("open inexact = !{class}"));
    }
}

/// Sets fields of the header, given as `OFFSET:SIZE=VALUE`, and mends its CRC.
fn forge(file: &mut [u8], fields: &str) {
    for field in fields.split(' ') {
        let numbers: Vec<u64> = field.split([':', '=']).map(|it| it.parse().unwrap()).collect();
        let [at, size, value] = numbers[..] else { panic!("{field}") };
        file[at as usize..][..size as usize].copy_from_slice(&value.to_le_bytes()[..size as usize]);
    }
    let crc = crc32fast::hash(&file[..HEADER_LEN - 4]);
    file[HEADER_LEN - 4..HEADER_LEN].copy_from_slice(&crc.to_le_bytes());
}

fn refused_files(cases: &mut Cases) {
    let tiny = &named("fks-tiny");
    for path in ["../golden/v1", "../golden/v1/tiny.entries", "../golden/patch-1/set.patch"] {
        cases.dict(path);
        cases.line("open = !foreign");
    }
    cases.refused(tiny, ".", "foreign", Vec::clear);
    cases.refused(tiny, ".", "foreign", |file| file[..8].fill(0));
    cases.refused(tiny, ".", "foreign", |file| file[7] ^= 1);
    for len in [1, 8, 255, 256, BODY - 1, BODY, 28672, 28679, 28681, 40000] {
        cases.refused(tiny, ".", "length", |file| file.resize(len, 0));
    }
    cases.refused(tiny, ".", "length", |file| forge(file, "24:8=18446744073709551615"));
    // The version comes before the CRC, and the CRC before the flags.
    cases.refused(tiny, ".", "newer", |file| file[8] = 2);
    cases.refused(tiny, ".", "newer", |file| file[11] = 128);
    for flags in ["12:4=512", "12:4=2147483648"] {
        cases.refused(tiny, ".", "newer", |file| forge(file, flags));
    }
    for at in [13, 24, 200, 244, 252, 256, BODY - 1] {
        cases.refused(tiny, ".", "damaged", |file| file[at] ^= 2);
    }
    cases.refused(&named("fks-compressed"), ".", "damaged", |file| file[BODY + 16] ^= 1);
}

fn forged_headers(cases: &mut Cases) {
    const MOST: &str = "18446744073709551615";
    const TOP: &str = "9223372036854775808";
    let forgeries = [
        ("fks-tiny", "8:4=0, 20:1=3, 20:1=2, 21:1=3, 22:1=3, 22:1=2, 12:4=8, 23:1=13, 23:1=255"),
        ("fks-tiny", "32:8=MOST 40:8=MOST, 32:8=28681 40:8=28681, 40:8=2, 40:8=4, 12:4=256"),
        ("fks-tiny", "56:8=0, 56:8=20480, 56:8=24577, 56:8=28672, 56:8=TOP, 79:1=9"),
        ("fks-tiny", "64:8=0, 64:8=24576, 64:8=28676, 64:8=32768, 64:8=TOP"),
        ("fks-tiny", "72:4=0, 72:4=147, 72:4=4294967295, 16:4=1 82:1=1"),
        ("fks-tiny", "116:4=65537, 112:4=2 116:4=2, 112:4=4294967295 116:4=2"),
        ("cuckoo-tiny", "76:2=0, 76:2=31, 76:2=257, 78:1=0, 78:1=9"),
        ("cuckoo-fixed", "79:1=254, 79:1=255, 80:1=254"),
        ("fks-index", "80:1=0, 80:1=8, 80:1=255, 23:1=3, 48:8=72057594037927937, 48:8=TOP"),
        ("fks-set", "80:1=1, 12:4=1 80:1=255"),
        ("fks-multi", "80:1=4, 40:8=1, 40:8=TOP"),
        ("fks-integers", "12:4=2, 12:4=4, 12:4=64"),
        ("fks-signed", "12:4=0"),
        ("fks-reverse", "82:1=0, 82:1=9, 48:8=1000000, 48:8=72057594037927936"),
        ("fks-sparse-ids", "83:1=1, 83:1=64, 83:1=255"),
        (
            "fks-prefiltered",
            "128:4=0, 128:4=512, 128:4=4294967295, 120:8=0, 120:8=20480, 120:8=TOP",
        ),
        ("fks-compressed", "132:2=0, 132:2=4080, 132:2=65535, 134:2=1"),
        ("fks-keyless", "20:1=2, 84:1=0, 84:1=33, 85:1=0, 85:1=9, 16:4=1 82:1=1, 12:4=96"),
        ("fks-keyless-map", "85:1=2"),
        ("ribbon-filter", "20:1=1, 12:4=0, 84:1=0, 84:1=33, 85:1=1"),
        ("fks-prefix", "12:4=192, 140:2=4097"),
        ("fks-domain", "12:4=130, 140:2=256"),
        ("fks-blocklist", "12:4=320, 80:1=0, 21:1=2"),
    ];
    for (name, all) in forgeries {
        for fields in all.replace("MOST", MOST).replace("TOP", TOP).split(", ") {
            cases.refused(&named(name), ".", "damaged", |file| forge(file, fields));
        }
    }
}

fn later_files(cases: &mut Cases) {
    type Change = fn(&mut Vec<u8>);
    let changes: [Change; 5] = [
        |file| forge(file, "16:4=2147483664"),
        |file| forge(file, "192:8=18446744073709551615 240:4=7"),
        // A type of values that is not known.
        |file| forge(file, "16:4=4 87:1=11"),
        // The fields of features that it lacks.
        |file| forge(file, "82:8=18446744073709551615 120:8=1 128:8=18446744073709551615"),
        // A section that is not known.
        |file| {
            let checksums = file.len() - 8;
            file.splice(checksums..checksums, [7].into_iter().chain([0; BLOCK + 3]));
            let fields = format!("24:8={} 64:8={}", file.len(), checksums + BLOCK);
            forge(file, &fields);
            mend_checksums(file);
        },
    ];
    for path in ["cuckoo-tiny", "fks-tiny"].map(named) {
        let dict = cases.open(&path);
        for change in changes {
            cases.edited(&path, ".", change);
            cases.opens(&dict);
            for call in ["verify", "entries", "get \"apple\"", "numbers \"apple\"", "get \"fig\""] {
                cases.ask(&dict, call);
            }
        }
    }
}

fn refused_shards(cases: &mut Cases) {
    let shard = |cases: &Cases, path: &str, number| {
        let manifest = fs::read(cases.folder.join(path).join(Manifest::FILE_NAME)).unwrap();
        Manifest::decode(&manifest).unwrap().shard_name(number)
    };
    let path = &named("fks-shards");
    for (name, class) in [
        (shard(cases, path, 0), "shard"),
        (shard(cases, path, 3), "shard"),
        (Manifest::FILE_NAME.into(), "foreign"),
    ] {
        cases.dict(path);
        cases.line(format_args!("remove {name}\nopen = !{class}"));
    }
    cases.refused(path, &shard(cases, path, 2), "length", |file| file.truncate(BODY));
    cases.refused(path, &shard(cases, path, 2), "damaged", |file| file[300] ^= 1);
    for (name, all) in [
        ("fks-shards", "104:1=0, 112:4=0, 116:4=5, 116:4=0, 12:4=4, 22:1=1, 16:4=0, 12:4=16"),
        ("fks-digest-shards", "20:1=0 76:2=256 78:1=1"),
        ("fks-keyless-multi-shards", "84:1=31"),
        ("fks-vectors-shards", "87:1=4, 16:4=0"),
        ("fks-blocklist-shards", "12:4=128 80:1=0"),
    ] {
        let path = &named(name);
        for fields in all.split(", ") {
            cases.refused(path, &shard(cases, path, 1), "shard", |file| forge(file, fields));
        }
    }

    let mut manifest = |class, from: &str, to: &str, is_mended: bool| {
        cases.refused(path, Manifest::FILE_NAME, class, |file| {
            let text = str::from_utf8(file).unwrap().replace(from, to);
            let body = text.split("crc32 ").next().unwrap();
            let mended = format!("{body}crc32 {:08x}\n", crc32fast::hash(body.as_bytes()));
            *file = if is_mended { mended } else { text }.into();
        });
    };
    for (from, to) in [("shards 4", "shards 3"), ("\n", "\r\n"), ("crc32", "")] {
        manifest("damaged", from, to, false);
    }
    for to in ["shards 04", "shards 0", "shards 65537", "shards +4", "shards 4\nmatch prefix"] {
        manifest("damaged", "shards 4", to, true);
    }
    manifest("damaged", "bytes", "i64", true);
    manifest("damaged", "3ff", "3FF", true);
    manifest("newer", "manifest 1", "manifest 4", false);
    manifest("newer", "manifest 1", "manifest 10\nroutes 2", true);
    manifest("shard", "shards 4", "shards 3", true);
    manifest("shard", "nfc 0", "nfc 1", true);
    cases.refused(path, Manifest::FILE_NAME, "damaged", Vec::clear);
    cases.refused(path, Manifest::FILE_NAME, "damaged", |file| file.push(b'\n'));
}

/// Damages each place that a lookup of `key` reads, in a dictionary of one file.
pub fn on_the_way(cases: &mut Cases, path: &str, key: &[u8], seed: u64) {
    let (dict, bytes) = (cases.open(path), fs::read(cases.folder.join(path)).unwrap());
    let header = Header::fields(bytes.first_chunk().unwrap()).unwrap();
    let mut places = Vec::new();
    walk(&Dict::new_inexact(&bytes).unwrap(), key, &mut |step| {
        if let Step::Read(range) = step {
            places.push(range);
        }
    });
    let mut calls: Vec<_> = lookups(&dict).map(|name| format!("{name} {}", quoted(key))).collect();
    if let (Some(reverse), Ok(Some(id))) = (header.reverse, dict.id(key)) {
        calls.push(format!("key {id}"));
        let (table, len) = (header.reverse_table() as usize, usize::from(reverse.locator_len));
        places.push(match reverse.group_bits {
            0 => table + id as usize * len..table + (id as usize + 1) * len,
            _ => table..table + header.reverse_len() as usize,
        });
    }
    calls.extend(header.keyless.is_none().then(|| "entries".into()));
    places.push(header.checksums as usize..bytes.len());
    places.retain(|place| !place.is_empty());

    for (place, number) in places.iter().zip(0..) {
        let random = mix(mix(seed) ^ (place.start as u64) << 8 ^ number);
        let at = place.start + (random >> 8) as usize % place.len();
        cases.edited(path, ".", |file| file[at] ^= 1 << (random % 8));
        cases.opens(&dict);
        for call in &calls {
            cases.line(format_args!("{call} = {} | !damaged", answer(&dict, call)));
        }
        cases.line("verify = !damaged");
        if at as u64 >= header.checksums {
            continue;
        }

        let forged = cases.edited(path, ".", |file| {
            file[at] = if file[at] == 255 { 0 } else { 255 };
            mend_checksums(file);
        });
        cases.opens(&dict);
        calls.iter().for_each(|call| cases.line(format_args!("{call} = *")));
        // Only a reader can tell whether the change has left a dictionary, with other entries.
        let is_sound = Dict::new_inexact(forged).unwrap().verify().is_ok();
        cases.line(if is_sound { "verify = *" } else { "verify = !damaged" });
    }
}
