//! Dictionaries by path: mapping, loading, sharded dictionaries and hot reload.

mod mapping;
mod open;
mod reload;
mod shards;

pub use mapping::Mapping;
pub(crate) use mapping::will_need;
pub use open::{Access, OpenOptions, Preload};
pub use reload::Reloader;
pub use shards::ShardSet;

/// What `fksbuild` needs beyond the API.
pub(crate) mod internal {
    /// Takes the pages read so far out of this process's resident memory.
    pub fn release_pages(dict: &crate::Dict) {
        dict.files().for_each(|file| file.bytes.release());
    }
}
