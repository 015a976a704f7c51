//! The arguments that several commands share: what to read, and with which profile and keys.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use dissect::{KeyLog, Options};
use records::Profile;

use super::files::{name, read};

#[derive(Args)]
pub(super) struct Input {
    /// Captures, dumps or logs, also compressed, in archives or in folders; several merge by
    /// time; - is standard input
    #[arg(value_name = "CAPTURE", required = true)]
    pub captures: Vec<PathBuf>,
    /// TLS secrets, in the SSLKEYLOGFILE format
    #[arg(long, value_name = "FILE")]
    pub keylog: Option<PathBuf>,
    /// How many threads work at once; the output is the same for any [default: the cores, up to 6]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=64))]
    pub threads: Option<u8>,
    #[command(flatten)]
    pub profile: ProfileFile,
    #[command(flatten)]
    pub keys: KeyFiles,
}

#[derive(Args)]
pub(super) struct KeyFiles {
    /// A KMS's XML response, with its certificate or users' keys; repeat it for each file
    #[arg(long, value_name = "FILE")]
    pub keys: Vec<PathBuf>,
}

#[derive(Args)]
pub(super) struct ProfileFile {
    /// Timers, limits, ports, names, severities and keys, in TOML
    #[arg(long, value_name = "FILE")]
    pub profile: Option<PathBuf>,
}

impl ProfileFile {
    pub fn load(&self) -> Result<Profile> {
        self.profile.as_deref().map_or(Ok(Profile::default()), |path| {
            Profile::parse(&read(path)?).with_context(|| name(path))
        })
    }
}

impl KeyFiles {
    pub fn add_to(&self, mut profile: Profile) -> Result<Profile> {
        let files = self.keys.iter().map(|path| Ok((name(path), read(path)?)));
        let files = files.collect::<Result<Vec<_>>>()?;
        let files: Vec<_> = files.iter().map(|(name, content)| (&name[..], &content[..])).collect();
        profile.add_kms_responses(&files)?;
        Ok(profile)
    }
}

impl Input {
    pub fn options(&self, all: bool) -> Result<Options> {
        let key_log = self.keylog.as_deref().map_or(Ok(KeyLog::default()), |path| {
            KeyLog::parse(&read(path)?).with_context(|| name(path))
        })?;
        let mut options = Options::new(self.keys.add_to(self.profile.load()?)?, all);
        options.key_log = key_log;
        Ok(options)
    }

    /// The key log, the profile and the key files.
    pub fn setting_paths(&self) -> impl Iterator<Item = &Path> {
        self.keylog
            .iter()
            .chain(&self.profile.profile)
            .chain(&self.keys.keys)
            .map(|path| path.as_path())
    }
}
