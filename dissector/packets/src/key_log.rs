//! The NSS key log format (RFC 9850).

use std::collections::BTreeMap;

use base::{InputError, Secret, text};

pub(crate) type Random = [u8; 32];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Label {
    /// TLS 1.2.
    Master,
    /// TLS 1.3: early data, the handshake, or application data.
    Traffic { from_client: bool },
}

/// TLS secrets, as `SSLKEYLOGFILE` records them.
#[derive(Clone, Debug, Default)]
pub struct KeyLog {
    secrets: BTreeMap<Random, Vec<(Label, Secret)>>,
}

impl KeyLog {
    /// Reads a key log file's content. A line that is not of the format is an error.
    pub fn parse(content: &[u8]) -> Result<Self, InputError> {
        let mut log = Self::default();
        let content = text::normalise(content);
        let line_end = if content.contains(&b'\n') { b'\n' } else { b'\r' };
        let mut lines = content.split(|&c| c == line_end).enumerate().peekable();
        while let Some((index, line)) = lines.next() {
            // A program that is still writing the file leaves its last line unfinished.
            let may_be_unfinished = lines.peek().is_none() && !log.is_empty();
            if let (Err(cause), false) = (log.add_line(line), may_be_unfinished) {
                return Err(InputError::at_line(index + 1, cause));
            }
        }
        if log.is_empty() {
            return Err(InputError::new("it holds no CLIENT_RANDOM or TLS 1.3 traffic secret"));
        }
        Ok(log)
    }

    /// Takes what it can from the secrets inside a capture.
    pub(crate) fn add_lines(&mut self, content: &[u8]) {
        for line in content.split(|&c| c == b'\n') {
            let _ = self.add_line(line);
        }
    }

    /// The causes quote nothing, since any word may be a secret.
    fn add_line(&mut self, line: &[u8]) -> Result<(), &'static str> {
        let line = text::lossy(line);
        let words: Vec<&str> = line.split_whitespace().collect();
        let (label, random, secret) = match words[..] {
            [] | ["RSA", ..] => return Ok(()),
            [first, ..] if first.starts_with('#') => return Ok(()),
            [label, random, secret] => (label, random, secret),
            _ => return Err("expected a label, a client random and a secret"),
        };
        let label = match label.trim_start_matches('\u{feff}').to_ascii_uppercase().as_str() {
            "CLIENT_RANDOM" => Label::Master,
            "CLIENT_EARLY_TRAFFIC_SECRET"
            | "CLIENT_HANDSHAKE_TRAFFIC_SECRET"
            | "CLIENT_TRAFFIC_SECRET_0" => Label::Traffic { from_client: true },
            "SERVER_HANDSHAKE_TRAFFIC_SECRET" | "SERVER_TRAFFIC_SECRET_0" => {
                Label::Traffic { from_client: false }
            }
            _ => return Ok(()),
        };
        let random = hex::decode(random)
            .ok()
            .and_then(|random| Random::try_from(random).ok())
            .ok_or("expected a client random of 64 hex digits")?;
        let secret = hex::decode(secret)
            .ok()
            .filter(|secret| matches!(secret.len(), 32 | 48))
            .ok_or("expected a secret of 64 or 96 hex digits")?;
        let (known, entry) = (self.secrets.entry(random).or_default(), (label, Secret(secret)));
        // Each secret costs trial decryptions, and a session has at most five.
        if !known.contains(&entry) && known.len() < 16 {
            known.push(entry);
        }
        Ok(())
    }

    pub(crate) fn secrets(&self, client_random: &Random) -> &[(Label, Secret)] {
        self.secrets.get(client_random).map_or(&[], Vec::as_slice)
    }

    /// For a resumed session, which some libraries do not log again.
    pub(crate) fn masters(&self) -> impl Iterator<Item = &Secret> {
        self.secrets
            .values()
            .flatten()
            .filter(|(label, _)| *label == Label::Master)
            .map(|(_, secret)| secret)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.secrets.is_empty()
    }
}
