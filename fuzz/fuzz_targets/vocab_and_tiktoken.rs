#![no_main]

use fksbuild::input::Format;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    fks_fuzz::parse(Format::Vocab, data);
    fks_fuzz::parse(Format::Tiktoken, data);
});
