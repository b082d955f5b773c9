//! Chance never gives a sound header, so the input is the records, and changes to the header.

#![no_main]

use fksbuild::input::{Format, ReadOptions};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[low, high, byte], records)) = data.split_first_chunk() else { return };
    let end = 2048 + records.len() as u32;
    let pointers = (0..256).flat_map(|table| [end + 8 * table.min(3), u32::from(table < 3)]);
    let mut file: Vec<u8> =
        pointers.flat_map(u32::to_le_bytes).chain(records.iter().copied()).chain([0; 24]).collect();
    if let Some(changed) = file[4..2048].get_mut(usize::from(u16::from_le_bytes([low, high]))) {
        *changed = byte;
    }
    fks_fuzz::same_in_pieces(&file, &ReadOptions::new().format(Format::Cdb), 5);
});
