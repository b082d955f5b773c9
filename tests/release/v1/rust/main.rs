//! Every public item of fks-reader and fksbuild, as first released.
//!
//! Run it in an empty directory in which `golden` leads to tests/golden/v1.

mod building;
mod errors;
mod reading;
mod traits;

fn main() {
    traits::run();
    for layout in [fksbuild::Layout::Cuckoo, fksbuild::Layout::Fks] {
        reading::run(layout);
        building::run(layout);
    }
    errors::run();
    println!("ok");
}
