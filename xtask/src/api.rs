//! Checks that programs written against the released Rust API still build and pass.
//!
//! They are compiled by `rustc` itself against the libraries that `cargo test` builds, so after
//! that command no crate is compiled again.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use crate::shell::{self, command};

const RELEASE: &str = "44a1e73";
/// What is taken from that commit. The examples read the capture.
const RELEASED_FILES: &str = "codec dissector/src corpus/trial.pcap";
/// The crates that the released tests and examples name.
const CRATES: &str = "sdsdump mcdata_codec allocation_counter clap hex proptest serde serde_json";

pub fn run() -> Result<()> {
    let folder = std::path::absolute(shell::target_directory().join("released"))?;
    let files = check_out(&folder)?;
    let libraries = libraries()?;
    let tool = |line: &str| {
        let mut tool = command(line);
        tool.args(["--edition", "2024", "--cap-lints", "allow", "--cfg", "feature=\"crypto\""]);
        tool.args(&libraries);
        tool
    };

    shell::run(
        tool("rustc --crate-type lib --crate-name items --emit metadata xtask/released/sdsdump.rs")
            .arg("--out-dir")
            .arg(&folder),
    )
    .context("an item of sdsdump is not as it was released")?;

    let tests = folder.join("codec-tests").with_extension(std::env::consts::EXE_EXTENSION);
    shell::run(
        tool("rustc --test").arg(folder.join("codec/tests/codec/main.rs")).arg("-o").arg(&tests),
    )
    .and_then(|()| shell::run(Command::new(tests).arg("--quiet").current_dir(&folder)))
    .with_context(|| format!("the codec's tests of {RELEASE} fail"))?;

    fs::write(folder.join("examples.rs"), examples(&folder, &files)?)?;
    shell::run(
        tool("rustdoc --test --test-args --quiet --test-run-directory dissector examples.rs")
            .current_dir(&folder),
    )
    .with_context(|| format!("the doc examples of {RELEASE} fail"))
}

/// Writes the release's files into `folder`, and gives their paths within it.
fn check_out(folder: &Path) -> Result<Vec<String>> {
    let list = format!("git ls-tree -r --name-only {RELEASE} {RELEASED_FILES}");
    let files = shell::output(&mut command(&list)).with_context(|| {
        format!("this clone lacks commit {RELEASE}; `git fetch --unshallow` brings it")
    })?;
    fs::create_dir_all(folder)?;
    let archive = folder.join("files.tar");
    shell::run(
        command("git archive -o").arg(&archive).arg(RELEASE).args(RELEASED_FILES.split(' ')),
    )?;
    shell::run(command("tar -xf files.tar").current_dir(folder))?;
    Ok(files.lines().map(str::to_owned).collect())
}

/// The compiler's arguments that link today's build of each of [`CRATES`].
fn libraries() -> Result<Vec<String>> {
    let built = command("cargo test --quiet --no-run --message-format json-render-diagnostics")
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(built.status.success(), "today's crates do not build");
    let built = String::from_utf8(built.stdout)?;
    let archives: Vec<PathBuf> =
        built.split('"').filter(|word| word.ends_with(".rlib")).map(PathBuf::from).collect();

    let mut arguments = Vec::new();
    for name in CRATES.split(' ') {
        let is_of_crate = |path: &&PathBuf| {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            stem.split('-').next() == Some(&format!("lib{name}"))
        };
        let [archive] = archives.iter().filter(is_of_crate).collect::<Vec<_>>()[..] else {
            bail!("`cargo test` does not build exactly one library named {name}")
        };
        let folder = archive.parent().unwrap_or(archive);
        arguments.push(format!("--extern={name}={}", archive.display()));
        arguments.push(format!("-Ldependency={}", folder.display()));
    }
    Ok(arguments)
}

/// A crate with an empty module for each released file that has examples, under that file's docs.
fn examples(folder: &Path, files: &[String]) -> Result<String> {
    let mut source = String::new();
    for file in files.iter().filter(|file| file.contains("/src/") || file.ends_with("README.md")) {
        let text = fs::read_to_string(folder.join(file))?;
        let docs = text.lines().filter_map(|line| match line.trim_start().split_at_checked(3) {
            _ if file.ends_with(".md") => Some(line),
            Some(("///" | "//!", doc)) => Some(doc.strip_prefix(' ').unwrap_or(doc)),
            _ => None,
        });
        let docs = docs.collect::<Vec<_>>().join("\n");
        if docs.contains("```") {
            writeln!(source, "#[doc = {docs:?}]\npub mod {} {{}}", file.replace(['/', '.'], "_"))?;
        }
    }
    ensure!(!source.is_empty(), "no doc example was found in {RELEASE}");
    Ok(source)
}
