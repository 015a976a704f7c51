//! Runs the command, and reads what it prints.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use testkit::Scene;

pub fn corpus(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../corpus").join(name)
}

pub fn read(name: &str) -> Vec<u8> {
    std::fs::read(corpus(name)).unwrap()
}

pub fn command(line: &str) -> Command {
    // `cargo xtask wine` names another build, and the program that runs it.
    let runner = std::env::var_os("SDSDUMP_RUNNER");
    let mut command =
        Command::new(runner.unwrap_or(env!("CARGO_BIN_EXE_sdsdump-under-test").into()));
    command.args(std::env::var_os("SDSDUMP_UNDER_TEST"));
    command.args(line.split_whitespace()).env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub struct Ran {
    pub status: i32,
    pub octets: Vec<u8>,
    pub out: String,
    pub err: String,
}

impl std::fmt::Debug for Ran {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "status {}\n{}{}", self.status, self.out, self.err)
    }
}

pub fn finish(command: &mut Command, input: &[u8]) -> Ran {
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let [out, err] =
        [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text).into_owned());
    assert!(!err.contains("panicked"), "{err}");
    Ran { status: output.status.code().unwrap(), octets: output.stdout, out, err }
}

pub fn run(line: &str, input: impl AsRef<[u8]>) -> Ran {
    finish(&mut command(line), input.as_ref())
}

/// A working directory with these files in it.
pub struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files
            .iter()
            .for_each(|(name, content)| std::fs::write(folder.path().join(name), content).unwrap());
        Self(folder)
    }

    pub fn run(&self, line: &str, input: impl AsRef<[u8]>) -> Ran {
        finish(command(line).current_dir(&self.0), input.as_ref())
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }
}

pub fn with_profile(profile: &str, line: &str, input: impl AsRef<[u8]>) -> Ran {
    Folder::with(&[("p.toml", profile.as_bytes())]).run(&format!("{line} --profile p.toml"), input)
}

pub fn list(capture: impl AsRef<[u8]>) -> Ran {
    run("--json -", capture)
}

pub fn report(scene: &Scene) -> Value {
    run("report --json -", scene.pcap()).one()
}

pub fn each<'a>(values: impl IntoIterator<Item = &'a Value>, key: &str) -> Vec<String> {
    values
        .into_iter()
        .filter_map(|value| value.pointer(key))
        .map(|value| value.as_str().map_or(value.to_string(), String::from))
        .collect()
}

impl Ran {
    pub fn records(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub fn one(&self) -> Value {
        assert_eq!(self.records().len(), 1, "{self:?}");
        self.records().remove(0)
    }

    pub fn texts(&self) -> Vec<String> {
        each(&self.records(), "/payloads/0/text")
    }

    /// Of records of their own, and within messages.
    pub fn rules(&self) -> Vec<String> {
        let findings =
            |record: &Value| record["findings"].as_array().cloned().unwrap_or(vec![record.clone()]);
        each(&self.records().iter().flat_map(findings).collect::<Vec<_>>(), "/rule")
    }

    #[track_caller]
    pub fn shows(&self, texts: &[&str], rules: &[&str]) {
        assert!(
            self.texts() == texts && self.rules() == rules,
            "expected {texts:?} and {rules:?}: {self:?}"
        );
    }

    #[track_caller]
    pub fn refuses(&self, cause: &str) {
        assert!(
            self.status == 2 && self.out.is_empty() && self.err.contains(cause),
            "expected `{cause}`: {self:?}"
        );
    }
}
