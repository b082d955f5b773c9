//! One file: its bytes, and what opening learned about them.

mod cuckoo;
mod fks;
pub(crate) mod guard;
mod image;
mod lookup;
mod reverse;
pub(crate) mod scan;
#[cfg(feature = "std")]
pub(crate) mod seen;
mod verify;

pub(crate) use cuckoo::Cuckoo;
pub(crate) use fks::Fks;
use image::Bounds;
pub(crate) use image::Table;

pub(crate) use lookup::{Found, Search, Slot, Spot};

use crate::error::{Error, ErrorKind};
use crate::format::{Header, Layout, List, Partition};

/// Selects the code for a file. Two tests of a bit are cheaper than a jump through a table.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub cuckoo: bool,
    /// Records all have one length, which buckets do not store.
    pub fixed: bool,
}

/// Evaluates `$body` with the type `$search` set to the [`Search`] for `$shape`.
macro_rules! with_search {
    ($shape:expr, $search:ident => $body:expr) => {{
        use $crate::table::{Cuckoo, Fks, Shape};
        match $shape {
            Shape { cuckoo: true, fixed: false } => {
                type $search = Cuckoo<false>;
                $body
            }
            Shape { cuckoo: true, fixed: true } => {
                type $search = Cuckoo<true>;
                $body
            }
            Shape { cuckoo: false, fixed: false } => {
                type $search = Fks<false>;
                $body
            }
            Shape { cuckoo: false, fixed: true } => {
                type $search = Fks<true>;
                $body
            }
        }
    }};
}
pub(crate) use with_search;

pub(crate) struct File<B> {
    pub bytes: B,
    pub meta: Meta,
}

pub(crate) struct Meta {
    pub header: Header,
    pub shape: Shape,
    bounds: Bounds,
    /// The bits of a tag match that stand for real slots.
    slot_mask: u32,
    /// The bits of a word that an id at its start fills.
    id_mask: u64,
    #[cfg(feature = "std")]
    pub path: Option<std::path::PathBuf>,
    /// The mapping is advised as random, so scans must ask for their read-ahead.
    #[cfg(feature = "std")]
    pub random: bool,
    #[cfg(feature = "std")]
    seen: seen::Seen,
}

impl<B: AsRef<[u8]>> File<B> {
    pub fn new(bytes: B) -> Result<Self, Error> {
        let header = Header::decode(bytes.as_ref())?;
        let meta = Meta {
            header,
            bounds: Bounds::new(header.file_len as usize)
                .ok_or_else(|| Error::new(ErrorKind::NotADictionary))?,
            shape: Shape {
                cuckoo: header.layout == Layout::Cuckoo,
                fixed: header.geometry.record_len > 0,
            },
            slot_mask: ((1 << header.geometry.slots.min(8)) - 1) * 0x101,
            id_mask: (1 << (8 * header.geometry.value_len.unwrap_or(0).min(7))) - 1,
            #[cfg(feature = "std")]
            path: None,
            #[cfg(feature = "std")]
            random: false,
            #[cfg(feature = "std")]
            seen: seen::Seen::new(header.partitions),
        };
        Ok(Self { bytes, meta })
    }

    #[inline(always)]
    pub fn table(&self) -> Table<'_> {
        Table::new(self.bytes.as_ref(), &self.meta)
    }
}

impl<'a> Table<'a> {
    #[inline(always)]
    pub fn header(self) -> &'a Header {
        &self.meta().header
    }

    /// Names this file in an error.
    pub fn blame(self, error: Error) -> Error {
        #[cfg(feature = "std")]
        if let Some(path) = &self.meta().path {
            return error.at(path);
        }
        error
    }

    /// The values in a stored value.
    #[inline(always)]
    pub fn list(self, stored: &'a [u8]) -> List<'a> {
        List::new(stored, self.header().multi, self.header().align)
    }

    #[inline(always)]
    fn entry_offset(self, partition: u32) -> usize {
        (self.header().partition_table as usize).wrapping_add(partition as usize * Partition::LEN)
    }

    #[inline(always)]
    pub fn partition(self, number: u32) -> Option<Partition> {
        self.window(self.entry_offset(number)).map(Partition::decode)
    }
}
