//! Keeps `fks.h` in step with the code.

#[test]
fn the_header_is_what_the_code_generates() {
    let root = env!("CARGO_MANIFEST_DIR");
    let config = cbindgen::Config::from_root_or_default(root);
    let bindings = cbindgen::Builder::new()
        .with_config(config)
        .with_src(format!("{root}/src/lib.rs"))
        .generate()
        .unwrap();
    let mut generated = Vec::new();
    bindings.write(&mut generated);
    let path = format!("{root}/include/fks.h");
    if std::env::var_os("FKS_WRITE_HEADER").is_some() {
        std::fs::write(&path, &generated).unwrap();
    }
    assert!(
        std::fs::read(path).unwrap() == generated,
        "fks.h is stale; its first comment says how to update it"
    );
}
