//! The licences of the crates that the command is built from, which a binary has to come with.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::shell::{self, command};

/// Each distinct text once, under the crates that have it.
pub fn of_dependencies(target: &str) -> Result<String> {
    let cargo = |line: &str| shell::output(&mut command(line)).context(format!("`{line}` failed"));
    let tree = cargo(&format!(
        "cargo tree --locked --package sdsdump --edges normal,no-proc-macro --prefix none --target {target}"
    ))?;
    let used: BTreeSet<_> = tree.lines().map(|line| line.trim_end_matches(" (*)")).collect();
    let metadata: Value = serde_json::from_str(&cargo(&format!(
        "cargo metadata --locked --format-version 1 --filter-platform {target}"
    ))?)?;
    let mut crates_by_text: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for package in metadata["packages"].as_array().context("cargo lists no packages")? {
        let field = |key: &str| package[key].as_str().unwrap_or_default();
        // The project's own crates are listed with their paths, and so do not match.
        let name = format!("{} v{}", field("name"), field("version"));
        if used.contains(&*name) {
            let mut texts = texts_in(&Path::new(field("manifest_path")).with_file_name(""))?;
            if texts.is_empty() {
                texts.push(format!(
                    "Licensed under {}; see {}",
                    field("license"),
                    field("repository")
                ));
            }
            texts
                .into_iter()
                .for_each(|text| _ = crates_by_text.entry(text).or_default().insert(name.clone()));
        }
    }
    let mut notice = "sdsdump is built from these crates, and from Rust's standard library (MIT OR Apache-2.0).\n".to_owned();
    for (text, crates) in crates_by_text {
        writeln!(
            notice,
            "\n{:=<80}\n{}\n{:=<80}\n\n{text}",
            "",
            Vec::from_iter(crates).join("\n"),
            ""
        )?;
    }
    Ok(notice)
}

fn texts_in(folder: &Path) -> Result<Vec<String>> {
    let mut texts = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_uppercase();
        let is_licence =
            ["LICEN", "COPY", "NOTICE", "UNLICENSE"].iter().any(|start| name.starts_with(start));
        if is_licence && entry.path().is_file() {
            texts.push(String::from_utf8_lossy(&fs::read(entry.path())?).trim_end().into());
        }
    }
    Ok(texts)
}
