//! Builds immutable dictionary files, which [`fks_reader`] answers in at most two probes.
//!
//! ```
//! use fksbuild::{Builder, Kind, Options};
//!
//! # let directory = tempfile::tempdir()?;
//! # let path = directory.path().join("colours.idx");
//! let mut builder = Builder::new(&path, Kind::Map, &Options::new())?;
//! builder.insert_value("apple", "red")?;
//! builder.insert_value("banana", "yellow")?;
//! assert_eq!(builder.finish()?.keys, 2);
//!
//! let dict = fks_reader::Dict::load(&path)?;
//! assert_eq!(dict.get("banana"), Some(&b"yellow"[..]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Records are streamed, in any order and in bounded memory. The output is replaced atomically,
//! and the same records and options always give the same bytes.
//!
//! | feature | default | adds |
//! |---|---|---|
//! | `input` | on | input files and dumps: `input`, `build_from`, `preview` and `dump`; patches; domain names in Unicode |
//! | `parquet` | on | Parquet among the inputs |
//! | `cli` | on | the two commands. A library turns it off, with `default-features = false` |

#[cfg(feature = "input")]
mod archive;
mod assemble;
mod budget;
mod builder;
mod choice;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod compress;
mod crew;
mod dict_ref;
mod diff;
mod digest;
#[cfg(feature = "input")]
mod dump;
mod entry_hash;
mod error;
#[cfg(test)]
mod fault_tests;
mod in_order;
#[cfg(feature = "input")]
mod ingest;
#[cfg(feature = "input")]
pub mod input;
mod install;
mod job;
mod limits;
mod matching;
mod merge;
mod message;
mod min_keys;
mod monitor;
mod opened;
mod options;
#[cfg(feature = "input")]
mod patch;
mod place;
mod quote;
mod records;
#[cfg(feature = "input")]
mod spelling;
mod storage;
mod summary;
mod sys;
#[cfg(feature = "input")]
mod vector;
mod verify;

pub use builder::Builder;
pub use dict_ref::DictRef;
pub use diff::{Change, Diff, DiffCounts, Estimate};
pub use digest::digest;
#[cfg(feature = "input")]
pub use dump::{DumpFormat, dump, dump_with_threads};
pub use error::Error;
pub use fks_reader::{Digest, KeyType, Kind, Layout, Match, ValueType};
#[cfg(feature = "input")]
pub use ingest::build::{Report, build_from, preview};
pub use install::{install, install_from, install_from_with, install_with};
pub use limits::{MAX_ID, MAX_KEY_LEN, MAX_VALUE_LEN};
pub use merge::run::Merge;
pub use min_keys::MinKeys;
pub use monitor::Monitor;
pub use options::{Duplicates, Options};
#[cfg(feature = "input")]
pub use patch::{
    apply::{Patched, patch, patch_into},
    info::PatchInfo,
};
pub use summary::Summary;
pub use verify::verify;

/// What the Python package needs beyond the API. Anything here may change.
#[doc(hidden)]
pub mod internal {
    pub use crate::budget::{parse_size, threads_to_read};
    pub use crate::builder::{set_value_type, shard_builder, shard_of};
    pub use crate::choice::Choice;
    pub use crate::crew::{threads_or_all, with_crew};
    #[cfg(feature = "input")]
    pub use crate::ingest::{
        build::preview_with, merge::MergeFiles, numbers::whole_part,
        overwrite::check as check_overwrite,
    };
    #[cfg(feature = "parquet")]
    pub use crate::input::json_text::as_json;
    #[cfg(feature = "input")]
    pub use crate::input::options::{parse_delimiter, read_as_numbers};
    pub use crate::install::Installer;
    pub use crate::matching::as_dns;
    pub use crate::message::{Keywords, Message};
    pub use crate::min_keys::check_min_keys;
    pub use crate::options::{key_rule, value_type_of};
    #[cfg(feature = "parquet")]
    pub use crate::spelling::{extension::*, number::*, other::*, time::*};
    pub use crate::storage::staging::Staging;
    #[cfg(feature = "input")]
    pub use crate::vector::{Number, Unfit, is_nan, numbers_in, store_text};
}
