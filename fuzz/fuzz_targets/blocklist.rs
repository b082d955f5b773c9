//! Besides what holds for every parser: the rules that a dump would write give the same ranks again.

#![no_main]

use fks_reader::internal::Ranks;
use fksbuild::input::{Format, ReadOptions};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let options = ReadOptions::new().format(Format::Blocklist);
    for (_, name, value) in fks_fuzz::parsed(Format::Blocklist, data) {
        let (ranks, name) =
            (Ranks::decode(&value.unwrap()).unwrap(), String::from_utf8(name).unwrap());
        let text: String =
            ranks.rules().map(|[before, after]| format!("{before}{name}{after}\n")).collect();
        let again = fks_fuzz::same_in_pieces(text.as_bytes(), &options, 7);
        assert!(again.iter().all(|record| record.1 == name.as_bytes()), "{text}");
        let all = again.iter().filter_map(|record| Ranks::decode(record.2.as_ref()?));
        assert_eq!(all.reduce(Ranks::and), Some(ranks), "{text}");
    }
});
