//! Runs the fuzz targets, seeded from corpus/.

use std::fs;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::shell::{self, command};

fn cargo_fuzz(verb: &str, arguments: &str) -> Command {
    // Our crates forbid `unsafe`, so a sanitizer would add little, and it needs a nightly compiler.
    let mut cargo =
        command(&format!("cargo fuzz {verb} --sanitizer none --codegen-units 16 {arguments}"));
    // Line tables slow the build, and a panic names its line without them.
    if std::env::var_os("RUSTFLAGS").is_none() {
        cargo.env("RUSTFLAGS", "-Cdebuginfo=0");
    }
    cargo
}

pub fn build() -> Result<()> {
    if shell::output(&mut command("cargo fuzz --version")).is_none() {
        shell::run(&mut command("cargo install cargo-fuzz"))?;
    }
    shell::run(&mut cargo_fuzz("build", ""))
}

pub fn run(seconds: u32, mut targets: Vec<String>) -> Result<()> {
    build()?;
    if targets.is_empty() {
        targets = shell::output(&mut command("cargo fuzz list"))
            .unwrap_or_default()
            .lines()
            .map(String::from)
            .collect();
    }
    ensure!(!targets.is_empty(), "`cargo fuzz list` names no target");
    let mut failed = Vec::new();
    for target in &targets {
        let found = format!("fuzz/corpus/{target}");
        fs::create_dir_all(&found)?;
        let longest = if ["message", "round_trip", "reassembly"].contains(&target.as_str()) {
            400
        } else {
            4096
        };
        let limits = format!(
            "-max_total_time={seconds} -timeout=20 -max_len={longest} -verbosity=0 -print_final_stats=1"
        );
        eprintln!("Fuzzing {target} for {seconds} s");
        let arguments = format!("{target} {found} corpus -- -dict=fuzz/words.dict {limits}");
        if shell::run(&mut cargo_fuzz("run", &arguments)).is_err() {
            failed.push(target.as_str());
        }
    }
    ensure!(
        failed.is_empty(),
        "faults were found by: {}; the inputs are in fuzz/artifacts",
        failed.join(", ")
    );
    Ok(())
}
