//! fks-reader with `portable` as its only feature. Run it as main.rs is run.

use fks_reader::{Dict, ErrorKind};

fn main() {
    let read = |name| std::fs::read(format!("golden/{name}.idx")).unwrap();
    let dict = Dict::new(read("cuckoo-reverse")).unwrap();
    dict.verify().unwrap();
    assert_eq!(dict.id("banana"), Some(1));
    assert!(dict.id_many(["cherry", "durian"]).eq([Some(2), None]));
    assert_eq!(dict.key(0).unwrap(), "apple");
    assert_eq!(dict.iter().count(), dict.len());
    assert_eq!(dict.info().keys, 281);
    assert_eq!(Dict::new(read("fks-tiny")).unwrap().usage().unwrap().key_bytes, 17);

    let error = Dict::new(read("fks-ignore-case")).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::NeedsUnicode));
    println!("ok");
}
