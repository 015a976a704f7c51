//! Builds for another target: with rustup's standard library where that can be had, and otherwise
//! with Debian's Rust, which has the source of one.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::shell::{self, command};

pub const WEB: &str = "wasm32-unknown-unknown";
pub const WINDOWS: &str = "x86_64-pc-windows-gnu";
const DEBIAN_RUST: &str = "rustc-web cargo-web rust-web-src";

/// `cargo build` for `target`. `directory` is its own, so that two compilers keep their output.
pub fn cargo_build(target: &str, directory: &Path) -> Result<Command> {
    let sysroot =
        shell::output(&mut command("rustc --print sysroot")).context("cannot run rustc")?;
    let targets = PathBuf::from(sysroot).join("lib/rustlib");
    let add =
        || shell::output(command("rustup target add").arg(target).env("RUSTUP_MAX_RETRIES", "0"));
    // Panic messages would otherwise carry the builder's home directory into the result.
    let home = std::env::home_dir().unwrap_or_default();
    let mut flags = vec![format!("--remap-path-prefix={}=~", home.display())];
    let mut cargo = command("cargo build");
    if !targets.join(target).exists() && add().is_none() {
        let debian = Debian(debian_files(DEBIAN_RUST).with_context(|| {
            format!("run `rustup target add {target}`, or install Debian's {DEBIAN_RUST}")
        })?);
        cargo = debian.program("cargo")?;
        cargo.arg("build").env("RUSTC", debian.file("/bin/rustc")?);
        if target == WEB {
            let host = shell::output(&mut command("rustc --print host-tuple")).unwrap_or_default();
            let linker = targets.join(host).join("bin/rust-lld");
            cargo.arg("-Zbuild-std=std,panic_abort");
            cargo.env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", linker);
        } else {
            cargo.arg("-Zbuild-std=std,panic_abort,panic_unwind");
            flags.push(format!("-L{}", debian.startup_objects(directory)?.display()));
        }
    }
    cargo.args(["--locked", "--target", target, "--target-dir"]).arg(directory);
    cargo.env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"));
    Ok(cargo)
}

/// The files of some packages, a line for each. They are installed if need be, which takes root.
pub fn debian_files(packages: &str) -> Result<String> {
    let installed = || shell::output(&mut command(&format!("dpkg -L {packages}")));
    if installed().is_none() {
        shell::run(&mut command("apt-get update"))?;
        shell::run(&mut command(&format!(
            "apt-get install -y --no-install-recommends {packages}"
        )))?;
    }
    installed().with_context(|| format!("Debian's {packages} are not installed"))
}

/// The files of Debian's Rust.
struct Debian(String);

impl Debian {
    fn file(&self, ending: &str) -> Result<&str> {
        let found = self.0.lines().find(|path| path.ends_with(ending));
        found.with_context(|| format!("Debian's packages hold no {ending}"))
    }

    fn program(&self, name: &str) -> Result<Command> {
        let mut program = Command::new(self.file(&format!("/bin/{name}"))?);
        program.env("RUSTC_BOOTSTRAP", "1");
        Ok(program)
    }

    /// Every Windows program is linked between two objects that building `std` does not make.
    fn startup_objects(&self, directory: &Path) -> Result<PathBuf> {
        let objects = directory.join("startup");
        std::fs::create_dir_all(&objects)?;
        for name in ["rsbegin", "rsend"] {
            let source = self.file(&format!("/rtstartup/{name}.rs"))?;
            let mut rustc = self.program("rustc")?;
            rustc.args([source, "--target", WINDOWS, "--emit=obj", "-o"]);
            shell::run(rustc.arg(objects.join(format!("{name}.o"))))?;
        }
        Ok(objects)
    }
}
