//! The `sdsdump` command, for the tests of this package to run.

fn main() -> std::process::ExitCode {
    sdsdump::cli::main()
}
