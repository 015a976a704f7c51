//! The `sdsdump` command.

fn main() -> std::process::ExitCode {
    sdsdump::cli::main()
}
