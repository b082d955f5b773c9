//! Reads, checks, merges and compares dictionaries.

fn main() -> std::process::ExitCode {
    fksbuild::cli::fks()
}
