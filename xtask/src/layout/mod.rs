//! Checks the rules that keep the crates apart and their modules in order.

mod circles;
mod paths;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::shell;
use circles::Sources;

const MOST_LINES: usize = 8_000;
const PACKETS: &str = "sdsdump-packets";

pub fn run() -> Result<()> {
    let metadata =
        shell::output(&mut shell::command("cargo metadata --no-deps --format-version 1"));
    let metadata: Value = serde_json::from_str(&metadata.context("`cargo metadata` failed")?)?;
    let packages = list(&metadata["packages"]);
    ensure!(packages.iter().any(|package| package["name"] == PACKETS), "there is no {PACKETS}");
    let mut faults: Vec<String> = dependencies(PACKETS, packages)
        .into_iter()
        .filter(|name| names_signalling(name))
        .map(|name| format!("{PACKETS} depends on {name}"))
        .collect();
    for package in packages {
        for target in list(&package["targets"]) {
            let root = Path::new(target["src_path"].as_str().unwrap_or_default());
            let (sources, file) = read_crate(root)?;
            let mut found = check(&sources, &file)?;
            if package["name"] == PACKETS {
                found.extend(signalling_in(&sources));
            }
            faults.extend(found.iter().map(|fault| format!("{}: {fault}", root.display())));
        }
    }
    ensure!(faults.is_empty(), "the layout is broken:\n{}", faults.join("\n"));
    Ok(())
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// What a package needs to build, itself or through other packages of the workspace.
fn dependencies<'a>(name: &str, packages: &'a [Value]) -> Vec<&'a str> {
    let package = packages.iter().filter(|package| package["name"] == name);
    let direct = package.flat_map(|package| list(&package["dependencies"]));
    let names = direct.filter(|it| it["kind"] != "dev").filter_map(|it| it["name"].as_str());
    names.flat_map(|name| dependencies(name, packages).into_iter().chain([name])).collect()
}

/// A crate's files, and the name of its root. A folder belongs to its `lib.rs`, or else its `main.rs`.
fn read_crate(root: &Path) -> Result<(Sources, String)> {
    let (folder, file) = root.parent().zip(root.file_name()).context("a crate has no root")?;
    let file = file.to_string_lossy().into_owned();
    let has_library = folder.join("lib.rs").exists();
    let mut sources = Sources::new();
    if file == if has_library { "lib.rs" } else { "main.rs" } {
        read_folder(folder, "", &mut sources)?;
        sources.retain(|name, _| *name == file || name != "main.rs");
    } else {
        sources.insert(file.clone(), std::fs::read_to_string(root)?);
    }
    Ok((sources, file))
}

fn read_folder(folder: &Path, prefix: &str, sources: &mut Sources) -> Result<()> {
    for entry in std::fs::read_dir(folder)? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().display());
        if entry.file_type()?.is_dir() {
            read_folder(&entry.path(), &format!("{name}/"), sources)?;
        } else if name.ends_with(".rs") {
            sources.insert(name, std::fs::read_to_string(entry.path())?);
        }
    }
    Ok(())
}

fn check(sources: &Sources, root: &str) -> Result<Vec<String>> {
    let circles = circles::find(sources)?;
    let mut faults: Vec<String> =
        circles.iter().map(|files| format!("a circle: {}", files.join(" -> "))).collect();
    let lines: usize = sources.values().map(|text| text.lines().count()).sum();
    if lines > MOST_LINES {
        faults.push(format!("the crate has {lines} lines, and may have {MOST_LINES}"));
    }
    if silences_a_lint(&sources[root]) {
        faults.push("a lint is silenced for the whole crate".into());
    }
    Ok(faults)
}

fn silences_a_lint(root: &str) -> bool {
    let mut attributes = root.split("#![").skip(1).filter_map(|rest| rest.split(']').next());
    attributes.any(|attribute| attribute.contains("allow(") || attribute.contains("expect("))
}

fn signalling_in(sources: &Sources) -> impl Iterator<Item = String> {
    sources.iter().flat_map(|(file, text)| {
        let lines = text.lines().zip(1..).filter(|(line, _)| names_signalling(line));
        lines.map(move |(_, number)| format!("{file}:{number} names SIP, MSRP or MCData"))
    })
}

/// "SIP" has to begin a word, since it stands within many others.
fn names_signalling(text: &str) -> bool {
    let lower = text.to_ascii_lowercase();
    let begins_word =
        |(at, _)| !lower[..at].ends_with(char::is_alphabetic) || text[at..].starts_with('S');
    lower.contains("mcdata")
        || lower.contains("msrp")
        || lower.match_indices("sip").any(begins_word)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn faults(root: &str, other: &str) -> Vec<String> {
        let sources = [("lib.rs".into(), root.into()), ("a.rs".into(), other.into())];
        check(&sources.into(), "lib.rs").unwrap()
    }

    #[test]
    fn each_rule_can_fail() {
        assert!(faults("#![warn(missing_docs)] mod a;", &"\n".repeat(MOST_LINES - 1)).is_empty());
        assert_eq!(faults("use a::A;", "use crate::B;"), ["a circle: a.rs -> lib.rs -> a.rs"]);
        assert!(faults("mod a;", &"\n".repeat(MOST_LINES))[0].contains("8001 lines"));
        for root in ["#![allow(dead_code)]", "#![cfg_attr(\n    test,\n    allow(unused)\n)]"] {
            assert_eq!(faults(root, ""), ["a lint is silenced for the whole crate"]);
        }
    }

    #[test]
    fn signalling_is_noticed_in_names_and_in_dependencies_of_dependencies() {
        for text in ["is_sip", "OverSip", "SIP_PORT", "mcdata-codec", "// MSRP"] {
            assert!(names_signalling(text), "{text}");
        }
        assert!(!names_signalling("gossip dissipates"));
        let package = |name, needs| json!({"name": name, "dependencies": [{"name": needs}]});
        let packages = [package(PACKETS, "base"), package("base", "mcdata-codec")];
        assert_eq!(dependencies(PACKETS, &packages), ["mcdata-codec", "base"]);
    }
}
