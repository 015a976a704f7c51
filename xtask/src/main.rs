//! The project's chores: `cargo xtask --help`.

mod api;
mod bench;
mod corpus;
mod fuzz;
mod shell;
mod web;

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
    /// Check that programs written against the released Rust API still build and pass
    Api,
    /// Run the fuzz targets
    Fuzz {
        /// How long each target runs
        #[arg(long, default_value = "60")]
        seconds: u32,
        /// The targets to run [default: all]
        targets: Vec<String>,
    },
    /// Time sdsdump beside tshark and tcpdump, on constructed captures
    Bench {
        /// The parts to run [default: all]
        parts: Vec<bench::Part>,
    },
    /// Write one of the benchmark's two workloads to a file, for a profiler or the page
    Workload { kind: bench::Workload, messages: u64, file: std::path::PathBuf },
}

fn main() -> anyhow::Result<()> {
    std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))?;
    match Task::parse() {
        Task::Corpus { tls } => corpus::run(tls),
        Task::Web => web::run(),
        Task::Api => api::run(),
        Task::Fuzz { seconds, targets } => fuzz::run(seconds, targets),
        Task::Bench { parts } => bench::run(&parts),
        Task::Workload { kind, messages, file } => bench::write(kind.shape(), messages, &file),
    }
}
