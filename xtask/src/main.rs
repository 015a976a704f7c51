//! The project's chores: `cargo xtask --help`.

mod api;
mod bench;
mod corpus;
mod cross;
mod dist;
mod fuzz;
mod layout;
mod licences;
mod shell;
mod web;
mod windows;

use clap::Parser;

/// The project's chores
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Construct corpus/ anew, with its expected output
    Corpus {
        /// Also record the TLS captures again, with the `openssl` command
        #[arg(long)]
        tls: bool,
    },
    /// Build wasm/dist/index.html and the npm package in wasm/dist/package
    Web,
    /// Build an archive for this system and one for Windows in target/dist
    Dist {
        /// The Cargo profile to build the command with
        #[arg(long, default_value = "release")]
        profile: String,
    },
    /// Run the end-to-end tests on the Windows build, under Wine
    Wine {
        /// For the test runner, such as the names of tests
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Check that programs written against the released Rust API still build and pass
    Api,
    /// Check the crates' sizes, that their modules form no circle, and what `packets` may know
    Layout,
    /// Run the fuzz targets
    Fuzz {
        /// How long each target runs
        #[arg(long, default_value = "60")]
        seconds: u32,
        /// Build every target and run none
        #[arg(long, conflicts_with_all = ["seconds", "targets"])]
        build_only: bool,
        /// The targets to run [default: all]
        targets: Vec<String>,
    },
    /// Time sdsdump beside tshark and tcpdump, on constructed captures
    Bench {
        /// The parts to run [default: all]
        parts: Vec<bench::Part>,
    },
    /// Write the demo trial with any number of messages; corpus/demo.toml is its profile
    Demo { messages: u64, file: std::path::PathBuf },
    /// Write one of the benchmark's workloads to a file, for a profiler or the page
    Workload { kind: bench::Workload, messages: u64, file: std::path::PathBuf },
}

fn main() -> anyhow::Result<()> {
    std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))?;
    match Task::parse() {
        Task::Corpus { tls } => corpus::run(tls),
        Task::Web => web::run(),
        Task::Dist { profile } => dist::run(&profile),
        Task::Wine { arguments } => windows::test(&arguments),
        Task::Api => api::run(),
        Task::Layout => layout::run(),
        Task::Fuzz { build_only: true, .. } => fuzz::build(),
        Task::Fuzz { seconds, targets, .. } => fuzz::run(seconds, targets),
        Task::Bench { parts } => bench::run(&parts),
        Task::Demo { messages, file } => {
            let mut out = std::io::BufWriter::new(std::fs::File::create(file)?);
            corpus::demo::write(messages, &mut out)?;
            Ok(std::io::Write::flush(&mut out)?)
        }
        Task::Workload { kind, messages, file } => bench::write(kind.shape(), messages, &file),
    }
}
