//! Builds a dictionary from a text file.

fn main() -> std::process::ExitCode {
    fksbuild::cli::fksbuild()
}
