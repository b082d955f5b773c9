//! A patch's reader, on any bytes, and on any changes under sound CRCs. A patch that it accepts is
//! then applied, and what that writes must verify.

#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;

use fksbuild::input::Source;
use fksbuild::{Options, PatchInfo};

/// Each golden patch's header, and its base.
static SAMPLES: LazyLock<Vec<(Vec<u8>, PathBuf)>> = LazyLock::new(|| {
    let golden = PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/golden"));
    let bases = [("v1", "set"), ("v1", "index"), ("v1", "multi"), ("v1-match", "blocklist")];
    let sample = |(folder, name)| {
        let patch = std::fs::read(golden.join(format!("patch-1/{name}.patch"))).unwrap();
        (patch[..76].to_vec(), golden.join(format!("{folder}/fks-{name}.idx")))
    };
    bases.map(sample).into()
});

fn framed(head: &[u8], changes: &[u8]) -> Vec<u8> {
    let (mut patch, mut crc) = (Vec::new(), crc32fast::Hasher::new());
    let packed = zstd::bulk::compress(changes, 1).unwrap();
    for bytes in [head, &[&(packed.len() as u32).to_le_bytes()[..], &packed].concat(), &[0; 4]] {
        crc.update(bytes);
        patch.extend([bytes, &crc.clone().finalize().to_le_bytes()].concat());
    }
    patch
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let _ = PatchInfo::read(Source::new("fuzz", data));
    let &[choice, at, byte, ref changes @ ..] = data else { return };
    let (mut head, base) = SAMPLES[usize::from(choice) % SAMPLES.len()].clone();
    head.get_mut(usize::from(at)).into_iter().for_each(|field| *field = byte);
    let patch = framed(&head, changes);
    if PatchInfo::read(Source::new("fuzz", &patch[..])).is_ok() {
        let output = std::env::temp_dir().join(format!("fks-fuzz-{}", std::process::id()));
        let options = Options::new().threads(1).memory(1 << 20);
        if fksbuild::patch_into(&output, base, [Source::new("fuzz", &patch[..])], &options).is_ok()
        {
            fks_reader::Dict::load(&output).unwrap();
            std::fs::remove_file(&output).unwrap();
        }
    }
});
