//! The `-w` file of the test peer.

use std::borrow::Cow;
use std::io::Write;
use std::net::SocketAddr;

use anyhow::{Context, Result};
use base::Timestamp;
use encode::recorder::Recorder;
use memchr::memmem;

use super::udp;
use crate::cli::console::say;

const COMMENT: &str = "Recorded by the sdsdump test peer, which makes up the IP, UDP and TCP \
                       headers, leaves out TLS, and overwrites access tokens";

/// Both ends of a socket are of one IP version, and what it carried fits, so nothing here fails
/// but the file.
pub(super) struct Recording {
    recorder: Recorder,
    file: Box<dyn Write>,
    /// What has been said of the file.
    notices: Vec<&'static str>,
}

/// Overwrites the text within `mcdata-access-token`, and keeps the length.
fn without_token(octets: &[u8]) -> Cow<'_, [u8]> {
    let mut masked = Cow::Borrowed(octets);
    let opens = |&start: &usize| {
        let prefix = octets[..start]
            .iter()
            .rev()
            .take(32)
            .find(|c| !c.is_ascii_alphanumeric() && **c != b':');
        let tag = octets[start..].split(|&c| c == b'>').next().unwrap_or_default();
        prefix == Some(&b'<') && !tag.ends_with(b"/")
    };
    let mut names = memmem::find_iter(octets, "mcdata-access-token");
    while let Some(start) = names.find(opens) {
        let end = names.next().unwrap_or(octets.len());
        let mut is_in_tag = true;
        for octet in &mut masked.to_mut()[start..end] {
            match *octet {
                b'<' | b'>' => is_in_tag = *octet == b'<',
                _ if !is_in_tag && !octet.is_ascii_whitespace() => *octet = b'x',
                _ => {}
            }
        }
    }
    masked
}

/// A socket on every address is recorded with the one that its neighbour sees.
fn seen_from(mut own: SocketAddr, other: SocketAddr) -> SocketAddr {
    if own.ip().is_unspecified() {
        own.set_ip(udp::route(other));
    }
    own
}

impl Recording {
    pub fn new(file: Box<dyn Write>) -> Self {
        Self { recorder: Recorder::new(COMMENT), file, notices: Vec::new() }
    }

    pub fn note_tls(&mut self) {
        self.notice("it holds decrypted text, as TLS is left out");
    }

    fn notice(&mut self, text: &'static str) {
        if !self.notices.contains(&text) {
            self.notices.push(text);
            say(format_args!("the recording: {text}"));
        }
    }

    fn note_secrets(&mut self, octets: &[u8]) {
        if memmem::find(octets, b"uthorization: Digest").is_some() {
            self.notice("it holds digest responses, from which a weak password can be guessed");
        }
    }

    pub fn datagram(
        &mut self,
        now: Timestamp,
        src: SocketAddr,
        dst: SocketAddr,
        ttl: u8,
        octets: &[u8],
    ) {
        self.note_secrets(octets);
        let _ = self.recorder.udp(
            now,
            seen_from(src, dst),
            seen_from(dst, src),
            ttl,
            &without_token(octets),
        );
    }

    pub fn connect(&mut self, now: Timestamp, client: SocketAddr, server: SocketAddr) {
        let _ = self.recorder.connect(now, client, server);
    }

    pub fn data(&mut self, now: Timestamp, src: SocketAddr, dst: SocketAddr, octets: &[u8]) {
        self.note_secrets(octets);
        let _ = self.recorder.tcp(now, src, dst, &without_token(octets));
    }

    pub fn close(&mut self, now: Timestamp, first: SocketAddr, second: SocketAddr) {
        let _ = self.recorder.close(now, first, second);
    }

    pub fn flush(&mut self) -> Result<()> {
        self.file
            .write_all(&self.recorder.take())
            .and_then(|()| self.file.flush())
            .context("the recording")
    }
}

#[cfg(test)]
mod tests {
    use super::without_token;

    #[test]
    fn only_the_token_is_overwritten() {
        for (sent, recorded) in [
            (
                "<m:mcdata-access-token a=\"b\"><s>se.cret</s></m:mcdata-access-token><c>id</c>",
                "<m:mcdata-access-token a=\"b\"><s>xxxxxxx</s></m:mcdata-access-token><c>id</c>",
            ),
            ("<mcdata-access-token><s>cut sh", "<mcdata-access-token><s>xxx xx"),
            ("<mcdata-access-token/><c>id</c>", "<mcdata-access-token/><c>id</c>"),
            ("on mcdata-access-token > text", "on mcdata-access-token > text"),
        ] {
            assert_eq!(without_token(sent.as_bytes()), recorded.as_bytes());
        }
    }
}
