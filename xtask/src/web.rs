//! Builds the WebAssembly and its glue, and has `wasm/build.js` make the page and the package.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::shell::{self, command};

const TARGET: &str = "wasm32-unknown-unknown";
const DEBIAN_RUST: &str = "rustc-web cargo-web rust-web-src";

pub fn run() -> Result<()> {
    ensure!(
        shell::output(&mut command("npm --version")).is_some(),
        "the page is built with Node.js 20 or later and npm; install them first"
    );
    let directory = std::path::absolute(shell::target_directory().join("web"))?;
    let mut cargo = cargo_build()?;
    cargo
        .args([
            "--locked",
            "--package",
            "sdsdump-wasm",
            "--profile",
            "wasm",
            "--target",
            TARGET,
            "--target-dir",
        ])
        .arg(&directory);
    // Panic messages would otherwise carry the builder's home directory into the page.
    let home = std::env::home_dir().unwrap_or_default();
    shell::run(
        cargo.env("CARGO_ENCODED_RUSTFLAGS", format!("--remap-path-prefix={}=~", home.display())),
    )?;
    let module = directory.join(TARGET).join("wasm/sdsdump_wasm.wasm");
    shell::run(
        command("cargo run --quiet --package xtask --features bindgen --bin bindgen --")
            .arg(module)
            .arg("wasm/pkg"),
    )?;
    if !Path::new("wasm/node_modules/esbuild").exists() {
        shell::run(command("npm ci --no-audit --no-fund").current_dir("wasm"))?;
    }
    shell::run(command("node build.js").arg(env!("CARGO_PKG_VERSION")).current_dir("wasm"))
}

/// With rustup's target where that can be had. Otherwise Debian's Rust builds the standard library.
fn cargo_build() -> Result<Command> {
    let sysroot = PathBuf::from(
        shell::output(&mut command("rustc --print sysroot")).context("cannot run rustc")?,
    );
    let targets = sysroot.join("lib/rustlib");
    if targets.join(TARGET).exists()
        || shell::output(command("rustup target add").arg(TARGET).env("RUSTUP_MAX_RETRIES", "0"))
            .is_some()
    {
        return Ok(command("cargo build"));
    }
    let installed = || shell::output(&mut command(&format!("dpkg -L {DEBIAN_RUST}")));
    if installed().is_none() {
        shell::run(&mut command("apt-get update"))
            .and_then(|()| {
                shell::run(&mut command(&format!(
                    "apt-get install -y --no-install-recommends {DEBIAN_RUST}"
                )))
            })
            .with_context(|| {
                format!("run `rustup target add {TARGET}`, or install Debian's {DEBIAN_RUST}")
            })?;
    }
    let files = installed().unwrap_or_default();
    let program = |name: &str| {
        files
            .lines()
            .find(|path| path.ends_with(&format!("/bin/{name}")))
            .with_context(|| format!("Debian's packages hold no {name}"))
    };
    let host = shell::output(&mut command("rustc --print host-tuple")).unwrap_or_default();
    let mut cargo = Command::new(program("cargo")?);
    cargo
        .args(["build", "-Zbuild-std=std,panic_abort"])
        .env("RUSTC", program("rustc")?)
        .env("RUSTC_BOOTSTRAP", "1");
    cargo
        .env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", targets.join(host).join("bin/rust-lld"));
    Ok(cargo)
}
