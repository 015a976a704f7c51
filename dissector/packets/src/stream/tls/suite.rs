//! The cipher suites that can be opened, and their hash functions.

use hkdf::Hkdf;
use hmac::{Hmac, KeyInit, Mac};
use sha1::Sha1;
use sha2::{Sha256, Sha384};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hash {
    Sha1,
    Sha256,
    Sha384,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    Gcm,
    ChaCha,
    Cbc { mac: Hash },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Suite {
    pub mode: Mode,
    pub key_length: usize,
    /// For deriving keys.
    pub hash: Hash,
}

impl Suite {
    pub const TLS_1_3: [u16; 3] = [0x1301, 0x1302, 0x1303];

    /// By its number in the IANA registry.
    pub fn numbered(number: u16) -> Option<Self> {
        use Hash::{Sha1, Sha256, Sha384};
        let (mode, key_length, hash) = match number {
            0x1301 | 0x009C | 0x009E | 0x00A2 | 0x00A8 | 0x00AA | 0xC02B | 0xC02D | 0xC02F
            | 0xC031 => (Mode::Gcm, 16, Sha256),
            0x1302 | 0x009D | 0x009F | 0x00A3 | 0x00A9 | 0x00AB | 0xC02C | 0xC02E | 0xC030
            | 0xC032 => (Mode::Gcm, 32, Sha384),
            0x1303 | 0xCCA8..=0xCCAE => (Mode::ChaCha, 32, Sha256),
            0x002F | 0x0032 | 0x0033 | 0x008C | 0xC004 | 0xC009 | 0xC00E | 0xC013 => {
                (Mode::Cbc { mac: Sha1 }, 16, Sha256)
            }
            0x0035 | 0x0038 | 0x0039 | 0x008D | 0xC005 | 0xC00A | 0xC00F | 0xC014 => {
                (Mode::Cbc { mac: Sha1 }, 32, Sha256)
            }
            0x003C | 0x0040 | 0x0067 | 0x00AE | 0xC023 | 0xC025 | 0xC027 | 0xC029 => {
                (Mode::Cbc { mac: Sha256 }, 16, Sha256)
            }
            0x003D | 0x006A | 0x006B => (Mode::Cbc { mac: Sha256 }, 32, Sha256),
            0x00AF | 0xC024 | 0xC026 | 0xC028 | 0xC02A => (Mode::Cbc { mac: Sha384 }, 32, Sha384),
            _ => return None,
        };
        Some(Self { mode, key_length, hash })
    }
}

macro_rules! with_digest {
    ($hash:expr, $digest:ident => $body:expr) => {
        match $hash {
            Hash::Sha1 => with_digest!(@ Sha1, $digest, $body),
            Hash::Sha256 => with_digest!(@ Sha256, $digest, $body),
            Hash::Sha384 => with_digest!(@ Sha384, $digest, $body),
        }
    };
    (@ $type:ty, $digest:ident, $body:expr) => {{
        type $digest = $type;
        $body
    }};
}

impl Hash {
    pub fn length(self) -> usize {
        match self {
            Self::Sha1 => 20,
            Self::Sha256 => 32,
            Self::Sha384 => 48,
        }
    }

    pub fn hmac(self, key: &[u8], parts: &[&[u8]]) -> Vec<u8> {
        with_digest!(self, Digest => {
            let mut mac = Hmac::<Digest>::new_from_slice(key).expect("HMAC takes a key of any length");
            parts.iter().for_each(|part| mac.update(part));
            mac.finalize().into_bytes().to_vec()
        })
    }

    /// RFC 5246 5.
    pub fn prf(self, secret: &[u8], seed: &[u8], length: usize) -> Vec<u8> {
        let (mut output, mut chain) = (Vec::new(), seed.to_vec());
        while output.len() < length {
            chain = self.hmac(secret, &[&chain]);
            output.extend(self.hmac(secret, &[&chain, seed]));
        }
        output
    }

    /// RFC 8446 7.1. `None` if the secret is too short for this hash.
    pub fn expand_label(self, secret: &[u8], label: &str, length: usize) -> Option<Vec<u8>> {
        let info =
            [&[0, length as u8, 6 + label.len() as u8], &b"tls13 "[..], label.as_bytes(), &[0]]
                .concat();
        let mut output = vec![0; length];
        with_digest!(self, Digest => Hkdf::<Digest>::from_prk(secret).ok()?.expand(&info, &mut output).ok()?);
        Some(output)
    }
}
