//! Builds the WebAssembly and its glue, and has `wasm/build.js` make the page and the package.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::cross::{self, WEB};
use crate::shell::{self, command};

pub fn run() -> Result<()> {
    ensure!(
        shell::output(&mut command("npm --version")).is_some(),
        "the page is built with Node.js 20 or later and npm; install them first"
    );
    let directory = std::path::absolute(shell::target_directory().join("web"))?;
    let mut cargo = cross::cargo_build(WEB, &directory)?;
    shell::run(cargo.args(["--package", "sdsdump-wasm", "--profile", "wasm"]))?;
    let module = directory.join(WEB).join("wasm/sdsdump_wasm.wasm");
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
