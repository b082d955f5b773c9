//! The traits of each type, and what they give.

use std::collections::HashSet;
use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};

use fks_reader::{
    Access, Checked, Dict, Entry, Error, ErrorKind, Info, Key, KeyType, Kind, Layout,
};
use fks_reader::{Mapping, OpenOptions, Part, Preload, Reloader, ShardSet, Usage};
use fksbuild::{Builder, Duplicates, Merge, Monitor, Options, Summary};

trait Shared: Send + Sync + Unpin {}
impl<T: Send + Sync + Unpin> Shared for T {}
trait Unwinds: UnwindSafe + RefUnwindSafe {}
impl<T: UnwindSafe + RefUnwindSafe> Unwinds for T {}

macro_rules! implements {
    ($($type:ty),+ => $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        $(check::<$type>();)+
    }};
}

pub fn run() {
    implements!(Dict, Dict<Vec<u8>>, Dict<&[u8]>, Reloader, ShardSet => Shared + Unwinds + Debug);
    implements!(Mapping => Shared + Unwinds + Debug + AsRef<[u8]>);
    implements!(Checked, Checked<Vec<u8>>, Entry, Key => Shared + Unwinds + Debug + Clone + Copy);
    implements!(Key => Deref<Target = [u8]> + AsRef<[u8]> + PartialEq<str> + PartialEq<[u8]> + Eq);
    implements!(OpenOptions, Options, Monitor, Usage, Summary => Shared + Unwinds + Debug + Clone + Default);
    implements!(OpenOptions => Copy);
    implements!(Usage => PartialEq);
    implements!(Info, Summary => Shared + Unwinds + Debug + Clone + PartialEq + Eq);
    implements!(Access, Preload, Part, Kind, KeyType, Layout, Duplicates => Shared + Unwinds + Debug + Clone + Copy + PartialEq + Eq);
    implements!(Access, Preload, KeyType, Layout, Duplicates => Default);
    implements!(Kind, KeyType, Layout, Duplicates => Hash);
    implements!(Kind, KeyType, Layout, Part => Display);
    implements!(Error, fksbuild::Error => Shared + Debug + Display + StdError + 'static);
    implements!(ErrorKind => Shared + Debug + Display);
    implements!(fksbuild::Error => From<fks_reader::Error>);
    implements!(Builder, Merge => Send + Unpin + Unwinds + Debug);

    assert_eq!((Access::default(), Preload::default()), (Access::Auto, Preload::Nothing));
    assert_eq!((Layout::default(), KeyType::default()), (Layout::Cuckoo, KeyType::Bytes));
    assert_eq!(Duplicates::default(), Duplicates::Identical);
    assert_eq!((Summary::default().keys, Usage::default().buckets), (0, 0));
    assert_eq!(format!("{} {} {}", Kind::Index, Kind::Set, Kind::Map), "index set map");
    assert_eq!(format!("{} {}", Layout::Cuckoo, Layout::Fks), "cuckoo fks");
    assert_eq!(format!("{} {}", KeyType::Bytes, KeyType::U64), "bytes u64");

    // The two crates name the same types.
    assert_eq!(HashSet::from([Kind::Map, fksbuild::Kind::Map, Kind::Set]).len(), 2);
    assert_eq!((fksbuild::Layout::Fks, fksbuild::KeyType::U64), (Layout::Fks, KeyType::U64));

    // No signature says that the iterators can go to another thread, but programs rely on it.
    fn count(items: impl Iterator + Shared) -> usize {
        items.count()
    }
    let index = Dict::load("golden/fks-index.idx").unwrap();
    let map = Dict::load("golden/fks-tiny.idx").unwrap();
    macro_rules! batches {
        ($index:expr, $map:expr) => {
            assert_eq!(count($map.iter()), 3);
            assert_eq!(count($map.contains_many(["a"])) + count($map.contains_many_u64([1])), 2);
            assert_eq!(count($index.id_many(["a"])) + count($index.id_many_u64([1])), 2);
            assert_eq!(count($map.get_many(["a"])) + count($map.get_many_u64([1])), 2);
        };
    }
    batches!(index, map);
    batches!(index.checked(), map.checked());
    assert_eq!(count(index.id_all("apple")) + count(map.get_all("apple")), 2);
    assert_eq!(count(index.checked().id_all("apple").unwrap()), 1);
    assert_eq!(count(map.checked().get_all("apple").unwrap()), 1);
    let entry = map.iter().next().unwrap();
    assert_eq!((count(entry.ids()), count(entry.values())), (0, 1));
}
