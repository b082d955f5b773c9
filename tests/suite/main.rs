//! End-to-end tests, in one program so that they link once.

#[cfg(target_os = "linux")]
mod any;
mod blocklists;
mod cold;
mod commands;
mod common;
mod compression;
mod damage;
mod estimate;
mod exercise;
mod folding;
mod golden;
mod input_advice;
mod input_data_sets;
mod input_exports;
mod input_formats;
mod input_json;
mod input_lists;
mod input_packed;
#[cfg(feature = "parquet")]
mod input_parquet;
#[cfg(feature = "parquet")]
mod input_parquet_quirks;
mod input_preview;
mod input_rows;
mod input_several;
mod input_text;
mod input_timers;
mod input_tokenizers;
mod installing;
#[cfg(target_os = "linux")]
mod installing_archives;
mod key_sets;
mod keyless;
mod library;
mod matching;
mod merging;
mod opening;
mod patches;
mod prefilter;
mod properties;
mod ranged;
mod ranged_faults;
mod reader;
mod reload;
mod replacement;
mod revisions;
mod shards;
mod signed;
mod spy;
mod theory;
mod threads;
mod tuned;
mod vectors;
