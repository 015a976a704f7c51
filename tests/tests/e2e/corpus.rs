//! corpus/ against its expected output, and through the fuzz targets.

use std::path::PathBuf;

use crate::*;

fn inputs() -> Vec<PathBuf> {
    let entries = ["", "messages", "inputs", "regressions"]
        .iter()
        .flat_map(|folder| std::fs::read_dir(corpus(folder)).unwrap());
    entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()).collect()
}

#[test]
fn every_input_gives_its_expected_records() {
    let mut checked = 0;
    for path in inputs().iter().filter(|path| path.with_extension("jsonl").exists()) {
        let (name, key_log) = (path.file_name().unwrap().display(), path.with_extension("keylog"));
        let line = match path.extension().unwrap().to_str().unwrap() {
            "pcap" | "pcapng" if key_log.exists() => {
                format!("--json {name} --keylog {}", key_log.file_name().unwrap().display())
            }
            "pcap" if path.with_extension("keys.xml").exists() => {
                let stem = path.file_stem().unwrap().display();
                format!("--json {name} --keys {stem}.init.xml --keys {stem}.keys.xml")
            }
            "pcap" | "pcapng" => format!("--json {name}"),
            "txt" | "bin" => format!("decode --json {name}"),
            _ => continue,
        };
        let expected = std::fs::read_to_string(path.with_extension("jsonl")).unwrap();
        assert_eq!(
            finish(command(&line).current_dir(path.parent().unwrap()), b"").out,
            expected,
            "{name}"
        );
        checked += 1;
    }
    assert!(checked >= 20);
}

#[test]
fn the_demo_report_shows_the_planted_faults_and_no_others() {
    assert_eq!(run("report -", read("trial.pcap")).octets, read("trial.report"));
    let report = run("report --json -", read("trial.pcap")).one();
    assert_eq!(
        each(report["findings"].as_array().unwrap(), "/rule"),
        ["message-id-reused", "payload-count", "notification-missing", "off-network-ttl"]
    );
}

#[test]
fn the_fuzz_targets_hold_on_every_file() {
    for path in inputs() {
        println!("{}", path.display());
        let content = std::fs::read(&path).unwrap();
        properties::TARGETS.iter().for_each(|target| target(&content[..content.len().min(8192)]));
    }
}
