//! Runs the fuzz targets, seeded from corpus/.

use std::fs;

use anyhow::{Result, ensure};

use crate::shell::{self, command};

pub fn run(seconds: u32, mut targets: Vec<String>) -> Result<()> {
    if shell::output(&mut command("cargo fuzz --version")).is_none() {
        shell::run(&mut command("cargo install cargo-fuzz"))?;
    }
    if targets.is_empty() {
        targets = shell::output(&mut command("cargo fuzz list"))
            .unwrap_or_default()
            .lines()
            .map(String::from)
            .collect();
    }
    ensure!(!targets.is_empty(), "`cargo fuzz list` names no target");
    // Our crates forbid `unsafe`, so a sanitizer would add little, and it needs a nightly compiler.
    const BUILD: &str = "--sanitizer none --codegen-units 16";
    shell::run(&mut command(&format!("cargo fuzz build {BUILD}")))?;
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
        if shell::run(&mut command(&format!(
            "cargo fuzz run {BUILD} {target} {found} corpus -- -dict=fuzz/words.dict {limits}"
        )))
        .is_err()
        {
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
