//! Builds the command for Windows, and tests that build under Wine.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::cross::{self, WINDOWS};
use crate::shell::{self, command};

const LINKER: &str = "x86_64-w64-mingw32-gcc";
/// Wine binds 127.0.0.2 as the wildcard address, so two programs cannot share a port that way.
const NEEDS_OTHER_LOOPBACK: &str = "at_another_loopback_address";

/// Windows has this library, and Wine before version 9 does not.
const BCRYPT_PRIMITIVES: &str = "\
unsigned char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *buffer, unsigned long long length) {
    return SystemFunction036(buffer, length) != 0;
}
";

/// Gives the path of `sdsdump.exe`.
pub fn build(profile: &str) -> Result<PathBuf> {
    if shell::output(command(LINKER).arg("--version")).is_none() {
        cross::debian_files("gcc-mingw-w64-x86-64").context("install MinGW-w64, for its linker")?;
    }
    let directory = std::path::absolute(shell::target_directory().join("windows"))?;
    let mut cargo = cross::cargo_build(WINDOWS, &directory)?;
    cargo.args(["--package", "sdsdump", "--profile", profile]);
    shell::run(
        cargo.env("CARGO_PROFILE_DEV_DEBUG", "0").env("CARGO_PROFILE_RELEASE_STRIP", "true"),
    )?;
    Ok(directory
        .join(WINDOWS)
        .join(if profile == "dev" { "debug" } else { profile })
        .join("sdsdump.exe"))
}

/// Runs the end-to-end tests, built for this machine, on the Windows command.
pub fn test(filters: &[String]) -> Result<()> {
    let program = build("dev")?;
    let directory = program.parent().context("the program is in a folder")?;
    let files = cross::debian_files("wine wine64").context("install Debian's wine and wine64")?;
    let file = |ending: &str| {
        let found = files.lines().find(|path| path.ends_with(ending) && Path::new(path).is_file());
        found.with_context(|| format!("Debian's packages hold no {ending}"))
    };
    let source = directory.join("bcryptprimitives.c");
    fs::write(&source, BCRYPT_PRIMITIVES)?;
    shell::run(
        command(LINKER).args(["-shared", "-o"]).args([source.with_extension("dll"), source]),
    )?;

    let prefix = directory.join("wine");
    fs::create_dir_all(&prefix)?;
    let in_wine = |mut command: Command| {
        command.env("WINEPREFIX", &prefix).env("WINEDEBUG", "-all").env("LC_ALL", "C.UTF-8");
        command
    };
    let (wine, server) = (file("/wine/wine64")?, file("/wine/wineserver64")?);
    // The server stays, or every test would wait for Wine to start. Its services must not inherit
    // a test's pipes, so they are started here.
    shell::run(in_wine(Command::new(server)).arg("--persistent"))?;
    let mut tests = in_wine(command("cargo test --test e2e --"));
    tests
        .args(["--skip", NEEDS_OTHER_LOOPBACK])
        .args(filters)
        .env("SDSDUMP_RUNNER", wine)
        .env("SDSDUMP_UNDER_TEST", &program);
    let result = shell::run(in_wine(Command::new(wine)).arg("wineboot"))
        .and_then(|()| shell::run(&mut tests));
    shell::run(in_wine(Command::new(server)).arg("--kill")).and(result)
}
