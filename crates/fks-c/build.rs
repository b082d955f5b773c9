//! Gives the shared library a name of its own. Without one, a program that links it by path looks
//! for it at that very path.

fn main() {
    let target = |part: &str| std::env::var(format!("CARGO_CFG_TARGET_{part}")).unwrap_or_default();
    // No release breaks a program, so the name needs no version.
    if target("VENDOR") == "apple" {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libfksdict.dylib");
    } else if target("FAMILY") == "unix" {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libfksdict.so");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
